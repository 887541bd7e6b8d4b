package authentik

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

var hashedSubject = regexp.MustCompile(`^[0-9a-f]{64}$`)

// ByInvitation finds the user that was made for an invitation.
func (s *Server) ByInvitation(ctx context.Context, id string) (*account.Account, error) {
	filter, err := json.Marshal(map[string]string{attrInvitation: id})
	if err != nil {
		return nil, err
	}
	return s.asAccount(s.find(ctx, url.Values{"attributes": {string(filter)}}, func(u user) bool { return u.Attributes.text(attrInvitation) == id }))
}

// ByAddress finds the user who has an address. It searches, as the filter by address heeds letter case.
func (s *Server) ByAddress(ctx context.Context, address string) (*account.Account, error) {
	return s.asAccount(s.find(ctx, url.Values{"search": {address}}, func(u user) bool { return strings.EqualFold(u.Email, address) }))
}

// ByName finds a user by the subject of their tokens, or else by their user name.
func (s *Server) ByName(ctx context.Context, name string) (*account.Account, error) {
	u, err := s.bySubject(ctx, name)
	for _, filter := range []string{"username", "search"} { // the first is cheap, and the second ignores letter case
		if err == nil && u == nil {
			u, err = s.find(ctx, url.Values{filter: {name}}, func(u user) bool { return strings.EqualFold(u.Username, name) })
		}
	}
	return s.asAccount(u, err)
}

func (s *Server) asAccount(u *user, err error) (*account.Account, error) {
	if err != nil || u == nil {
		return nil, err
	}
	return s.accountOf(*u), nil
}

func (s *Server) bySubject(ctx context.Context, subject string) (*user, error) {
	s.mu.Lock()
	key, known := s.keys[subject]
	s.mu.Unlock()
	matches := func(u user) bool { return s.subjectOf(u) == subject }
	switch {
	case known:
		var u user
		if err := s.api.Get(ctx, userPath(key), &u); err != nil || !matches(u) {
			return nil, rest.Ignore(http.StatusNotFound, err)
		}
		return &u, nil
	case s.cfg.Subject == "uuid" && uuid.Validate(subject) == nil:
		return s.find(ctx, url.Values{"uuid": {subject}}, matches)
	case s.cfg.Subject == "hashed" && hashedSubject.MatchString(subject):
		return s.find(ctx, nil, matches)
	}
	return nil, nil
}

// find returns the one user who matches. The filter only narrows the list: Authentik ignores one that it cannot use.
func (s *Server) find(ctx context.Context, filter url.Values, matches func(user) bool) (*user, error) {
	users, err := list[user](ctx, s.api, "/core/users/", filter)
	s.rememberKeys(users)
	users = slices.DeleteFunc(users, func(u user) bool { return !matches(u) })
	switch {
	case err != nil || len(users) == 0:
		return nil, err
	case len(users) > 1:
		return nil, fmt.Errorf("several users of Authentik match, among them %s and %s", users[0].Username, users[1].Username)
	}
	return &users[0], nil
}

func (s *Server) rememberKeys(users []user) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, u := range users {
		s.keys[s.subjectOf(u)] = u.Key
	}
}

func (s *Server) groupNamed(ctx context.Context, name string) (group, error) {
	groups, err := list[group](ctx, s.api, "/core/groups/", url.Values{"name": {name}, "include_users": {"false"}})
	if err != nil {
		return group{}, err
	}
	if len(groups) != 1 {
		return group{}, fmt.Errorf("the bridge sees %d groups named %s in Authentik, and needs one", len(groups), name)
	}
	return groups[0], nil
}

// SignIns returns the last login of each guest who has logged in since.
func (s *Server) SignIns(ctx context.Context, since time.Time) (backend.Activity, error) {
	filter := url.Values{"groups_by_name": {s.cfg.GuestGroup}, "include_groups": {"false"}, "last_login__isnull": {"false"}}
	if !since.IsZero() {
		filter.Set("last_login__gt", since.UTC().Format(time.RFC3339))
	}
	users, err := list[user](ctx, s.api, "/core/users/", filter)
	if err != nil {
		return backend.Activity{}, err
	}
	activity := backend.Activity{Gap: "Authentik tells only the last login, and no token refreshes"}
	for _, u := range users {
		if !u.LastLogin.IsZero() {
			activity.SignIns = append(activity.SignIns, backend.SignIn{Account: *s.accountOf(u), At: u.LastLogin})
		}
	}
	return activity, nil
}
