package store_test

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// ids reads all pages.
func (db database) ids(q store.Query) (ids []string) {
	db.t.Helper()
	for {
		page, err := db.List(db.t.Context(), q)
		require.NoError(db.t, err)
		for _, inv := range page.Invitations {
			ids = append(ids, inv.ID)
		}
		if q.After = page.Next; q.After == "" {
			require.LessOrEqual(db.t, len(page.Invitations), q.Limit)
			return ids
		}
		require.Len(db.t, page.Invitations, q.Limit)
	}
}

// crowd makes invitations in many states, with many equal sort keys.
func crowd(t *testing.T, n int) (all []*guest.Invitation) {
	random, zed := rand.New(rand.NewPCG(1, 2)), guest.Person{ID: "zed-id", UserName: "zed", Name: "Zed"}
	for i := range n {
		at, inviters := time.Duration(random.IntN(8))*day, []guest.Person{alice, oemer, zed}
		req := requestFor(guest.Address(fmt.Sprintf("g%d.%d@example.com", random.IntN(100), i)), inviters[random.IntN(3)], "Plans")
		inv, err := guest.Invite(after(at), req)
		require.NoError(t, err)
		if random.IntN(4) == 0 {
			require.NoError(t, inv.HandOver(after(at), oemer))
		}
		switch kind := random.IntN(7); kind {
		case 0:
		case 1:
			inv.Failures = []guest.Failure{{Step: guest.StepMail, Detail: "550"}}
		case 2:
			require.NoError(t, inv.Decline(after(at)))
			inv.Messages, inv.Grants = nil, nil
		default:
			require.NoError(t, activate(inv, after(at+time.Duration(random.IntN(3))*day), fmt.Sprint("user-", i)))
			if kind == 3 {
				require.NoError(t, inv.Deactivate(after(20*day)))
			} else if kind > 4 {
				inv.LastSignIn = epoch.Add(time.Duration(10+random.IntN(5)) * day)
			}
		}
		all = append(all, inv)
	}
	return all
}

// orderings say in Go what each order means.
var orderings = map[store.Field]func(a, b *guest.Invitation) int{
	store.CreatedAt:  func(a, b *guest.Invitation) int { return a.CreatedAt.Compare(b.CreatedAt) },
	store.AcceptedAt: func(a, b *guest.Invitation) int { return a.AcceptedAt.Compare(b.AcceptedAt) },
	store.LastSignIn: func(a, b *guest.Invitation) int { return a.LastSignIn.Compare(b.LastSignIn) },
	store.ExpiresAt: func(a, b *guest.Invitation) int {
		never := epoch.AddDate(100, 0, 0)
		return cmp.Or(a.ExpiresAt, never).Compare(cmp.Or(b.ExpiresAt, never))
	},
	store.Address: func(a, b *guest.Invitation) int { return cmp.Compare(a.Address, b.Address) },
	store.State:   func(a, b *guest.Invitation) int { return cmp.Compare(a.State, b.State) },
	store.InviterName: func(a, b *guest.Invitation) int {
		plain := strings.NewReplacer("ö", "o")
		return cmp.Compare(plain.Replace(strings.ToLower(a.InvitedBy.Name)), plain.Replace(strings.ToLower(b.InvitedBy.Name)))
	},
}

func sortedIDs(all []*guest.Invitation, q store.Query) (ids []string) {
	for _, inv := range slices.SortedFunc(slices.Values(all), func(a, b *guest.Invitation) int {
		return cmp.Or(orderings[q.Order](a, b), cmp.Compare(a.ID, b.ID))
	}) {
		ids = append(ids, inv.ID)
	}
	if q.Descending {
		slices.Reverse(ids)
	}
	return ids
}

