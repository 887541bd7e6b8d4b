package bridge

import (
	"context"
	"fmt"
	"sync"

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

// setUps remembers which request of each pending invitation was last answered, so that the guest gets
// one mail for each time they ask, however often the event comes.
type setUps struct{ last sync.Map } // invitation id → request

// request changes when the guest redeems again, and when a resend moves the deadline.
type request struct{ redeemed, expires int64 }

func requestOf(inv contract.Invitation) request {
	return request{inv.Redeemed.UnixMilli(), inv.Expires.UnixMilli()}
}

// due reports whether to start a set-up. After a restart only an event calls for one: Guestflow
// repeats the event until the mail is out, whereas the list does not say whether it is.
func (s *setUps) due(inv contract.Invitation, e contract.Event) bool {
	if last, known := s.last.Load(inv.ID); known {
		return last != requestOf(inv)
	}
	return e.Type == contract.InvitationCreated || e.Type == contract.InvitationRedeemed || e.Type == contract.InvitationResent
}

func (s *setUps) owe(id string)                { s.last.Store(id, request{}) }
func (s *setUps) done(inv contract.Invitation) { s.last.Store(inv.ID, requestOf(inv)) }
func (s *setUps) forget(id string)             { s.last.Delete(id) }
