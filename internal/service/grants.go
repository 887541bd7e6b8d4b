package service

import (
	"cmp"
	"context"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/store"
)

// WithdrawGrant takes back one grant.
func (s *Service) WithdrawGrant(ctx context.Context, c Caller, id, grantID, reason string) (guest.Outcome, error) {
	return s.changeGrant(ctx, c, id, grantID, reason, withdrawing((*guest.Invitation).WithdrawGrant))
}

// WithdrawGrantOrPart is WithdrawGrant, but an inviter's last grant of a pending invitation takes their part with it.
func (s *Service) WithdrawGrantOrPart(ctx context.Context, c Caller, id, grantID, reason string) (guest.Outcome, error) {
	return s.changeGrant(ctx, c, id, grantID, reason, withdrawing((*guest.Invitation).WithdrawLastGrant))
}

func withdrawing(withdraw func(*guest.Invitation, guest.Act, *guest.Grant, string) error) grantChange {
	return grantChange{
		callsOpenCloud: func(g guest.Grant) bool { return g.HasShare() && g.State != guest.GrantRevoked },
		asInviter:      func(inv *guest.Invitation, act guest.Act, g *guest.Grant) error { return withdraw(inv, act, g, "") },
		asCaller: func(inv *guest.Invitation, act guest.Act, g *guest.Grant, caller guest.Person) error {
			return withdraw(inv, act, g, caller.ID)
		},
	}
}

// RetryGrant tries a failed grant again. A caller who has to do that with their own credentials takes it over.
func (s *Service) RetryGrant(ctx context.Context, c Caller, id, grantID, reason string) (guest.Outcome, error) {
	return s.changeGrant(ctx, c, id, grantID, reason, grantChange{
		callsOpenCloud: func(g guest.Grant) bool { return g.State == guest.GrantFailed },
		asInviter:      (*guest.Invitation).RetryGrant,
		asCaller:       (*guest.Invitation).TakeOverGrant,
	})
}

// TakeOverGrant makes the caller a grant's inviter. They must be allowed to share its item.
func (s *Service) TakeOverGrant(ctx context.Context, c Caller, id, grantID, reason string) (guest.Outcome, error) {
	return s.changeGrant(ctx, c, id, grantID, reason, grantChange{
		callsOpenCloud: func(guest.Grant) bool { return true }, asCaller: (*guest.Invitation).TakeOverGrant,
	})
}

// ForgetGrant closes, for an admin, a grant whose share Guestflow could not remove. The share is not touched.
func (s *Service) ForgetGrant(ctx context.Context, c Caller, id, grantID, reason string) (guest.Outcome, error) {
	return s.applyAsAdmin(ctx, c, id, reason, func(inv *guest.Invitation, act guest.Act) error {
		if g := inv.Grant(grantID); g != nil {
			return inv.ForgetGrant(act, g)
		}
		return errNoGrant
	})
}

var errNoGrant = guest.NotFound.Refusal("noGrant", "there is no such grant")

// grantChange is a change whose work in OpenCloud is done as the grant's inviter, or else as the caller.
type grantChange struct {
	callsOpenCloud func(guest.Grant) bool
	asInviter      func(*guest.Invitation, guest.Act, *guest.Grant) error // nil: only as the caller
	asCaller       func(*guest.Invitation, guest.Act, *guest.Grant, guest.Person) error
}

// changeGrant lets a grant's inviter and admins change it. Once that inviter has left, or has failed to remove the
// share, so may whoever OpenCloud lets share its item.
func (s *Service) changeGrant(ctx context.Context, c Caller, id, grantID, reason string, do grantChange) (guest.Outcome, error) {
	if err := c.CheckMember(); err != nil {
		return guest.Outcome{}, err
	}
	inv, seen, err := s.grantOpenTo(ctx, c, id, grantID)
	if err != nil {
		return guest.Outcome{}, unavailable(err)
	}
	own := seen.InviterID == c.ID
	asCaller := do.asInviter == nil
	if !own {
		if asCaller, err = s.actsAsCaller(ctx, c, inv, seen, do); err != nil {
			return guest.Outcome{}, err
		}
	}
	withToken := (own || asCaller) && seen.State != guest.GrantRevoked && (inv.State != guest.Pending || asCaller)
	outcome, err := s.record(ctx, s.transactor(c, withToken), c.actor, id, reason, func(tx *store.Tx, inv *guest.Invitation, act guest.Act) (err error) {
		g := inv.Grant(grantID)
		if g == nil || g.InviterID != seen.InviterID {
			return errNoGrant
		}
		calls := do.callsOpenCloud(*g)
		if asCaller {
			return do.asCaller(inv, act, g, c.Person)
		}
		if err := do.asInviter(inv, act, g); err != nil || !calls {
			return err
		}
		can, err := s.Tokens.CanActAs(tx, g.InviterID)
		if err == nil && !can {
			err = errCannotActAs(seen)
		}
		return err
	})
	if err != nil {
		return outcome, err
	}
	return c.viewOutcome(outcome), nil
}

