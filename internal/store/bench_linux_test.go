package store_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

const benchGuests = 100_000

// benchBoth runs a benchmark on both databases, with full durability.
func benchBoth(b *testing.B, bench func(b *testing.B, db database)) {
	b.Run("sqlite", func(b *testing.B) { bench(b, openDatabase(b, "sqlite", filepath.Join(b.TempDir(), "record.db"))) })
	b.Run("postgres", func(b *testing.B) { bench(b, openDatabase(b, "postgres", testenv.StartPostgres(b).NewDatabase(b))) })
}

// cpuMeter returns a clock of the CPU time that this process and its PostgreSQL backends have used.
// Unlike the wall clock, it says much the same on a busy machine.
func (db database) cpuMeter() func() time.Duration {
	if db.driver != "postgres" {
		return ownCPU
	}
	raw := db.raw()
	return func() time.Duration {
		var pids string
		require.NoError(db.t, raw.QueryRow(`SELECT string_agg(pid::text, ' ') FROM pg_stat_activity
			WHERE pid <> pg_backend_pid() AND backend_type = 'client backend'`).Scan(&pids))
		total := ownCPU()
		for pid := range strings.FieldsSeq(pids) {
			var used time.Duration
			stat, _ := os.ReadFile("/proc/" + pid + "/schedstat") // a backend may just have ended
			_, _ = fmt.Sscan(string(stat), &used)
			total += used
		}
		return total
	}
}

func ownCPU() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for bad arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func measure(b *testing.B, cpu func() time.Duration, name string, op func() error) {
	b.Run(name, func(b *testing.B) {
		require.NoError(b, op())
		start := cpu()
		for b.Loop() {
			require.NoError(b, op())
		}
		b.ReportMetric((cpu()-start).Seconds()*1000/float64(b.N), "cpu-ms/op")
	})
}

func benchID(kind string, n int) string {
	return uuid.NewSHA1(uuid.Nil, fmt.Append(nil, kind, n)).String()
}

func benchInviter(n int) guest.Person {
	name := fmt.Sprint("inviter", n)
	return guest.Person{ID: benchID("inviter", n), UserName: name, Name: "Member " + name, Mail: name + "@example.org", Language: "en"}
}

// seed stores a year of invitations, of which the newest tenth is pending. Inviter 0 made a third of them.
func (db database) seed(n int) (ids []string) {
	random := rand.New(rand.NewPCG(1, 2))
	for from := 0; from < n; from += 5000 {
		var batch []*guest.Invitation
		for i := from; i < min(n, from+5000); i++ {
			act := workflowAfter(365 * day / time.Duration(n) * time.Duration(i))
			addr := fmt.Sprintf("%c%c.guest%d@partner%d.example.com", 'a'+random.IntN(26), 'a'+random.IntN(26), i, random.IntN(900))
			req := requestFor(guest.Address(addr), benchInviter(max(0, random.IntN(750)-250)), "Plans")
			req.DisplayName = fmt.Sprint("Guest Number ", i)
			inv, err := guest.Invite(act, req)
			require.NoError(db.t, err)
			if i < n/10*9 {
				require.NoError(db.t, activate(inv, act, benchID("user", i)))
				inv.LastSignIn = act.At.Add(time.Duration(random.Int64N(int64(90 * day))))
				inv.ExpiresAt = inv.LastSignIn.Add(rules.InactivityTTL)
			}
			if i%1000 == 0 && inv.State == guest.Active {
				require.NoError(db.t, inv.Deactivate(act))
				inv.Account.State = guest.AccountStuck
			}
			inv.Messages, inv.NewEvents = nil, inv.NewEvents[:1]
			batch, ids = append(batch, inv), append(ids, inv.ID)
		}
		db.add(batch...)
	}
	if db.driver == "postgres" { // as autovacuum would within a minute
		_, err := db.raw().Exec("VACUUM ANALYZE")
		require.NoError(db.t, err)
	}
	return ids
}

