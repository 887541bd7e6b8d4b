package directory

import (
	"cmp"
	"context"

	"github.com/guestflow/guestflow/internal/guest"
)

// SoftDelete is Delete within OpenCloud's retention time, if it has one. It reports whether the account is kept.
func (d *Directory) SoftDelete(ctx context.Context, user guest.User) (kept bool, err error) {
	if writable, err := d.Writable(ctx); !writable {
		return false, cmp.Or(err, ErrReadOnly)
	}
	kept, err = d.admin.SoftDeleteUser(ctx, user.ID)
	return kept, orMissing(err)
}
