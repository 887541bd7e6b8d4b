package web

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
)

// sessionLifetime is a working day, however often the tokens are refreshed.
const sessionLifetime = 12 * time.Hour

// session is derived from the secret in the cookie, so the database alone opens none.
type session struct{ id, formToken string }

func sessionOf(secret string) session {
	derive := func(purpose string) string {
		sum := sha256.Sum256([]byte(purpose + " " + secret))
		return hex.EncodeToString(sum[:])
	}
	return session{id: derive("id"), formToken: derive("form")}
}

// login is what a session holds: credentials, and no rights.
type login struct {
	Authorization string
	RefreshToken  string    `json:",omitempty"`
	RefreshAt     time.Time `json:",omitzero"`
}

func (l login) due(now time.Time) bool {
	return l.RefreshToken != "" && !l.RefreshAt.IsZero() && !now.Before(l.RefreshAt)
}

// sealLogin binds the login to its row.
func (s *site) sealLogin(id string, l login) string {
	data, _ := json.Marshal(l) // plain fields cannot fail
	return s.svc.Links.Key.Seal("session "+id, string(data))
}

func (s *site) loadLogin(ctx context.Context, id string) (l login, err error) {
	sealed, err := s.svc.Store.Session(ctx, id, s.svc.Now())
	if err != nil {
		return l, err
	}
	text, err := s.svc.Links.Key.Open("session "+id, sealed)
	if err != nil {
		return l, service.ErrUnauthenticated
	}
	return l, json.Unmarshal([]byte(text), &l)
}

// begin starts a new session for a member whom OpenCloud knows by this login.
func (s *site) begin(v *visit, l login) error {
	caller, err := s.svc.Authenticate(v.ctx(), opencloud.FromHeader(l.Authorization))
	if err == nil {
		err = caller.CheckMember()
	}
	if err == nil {
		err = s.svc.Store.PurgeSessions(v.ctx(), s.svc.Now())
	}
	if old := s.cookie(v, "session"); err == nil && old != "" {
		err = s.svc.Store.DeleteSession(v.ctx(), sessionOf(old).id)
	}
	if err != nil {
		return err
	}
	secret := rand.Text()
	id := sessionOf(secret).id
	if err := s.svc.Store.PutSession(v.ctx(), id, s.sealLogin(id, l), s.svc.Now().Add(sessionLifetime)); err != nil {
		return err
	}
	s.setCookie(v, "session", secret, 0)
	return nil
}

// resume finds out who is visiting. A session ends once OpenCloud or the issuer refuses it, but outlasts their outage.
func (s *site) resume(v *visit) error {
	secret := s.cookie(v, "session")
	if secret == "" {
		return service.ErrUnauthenticated
	}
	current := sessionOf(secret)
	l, err := s.loadLogin(v.ctx(), current.id)
	if err != nil {
		return err
	}
	if s.provider != nil && l.due(s.svc.Now()) {
		l, err = s.refresh(v.ctx(), current.id)
	}
	if err == nil {
		v.caller, err = s.svc.Authenticate(v.ctx(), opencloud.FromHeader(l.Authorization))
	}
	if guest.KindOf(err) == guest.Unauthenticated {
		if err := s.svc.Store.DeleteSession(v.ctx(), current.id); err != nil {
			return err
		}
		return err
	}
	v.session = current
	return err
}

// refresh renews the tokens under a lock that spans processes, because an issuer may take each refresh token only
// once. For the same reason it finishes even if the browser has gone.
func (s *site) refresh(ctx context.Context, id string) (l login, err error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer cancel()
	err = s.svc.Store.WithLock(ctx, "session/"+id, func() error {
		if l, err = s.loadLogin(ctx, id); err != nil || !l.due(s.svc.Now()) {
			return err
		}
		if l, err = s.provider.refresh(ctx, l.RefreshToken, s.svc.Now()); err != nil {
			return err
		}
		return s.svc.Store.UpdateSession(ctx, id, s.sealLogin(id, l))
	})
	return l, err
}
