package pocketid

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// Create makes a user without a passkey, in the guest group.
func (s *Server) Create(ctx context.Context, inv contract.Invitation) error {
	guests, err := s.groupID(ctx, s.cfg.GuestGroup)
	if err != nil {
		return err
	}
	name, person := cmp.Or(inv.DisplayName, inv.Email), account.PersonOf(inv)
	_, err = s.add(ctx, profile{
		Username: account.NameFor(inv.ID), Email: inv.Email, Locale: inv.Message.Language,
		// These are Pocket ID's limits.
		FirstName: fmt.Sprintf("%.50s", cmp.Or(person.GivenName, name)), LastName: fmt.Sprintf("%.50s", person.Surname), DisplayName: fmt.Sprintf("%.100s", name),
		EmailVerified: true, // the only way in is the set-up link, which reaches only that mailbox
	}, []string{guests})
	return err
}

func (s *Server) add(ctx context.Context, p profile, groupIDs []string) (created user, err error) {
	err = s.api.Do(ctx, http.MethodPost, "/users", struct {
		profile
		GroupIDs []string `json:"userGroupIds"`
	}{p, groupIDs}, &created)
	return created, err
}

// SetEnabled allows or stops sign-ins and token refreshes. Pocket ID has no call that ends a session.
func (s *Server) SetEnabled(ctx context.Context, a *account.Account, enabled bool) error {
	return s.edit(ctx, a, func(p *profile) { p.Disabled = !enabled })
}

// SetAddress changes the user's address.
func (s *Server) SetAddress(ctx context.Context, a *account.Account, address string) error {
	holder, err := s.ByAddress(ctx, address) // Pocket ID itself tells addresses apart by letter case
	if err != nil {
		return err
	}
	if holder != nil && holder.ID != a.ID {
		return fmt.Errorf("the user %s of Pocket ID already has the new address", holder.Name)
	}
	return s.edit(ctx, a, func(p *profile) { p.Email, p.EmailVerified = address, true })
}

func (s *Server) edit(ctx context.Context, a *account.Account, change func(*profile)) error {
	before, err := s.userOf(ctx, a)
	if err != nil {
		return err
	}
	wanted := before.profile
	change(&wanted)
	if wanted == before.profile {
		return nil
	}
	var after user
	if err := s.api.Do(ctx, http.MethodPut, userPath(a.ID), wanted, &after); err != nil {
		return err
	}
	if after.Disabled != wanted.Disabled || after.Email != wanted.Email {
		return fmt.Errorf("the change to %s had no effect in Pocket ID: change a user who comes from LDAP in that directory", a.Name)
	}
	return nil
}

// Promote enables the user, and puts the member group in the place of the guest group.
func (s *Server) Promote(ctx context.Context, a *account.Account) error {
	if err := s.SetEnabled(ctx, a, true); err != nil {
		return err
	}
	return s.swapGroup(ctx, a, s.cfg.GuestGroup, s.cfg.MemberGroup)
}

// Demote puts the guest group in the place of the member group.
func (s *Server) Demote(ctx context.Context, a *account.Account) error {
	return s.swapGroup(ctx, a, s.cfg.MemberGroup, s.cfg.GuestGroup)
}

func (s *Server) swapGroup(ctx context.Context, a *account.Account, leave, join string) error {
	joined, err := s.groupID(ctx, join)
	if err != nil {
		return err
	}
	u, err := s.userOf(ctx, a)
	if err != nil {
		return err
	}
	u.UserGroups = slices.DeleteFunc(u.UserGroups, func(g group) bool { return g.Name == leave || g.Name == join })
	return s.api.Do(ctx, http.MethodPut, userPath(a.ID)+"/user-groups", map[string][]string{"userGroupIds": append(u.groupIDs(), joined)}, nil)
}

// Delete removes the user.
func (s *Server) Delete(ctx context.Context, a *account.Account) error {
	return rest.Ignore(http.StatusNotFound, s.api.Do(ctx, http.MethodDelete, userPath(a.ID), nil, nil))
}

func (s *Server) userOf(ctx context.Context, a *account.Account) (user, error) {
	var u user
	if err := s.api.Get(ctx, userPath(a.ID), &u); err != nil {
		return u, fmt.Errorf("reading the user %s: %w", a.Name, err)
	}
	return u, nil
}
