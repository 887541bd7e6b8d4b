package bridge

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// This file is all that the bridge keeps in memory. Losing it costs at most a second set-up mail.

// locks lets one worker at a time handle an invitation.
type locks struct{ held sync.Map } // invitation id → chan struct{}, closed on release

func (l *locks) lock(ctx context.Context, id string) (unlock func(), err error) {
	mine := make(chan struct{})
	for {
		theirs, taken := l.held.LoadOrStore(id, mine)
		if !taken {
			return func() { l.held.Delete(id); close(mine) }, nil
		}
		select {
		case <-theirs.(chan struct{}):
		case <-ctx.Done():
			return nil, fmt.Errorf("still busy with this invitation: %w", ctx.Err())
		}
	}
}

// setUps remembers the last set-up of each pending invitation, so that the guest gets one mail for
// each time they ask, however often the event comes.
type setUps struct {
	mu   sync.Mutex
	last map[string]setUp
}

type setUp struct {
	owed   bool      // the account is new, and its set-up has not worked yet
	event  string    // the request that it answered
	covers time.Time // it ran ahead of the events, so it also answers requests older than this
}

func asksForSetUp(e contract.Event) bool {
	return e.Type == contract.InvitationRedeemed || e.Type == contract.InvitationResent
}

func (s *setUps) due(id string, e contract.Event) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	last, known := s.last[id]
	return last.owed || !known && e.Type == contract.InvitationCreated ||
		asksForSetUp(e) && e.ID != last.event && !e.Timestamp.Before(last.covers)
}

func (s *setUps) owe(id string) { s.put(id, setUp{owed: true}) }

func (s *setUps) done(id string, e contract.Event) {
	if asksForSetUp(e) {
		s.put(id, setUp{event: e.ID})
	} else {
		s.put(id, setUp{covers: time.Now()})
	}
}

func (s *setUps) put(id string, last setUp) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.last == nil {
		s.last = map[string]setUp{}
	}
	s.last[id] = last
}

func (s *setUps) forget(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.last, id)
}
