package store_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// filler gives every field a value of its own, so that a field added later without a column fails the round trip.
type filler struct {
	n     int64
	truth func() bool
}

func (f *filler) fill(v reflect.Value) {
	f.n++
	switch {
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(epoch.Add(time.Duration(f.n) * time.Millisecond)))
	case v.Type() == reflect.TypeFor[guest.Sentence]():
		v.Set(reflect.ValueOf(guest.Say("code", "{Name} fails", fmt.Sprintf(`ü'"\-%d`, f.n)).Because(guest.Verbatim("of this"))))
	case v.Kind() == reflect.String:
		v.SetString(fmt.Sprintf(`ü'"\?$1%%_😀-%d`, f.n))
	case v.Kind() == reflect.Bool:
		v.SetBool(f.truth())
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 3, 3))
		for i := range 3 {
			f.fill(v.Index(i))
		}
	case v.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			if field.CanSet() {
				f.fill(field)
			}
		}
	default:
		v.SetInt(f.n)
	}
}

func (f *filler) invitation(id string) *guest.Invitation {
	inv := &guest.Invitation{}
	f.fill(reflect.ValueOf(inv).Elem())
	inv.ID, inv.Changes = id, guest.Changes{}
	inv.Aliases = nil // they are other records
	for i, part := range inv.Parts {
		inv.Parts[i].CC = guest.Person{Name: part.CC.Name, Mail: part.CC.Mail} // a cc is no user
	}
	return inv
}

func TestEveryFieldComesBackAsItWasSaved(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		// Each round sets the flags by another bit of their number, which tells any two of them apart.
		for bit := range 6 {
			flag := 0
			f := filler{truth: func() bool { flag++; return flag>>bit&1 == 1 }}
			added := f.invitation(uuid.NewString())
			db.add(added)
			require.Equal(t, added, db.get(added.ID))

			changed := f.invitation(added.ID)
			changed.Grants[1].ID, changed.Parts[2].ID, changed.Messages[0].ID = added.Grants[0].ID, added.Parts[1].ID, added.Messages[2].ID
			db.change(added.ID, func(inv *guest.Invitation) error { *inv = *changed; return nil })
			require.Equal(t, changed, db.get(added.ID))
			require.Equal(t, changed, db.change(added.ID, func(*guest.Invitation) error { return nil }))
		}
		empty := &guest.Invitation{ID: uuid.NewString()}
		db.add(empty)
		assert.Equal(t, empty, db.get(empty.ID))
	})
}

func TestTextThatPostgresRefusesIsCleaned(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		inv := db.invite(requestFor("anna@example.com", alice, "a\x00b\xff"))
		assert.Equal(t, "ab\uFFFD", db.get(inv.ID).Grants[0].Name)
	})
}

func TestAnUnknownInvitationIsNotFound(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		for _, id := range []string{uuid.NewString(), "", "x\x00", "' OR 1=1 --"} {
			_, err := db.Get(t.Context(), id)
			require.ErrorIs(t, err, guest.ErrNotFound)
			_, err = db.Update(t.Context(), id, func(*guest.Invitation) error { return nil })
			require.ErrorIs(t, err, guest.ErrNotFound)
		}
	})
}

func TestAChangeItsTrailAndItsSignalAreSavedTogetherOrNotAtAll(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		inv := db.invite(requestFor("anna@example.com", alice, "Plans"))
		db.drain(false)
		act, claim, failure := after(day), guest.Claim{UserID: "anna"}, errors.New("no")
		act.Reason = "ticket 7"

		_, err := db.Update(t.Context(), inv.ID, func(inv *guest.Invitation) error { return errors.Join(inv.Accept(act, claim), failure) })
		require.ErrorIs(t, err, failure)
		assert.Equal(t, inv, db.get(inv.ID))
		assert.Equal(t, []guest.EventType{guest.EventInvited}, db.trail(inv.ID))
		assert.Empty(t, db.drain(false))

		db.change(inv.ID, func(inv *guest.Invitation) error { return inv.Accept(act, claim) })
		first, err := db.Events(t.Context(), inv.ID, 0, 1)
		require.NoError(t, err)
		require.Len(t, first, 1)
		rest, err := db.Events(t.Context(), inv.ID, first[0].ID, 10)
		require.NoError(t, err)
		require.Len(t, rest, 1)
		assert.Equal(t, guest.Event{ID: rest[0].ID, At: act.At, Type: guest.EventAccepted, By: act.By, Detail: "account anna", Reason: "ticket 7"}, rest[0])
		wakes := db.drain(false)
		require.Len(t, wakes, 1)
		assert.Equal(t, store.Wake{ID: wakes[0].ID, InvitationID: inv.ID, Signal: guest.EventAccepted}, wakes[0])
	})
}

func TestOneTransactionHandsOutAnInvitationOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		inv := db.invite(requestFor("anna@example.com", alice))
		require.NoError(t, db.Transact(t.Context(), func(tx *store.Tx) error {
			byID, err := tx.Get(inv.ID)
			byAddress, err2 := tx.Live(inv.Address)
			assert.Same(t, byID, byAddress)
			return errors.Join(err, err2)
		}))
	})
}

func TestAnAddressIsFreeAgainWithinTheTransactionThatEndsItsInvitation(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		old := db.invite(requestFor("anna@example.com", alice))
		fresh, err := guest.Invite(after(31*day), requestFor(old.Address, oemer))
		require.NoError(t, err)
		require.NoError(t, db.Transact(t.Context(), func(tx *store.Tx) error {
			lapsed, err := tx.Live(old.Address)
			if err != nil {
				return err
			}
			tx.Add(fresh)
			return lapsed.Tick(after(31*day), nil)
		}))
		live, err := db.Live(t.Context(), old.Address)
		require.NoError(t, err)
		fresh.Changes = guest.Changes{} // which are never read back
		assert.Equal(t, fresh, live)
		assert.Equal(t, guest.Expired, db.get(old.ID).State)
	})
}

func (db database) merge(id, holderID string) {
	require.NoError(db.t, db.Transact(db.t.Context(), func(tx *store.Tx) error {
		inv, err := tx.Get(id)
		holder, err2 := tx.Get(holderID)
		if err = errors.Join(err, err2); err == nil {
			inv.MergeInto(workflowAfter(day), holder)
		}
		return err
	}))
}

func TestAMergedInvitationLeadsToItsGuest(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		kim, alias := db.onboard("kim@example.com", "kim"), db.invite(requestFor("kim+cloud@example.com", oemer, "Plans"))
		history, err := db.History(t.Context(), guest.Person{ID: "kim"})
		require.NoError(t, err)
		require.Equal(t, kim.ID, history.Holder().ID)

		db.merge(alias.ID, kim.ID)
		followed, err := db.Follow(t.Context(), alias.ID)
		require.NoError(t, err)
		assert.Equal(t, kim.ID, followed.ID)
		alias.Grants[0].AliasID = alias.ID
		assert.Equal(t, alias.Grants, followed.Grants)
		assert.Equal(t, []guest.Alias{{ID: alias.ID, Address: alias.Address, InviterID: oemer.ID}}, followed.Aliases)
		for _, filter := range []store.Filter{store.Addressed(alias.Address), store.Search("+cloud"), store.WithUserID("kim")} {
			assert.Equal(t, []string{kim.ID}, db.ids(store.Query{Filters: []store.Filter{filter}, Limit: 10}))
		}
		live, err := db.Live(t.Context(), alias.Address)
		require.NoError(t, err)
		assert.Equal(t, followed, live)
		assert.Equal(t, []string{kim.ID}, db.ids(store.Query{Limit: 10}))
		counts, err := db.CountByState(t.Context())
		require.NoError(t, err)
		assert.Equal(t, []int{1, 0}, []int{counts[guest.Active], counts[guest.Deleted]})
	})
}