func TestEveryFilterWorksInEveryOrder(t *testing.T) {
	type inv = *guest.Invitation
	var open time.Time
	on := func(days int) time.Time { return epoch.AddDate(0, 0, days) }
	onBoth(t, func(t *testing.T, db database) {
		all := crowd(t, 70)
		db.add(all...)
		for name, c := range map[string]struct {
			filters []store.Filter
			matches func(inv) bool
		}{
			"none":        {nil, func(inv) bool { return true }},
			"states":      {[]store.Filter{store.In(store.State, guest.Pending, guest.Declined)}, func(i inv) bool { return i.AcceptedAt.IsZero() }},
			"not a state": {[]store.Filter{store.Not(store.In(store.State, guest.Active))}, func(i inv) bool { return i.State != guest.Active }},
			"not nothing": {[]store.Filter{store.Not(store.In[guest.State](store.State))}, func(inv) bool { return true }},
			"status":      {[]store.Filter{store.In(store.Status, guest.StatusError)}, func(i inv) bool { return i.Status() == guest.StatusError }},
			"address":     {[]store.Filter{store.In(store.Address, all[3].Address, "x@example.com")}, func(i inv) bool { return i == all[3] }},
			"inviter":     {[]store.Filter{store.In(store.InviterID, alice.ID)}, func(i inv) bool { return i.InvitedBy == alice }},
			"user name":   {[]store.Filter{store.InviterNamed("öMER", "nobody")}, func(i inv) bool { return i.InvitedBy == oemer }},
			"user mail":   {[]store.Filter{store.Not(store.InviterNamed("oemer@EXAMPLE.org"))}, func(i inv) bool { return i.InvitedBy != oemer }},
			"sponsor":     {[]store.Filter{store.In(store.SponsorID, oemer.ID)}, func(i inv) bool { return i.Sponsor == oemer }},
			"takes part":  {[]store.Filter{store.Involves(oemer.ID)}, func(i inv) bool { return i.Involves(oemer.ID) }},
			"attention":   {[]store.Filter{store.NeedsAttention()}, func(i inv) bool { return i.Undeliverable() != "" }},
			"unfinished":  {[]store.Filter{store.Unfinished()}, func(i inv) bool { return i.State != guest.Declined }},
			"created":     {[]store.Filter{store.Between(store.CreatedAt, on(2), on(2))}, func(i inv) bool { return i.CreatedAt.Equal(on(2)) }},
			"accepted":    {[]store.Filter{store.Between(store.AcceptedAt, on(4), open)}, func(i inv) bool { return !i.AcceptedAt.Before(on(4)) }},
			"signed in":   {[]store.Filter{store.Between(store.LastSignIn, open, on(99))}, func(i inv) bool { return !i.LastSignIn.IsZero() }},
			"expires":     {[]store.Filter{store.Between(store.ExpiresAt, on(35), open)}, func(i inv) bool { return !i.ExpiresAt.Before(on(35)) }},
			"search":      {[]store.Filter{store.Search("G1")}, func(i inv) bool { return i.Address[1] == '1' }},
			"several": {
				[]store.Filter{store.Search("G1"), store.InviterNamed("alice", "zed"), store.Involves(alice.ID), store.Not(store.NeedsAttention())},
				func(i inv) bool { return i.Address[1] == '1' && i.InvitedBy == alice && i.Undeliverable() == "" },
			},
		} {
			want := slices.DeleteFunc(slices.Clone(all), func(i inv) bool { return !c.matches(i) })
			require.NotEmpty(t, want, name)
			// A filter that is negated twice has no index of its own to start from, as when its matches are many.
			var swept []store.Filter
			for _, f := range c.filters {
				swept = append(swept, store.Not(store.Not(f)))
			}
			for _, filters := range [][]store.Filter{c.filters, swept} {
				n, err := db.Count(t.Context(), filters...)
				require.NoError(t, err, name)
				assert.Len(t, want, n, name)
				for order := range orderings {
					for _, descending := range []bool{false, true} {
						q := store.Query{Filters: filters, Order: order, Descending: descending, Limit: 1 + len(want)/3}
						require.Equal(t, sortedIDs(want, q), db.ids(q), "%s by %s, descending: %t", name, order, descending)
					}
				}
			}
		}

		page, err := db.List(t.Context(), store.Query{Limit: len(all)})
		require.NoError(t, err)
		assert.ElementsMatch(t, all, page.Invitations, "a list holds whole invitations")
		counts, err := db.CountByState(t.Context())
		require.NoError(t, err)
		for _, i := range all {
			counts[i.State]--
		}
		for state, n := range counts {
			assert.Zero(t, n, state)
		}
	})
}

