package service

import (
	"context"

	"github.com/guestflow/guestflow/internal/guest"
)

// ErrBadLink answers a redeem token that Guestflow did not make.
var ErrBadLink = guest.Refuse(guest.NotFound, "this link is not valid")

// Open returns the invitation behind a redeem link, and changes nothing. One whose time is up shows as expired.
// Every inviter can see the link too, so the grants are named only while there is no other inviter.
func (s *Service) Open(ctx context.Context, token string) (*guest.Invitation, error) {
	id, err := s.Links.Key.InvitationOf(token)
	if err != nil {
		return nil, ErrBadLink
	}
	inv, err := s.Store.Follow(ctx, id)
	if err != nil {
		return nil, err
	}
	if inv.Lapsed(s.Now()) {
		inv.State = guest.Expired
	}
	if len(inv.Inviters) > 1 {
		inv.Message = ""
		for i := range inv.Grants {
			inv.Grants[i].Name = ""
		}
	}
	return inv, nil
}

// Redeem is the guest's Accept. It asks the IdM for an account, and gives no access by itself.
func (s *Service) Redeem(ctx context.Context, token string) error {
	return s.answer(ctx, token, (*guest.Invitation).Redeem)
}

// Decline is the guest's Decline.
func (s *Service) Decline(ctx context.Context, token string) error {
	return s.answer(ctx, token, (*guest.Invitation).Decline)
}

func (s *Service) answer(ctx context.Context, token string, do change) error {
	id, err := s.Links.Key.InvitationOf(token)
	if err != nil {
		return ErrBadLink
	}
	_, err = s.apply(ctx, trusted(guest.Actor{Kind: guest.ByGuest}), id, "", do)
	return err
}

// trusted stands for a caller whose right to the one change at hand has been checked by other means.
func trusted(by guest.Actor) Caller { return Caller{Admin: true, actor: by} }
