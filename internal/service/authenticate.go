package service

import (
	"context"
	"crypto/sha256"
	"errors"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

const (
	// rightsLast bounds how stale a caller's rights can be.
	rightsLast = 10 * time.Second
	// knownFor is how long after their last use credentials still pass the queue for strangers.
	knownFor = 12 * time.Hour
	maxKnown = 20_000
	// strangersAtOnce bounds the calls for unknown credentials of one kind. A password costs OpenCloud an Argon2 hash.
	strangersAtOnce = 2
	strangersWait   = 15 * time.Second
	// healthLasts is for how long one look at OpenCloud's health explains every refusal of a stranger.
	healthLasts = 5 * time.Second
)

// ErrUnauthenticated answers missing and wrong credentials alike.
var ErrUnauthenticated = guest.Unauthenticated.Refusal("badCredentials", "the credentials are missing, wrong or expired")

var errCrowded = guest.Unavailable.Refusal("crowded", "too many sign-ins are waiting; try again later").Lasting(strangersWait)

// Authenticate asks OpenCloud who is calling and what they may do. The answer is kept for ten seconds.
//
// Anyone can send credentials, so those that OpenCloud has not accepted before cost it one call, and wait their turn.
func (s *Service) Authenticate(ctx context.Context, credentials opencloud.Credentials) (Caller, error) {
	if credentials.IsZero() {
		return Caller{}, ErrUnauthenticated
	}
	sum := sha256.Sum256([]byte(credentials.Header()))
	key := string(sum[:])
	if caller, fresh, _ := s.callers.get(key, s.Now()); fresh {
		return caller, nil
	}
	// OpenCloud works on when a caller hangs up, so the call keeps its turn until it is answered.
	answer := s.callers.lookUps.DoChan(key, func() (any, error) { return s.lookUp(context.WithoutCancel(ctx), key, credentials) })
	select {
	case result := <-answer:
		return result.Val.(Caller), unavailable(result.Err)
	case <-ctx.Done():
		return Caller{}, unavailable(ctx.Err())
	}
}

func (s *Service) lookUp(ctx context.Context, key string, credentials opencloud.Credentials) (Caller, error) {
	began := s.Now()
	_, _, known := s.callers.get(key, began)
	me, err := s.recognise(ctx, credentials, known)
	if errors.Is(err, ErrUnauthenticated) {
		s.callers.forget(key)
	}
	if err != nil {
		return Caller{}, err
	}
	caller, err := s.identify(ctx, credentials, me)
	if err != nil {
		return Caller{}, err
	}
	s.callers.put(key, caller, began)
	return caller, nil
}

// recognise asks OpenCloud whose the credentials are.
func (s *Service) recognise(ctx context.Context, credentials opencloud.Credentials, known bool) (opencloud.User, error) {
	if !known {
		queue := s.callers.queueFor(credentials)
		select {
		case queue <- struct{}{}:
			defer func() { <-queue }()
		case <-time.After(strangersWait):
			return opencloud.User{}, errCrowded
		}
	}
	me, err := s.Cloud.As(credentials).Me(ctx)
	if !errors.Is(err, opencloud.ErrUnauthorized) {
		return me, err
	}
	// OpenCloud refuses everyone while it starts and while its directory is down. That must end nobody's session.
	if err := s.callers.health.check(known, func() error { return s.Directory.Check(ctx) }); err != nil {
		return me, err
	}
	return me, ErrUnauthenticated
}

// cloudHealth is the last answer to whether OpenCloud takes the service account's credentials.
type cloudHealth struct {
	mu         sync.Mutex
	asked, got time.Time
	err        error
}

// check asks one at a time, and only if the last answer is too old.
func (h *cloudHealth) check(afresh bool, ask func() error) error {
	now := time.Now()
	h.mu.Lock()
	defer h.mu.Unlock()
	if now.Sub(h.got) > healthLasts || afresh && h.asked.Before(now) {
		h.asked = time.Now()
		h.err = ask()
		h.got = time.Now()
	}
	return h.err
}

// callerCache knows credentials by their hash.
type callerCache struct {
	lookUps singleflight.Group
	health  cloudHealth

	mu                sync.Mutex
	since             time.Time
	callers           map[string]Caller // all forgotten together, which bounds their number and their age
	known             map[string]time.Time
	tokens, passwords chan struct{}
}

// get returns a caller who was identified just now, and whether the credentials have been good before.
func (c *callerCache) get(key string, now time.Time) (caller Caller, fresh, known bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.callers == nil || now.Sub(c.since).Abs() > rightsLast {
		c.since, c.callers = now, map[string]Caller{}
	}
	caller, fresh = c.callers[key]
	return caller, fresh, now.Sub(c.known[key]) < knownFor
}

func (c *callerCache) put(key string, caller Caller, now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.known == nil || len(c.known) >= maxKnown {
		c.known = map[string]time.Time{}
	}
	c.callers[key], c.known[key] = caller, now
}

func (c *callerCache) forget(key string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.known, key)
}

// queueFor keeps access tokens, which are quick to check and new every few minutes, from waiting behind passwords.
func (c *callerCache) queueFor(credentials opencloud.Credentials) chan struct{} {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.tokens == nil {
		c.tokens, c.passwords = make(chan struct{}, strangersAtOnce), make(chan struct{}, strangersAtOnce)
	}
	if strings.HasPrefix(credentials.Header(), "Bearer ") {
		return c.tokens
	}
	return c.passwords
}
