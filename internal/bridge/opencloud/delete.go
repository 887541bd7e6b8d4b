package opencloud

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/account"
)

// Delete removes the account, if it is still there. Under a retention time, OpenCloud only disables a user, who would
// block their name and address. So they are renamed, in the same way as Guestflow does it.
func (d *Directory) Delete(ctx context.Context, a *account.Account) error {
	if err := unlessGone(d.api.Do(ctx, http.MethodDelete, userPath(a.ID), nil, nil)); err != nil {
		return err
	}
	kept, err := d.ByName(ctx, a.ID)
	mark := fmt.Sprintf("deleted-%.8s-", a.ID)
	switch {
	case err != nil || kept == nil:
		return err
	case kept.Enabled:
		return errors.New("OpenCloud took the deletion, but has not even disabled the user " + a.Name)
	case strings.HasPrefix(kept.Name, mark):
		return nil
	}
	names := map[string]string{"onPremisesSamAccountName": mark + kept.Name}
	if kept.Address != "" {
		names["mail"] = kept.Address + ".deleted.invalid"
	}
	return d.api.Do(ctx, http.MethodPatch, userPath(a.ID), names, nil)
}

// purge removes a disabled account in spite of a retention time.
func (d *Directory) purge(ctx context.Context, a *account.Account) error {
	purging := *d.api
	purging.Header = http.Header{"Prefer": {"purge"}}
	return unlessGone(purging.Do(ctx, http.MethodDelete, userPath(a.ID), nil, nil))
}
