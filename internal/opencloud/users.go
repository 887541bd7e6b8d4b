package opencloud

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// The ids of OpenCloud's built-in account roles.
const (
	// RoleGuest is "User Light": no personal space, no sharing, no links.
	RoleGuest = "38071a68-456a-4553-846a-fa67bf5596cc"
	RoleUser  = "d7beeea8-8ff4-406b-8fb6-ab2dd81e6b11"
)

// Names in the answer of Permissions.
const (
	PermissionAdmin = "Accounts.ReadWrite.all"
	PermissionShare = "Shares.Write.all"
)

// User is an account. Only Me fills Language.
type User struct {
	ID, UserName, DisplayName, Mail, Language string
	Enabled                                   bool
	// RoleID is empty while the account has no role.
	RoleID string
	Groups []Group
	// LastSignIn is zero before the first OIDC sign-in, and always when the
	// directory is read-only.
	LastSignIn time.Time
}

type graphUser struct {
	ID                       string
	OnPremisesSamAccountName string
	DisplayName              string
	Mail                     string
	PreferredLanguage        string
	AccountEnabled           *bool
	AppRoleAssignments       []struct{ AppRoleID string }
	MemberOf                 []Group
	SignInActivity           signInActivity
}

type signInActivity struct{ LastSuccessfulSignInDateTime time.Time }

func (g graphUser) user() User {
	user := User{
		ID:          g.ID,
		UserName:    g.OnPremisesSamAccountName,
		DisplayName: g.DisplayName,
		Mail:        g.Mail,
		Language:    g.PreferredLanguage,
		Enabled:     g.AccountEnabled == nil || *g.AccountEnabled,
		Groups:      g.MemberOf,
		LastSignIn:  g.SignInActivity.LastSuccessfulSignInDateTime,
	}
	// OpenCloud allows one role for each account.
	if len(g.AppRoleAssignments) > 0 {
		user.RoleID = g.AppRoleAssignments[0].AppRoleID
	}
	return user
}

func userAt(id string) target { return at("/graph/v1.0/users").id(id) }

// Me returns the caller, with role, groups and language.
func (s Session) Me(ctx context.Context) (User, error) {
	return s.user(ctx, at("/graph/v1.0/me?$expand=memberOf,appRoleAssignments"))
}

// User returns an account, with its role and last sign-in.
func (s Session) User(ctx context.Context, idOrName string) (User, error) {
	return s.user(ctx, userAt(idOrName).then("?$expand=appRoleAssignments"))
}

func (s Session) user(ctx context.Context, from target) (User, error) {
	var found graphUser
	if err := s.get(ctx, from, &found); err != nil {
		return User{}, err
	}
	if found.ID == "" {
		return User{}, errUnexpected
	}
	return found.user(), nil
}

// UserWithGroups is User, and also fills Groups.
func (s Session) UserWithGroups(ctx context.Context, idOrName string) (User, error) {
	return s.user(ctx, userAt(idOrName).then("?$expand=memberOf,appRoleAssignments"))
}

// Users returns every account, with its role and last sign-in. It needs an admin.
//
// The list proves less than User does. A directory may cut it short without a sign, and OpenCloud leaves out a role
// that it fails to read.
func (s Session) Users(ctx context.Context) ([]User, error) {
	found, err := all[graphUser](ctx, s, at("/graph/v1.0/users?$expand=appRoleAssignments").long())
	if refusesList(err) {
		return nil, fmt.Errorf("%w: %w", ErrListRefused, err)
	}
	users := make([]User, len(found))
	for i, listed := range found {
		users[i] = listed.user()
	}
	return users, err
}

// refusesList recognises a directory's size limit (500), its access rules (403), and a proxy that gives up (504).
func refusesList(err error) bool {
	return errors.Is(err, errTooLarge) || hasStatus(err, http.StatusInternalServerError) ||
		hasStatus(err, http.StatusForbidden) || hasStatus(err, http.StatusGatewayTimeout)
}

// UsersByMail returns the accounts that have exactly this address, ignoring
// case. It needs an admin. asker is the person who waits for the answer, if any.
func (s Session) UsersByMail(ctx context.Context, address string, asker Credentials) ([]User, error) {
	query := search(address)
	if len(query) == 0 {
		return nil, invalid("the address is empty")
	}
	found, err := s.searchUsers(ctx, query, asker)
	if err != nil {
		return nil, err
	}
	var users []User
	for _, candidate := range found {
		// Older versions, and searches by a regular user, leave the address out.
		if candidate.Mail != "" && !strings.EqualFold(candidate.Mail, address) {
			continue
		}
		// A search can expand roles too, but it hides a failure to read them,
		// and a guest would then look like an account without a role.
		user, err := s.User(ctx, candidate.ID)
		if errors.Is(err, ErrNotFound) {
			continue
		}
		if err != nil {
			return nil, err
		}
		if strings.EqualFold(user.Mail, address) {
			users = append(users, user)
		}
	}
	return users, nil
}