func BenchmarkOneInvitation(b *testing.B) {
	benchBoth(b, func(b *testing.B, db database) {
		ids, cpu := db.seed(2000)[1800:], db.cpuMeter()
		var n atomic.Int64
		next := func() string { return ids[int(n.Add(1))%len(ids)] }
		update := func(int) error {
			_, err := db.Update(b.Context(), next(), func(inv *guest.Invitation) error {
				if len(inv.Messages) == 0 {
					return inv.Resend(workflowAfter(inv.ClockStart.Sub(epoch) + time.Second))
				}
				inv.MailSent(workflowAfter(0), inv.Messages[0])
				return nil
			})
			return err
		}
		measure(b, cpu, "update", func() error { return update(0) })
		measure(b, cpu, "update 8 at once", func() error { return errors.Join(together(8, update)...) })
		measure(b, cpu, "get", func() error { _, err := db.Get(b.Context(), next()); return err })
		measure(b, cpu, "invite", func() error {
			return db.Transact(b.Context(), func(tx *store.Tx) error {
				req := requestFor(guest.Address(fmt.Sprint("new", n.Add(1), "@example.com")), alice, "Plans")
				_, err := tx.Live(req.Address)
				inv, err2 := guest.Invite(after(0), req)
				tx.Add(inv)
				return errors.Join(err, err2)
			})
		})
	})
}

func benchFilters() map[string][]store.Filter {
	var open time.Time
	many, few := benchInviter(0), benchInviter(7)
	return map[string][]store.Filter{
		"all":             nil,
		"active":          {store.In(store.State, guest.Active)},
		"pending":         {store.In(store.State, guest.Pending)},
		"not active":      {store.Not(store.In(store.State, guest.Active))},
		"deactivated":     {store.In(store.State, guest.Deactivated)},
		"status":          {store.In(store.Status, guest.StatusInProgress)},
		"attention":       {store.NeedsAttention()},
		"address":         {store.In(store.Address, "nobody@example.com")},
		"inviter":         {store.In(store.InviterID, few.ID)},
		"inviter by name": {store.InviterNamed(few.UserName)},
		"sponsor":         {store.In(store.SponsorID, few.ID)},
		"own, few":        {store.Involves(few.ID)},
		"own, many":       {store.Involves(many.ID)},
		"own search":      {store.Involves(many.ID), store.Search("nobody")},
		"expiring":        {store.In(store.State, guest.Pending, guest.Active), store.Between(store.ExpiresAt, open, epoch.Add(150*day))},
		"expiring soon":   {store.In(store.State, guest.Pending, guest.Active), store.Between(store.ExpiresAt, epoch.Add(400*day), epoch.Add(407*day))},
		"signed in":       {store.Between(store.LastSignIn, epoch.Add(200*day), open)},
		"search common":   {store.Search("example")},
		"search rare":     {store.Search("guest4711")},
		"search absent":   {store.Search("nobody")},
		"search words":    {store.Search("example nobody")},
		"search short":    {store.Search("zq")},
	}
}

func BenchmarkManyGuests(b *testing.B) {
	benchBoth(b, func(b *testing.B, db database) {
		ctx, cpu, start := b.Context(), db.cpuMeter(), ownCPU()
		db.seed(benchGuests)
		b.Logf("seeding took %s of this process's CPU time", ownCPU()-start)
		filters := benchFilters()
		for _, name := range slices.Sorted(maps.Keys(filters)) {
			measure(b, cpu, "count/"+name, func() error { _, err := db.Count(ctx, filters[name]...); return err })
			for _, order := range slices.Sorted(maps.Keys(orderings)) {
				for _, descending := range []bool{false, true} {
					q := store.Query{Filters: filters[name], Order: order, Descending: descending, Limit: 100}
					measure(b, cpu, fmt.Sprintf("list/%s/%s/descending=%t", name, order, descending), func() error { _, err := db.List(ctx, q); return err })
				}
			}
		}
		measure(b, cpu, "count by state", func() error { _, err := db.CountByState(ctx); return err })
		measure(b, cpu, "backlog", func() error { _, err := db.Backlog(ctx); return err })
		measure(b, cpu, "history", func() error { _, err := db.History(ctx, alice); return err })
		for _, order := range []store.Field{store.CreatedAt, store.Address} {
			measure(b, cpu, "export/"+string(order), func() error {
				return db.Export(ctx, store.Query{Order: order}, func(store.Summary) error { return nil })
			})
		}
		now, random := epoch.Add(500*day), rand.New(rand.NewPCG(3, 4))
		measure(b, cpu, "5000 sign-ins", func() error {
			now = now.Add(time.Second)
			signIns := make([]guest.SignIn, 5000)
			for i := range signIns {
				signIns[i] = guest.SignIn{UserID: benchID("user", random.IntN(benchGuests/10*9)), At: now}
			}
			return db.RecordSignIns(ctx, guest.Act{At: now, Rules: rules}, signIns)
		})
	})
}
