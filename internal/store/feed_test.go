package store_test

import (
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func (db database) feed(q store.FeedQuery) []store.FeedEvent {
	db.t.Helper()
	events, err := db.Feed(db.t.Context(), q)
	require.NoError(db.t, err)
	return events
}

// noteAt adds one event for each of the times.
func (db database) noteAt(id string, times ...time.Time) error {
	_, err := db.Update(db.t.Context(), id, func(inv *guest.Invitation) error {
		for _, at := range times {
			inv.NewEvents = append(inv.NewEvents, guest.Event{At: at, Type: guest.EventResent})
		}
		return nil
	})
	return err
}

func TestAReaderOfTheFeedGetsEachEventOnceWhileSeveralProcessesWrite(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		const writers, changes = 6, 30
		var ids []string
		for i := range writers {
			ids = append(ids, db.invite(requestFor(guest.Address(fmt.Sprintf("guest%d@example.com", i)), alice)).ID)
		}
		processes, written := []database{db, db.peer()}, make(chan error, 1)
		var finished atomic.Bool
		go func() {
			written <- errors.Join(together(writers, func(i int) (err error) {
				for range changes {
					err = errors.Join(err, processes[i%2].noteAt(ids[i], epoch, epoch))
				}
				return err
			})...)
			finished.Store(true)
		}()
		var read []store.FeedEvent
		for q := (store.FeedQuery{Limit: 7}); ; {
			last := finished.Load()
			page := db.feed(q)
			if len(page) > 0 {
				read, q.Cursor = append(read, page...), page[len(page)-1].Cursor()
			} else if last {
				break
			}
		}
		require.NoError(t, <-written)
		assert.Len(t, read, writers*(1+2*changes))
		assert.Equal(t, db.feed(store.FeedQuery{Limit: 1000}), read)
	})
}

func TestTheFeedWaitsForATransactionThatDrewAnEarlierID(t *testing.T) {
	url := testenv.Postgres(t)
	db := openDatabase(t, "postgres", testenv.PgBouncer(t, url, 5))
	inv := db.invite(requestFor("anna@example.com", alice))
	cursor := db.feed(store.FeedQuery{Limit: 1})[0].Cursor()
	slow, err := database{t: t, driver: "postgres", source: url}.raw().BeginTx(t.Context(), nil)
	require.NoError(t, err)
	_, err = slow.ExecContext(t.Context(), `
		CREATE TEMPORARY TABLE copied AS SELECT * FROM events;
		UPDATE copied SET id = nextval(pg_get_serial_sequence('events', 'id')), type = 'slow';
		INSERT INTO events SELECT * FROM copied`)
	require.NoError(t, err)
	db.invite(requestFor("later@example.com", alice))

	committed := make(chan error, 1)
	time.AfterFunc(200*time.Millisecond, func() { committed <- slow.Commit() })
	events := db.feed(store.FeedQuery{Cursor: cursor, Limit: 10})
	require.NoError(t, <-committed)
	require.Len(t, events, 2)
	assert.Equal(t, inv.ID, events[0].InvitationID)
	assert.EqualValues(t, "slow", events[0].Type)
}

func TestTheFeedFromATimeHasEveryLaterEventThoughSomeAreRecordedLate(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		id := db.invite(requestFor("anna@example.com", alice)).ID
		times := make([]time.Time, 2500)
		for i := range times {
			times[i] = epoch.Add(time.Duration(i+1) * time.Minute)
		}
		since := times[1500].Add(-time.Second)
		require.NoError(t, db.noteAt(id, append(times, since, epoch)...))
		events := db.feed(store.FeedQuery{Since: since, Limit: 5000})
		require.Len(t, events, 1001)
		assert.Equal(t, []time.Time{times[1500], since}, []time.Time{events[0].At, events[1000].At})
		assert.Empty(t, db.feed(store.FeedQuery{Since: epoch.Add(100 * day), Limit: 10}))
	})
}

func TestACursorThatTheRecordDoesNotHaveIsRefused(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		db.invite(requestFor("anna@example.com", alice))
		fromBeforeARestore := db.feed(store.FeedQuery{Limit: 1})[0]
		fromBeforeARestore.At = epoch.Add(-day)
		for cursor, kind := range map[string]guest.Kind{fromBeforeARestore.Cursor(): guest.Conflict, "99-1": guest.Conflict, "1": guest.Invalid, "1-1 x": guest.Invalid} {
			_, err := db.Feed(t.Context(), store.FeedQuery{Cursor: cursor, Limit: 1})
			assert.Equal(t, kind, guest.KindOf(err), cursor)
		}
	})
}
