//go:build linux

package bench

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/app"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/program/envvar"
	"github.com/guestflow/guestflow/internal/store"
)

// The functions in this file write guests straight into the record, with one grant each and no workflow. Call them a
// few seconds after the start, or the worker's first repair starts the workflows.

const guests = 100_000

func userID(n int) string {
	return fmt.Sprintf("%08x-0000-4000-8000-000000000000", uint32(n)*2654435761)
}

func personOf(p rig.Person) guest.Person {
	return guest.Person{ID: p.ID, UserName: p.UserName, Name: p.Name, Mail: p.Mail}
}

func actAt(at time.Time) guest.Act {
	rules := guest.Rules{InvitationTTL: 30 * 24 * time.Hour, InactivityTTL: 120 * 24 * time.Hour}
	return guest.Act{By: guest.Actor{Kind: guest.ByWorkflow}, At: at.Truncate(time.Second), Rules: rules}
}

func invited(b *testing.B, act guest.Act, address, name string, by guest.Person) *guest.Invitation {
	inv, err := guest.Invite(act, guest.Request{
		Address: guest.Address(address), DisplayName: name, Inviter: by,
		Shares: []guest.Share{{Target: guest.Target{DriveID: "drive", ItemID: "item", RoleID: "role"}, Name: "Plans", Kind: "folder"}},
	})
	require.NoError(b, err)
	return inv
}

func activate(b *testing.B, act guest.Act, inv *guest.Invitation, account guest.User) {
	require.NoError(b, inv.Accept(act, guest.Claim{UserID: account.ID}))
	inv.Identify(act, account, guest.History{})
	inv.GuestRoleGiven()
	inv.FinishTask(act, inv.Account.Task)
	inv.RecordShares(act, []guest.ShareResult{{Grant: inv.Grants[0], PermissionID: "share"}})
	inv.Announce(act)
}

func write(b *testing.B, site *rig.Site, n int, invitation func(i int) *guest.Invitation) {
	db, err := app.OpenStore(b.Context(), config.Site{DataDir: site.DataDir, DatabaseURL: envvar.Secret(site.Setting("DATABASE_URL"))})
	require.NoError(b, err)
	defer db.Close()
	const batch = 2000
	for from := 0; from < n; from += batch {
		require.NoError(b, db.Transact(b.Context(), func(tx *store.Tx) error {
			for i := from; i < min(n, from+batch); i++ {
				inv := invitation(i)
				inv.Messages, inv.Wake = nil, ""
				tx.Add(inv)
			}
			return nil
		}))
	}
}

// seedMany makes up guests. A tenth is pending, a hundredth is deactivated, and one inviter made a third of them.
func seedMany(b *testing.B, site *rig.Site, busiest rig.Person) {
	random, first := rand.New(rand.NewPCG(1, 2)), time.Now().Add(-100*24*time.Hour)
	write(b, site, guests, func(i int) *guest.Invitation {
		act, name := actAt(first.Add(time.Duration(i)*86*time.Second)), fmt.Sprint("member", random.IntN(500))
		by := guest.Person{ID: name, UserName: name, Name: name, Mail: name + "@example.org"}
		if i%3 == 0 {
			by = personOf(busiest)
		}
		address := fmt.Sprintf("%c%c.guest%d@partner%d.example", 'a'+random.IntN(26), 'a'+random.IntN(26), i, random.IntN(900))
		inv := invited(b, act, address, fmt.Sprint("Guest Number ", i), by)
		if i >= guests*9/10 {
			return inv
		}
		activate(b, act, inv, guest.User{Person: guest.Person{ID: userID(i)}, Enabled: true})
		if i%100 == 0 {
			require.NoError(b, inv.Deactivate(act))
			inv.FinishTask(act, inv.Account.Task)
		}
		return inv
	})
}

// seedGuests makes an active guest of each guest's account in the real OpenCloud.
func (s *realSite) seedGuests(inviter rig.Person) {
	act := actAt(time.Now().Add(-time.Hour))
	write(s.b, s.Site, len(s.guests), func(i int) *guest.Invitation {
		account := directory.UserOf(s.guests[i])
		inv := invited(s.b, act, account.Mail, account.Name, personOf(inviter))
		activate(s.b, act, inv, account)
		inv.Observe(act, account)
		return inv
	})
}
