package service

import (
	"context"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/store"
)

type grantChange func(*guest.Invitation, guest.Act, *guest.Grant) error

// WithdrawGrant takes back one grant.
func (s *Service) WithdrawGrant(ctx context.Context, c Caller, id, grantID, reason string) (*guest.Invitation, error) {
	return s.applyToGrant(ctx, c, id, grantID, reason, guest.Grant.HasShare, (*guest.Invitation).WithdrawGrant)
}

// WithdrawGrantOrPart is WithdrawGrant, but an inviter's last grant of a pending invitation takes their part with it.
func (s *Service) WithdrawGrantOrPart(ctx context.Context, c Caller, id, grantID, reason string) (*guest.Invitation, error) {
	return s.applyToGrant(ctx, c, id, grantID, reason, guest.Grant.HasShare, func(inv *guest.Invitation, act guest.Act, g *guest.Grant) error {
		wasOpen := g.State != guest.GrantRevoked
		if err := inv.WithdrawGrant(act, g); err != nil || !wasOpen || inv.State != guest.Pending || inv.HasGrantBy(g.InviterID) {
			return err
		}
		return inv.Withdraw(act, g.InviterID)
	})
}

// ForgetGrant closes, for an admin, a grant whose share Guestflow could not remove. The share is not touched.
func (s *Service) ForgetGrant(ctx context.Context, c Caller, id, grantID, reason string) (*guest.Invitation, error) {
	if err := c.CheckAdmin(); err != nil {
		return nil, err
	}
	return s.applyToGrant(ctx, c, id, grantID, reason, func(guest.Grant) bool { return false }, (*guest.Invitation).ForgetGrant)
}

// RetryGrant tries a failed grant again.
func (s *Service) RetryGrant(ctx context.Context, c Caller, id, grantID, reason string) (*guest.Invitation, error) {
	failed := func(g guest.Grant) bool { return g.State == guest.GrantFailed }
	return s.applyToGrant(ctx, c, id, grantID, reason, failed, (*guest.Invitation).RetryGrant)
}

// applyToGrant changes a grant. Where needsToken holds, that takes a way to act as the grant's inviter.
func (s *Service) applyToGrant(
	ctx context.Context, c Caller, id, grantID, reason string, needsToken func(guest.Grant) bool, do grantChange,
) (*guest.Invitation, error) {
	errNoGrant := guest.Refuse(guest.NotFound, "there is no such grant")
	seen, err := s.Get(ctx, c, id)
	if err != nil {
		return nil, err
	}
	g := seen.Grant(grantID)
	if g == nil {
		return nil, errNoGrant
	}
	own := g.InviterID == c.ID && g.State != guest.GrantRevoked && seen.State != guest.Pending
	return s.applyIn(ctx, s.transactor(c, own), c, id, reason, func(tx *store.Tx, inv *guest.Invitation, act guest.Act) error {
		g := inv.Grant(grantID)
		if g == nil {
			return errNoGrant
		}
		needs := needsToken(*g)
		if err := do(inv, act, g); err != nil || !needs {
			return err
		}
		can, err := s.Tokens.CanActAs(tx, g.InviterID)
		if err == nil && !can {
			err = guest.Refuse(guest.Conflict, "only %s can change this share, as Guestflow holds no token of theirs; deactivating the guest ends all access", g.InviterName)
		}
		return err
	})
}

// GrantsOn returns the grants on an item that have not become shares, to a caller who may list its shares.
func (s *Service) GrantsOn(ctx context.Context, c Caller, at opencloud.Resource) ([]resource.ItemGrant, error) {
	switch err := c.CheckMember(); {
	case err != nil:
		return nil, err
	case at.DriveID == "":
		return nil, guest.Refuse(guest.Invalid, "name the item with driveId and, unless it is a space, itemId")
	case c.Credentials.IsZero():
		return nil, guest.Refuse(guest.Invalid, "this needs OpenCloud credentials, by which OpenCloud says who may see the item's shares")
	}
	item, sharing, err := s.itemAndSharing(ctx, c, at)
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
				grants = append(grants, resource.PresentItemGrant(inv, g, own || c.Admin))
			}
		}
	}
	return grants, err
}