func errCannotActAs(g guest.Grant) error {
	return guest.Conflict.Refusal("onlyInviter", "only {Name}, or someone else who may share the item, can change this share, as Guestflow cannot act as them; deactivating the guest ends all access", g.InviterName)
}

// grantOpenTo finds a grant that the record lets the caller change. For another's, it first looks whether they have left.
func (s *Service) grantOpenTo(ctx context.Context, c Caller, id, grantID string) (*guest.Invitation, guest.Grant, error) {
	inv, err := s.Store.Follow(ctx, id)
	if err != nil {
		return nil, guest.Grant{}, err
	}
	g := inv.Grant(grantID)
	if g != nil && g.InviterID != c.ID && g.State != guest.GrantRevoked && !c.Credentials.IsZero() {
		if inv, err = s.observeMember(ctx, system, inv, g.InviterID); err != nil {
			return nil, guest.Grant{}, err
		}
	}
	if g == nil || (!c.Admin && g.InviterID != c.ID && !inv.IsOrphaned(*g) && !g.RemovalFailed()) {
		return nil, guest.Grant{}, cmp.Or(c.checkSees(inv), error(errNoGrant))
	}
	if g.InviterID == c.ID {
		err = c.checkSees(inv)
	}
	return inv, *g, err
}

// actsAsCaller decides as whom another's grant is changed, and refuses a caller who may not change it at all.
func (s *Service) actsAsCaller(ctx context.Context, c Caller, inv *guest.Invitation, g guest.Grant, do grantChange) (bool, error) {
	orphaned := inv.IsOrphaned(g)
	responsible := c.Admin || (orphaned && c.AnswersFor(inv))
	if responsible && !do.callsOpenCloud(g) {
		return false, nil
	}
	asInviter := c.Admin && !orphaned && do.asInviter != nil
	if asInviter && !g.RemovalFailed() {
		stored, err := s.Store.Delegation(ctx, g.InviterID)
		if err != nil || s.Tokens.Impersonate || stored.Live {
			return false, err
		}
	}
	err := errCannotActAs(g)
	if at := (opencloud.Resource{DriveID: g.DriveID, ItemID: g.ItemID}); !c.Credentials.IsZero() {
		_, _, err = s.shareable(ctx, c, at, false)
		err = explainItem(err, at)
	}
	switch kind := guest.KindOf(err); {
	case err == nil:
		return do.callsOpenCloud(g) || do.asInviter == nil, nil
	case kind == guest.Unavailable, kind == guest.Unauthenticated:
		return false, err
	case asInviter:
		return false, nil
	case responsible:
		return false, errCannotActAs(g)
	}
	return false, cmp.Or(c.checkSees(inv), error(errNoGrant))
}

// GrantsOn returns the grants on an item that have not become shares, to a caller who may list its shares.
func (s *Service) GrantsOn(ctx context.Context, c Caller, at opencloud.Resource) ([]resource.ItemGrant, error) {
	switch err := c.CheckMember(); {
	case err != nil:
		return nil, err
	case at.DriveID == "":
		return nil, guest.Invalid.Refusal("itemNotNamed", "name the item with driveId and, unless it is a space, itemId")
	case c.Credentials.IsZero():
		return nil, guest.Invalid.Refusal("listingNeedsCredentials", "this needs OpenCloud credentials, by which OpenCloud says who may see the item's shares")
	}
	item, sharing, err := s.itemAndSharing(ctx, c, at, false)
	if err != nil {
		return nil, explainItem(err, at)
	}
	invitations, err := s.Store.WithUnappliedGrantOn(ctx, item.DriveID, item.ItemID)
	grants := []resource.ItemGrant{}
	for _, inv := range invitations {
		for _, g := range inv.Grants {
			unapplied := g.State == guest.GrantPending || g.State == guest.GrantFailed
			onItem, own := g.DriveID == item.DriveID && g.ItemID == item.ItemID, g.InviterID == c.ID
			if unapplied && onItem && (own || sharing.MayList) && !inv.Lapsed(s.Now()) {
				grants = append(grants, resource.PresentItemGrant(inv, g, own || c.Admin || (inv.IsOrphaned(g) && sharing.MayShare)))
			}
		}
	}
	return grants, err
}
