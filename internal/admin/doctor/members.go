package doctor

import (
	"context"
	"fmt"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/store"
)

func countUnconfirmedMembers(ctx context.Context, db *store.Store) (int, error) {
	return db.Count(ctx, store.In(store.State, guest.Member), store.In(store.DecidedBy, guest.DecidedByGuess, guest.DecidedByRoleChange))
}

// checkMembers counts the former guests whose access no longer ends, although no admin has said so.
func (d *doctor) checkMembers() diagnosis.Report {
	const check = "members"
	switch {
	case d.coverage == nil:
		return nil
	case d.unconfirmedMembers == 0:
		return one(diagnosis.OK(check, "none was made without an admin's decision"))
	}
	return one(diagnosis.Warn(check, fmt.Sprintf("made without an admin's decision, and so never expire: %d", d.unconfirmedMembers),
		"guestflow list --unconfirmed-members lists them; confirm each with guestflow convert, or undo it with guestflow make-guest"))
}
