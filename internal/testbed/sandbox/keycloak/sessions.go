package keycloak

import (
	"errors"
	"net/http"
	"slices"
	"time"
)

const (
	syncClient  = "OpenCloudDesktop"
	offlineIdle = 30 * 24 * time.Hour
)

// Session is a sign-in. Refreshing its token is no login, and shows only as the session's last access.
type Session struct {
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
		s = &Session{realm: r, user: u, offline: offline, lastAccess: r.opts.Now()}
		u.sessions = append(u.sessions, s)
		return nil
	})
	return s, err
}

// Refresh gets a new token. Disabling the account stops that only until it is enabled again.
func (s *Session) Refresh() error {
	s.realm.mu.Lock()
	defer s.realm.mu.Unlock()
	if s.revoked || !s.listed() || s.user.Disabled || s.user.Deleted {
		return errors.New("keycloak: invalid_grant")
	}
	s.lastAccess = s.realm.opts.Now()
	return nil
}

// listed reports whether Keycloak still knows the session. A logout voids an offline one, but leaves it in the list.
func (s *Session) listed() bool {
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
		if s.listed() && s.offline == (client != "") {
			sessions = append(sessions, map[string]any{"userId": u.ID, "username": u.Username, "lastAccess": s.lastAccess.UnixMilli()})
		}
	}
	return ok(sessions)
}

func (r *Realm) listConsents(_ call, u *user) reply {
	consents := []map[string]any{}
	if slices.ContainsFunc(u.sessions, func(s *Session) bool { return s.offline && s.listed() }) {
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
