package pocketid

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// Only admins can set custom claims, while users may be allowed to change their own names.
const (
	claimInvitation = "guestflow_invitation"
	claimLinks      = "guestflow_set_up_links" // how many were made
	// claimEarlyLink is the end of the last link, if that was made before the guest proved their mailbox.
	claimEarlyLink = "guestflow_early_link_until"
)

// profile is the part of a user that is written, and always as a whole.
type profile struct {
	Username      string `json:"username"`
	Email         string `json:"email,omitempty"`
	EmailVerified bool   `json:"emailVerified"`
	FirstName     string `json:"firstName"`
	LastName      string `json:"lastName"`
	DisplayName   string `json:"displayName"`
	IsAdmin       bool   `json:"isAdmin"`
	Locale        string `json:"locale,omitempty"`
	Disabled      bool   `json:"disabled"`
}

type user struct {
	profile
	ID           string
	LdapID       string
	CustomClaims []claim
	UserGroups   []group
}

type claim struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

type group struct{ ID, Name string }

func (u user) claim(key string) string {
	if i := slices.IndexFunc(u.CustomClaims, func(c claim) bool { return c.Key == key }); i >= 0 {
		return u.CustomClaims[i].Value
	}
	return ""
}

func (u user) isIn(name string) bool {
	return slices.ContainsFunc(u.UserGroups, func(g group) bool { return g.Name == name })
}

func (u user) groupIDs() []string {
	var ids []string
	for _, g := range u.UserGroups {
		ids = append(ids, g.ID)
	}
	return ids
}

// ByInvitation finds the user that was made for an invitation, and nobody who only took that name.
func (s *Server) ByInvitation(ctx context.Context, id string) (*account.Account, error) {
	name := account.NameFor(id)
	a, err := s.find(ctx, name, func(u user) bool { return u.Username == name })
	if err != nil || a != nil && a.Invitation == id {
		return a, err
	}
	// The user may have been renamed, and Pocket ID cannot search claims.
	return s.find(ctx, "", func(u user) bool { return u.claim(claimInvitation) == id })
}

// ByAddress finds the user who has an address.
func (s *Server) ByAddress(ctx context.Context, address string) (*account.Account, error) {
	return s.find(ctx, anyCase(address), func(u user) bool { return strings.EqualFold(u.Email, address) })
}

// ByName finds a user by their id, which is the subject of their tokens, or else by their user name.
func (s *Server) ByName(ctx context.Context, name string) (*account.Account, error) {
	if uuid.Validate(name) == nil {
		var u user
		err := s.api.Get(ctx, userPath(name), &u)
		if err == nil {
			return s.accountOf(ctx, u)
		}
		if rest.Status(err) != http.StatusNotFound {
			return nil, err
		}
	}
	return s.find(ctx, anyCase(name), func(u user) bool { return strings.EqualFold(u.Username, name) })
}

func (s *Server) find(ctx context.Context, pattern string, matches func(user) bool) (*account.Account, error) {
	users, err := search[user](ctx, s.api, "/users", pattern)
	users = slices.DeleteFunc(users, func(u user) bool { return !matches(u) })
	switch {
	case err != nil || len(users) == 0:
		return nil, err
	case len(users) > 1:
		return nil, fmt.Errorf("several users of Pocket ID match, among them %s and %s", users[0].Username, users[1].Username)
	}
	return s.accountOf(ctx, users[0])
}

func (s *Server) accountOf(ctx context.Context, u user) (*account.Account, error) {
	if u.ID == "" {
		return nil, errors.New("the answer of Pocket ID is no user")
	}
	a := &account.Account{
		ID: u.ID, Name: u.Username, Address: u.Email, CloudID: u.claim(s.idClaim), Invitation: u.claim(claimInvitation),
		Guest: u.isIn(s.cfg.GuestGroup), Enabled: !u.Disabled, Verified: u.EmailVerified || u.LdapID != "", Ready: true,
	}
	named := account.InvitationOf(u.Username)
	if a.Guest && (a.Invitation != "" || named != "") {
		var passkeys []struct{ ID string }
		if err := s.api.Get(ctx, userPath(u.ID)+"/webauthn-credentials", &passkeys); err != nil {
			return nil, err
		}
		a.Ready = len(passkeys) > 0
	}
	if a.Invitation == "" && !a.Ready {
		a.Invitation = named // the claim comes with the first link, and without a passkey nobody has chosen this name
	}
	if !a.Verified {
		settings, err := s.settings(ctx)
		if err != nil {
			return nil, err
		}
		a.Verified = !settings.ownEdits && !settings.signUps
	}
	return a, nil
}

// settings says in which ways people can choose their own address.
type settings struct{ ownEdits, signUps bool }

func (s *Server) settings(ctx context.Context) (settings, error) {
	var list []claim
	err := s.api.Get(ctx, "/application-configuration", &list)
	return settings{
		ownEdits: !slices.Contains(list, claim{"allowOwnAccountEdit", "false"}),
		signUps:  !slices.Contains(list, claim{"allowUserSignups", "disabled"}),
	}, err
}

func (s *Server) groupID(ctx context.Context, name string) (string, error) {
	groups, err := search[group](ctx, s.api, "/user-groups", anyCase(name))
	if err != nil {
		return "", err
	}
	i := slices.IndexFunc(groups, func(g group) bool { return g.Name == name })
	if i < 0 {
		return "", fmt.Errorf("there is no group named %s in Pocket ID", name)
	}
	return groups[i].ID, nil
}

func userPath(id string) string { return "/users/" + rest.Escape(id) }
