// Package bridge is the reference middleware between Guestflow and an identity management (IdM).
//
// It stores nothing. An event, or a look at Guestflow's list, only says which invitation to look
// at. The bridge then reads that invitation and its account, and makes the account match. That is
// why repeated, late and reordered events do no harm. Start reading at lifecycle.go.
package bridge

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	webhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/opencloud"
	"github.com/guestflow/guestflow/internal/program/keyedlock"
)

const (
	workTimeout   = 18 * time.Second // for one invitation; Guestflow waits 20 s for a webhook's answer
	workers       = 8
	sweepInterval = time.Hour
	day           = 24 * time.Hour
)

// Bridge connects one Guestflow to one back end.
type Bridge struct {
	cfg       Config
	log       *slog.Logger
	now       func() time.Time
	guestflow *contract.Client
	verifier  *webhooks.Webhook // nil without a secret

	idm           backend.Backend
	disabledGroup backend.DisabledGroup // nil unless a directory behind the IdM has one
	cloud         *opencloud.Directory  // nil unless users are created ahead of autoprovisioning

	// The rest is all that the bridge remembers. Losing it costs one full round of reading, and at
	// most a second set-up link.
	busy           keyedlock.Locks // by invitation
	setUps         setUps
	passwords      oneTimePasswords
	failures       failures
	pendingChanges changeFeed
	allChanges     changeFeed
	activity       activity
}

// New returns a bridge. It contacts nobody yet.
func New(cfg Config) (*Bridge, error) {
	err := cfg.validate()
	if err != nil {
		return nil, err
	}
	b := &Bridge{
		cfg: cfg, log: cmp.Or(cfg.Log, slog.Default()), now: time.Now,
		guestflow: contract.NewClient(cfg.GuestflowURL, string(cfg.Token)),
	}
	if cfg.Now != nil {
		b.now = cfg.Now
	}
	if cfg.WebhookSecret != "" {
		if b.verifier, err = webhooks.NewWebhook(string(cfg.WebhookSecret)); err != nil {
			return nil, err
		}
	}
	common := backend.Common{SignInInterval: cfg.SignInInterval.Std(), Autoprovisioning: cfg.UserID == "precreate"}
	switch cfg.UserID {
	case "attribute":
		common.IDAttribute = cfg.UserIDAttribute
	case "precreate":
		b.cloud = opencloud.New(cfg.OpenCloud)
	}
	if b.idm, err = cfg.byName()[cfg.Backend].Open(common); err != nil {
		return nil, err
	}
	if cfg.hasDisabledGroup() {
		if b.disabledGroup, err = cfg.LDAP.OpenDisabledGroup(); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// Run does the work that no webhook asks for, until ctx ends. It outlasts any outage.
func (b *Bridge) Run(ctx context.Context) {
	poll := b.cfg.PollInterval.Std()
	var wg sync.WaitGroup
	every := func(interval time.Duration, what string, job func(context.Context) error) {
		wg.Go(func() {
			for ctx.Err() == nil {
				wait := interval
				if err := job(ctx); err != nil && ctx.Err() == nil {
					b.log.Warn(what+" failed", "error", err)
					wait = min(interval, poll)
				}
				select {
				case <-ctx.Done():
				case <-time.After(wait):
				}
			}
		})
	}
	every(sweepInterval, "catching up", b.Sweep)
	every(poll, "looking for finished set-ups", b.Poll)
	every(min(poll, freshInterval), "looking at fresh set-ups", b.PollFresh)
	every(time.Second, "ending one-time passwords", b.EndPasswords)
	every(b.cfg.SignInInterval.Std(), "reporting sign-ins", b.ReportSignIns)
	if b.cfg.NATSURL != "" {
		every(poll, "reading the queue", b.consume)
	}
	wg.Wait()
}
