package authentik

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

const linkHours = 24

// fields is what is written of a user. Those left out stay as they are.
type fields struct {
	Username   string     `json:"username,omitempty"`
	Name       string     `json:"name,omitempty"`
	Email      string     `json:"email,omitempty"`
	Type       string     `json:"type,omitempty"`
	Active     *bool      `json:"is_active,omitempty"`
	Groups     []string   `json:"groups,omitempty"`
	Attributes attributes `json:"attributes,omitempty"`
}

// Create makes an external user without a password, in the guest group.
func (s *Server) Create(ctx context.Context, inv contract.Invitation) error {
	guests, err := s.groupNamed(ctx, s.cfg.GuestGroup)
	if err != nil {
		return err
	}
	return s.api.Do(ctx, http.MethodPost, "/core/users/", fields{
		Username: account.NameFor(inv.ID), Name: cmp.Or(inv.DisplayName, inv.Email), Email: inv.Email,
		Type: typeGuest, Active: new(true), Groups: []string{guests.Key},
		Attributes: attributes{}.with(attrInvitation, inv.ID).with(attrAddress, inv.Email),
	}, nil)
}

// SetUp returns a link into the brand's recovery flow, which works once. Authentik leads to no other site afterwards.
func (s *Server) SetUp(ctx context.Context, a *account.Account, _ contract.Invitation) (contract.SetUpLink, error) {
	u, err := s.userOf(ctx, a)
	if err != nil {
		return contract.SetUpLink{}, err
	}
	if u.Attributes.text(attrBlankDate) == "" {
		if _, err := s.patch(ctx, u, fields{Attributes: u.Attributes.with(attrBlankDate, u.PasswordDate.Format(time.RFC3339Nano))}); err != nil {
			return contract.SetUpLink{}, err
		}
	}
	expires := time.Now().Add(linkHours * time.Hour).UTC()
	var made struct{ Link string }
	err = s.api.Do(ctx, http.MethodPost, u.path()+"recovery/", map[string]string{"token_duration": fmt.Sprintf("hours=%d", linkHours)}, &made)
	if err != nil {
		return contract.SetUpLink{}, fmt.Errorf("making the set-up link: %w", err)
	}
	if made.Link == "" {
		return contract.SetUpLink{}, errors.New("the answer of Authentik has no recovery link")
	}
	return contract.SetUpLink{URL: made.Link, Expires: expires}, nil
}

// SetEnabled activates or deactivates the user. Authentik ends the sessions of a user whom it deactivates.
func (s *Server) SetEnabled(ctx context.Context, a *account.Account, enabled bool) error {
	u, err := s.userOf(ctx, a)
	if err != nil {
		return err
	}
	after, err := s.patch(ctx, u, fields{Active: &enabled})
	if err == nil && after.Active != enabled {
		return fmt.Errorf("the change to %s had no effect in Authentik", a.Name)
	}
	return err
}

// Promote makes the user an active, internal one in the member group.
func (s *Server) Promote(ctx context.Context, a *account.Account) error {
	u, err := s.userOf(ctx, a)
	if err != nil {
		return err
	}
	if err := s.changeGroup(ctx, u, s.cfg.MemberGroup, "add_user"); err != nil {
		return err
	}
	if _, err := s.patch(ctx, u, fields{Type: typeMember, Active: new(true)}); err != nil {
		return err
	}
	return s.changeGroup(ctx, u, s.cfg.GuestGroup, "remove_user")
}

// Demote makes the user an external one in the guest group.
func (s *Server) Demote(ctx context.Context, a *account.Account) error {
	u, err := s.userOf(ctx, a)
	if err != nil {
		return err
	}
	if err := s.changeGroup(ctx, u, s.cfg.MemberGroup, "remove_user"); err != nil {
		return err
	}
	if _, err := s.patch(ctx, u, fields{Type: typeGuest}); err != nil {
		return err
	}
	return s.changeGroup(ctx, u, s.cfg.GuestGroup, "add_user")
}

// SetAddress changes the user's address. Authentik itself would let two users have the same.
func (s *Server) SetAddress(ctx context.Context, a *account.Account, address string) error {
	holder, err := s.ByAddress(ctx, address)
	if err != nil {
		return err
	}
	if holder != nil && holder.ID != a.ID {
		return fmt.Errorf("the user %s of Authentik already has the new address", holder.Name)
	}
	u, err := s.userOf(ctx, a)
	if err != nil {
		return err
	}
	_, err = s.patch(ctx, u, fields{Email: address, Attributes: u.Attributes.with(attrAddress, address)})
	return err
}

// Delete removes the user.
func (s *Server) Delete(ctx context.Context, a *account.Account) error {
	u, err := s.bySubject(ctx, a.ID)
	if err != nil || u == nil {
		return err
	}
	return rest.Ignore(http.StatusNotFound, s.api.Do(ctx, http.MethodDelete, u.path(), nil, nil))
}

func (s *Server) userOf(ctx context.Context, a *account.Account) (user, error) {
	u, err := s.bySubject(ctx, a.ID)
	if err != nil {
		return user{}, err
	}
	if u == nil {
		return user{}, fmt.Errorf("the user %s is no longer in Authentik", a.Name)
	}
	return *u, nil
}

func (s *Server) patch(ctx context.Context, u user, change fields) (after user, err error) {
	err = s.api.Do(ctx, http.MethodPatch, u.path(), change, &after)
	return after, err
}

// changeGroup calls a group's action add_user or remove_user.
func (s *Server) changeGroup(ctx context.Context, u user, name, action string) error {
	g, err := s.groupNamed(ctx, name)
	if err != nil {
		return err
	}
	return s.api.Do(ctx, http.MethodPost, "/core/groups/"+rest.Escape(g.Key)+"/"+action+"/", map[string]int{"pk": u.Key}, nil)
}
