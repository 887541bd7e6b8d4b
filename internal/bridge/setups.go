package bridge

import (
	"slices"
	"sync"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// How often the bridge looks whether a guest has finished their set-up. The limits allow two looks a second, however
// many wait. Whoever comes back to Guestflow's page needs none, as an event then has the bridge look at once.
const (
	freshFor      = 30 * time.Minute // after the guest's last sign of life
	freshInterval = time.Second      // for one of them, in turn

	staleAfter   = day
	staleFactor  = 4  // a stale set-up is looked at in every fourth poll at most
	looksPerPoll = 15 // those that have waited longest

	workPerPoll = 200
)

// setUp is a pending invitation that has, or should have, an account.
type setUp struct {
	id       string
	deadline time.Time
	// answered is the request that got the last set-up link, so that the guest gets one for each
	// time they ask, however often the event comes. It is nil if that is not known.
	answered *request
	// waitsFor names the account if it is the guest's turn. It is empty if the bridge has work to do.
	waitsFor   string
	verified   bool // as the IdM last showed the account
	lastActive time.Time
	lastLook   time.Time
}

// request changes when the guest accepts again, and when a resend moves the deadline.
type request struct{ redeemed, expires int64 }

func requestOf(inv contract.Invitation) request {
	return request{inv.Redeemed.UnixMilli(), inv.Expires.UnixMilli()}
}

// setUps is the unfinished set-ups, by invitation.
type setUps struct {
	mu   sync.Mutex
	byID map[string]*setUp
}

// update changes the invitation's set-up, which it adds if need be.
func (all *setUps) update(inv contract.Invitation, change func(*setUp)) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.byID == nil {
		all.byID = map[string]*setUp{}
	}
	s := all.byID[inv.ID]
	if s == nil {
		s = &setUp{id: inv.ID, lastActive: inv.Created}
		all.byID[inv.ID] = s
	}
	if s.deadline = inv.Expires; inv.Redeemed.After(s.lastActive) {
		s.lastActive = inv.Redeemed
	}
	change(s)
}

// notice has the bridge take up the invitation in its next poll.
func (all *setUps) notice(inv contract.Invitation) {
	all.update(inv, func(s *setUp) { s.waitsFor, s.lastLook = "", time.Time{} })
}

// oweLink notes that the account is new, and its guest has no link yet.
func (all *setUps) oweLink(inv contract.Invitation) {
	all.update(inv, func(s *setUp) { s.answered = &request{} })
}

// linkIsDue reports whether to start a set-up. After a restart only an event calls for one: Guestflow
// repeats the event until the link is out, whereas the list does not say whether it is.
func (all *setUps) linkIsDue(inv contract.Invitation, event string) bool {
	all.mu.Lock()
	defer all.mu.Unlock()
	if s := all.byID[inv.ID]; s != nil && s.answered != nil {
		return *s.answered != requestOf(inv)
	}
	return event == contract.InvitationCreated || event == contract.InvitationRedeemed || event == contract.InvitationResent
}

func (all *setUps) linkSent(inv contract.Invitation, now time.Time) {
	all.update(inv, func(s *setUp) { s.answered, s.lastActive = new(requestOf(inv)), now })
}

// wait notes that it is the guest's turn. activeAt is their latest sign of life, or zero.
func (all *setUps) wait(inv contract.Invitation, a *account.Account, activeAt time.Time) {
	all.update(inv, func(s *setUp) {
		if s.waitsFor, s.verified = a.Name, a.Verified; activeAt.After(s.lastActive) {
			s.lastActive = activeAt
		}
	})
}

// stillWaiting takes an address that has become verified as a sign that the guest has just begun.
func (all *setUps) stillWaiting(id string, a *account.Account, now time.Time) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if s := all.byID[id]; s != nil && a.Verified && !s.verified {
		s.verified, s.lastActive = true, now
	}
}

func (all *setUps) forget(id string) {
	all.mu.Lock()
	defer all.mu.Unlock()
	delete(all.byID, id)
}

// isGuestsTurn is false if the bridge has work to do, which a passed deadline may bring too.
func (s *setUp) isGuestsTurn(now time.Time) bool { return s.waitsFor != "" && now.Before(s.deadline) }

func (all *setUps) withWork(now time.Time) []setUp {
	return all.take(now, workPerPoll, func(s *setUp) bool { return !s.isGuestsTurn(now) })
}

func (all *setUps) fresh(now time.Time) []setUp {
	return all.take(now, 1, func(s *setUp) bool { return s.isGuestsTurn(now) && now.Sub(s.lastActive) < freshFor })
}

func (all *setUps) dueForALook(now time.Time, pollInterval time.Duration) []setUp {
	return all.take(now, looksPerPoll, func(s *setUp) bool {
		return s.isGuestsTurn(now) && (now.Sub(s.lastActive) < staleAfter || now.Sub(s.lastLook) >= staleFactor*pollInterval)
	})
}

// take returns those of the due set-ups that have waited longest for a look, and counts them as looked at.
func (all *setUps) take(now time.Time, limit int, isDue func(*setUp) bool) []setUp {
	all.mu.Lock()
	defer all.mu.Unlock()
	var due []setUp
	for _, s := range all.byID {
		if isDue(s) {
			due = append(due, *s)
		}
	}
	slices.SortFunc(due, func(a, b setUp) int { return a.lastLook.Compare(b.lastLook) })
	due = due[:min(limit, len(due))]
	for _, s := range due {
		all.byID[s.id].lastLook = now
	}
	return due
}