func TestTheRecordTellsGuestsFromRegularUsers(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		for addr, claim := range map[guest.Address]guest.Claim{"a@example.com": {UserID: "by-id"}, "b@example.com": {UserName: "ByName"}} {
			db.change(db.invite(requestFor(addr, alice)).ID, func(inv *guest.Invitation) error { return inv.Accept(after(0), claim) })
		}
		db.change(db.onboard("c@example.com", "leaving").ID, func(inv *guest.Invitation) error { return inv.Delete(after(0), false) })
		db.invite(requestFor("d@example.com", alice))
		db.add(guest.ShareDirectly(after(0), requestFor("e@example.org", alice), guest.User{Person: guest.Person{ID: "staff"}}))

		for user, want := range map[guest.Person]bool{
			{ID: "by-id"}: true, {ID: "new", UserName: "byname"}: true, {ID: "leaving"}: true, {ID: "staff"}: false, alice: false, {}: false,
		} {
			history, err := db.History(t.Context(), user)
			require.NoError(t, err)
			assert.Equal(t, want, history.Governed(), "guest %v", user)
		}
		for user, want := range map[string]bool{alice.ID: true, "staff": true, "by-id": false, "leaving": false, "stranger": false} {
			history, err := db.History(t.Context(), guest.Person{ID: user})
			require.NoError(t, err)
			assert.Equal(t, want, history.Regular, "regular %s", user)
		}
	})
}

// rowsHolding searches every table for a text.
func (db database) rowsHolding(text string) (found []string) {
	raw, listTables := db.raw(), `SELECT name FROM sqlite_master WHERE type = 'table'`
	if db.driver == "postgres" {
		listTables = `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`
	}
	dump := func(query string) (lines []string) {
		rows, err := raw.QueryContext(db.t.Context(), query)
		require.NoError(db.t, err)
		defer rows.Close()
		names, err := rows.Columns()
		require.NoError(db.t, err)
		for rows.Next() {
			cells := make([]any, len(names))
			for i := range cells {
				cells[i] = &cells[i]
			}
			require.NoError(db.t, rows.Scan(slices.Clone(cells)...))
			lines = append(lines, strings.TrimSpace(fmt.Sprintf(strings.Repeat("%s ", len(cells)), cells...)))
		}
		require.NoError(db.t, rows.Err())
		return lines
	}
	for _, table := range dump(listTables) {
		for _, line := range dump("SELECT * FROM " + table) {
			if strings.Contains(strings.ToLower(line), text) {
				found = append(found, table+": "+line)
			}
		}
	}
	return found
}

func TestErasureLeavesNoPersonalDataOnceNothingIsDue(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		req := requestFor("zora@example.com", alice, "Zora's file")
		req.DisplayName, req.Message, req.RedirectURL = "Zora", "Dear Zora", "https://example.org/zora"
		req.CC = guest.Person{Name: "Zora's boss", Mail: "zora-boss@example.com"}
		inv := db.invite(req)
		db.change(inv.ID, func(inv *guest.Invitation) error { return activate(inv, after(0), "zora-id") })
		req.Address, req.Inviter = "zora+alias@example.com", oemer
		db.merge(db.invite(req).ID, inv.ID)
		other := db.invite(requestFor("other@example.com", alice, "Plans"))

		act := after(2 * day)
		act.Reason = "Zora asked"
		db.change(inv.ID, func(inv *guest.Invitation) error { return inv.Delete(act, true) })
		assert.NotEmpty(t, db.rowsHolding("zora"), "the farewell mail still needs the address")

		db.change(inv.ID, func(inv *guest.Invitation) error {
			inv.FinishTask(act, guest.TaskRemove)
			inv.Messages = nil
			return nil
		})
		assert.Empty(t, db.rowsHolding("zora"))
		assert.Subset(t, db.trail(inv.ID), []guest.EventType{guest.EventInvited, guest.EventDeleted, guest.EventErased})
		assert.Equal(t, other, db.get(other.ID))
		assert.NotEmpty(t, db.rowsHolding("sharing plans"))

		db.change(inv.ID, func(inv *guest.Invitation) error {
			inv.NewEvents = append(inv.NewEvents, guest.Event{At: act.At, Type: guest.EventConfirmed, Reason: "Zora is gone"})
			return nil
		})
		assert.Empty(t, db.rowsHolding("zora"), "a late event brings nothing back")

		if db.driver == "sqlite" {
			for _, name := range []string{db.source, db.source + "-wal"} {
				file, err := os.ReadFile(name)
				require.NoError(t, err)
				assert.False(t, bytes.Contains(bytes.ToLower(file), []byte("zora")), "%s still has the name", name)
			}
		}
	})
}
