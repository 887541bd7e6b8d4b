package opencloud

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// Under autoprovisioning, an access token that is still valid makes its user again, with name and address. So a
// disabled placeholder keeps the user name of a deleted guest for a while. Its display name says until when.
const placeholderUntil = "Deleted guest, blocked until "

// Block replaces the user of this name with a placeholder. It may be repeated. A user who is no guest stays.
func (d *Directory) Block(ctx context.Context, name string, until time.Time) error {
	var u user
	if err := unlessGone(d.api.Get(ctx, userPath(name), &u)); err != nil {
		return err
	}
	if !strings.HasPrefix(u.DisplayName, placeholderUntil) {
		if stays, err := d.DeleteGuest(ctx, name); err != nil || stays {
			return err
		}
		placeholder := user{Name: name, DisplayName: placeholderUntil + until.UTC().Format(time.RFC3339), Enabled: new(false)}
		if err := d.api.Do(ctx, http.MethodPost, graph+"/users", placeholder, &u); err != nil {
			return err
		}
	}
	return d.SetEnabled(ctx, &account.Account{ID: u.ID}, false) // OpenCloud may ignore that in a creation
}

// DeleteGuest deletes the user of this name, unless they have another role than the guest's.
func (d *Directory) DeleteGuest(ctx context.Context, name string) (stays bool, err error) {
	a, err := d.ByName(ctx, name)
	if err != nil || a == nil || !a.Guest {
		return a != nil, err
	}
	return false, d.Delete(ctx, a)
}

// DeletePlaceholders deletes those whose time is over.
func (d *Directory) DeletePlaceholders(ctx context.Context, now time.Time) error {
	var found struct{ Value []user }
	if err := d.api.Get(ctx, graph+"/users?$search="+rest.Escape(`"Deleted guest"`), &found); err != nil {
		return err
	}
	var errs []error
	for _, candidate := range found.Value {
		text, named := strings.CutPrefix(candidate.DisplayName, placeholderUntil)
		if until, err := time.Parse(time.RFC3339, text); !named || err != nil || now.Before(until) {
			continue
		}
		// People can choose their display name, but then they are enabled or have an address.
		a, err := d.ByName(ctx, candidate.ID)
		if a != nil && !a.Enabled && a.Address == "" {
			err = d.purge(ctx, a)
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}
