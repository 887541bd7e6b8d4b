package app

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/config/seal"
	"github.com/guestflow/guestflow/internal/store"
)

// bindKey makes sure that the database's secrets are sealed with key, which replaces the previous one if the settings
// name one. It returns the key to work with.
func bindKey(ctx context.Context, site config.Site, db *store.Store, key *seal.Key, now time.Time) (*seal.Key, error) {
	previous, err := site.PreviousKey()
	if err != nil {
		return nil, err
	}
	if previous == nil {
		return key, db.CheckKey(ctx, key.Fingerprint())
	}
	if previous.Fingerprint() == key.Fingerprint() {
		return nil, config.ErrSameKey
	}
	err = db.ReplaceKey(ctx, store.KeyChange{
		From: previous.Fingerprint(), To: key.Fingerprint(), At: now,
		Reseal: func(kind store.SecretKind, id, sealed string) string {
			purpose := purposeOf(kind, id)
			text, err := previous.Open(purpose, sealed)
			if err != nil {
				return sealed
			}
			return key.Seal(purpose, text)
		},
	})
	if err != nil {
		return nil, fmt.Errorf("replace the secret key: %w", err)
	}
	if site.PreviousLinks == config.KeepLinks {
		key = key.AcceptingLinksOf(previous)
	}
	return key, db.CheckKey(ctx, key.Fingerprint())
}

// purposeOf returns the purpose with which a stored secret was sealed. These are part of the stored data, and never change.
func purposeOf(kind store.SecretKind, id string) string {
	switch {
	case kind == store.InviterToken:
		return "token of " + id
	case kind == store.SetUpLink:
		return "set-up link of " + id
	case strings.Contains(id, "/"):
		return "upload " + id
	}
	return "session " + id
}

// watchKey fails once another process has replaced the key. With the old one, this process could open no stored
// token, and would mail links that the others refuse.
func watchKey(ctx context.Context, db *store.Store, key *seal.Key) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(5 * time.Second):
		}
		// An outage of the database is no reason to stop, and the readiness probe reports it.
		if history, err := db.KeyHistory(ctx); err == nil && history.Current != "" && history.Current != key.Fingerprint() {
			return errors.New("another process has replaced the secret key; start this one with the new GUESTFLOW_SECRET_KEY")
		}
	}
}
