package directory

import (
	"context"
	"errors"

	"github.com/guestflow/guestflow/internal/guest"
)

// NameAfter shows an account by its address. Where the directory is read-only, that is left to the IdM.
func (d *Directory) NameAfter(ctx context.Context, user guest.User, addr guest.Address) error {
	if err := orMissing(d.admin.SetDisplayName(ctx, user.ID, string(addr))); !errors.Is(err, ErrReadOnly) {
		return err
	}
	return nil
}
