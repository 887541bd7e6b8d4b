package bridge

import (
	"cmp"
	"context"
	"strings"
	"sync"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// reportOverlap is how far a complete report reaches back into the one before. Guestflow ends each at its own time
// at the latest, and would otherwise see a gap after every report of a bridge whose clock runs ahead.
const reportOverlap = time.Minute

// activity is what the bridge remembers between two reports of sign-ins.
type activity struct {
	changes changeFeed

	mu        sync.Mutex
	guests    map[string]contract.User // the active ones whom OpenCloud knows, by invitation
	reported  map[string]time.Time     // by OpenCloud's user id
	readUntil time.Time
	gap       string // the last one logged

	// What the last report claimed.
	wasComplete   bool
	completeSince time.Time
}

// ReportSignIns tells Guestflow when guests were last seen, if the back end knows. It calls a report
// complete only for the span that the back end vouches for: Guestflow expires guests on that word.
func (b *Bridge) ReportSignIns(ctx context.Context) error {
	source, knows := b.idm.(backend.SignInSource)
	if !knows {
		return nil
	}
	a := &b.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	now := b.now().UTC()
	if err := b.refreshGuests(ctx); err != nil {
		return err
	}
	seen, err := source.SignIns(ctx, a.readUntil)
	if err != nil {
		return err
	}

	report := contract.SignInReport{SignIns: a.news(seen.SignIns)}
	if seen.Complete {
		report.CompleteSince, report.CompleteUntil = a.readUntil, now
		switch {
		case seen.CompleteSince.After(a.readUntil):
			report.CompleteSince = seen.CompleteSince
		case a.wasComplete:
			report.CompleteSince = a.readUntil.Add(-reportOverlap)
			if report.CompleteSince.Before(a.completeSince) {
				report.CompleteSince = a.completeSince
			}
		}
	} else if seen.Gap != a.gap {
		b.log.Warn("sign-ins may be missing, so Guestflow expires no guest on the bridge's word", "cause", seen.Gap)
	}
	if err := b.guestflow.ReportSignIns(ctx, report); err != nil {
		return err
	}
	for _, s := range report.SignIns {
		a.reported[s.UserID] = s.At
	}
	a.readUntil, a.gap, a.wasComplete, a.completeSince = now, seen.Gap, seen.Complete, report.CompleteSince
	return nil
}

func (b *Bridge) refreshGuests(ctx context.Context) error {
	a := &b.activity
	active := []contract.State{contract.Active}
	changes, full, err := a.changes.read(ctx, b, active, func() ([]contract.Invitation, error) {
		return b.guestflow.List(ctx, contract.Filter{States: active})
	})
	if full { // which also drops those who are no longer active, and whose sign-ins Guestflow ignores
		a.guests, a.reported = map[string]contract.User{}, map[string]time.Time{}
	}
	for _, inv := range changes {
		if inv.User.ID != "" {
			a.guests[inv.ID] = inv.User
		}
	}
	return err
}

// news returns each guest's latest sign-in, unless Guestflow has it already.
func (a *activity) news(signIns []backend.SignIn) []contract.SignIn {
	byID, byName := map[string]string{}, map[string]string{}
	for _, u := range a.guests {
		if byID[u.ID] = u.ID; u.Name != "" {
			byName[strings.ToLower(u.Name)] = u.ID
		}
	}
	userIDOf := func(of account.Account) string {
		return cmp.Or(byID[of.CloudID], byName[strings.ToLower(of.Name)], byName[strings.ToLower(of.ID)], a.guests[of.Invitation].ID)
	}
	latest := map[string]time.Time{}
	for _, s := range signIns {
		if id := userIDOf(s.Account); id != "" && s.At.After(latest[id]) && s.At.After(a.reported[id]) {
			latest[id] = s.At
		}
	}
	var news []contract.SignIn
	for id, at := range latest {
		news = append(news, contract.SignIn{UserID: id, At: at})
	}
	return news
}