// searchUsers borrows the asker's access token where that spares OpenCloud the costly check of an app token.
// Every user's search finds the same accounts.
func (s Session) searchUsers(ctx context.Context, query url.Values, asker Credentials) ([]graphUser, error) {
	users := at("/graph/v1.0/users").query(query)
	if s.tokens == nil && asker.isAccessToken() {
		if found, err := all[graphUser](ctx, s.client.As(asker), users); err == nil {
			return found, nil
		}
	}
	return all[graphUser](ctx, s, users)
}

// search builds a substring search. A phrase cannot hold a double quote, so it
// asks for the longest part of text that has none.
func search(text string) url.Values {
	var longest string
	for part := range strings.SplitSeq(text, `"`) {
		if len(part) > len(longest) {
			longest = part
		}
	}
	if longest == "" {
		return nil
	}
	return url.Values{"$search": {`"` + longest + `"`}}
}

// Permissions returns the names of the caller's permissions. OpenCloud tells
// them to nobody else, so userID must be the caller's.
func (s Session) Permissions(ctx context.Context, userID string) ([]string, error) {
	var answer struct{ Permissions []string }
	request := map[string]string{"account_uuid": userID}
	err := s.call(ctx, http.MethodPost, at("/api/v0/settings/permissions-list"), request, &answer)
	return answer.Permissions, err
}

// AssignRole replaces an account's role. It works with a read-only directory.
// OpenCloud checks neither that the account exists nor that the role does.
func (s Session) AssignRole(ctx context.Context, userID, roleID string) error {
	applicationID, err := s.applicationID(ctx)
	if err != nil {
		return err
	}
	request := map[string]string{"appRoleId": roleID, "principalId": userID, "resourceId": applicationID}
	err = s.call(ctx, http.MethodPost, userAt(userID).then("/appRoleAssignments"), request, nil)
	if errors.Is(err, ErrBadRequest) {
		// The id is part of OpenCloud's configuration, which may have been replaced.
		s.client.applicationID.Store(nil)
	}
	return err
}

func (s Session) applicationID(ctx context.Context) (string, error) {
	if id := s.client.applicationID.Load(); id != nil {
		return *id, nil
	}
	applications, err := all[struct{ ID string }](ctx, s, at("/graph/v1.0/applications"))
	if err != nil {
		return "", err
	}
	if len(applications) == 0 {
		return "", errUnexpected
	}
	id := applications[0].ID
	s.client.applicationID.Store(&id)
	return id, nil
}

// SetEnabled enables or disables an account. Disabling also stops its app tokens.
// It is also ErrReadOnly when OpenCloud is set up without a way to disable accounts.
func (s Session) SetEnabled(ctx context.Context, userID string, enabled bool) error {
	return s.call(ctx, http.MethodPatch, userAt(userID), map[string]bool{"accountEnabled": enabled}, nil)
}

// SetMail changes an account's address.
func (s Session) SetMail(ctx context.Context, userID, address string) error {
	return s.call(ctx, http.MethodPatch, userAt(userID), map[string]string{"mail": address}, nil)
}

// SetDisplayName changes the name by which an account is shown.
func (s Session) SetDisplayName(ctx context.Context, userID, name string) error {
	return s.call(ctx, http.MethodPatch, userAt(userID), map[string]string{"displayName": name}, nil)
}

// DirectoryWritable reports whether OpenCloud is set up to write to its user
// directory, and so records last sign-ins. It needs an admin.
//
// The probe sets the caller's surname to "". OpenCloud checks its read-only
// setting first and then skips empty values, so nothing is written. A successful
// probe does leave a line in OpenCloud's audit log: keep the result for a while.
func (s Session) DirectoryWritable(ctx context.Context) (bool, error) {
	me, err := s.Me(ctx)
	if err != nil {
		return false, err
	}
	return s.DirectoryWritableFor(ctx, me.ID)
}

// DirectoryWritableFor is DirectoryWritable for a caller who knows their own id.
func (s Session) DirectoryWritableFor(ctx context.Context, ownID string) (bool, error) {
	err := s.ProbeDirectory(ctx, ownID)
	if errors.Is(err, ErrReadOnly) {
		return false, nil
	}
	return err == nil, err
}

// ProbeDirectory is DirectoryWritableFor with the reason: ErrReadOnly, and perhaps ErrTenants.
func (s Session) ProbeDirectory(ctx context.Context, ownID string) error {
	return s.call(ctx, http.MethodPatch, userAt(ownID), map[string]string{"surname": ""}, nil)
}
