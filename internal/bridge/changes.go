package bridge

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// commitDelay is how long after its modifiedDateTime a change may first show in Guestflow's list.
const commitDelay = 30 * time.Second

// changeFeed reads those invitations from Guestflow's list that have changed since it last did. It
// starts over each day, since a restore from a backup takes changes back without a trace.
type changeFeed struct {
	mu      sync.Mutex
	started time.Time // by our clock: the last full reading

	from       time.Time            // by Guestflow's clock: every earlier change has been read
	nextFrom   time.Time            // takes its place once late commits have had their time
	nextFromAt time.Time            // by our clock: when nextFrom was set
	returned   map[string]time.Time // the version of each invitation that may still come again
}

// read returns what has changed in the given states. With full, it returns all that readAll finds instead.
func (f *changeFeed) read(ctx context.Context, b *Bridge, states []contract.State, readAll func() ([]contract.Invitation, error)) (changes []contract.Invitation, full bool, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	now := b.now()
	if full = now.Sub(f.started) >= day; full {
		changes, err = readAll()
	} else {
		changes, err = b.guestflow.List(ctx, contract.Filter{States: states, ModifiedFrom: f.from})
	}
	if err != nil {
		return nil, false, err
	}
	if full {
		f.started, f.returned = now, map[string]time.Time{}
		f.from = now.Add(-clockTolerance - commitDelay)
		f.nextFrom, f.nextFromAt = f.from, now
	}

	changes = slices.DeleteFunc(changes, func(inv contract.Invitation) bool {
		version, known := f.returned[inv.ID]
		return known && version.Equal(inv.Modified)
	})
	for _, inv := range changes {
		f.returned[inv.ID] = inv.Modified
	}
	if full || now.Sub(f.nextFromAt) >= commitDelay {
		f.advance(b.now())
	}
	return changes, full, nil
}

func (f *changeFeed) advance(now time.Time) {
	f.from, f.nextFromAt = f.nextFrom, now
	for id, version := range f.returned {
		if version.Before(f.from) {
			delete(f.returned, id)
		} else if !version.Before(f.nextFrom) {
			f.nextFrom = version.Add(time.Millisecond)
		}
	}
}

func (f *changeFeed) neverRead() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.started.IsZero()
}