func TestPagingNeitherSkipsNorRepeatsWhileRowsComeAndGo(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		stable := crowd(t, 30)
		db.add(stable...)
		round := 0
		for order := range orderings {
			for _, descending := range []bool{false, true} {
				q := store.Query{Filters: []store.Filter{store.Not(store.In(store.State, guest.Deleted))}, Order: order, Descending: descending, Limit: 9}
				var seen []string
				for more := true; more; more = q.After != "" {
					round++
					passing := db.inviteMany(2, false, time.Duration(round%8)*day+time.Duration(round))
					page, err := db.List(t.Context(), q)
					require.NoError(t, err)
					for _, inv := range page.Invitations {
						if !slices.Contains(passing, inv.ID) {
							seen = append(seen, inv.ID)
						}
					}
					for _, id := range passing {
						db.change(id, func(inv *guest.Invitation) error { return inv.Delete(after(9*day), false) })
					}
					q.After = page.Next
				}
				require.Equal(t, sortedIDs(stable, q), seen, "by %s, descending: %t", order, descending)
			}
		}
	})
}

func TestAPageTokenOfAnotherListIsRefused(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		db.inviteMany(2, false, 0)
		page, err := db.List(t.Context(), store.Query{Limit: 1})
		require.NoError(t, err)
		for _, q := range []store.Query{
			{After: page.Next, Order: store.Address}, {After: page.Next, Descending: true}, {After: "!"}, {After: page.Next[:9]},
			{After: base64.RawURLEncoding.EncodeToString([]byte(`{"o":"created_at","i":"\u0000"}`))},
		} {
			q.Limit = 1
			_, err := db.List(t.Context(), q)
			assert.Equal(t, guest.Invalid, guest.KindOf(err), "%+v: %v", q, err)
		}
	})
}

func TestSearchTakesEverySignLiterally(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		ids := map[guest.Address]string{}
		for addr, name := range map[guest.Address]string{
			"a+x@example.com": "", "a_x@example.com": `C:\Users`, "abx@example.com": "100% O'Brien", "max@xn--mller-kva.example": "ÉLODIE 山田",
		} {
			req := requestFor(addr, alice)
			req.DisplayName = name
			ids[addr] = db.invite(req).ID
		}
		for term, addr := range map[string]guest.Address{
			"A+X": "a+x@example.com", "a_x": "a_x@example.com", `\`: "a_x@example.com", "%": "abx@example.com", "o'b": "abx@example.com",
			"MÜLLER": "max@xn--mller-kva.example", "xn--ml": "max@xn--mller-kva.example", "élodie": "max@xn--mller-kva.example",
			"e\u0301lodie": "max@xn--mller-kva.example", "山": "max@xn--mller-kva.example",
			"a%x": "", "a.x": "", "com 101": "", "alice": "", `"`: "", "*": "", "q\x00\xff": "",
		} {
			assert.Equal(t, ids[addr], strings.Join(db.ids(store.Query{Filters: []store.Filter{store.Search(term)}, Limit: 9}), " "), "%q", term)
		}
	})
}

func TestAnExportHoldsEveryMatchOnceAndLetsOthersWrite(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		all := crowd(t, 2500)
		db.add(all...)
		all = slices.DeleteFunc(all, func(inv *guest.Invitation) bool { return inv.State == guest.Declined })
		q := store.Query{Filters: []store.Filter{store.Not(store.In(store.State, guest.Declined))}, Order: store.ExpiresAt, Descending: true}
		var ids []string
		rows := map[string]store.Summary{}
		require.NoError(t, db.Export(t.Context(), q, func(row store.Summary) error {
			if ids, rows[row.ID] = append(ids, row.ID), row; len(ids) == 1 {
				return db.Cover(t.Context(), "graph", guest.Coverage{})
			}
			return nil
		}))
		require.Equal(t, sortedIDs(all, q), ids)
		for _, inv := range all {
			require.Equal(t, store.Summary{
				ID: inv.ID, Address: inv.Address, DisplayName: inv.DisplayName, State: inv.State, Status: inv.Status(), InvitedBy: inv.InvitedBy.Name,
				Sponsor: inv.Sponsor.Name, CreatedAt: inv.CreatedAt, AcceptedAt: inv.AcceptedAt, LastSignIn: inv.LastSignIn, ExpiresAt: inv.ExpiresAt,
				Attention: len(inv.Problems()) > 0,
			}, rows[inv.ID])
		}
		everyone := store.In(store.InviterID, alice.ID, oemer.ID, "zed-id")
		n, err := db.Count(t.Context(), append(q.Filters, everyone)...)
		require.NoError(t, err)
		assert.Len(t, all, n, "too many to look up one by one")

		gone := errors.New("the client is gone")
		assert.ErrorIs(t, db.Export(t.Context(), q, func(store.Summary) error { return gone }), gone)
	})
}
