package keycloak

import (
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
)

const (
	webClient   = "web"
	syncClient  = "OpenCloudDesktop"
	offlineIdle = 30 * 24 * time.Hour
)

// Session is a sign-in. Refreshing its token is no login, and shows only as the session's last access.
type Session struct {
	id         string
	realm      *Realm
	user       *user
	offline    bool
	revoked    bool
	lastAccess time.Time
}

// SignIn starts a browser's session, for an id, a user name or an address.
func (r *Realm) SignIn(who string) (*Session, error) { return r.signIn(who, false) }

// SignInOffline starts a sync client's session, which only the list of offline sessions shows.
func (r *Realm) SignInOffline(who string) (*Session, error) { return r.signIn(who, true) }

func (r *Realm) signIn(who string, offline bool) (s *Session, err error) {
	err = r.change(who, func(u *user) error {
		if u.Disabled || len(u.RequiredActions) > 0 || !slices.Contains(u.Credentials, "password") {
			return errors.New("keycloak: the account is disabled or not fully set up")
		}
		s = &Session{id: uuid.NewString(), realm: r, user: u, offline: offline, lastAccess: r.opts.Now()}
		u.sessions = append(u.sessions, s)
		r.store("LOGIN", u)
		return nil
	})
	return s, err
}

// Refresh gets a new token. Disabling the account stops that only until it is enabled again.
func (s *Session) Refresh() error {
	s.realm.mu.Lock()
	defer s.realm.mu.Unlock()
	if s.revoked || !s.isKept() || s.user.Disabled || s.user.Deleted {
		return errors.New("keycloak: invalid_grant")
	}
	s.lastAccess = s.realm.opts.Now()
	return nil
}

// LogOut ends a browser's session, which is gone from every list at once.
func (s *Session) LogOut() {
	s.realm.mu.Lock()
	defer s.realm.mu.Unlock()
	s.revoked = true
	s.realm.store("LOGOUT", s.user)
}

func (s *Session) json() map[string]any {
	return map[string]any{"id": s.id, "userId": s.user.ID, "username": s.user.Username, "lastAccess": s.lastAccess.UnixMilli()}
}

// isKept reports whether Keycloak still knows the session. A logout voids an offline one, but leaves it in the list.
func (s *Session) isKept() bool {
	idle := s.realm.opts.Now().Sub(s.lastAccess)
	if s.offline {
		return idle < offlineIdle
	}
	return !s.revoked && idle < s.realm.settings.SessionIdle
}

func (r *Realm) listSessions(c call, u *user) reply {
	client := c.PathValue("client")
	if client != "" && client != idOf(syncClient) { // the client's own id, not its name
		return failure(http.StatusNotFound, "Client not found")
	}
	sessions := []map[string]any{}
	for _, s := range u.sessions {
		if s.isKept() && s.offline == (client != "") {
			sessions = append(sessions, s.json())
		}
	}
	return ok(sessions)
}

func (r *Realm) sessions(offline bool) (found []map[string]any) {
	for _, u := range r.sorted() {
		for _, s := range u.sessions {
			if s.isKept() && s.offline == offline {
				found = append(found, s.json())
			}
		}
	}
	return found
}

// countSessions lists only the clients that have any, and gives the numbers as text.
func (r *Realm) countSessions(call) reply {
	stats := []map[string]string{}
	if n := len(r.sessions(false)); n > 0 {
		stats = append(stats, map[string]string{"id": idOf(webClient), "clientId": webClient, "active": strconv.Itoa(n), "offline": "0"})
	}
	if n := len(r.sessions(true)); n > 0 {
		stats = append(stats, map[string]string{"id": idOf(syncClient), "clientId": syncClient, "active": "0", "offline": strconv.Itoa(n)})
	}
	return ok(stats)
}

func (r *Realm) listClientSessions(c call) reply {
	client, offline := c.PathValue("client"), strings.HasSuffix(c.URL.Path, "/offline-sessions")
	switch {
	case client != idOf(webClient) && client != idOf(syncClient):
		return failure(http.StatusNotFound, "Could not find client")
	case offline != (client == idOf(syncClient)):
		return ok([]struct{}{})
	}
	return pageOf(c, r.sessions(offline))
}

func (r *Realm) listConsents(_ call, u *user) reply {
	consents := []map[string]any{}
	if slices.ContainsFunc(u.sessions, func(s *Session) bool { return s.offline && s.isKept() }) {
		consents = append(consents, map[string]any{
			"clientId": syncClient, "additionalGrants": []map[string]string{{"client": idOf(syncClient), "key": "Offline Token"}},
		})
	}
	return ok(consents)
}

func logout(_ call, u *user) reply {
	for _, s := range u.sessions {
		s.revoked = true
	}
	return done
}
