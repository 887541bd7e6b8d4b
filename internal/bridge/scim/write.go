package scim

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// Create makes the account, named by its address.
//
// Some servers do not refuse a user name that is taken. They adopt that user, who may be an employee
// that their searches did not show. Such a user loses our mark again, and is never deleted.
func (s *Server) Create(ctx context.Context, inv contract.Invitation) error {
	wanted := newUser(inv)
	var got user
	answer, err := s.api.Exchange(ctx, http.MethodPost, "/Users", wanted, &got)
	if err != nil {
		return err
	}
	created := got.created()
	if !created.IsZero() && answer.Date.Sub(created) > time.Minute || created.IsZero() && answer.Status != http.StatusCreated {
		return errors.Join(
			fmt.Errorf("the SCIM server took its existing user %s in place of making one: check that user's name and type, and accept by hand", got.UserName),
			s.replace(ctx, got.ID, set("externalId", disputedPrefix+inv.ID), set("userType", "")))
	}
	if created.IsZero() {
		if err := s.checkRefusesDuplicates(ctx, wanted, got.ID); err != nil {
			return errors.Join(err, s.replace(ctx, got.ID, set("externalId", disputedPrefix+inv.ID)))
		}
	}
	if got.ExternalID != wanted.ExternalID {
		// Left there, it would pass for an employee's at the next try.
		return errors.Join(errors.New("the SCIM server does not keep externalId"), s.Delete(ctx, &account.Account{ID: got.ID}))
	}
	return nil
}

// checkRefusesDuplicates makes the user again, to learn whether a server that gives no time of creation adopts users.
func (s *Server) checkRefusesDuplicates(ctx context.Context, u user, id string) error {
	if s.refusesDuplicates.Load() {
		return nil
	}
	var again user
	switch err := s.api.Do(ctx, http.MethodPost, "/Users", u, &again); {
	case rest.Status(err) == http.StatusConflict || rest.Status(err) == http.StatusBadRequest:
		s.refusesDuplicates.Store(true)
		return nil
	case err != nil:
		return fmt.Errorf("could not tell whether %s is a new user, so check that and accept by hand: %w", u.UserName, err)
	case again.ID != id && again.ID != "": // it makes a new user each time, and so adopts none
		return s.Delete(ctx, &account.Account{ID: again.ID})
	}
	return fmt.Errorf("the SCIM server adopts existing users, and does not say whether %s is one: check that user, and accept by hand", u.UserName)
}

func newUser(inv contract.Invitation) user {
	localPart, _, _ := strings.Cut(inv.Email, "@")
	whole := cmp.Or(strings.Join(strings.Fields(inv.DisplayName), " "), localPart)
	person := account.PersonOf(inv)
	given := cmp.Or(person.GivenName, person.Surname, whole)
	return user{
		Schemas:    []string{"urn:ietf:params:scim:schemas:core:2.0:User"},
		ExternalID: account.NameFor(inv.ID), UserName: inv.Email, DisplayName: cmp.Or(inv.DisplayName, inv.Email),
		Name:     fullName{Formatted: whole, Given: given, Family: cmp.Or(person.Surname, given)}, // some servers require both parts
		UserType: "Guest", Language: inv.Message.Language, Active: true, Emails: onlyAddress(inv.Email),
	}
}

func onlyAddress(address string) []email {
	return []email{{Value: address, Type: "work", Primary: true}}
}

// SetUp does nothing: onboarding is the server's business.
func (s *Server) SetUp(context.Context, *account.Account, contract.Invitation) (contract.SetUpLink, error) {
	return contract.SetUpLink{}, nil
}

// SetEnabled unlocks or locks the account.
func (s *Server) SetEnabled(ctx context.Context, a *account.Account, enabled bool) error {
	return s.replace(ctx, a.ID, set("active", enabled))
}

// Promote makes a guest a member.
func (s *Server) Promote(ctx context.Context, a *account.Account) error {
	return s.replace(ctx, a.ID, set("active", true), set("userType", "Member"))
}

// Demote makes the user a guest. An externalId that another system has given stays, and leaves no room for the mark.
func (s *Server) Demote(ctx context.Context, a *account.Account) error {
	var u user
	if err := s.api.Get(ctx, userPath(a.ID), &u); err != nil {
		return err
	}
	changes := []operation{set("userType", "Guest")}
	if u.ExternalID == "" || strings.HasPrefix(u.ExternalID, disputedPrefix) {
		changes = append(changes, set("externalId", markedPrefix+a.ID))
	}
	return s.replace(ctx, a.ID, changes...)
}

// SetAddress replaces the user's addresses. The user name stays, as OpenCloud may know the user by it.
func (s *Server) SetAddress(ctx context.Context, a *account.Account, address string) error {
	return s.replace(ctx, a.ID, set("emails", onlyAddress(address)))
}

// Delete removes the account, if it is still there.
func (s *Server) Delete(ctx context.Context, a *account.Account) error {
	return rest.Ignore(http.StatusNotFound, s.api.Do(ctx, http.MethodDelete, userPath(a.ID), nil, nil))
}

func userPath(id string) string { return "/Users/" + url.PathEscape(id) }

type operation struct {
	Op    string          `json:"op"`
	Path  string          `json:"path"`
	Value json.RawMessage `json:"value"`
}

func set[T string | bool | []email](attribute string, value T) operation {
	encoded, _ := json.Marshal(value) // none of these types can fail
	return operation{"replace", attribute, encoded}
}

// replace changes attributes. PATCH is optional in SCIM; without it, the whole user is put back.
func (s *Server) replace(ctx context.Context, id string, changes ...operation) error {
	err := s.api.Do(ctx, http.MethodPatch, userPath(id), struct {
		Schemas    []string `json:"schemas"`
		Operations []operation
	}{[]string{"urn:ietf:params:scim:api:messages:2.0:PatchOp"}, changes}, nil)
	if status := rest.Status(err); status != http.StatusNotImplemented && status != http.StatusMethodNotAllowed {
		return err
	}
	whole := attributes{}
	if err := s.api.Get(ctx, userPath(id), &whole); err != nil {
		return err
	}
	for _, change := range changes {
		whole[whole.key(change.Path)] = change.Value
	}
	return s.api.Do(ctx, http.MethodPut, userPath(id), whole, nil)
}
