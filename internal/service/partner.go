package service

import (
	"context"

	"github.com/guestflow/guestflow/internal/guest"
)

// SetHomeOrganization says at which partner a guest signs in, or with "" that they sign in here.
func (m Middleware) SetHomeOrganization(ctx context.Context, id, name string) error {
	if err := checkLine("homeOrganization", name); err != nil {
		return err
	}
	_, err := m.apply(ctx, id, "", func(inv *guest.Invitation, act guest.Act) error { return inv.SetHomeOrganization(act, name) })
	return err
}

// GivePassword has a partner's guest sign in with a password instead.
func (s *Service) GivePassword(ctx context.Context, c Caller, id, reason string) (guest.Outcome, error) {
	return s.applyAsAdmin(ctx, c, id, reason, (*guest.Invitation).GivePassword)
}

func hasPartner(on Subject) bool { return on.HomeOrganization != "" }
