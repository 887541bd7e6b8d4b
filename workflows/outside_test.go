package workflows_test

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// unruly plays actions in a world that also changes behind Guestflow's back. No model can say what should then happen,
// so it checks what must never happen. It looks only at the API's answers and at OpenCloud.
type unruly struct {
	*world
	id, account string // the latest invitation, and the id of the guest's account
	hidden      bool
	items       map[string]resource.Target

	// What people have said.
	saidMember map[string]bool // by invitation
	saidDelete bool            // of the present account
	// What Guestflow must leave alone, and what it cannot know.
	foreign   map[string]cloud.Share // by item
	unshared  map[string]bool        // items whose share was removed unannounced
	restored  bool                   // shares have come and gone since the backup
	backupDir string
	backupID  string
}

// sharers says who shares each item. Two people share the last, so that their grants meet.
var sharers = map[string][]string{"Plans": {"alan"}, "Talks": {"margaret"}, "Minutes": {"alan", "margaret"}}

func newUnruly(t *rapid.T, settings ...string) *unruly {
	mode := "SHARE_AS=" + rapid.SampledFrom([]string{"delegated", "impersonate"}).Draw(t, "mode")
	u := &unruly{
		world:      newWorld(t, append(settings, mode, releasedKey)...),
		saidMember: map[string]bool{}, foreign: map[string]cloud.Share{}, unshared: map[string]bool{},
	}
	got(u.cloud.ChangeShareAs("margaret", cloudItem(u.item(cloud.SpaceName, "")), "alan", cloud.SpaceManager, noEnd))(t)
	got(u.cloud.AddUser(cloud.User{UserName: "erik", Mail: "erik@example.org", RoleID: cloud.RoleUser}))(t)
	u.items = map[string]resource.Target{"Plans": u.item("alan", "Plans"), "Talks": u.item("margaret", "Talks"), "Minutes": u.item(cloud.SpaceName, "Minutes")}
	if u.share(t); rapid.IntRange(0, 3).Draw(t, "starts as a guest") > 0 {
		u.acceptRightly(t)
	}
	return u
}

func (u *unruly) shown() resource.Invitation { return u.Service.Present(u.get(u.id)) }

func (u *unruly) drawItem(t *rapid.T) (name, sharer string) {
	name = rapid.SampledFrom(slices.Sorted(maps.Keys(sharers))).Draw(t, "item")
	return name, rapid.SampledFrom(sharers[name]).Draw(t, "sharer")
}

// realShares returns the guest's shares by the name of their item.
func (u *unruly) realShares() map[string]cloud.Share {
	shares := map[string]cloud.Share{}
	for _, share := range u.cloud.Shares(u.account) {
		shares[share.Name] = share
	}
	return shares
}

func (u *unruly) needAccount(t *rapid.T) {
	if _, exists := u.cloud.User(u.account); !exists {
		t.Skip("there is no account")
	}
}

func (u *unruly) share(t *rapid.T) {
	name, sharer := u.drawItem(t)
	item := u.items[name]
	item.RoleID = rapid.SampledFrom([]string{cloud.Viewer, cloud.Viewer, cloud.Editor}).Draw(t, "role")
	if u.id != "" && u.shown().InvitedUserType == "Member" {
		t.Skip("a share to a regular user opens another record")
	}
	if inv, err := u.tryInvite(sharer, anna, item); err == nil {
		u.saidMember[inv.ID] = u.saidMember[inv.ID] || (inv.ID != u.id && inv.State == guest.Member) // an ordinary account's address
		u.id = inv.ID
	}
}

func (u *unruly) acceptRightly(t *rapid.T) {
	if u.shown().State != "pending" {
		t.Skip("there is nothing to accept")
	}
	if _, exists := u.cloud.User(u.account); !exists {
		u.account, u.hidden, u.saidDelete = u.addAccount("anna", anna).ID, false, false
		clear(u.foreign)
	}
	got(u.idm().Accept(u.ctx, u.id, guest.Claim{UserID: u.account}))(t)
}

func (u *unruly) withdraw(t *rapid.T) {
	grants := slices.DeleteFunc(u.shown().Grants, func(g resource.Grant) bool { return g.State == "revoked" })
	if len(grants) == 0 {
		t.Skip("nothing is shared")
	}
	g := grants[rapid.IntRange(0, len(grants)-1).Draw(t, "grant")]
	_, _ = u.Service.WithdrawGrant(u.ctx, u.as(u.user(g.InvitedBy.ID).UserName), u.id, g.ID, "")
}

// byAdmin does something that may be refused, at times while OpenCloud answers one false 404.
func (u *unruly) byAdmin(do func() error) func(*rapid.T) {
	return func(t *rapid.T) {
		_, exists := u.cloud.User(u.account)
		false404 := exists && !u.hidden && rapid.Bool().Draw(t, "a false 404")
		if false404 {
			require.NoError(t, u.cloud.SetHidden(u.account, true))
		}
		if err := do(); guest.KindOf(err) == 0 {
			require.NoError(t, err)
		}
		if u.pass(500 * time.Millisecond); false404 {
			require.NoError(t, u.cloud.SetHidden(u.account, false))
		}
	}
}

func (u *unruly) people() map[string]func(*rapid.T) {
	return map[string]func(*rapid.T){
		"share": u.share, "share again": u.share, "withdraw": u.withdraw, "withdraw again": u.withdraw, "accept": u.acceptRightly,
		"accept with an employee's account": func(*rapid.T) { _, _ = u.idm().Accept(u.ctx, u.id, guest.Claim{UserName: "erik"}) },
		"accept with a mistyped name": func(*rapid.T) {
			_, err := u.idm().Accept(u.ctx, u.id, guest.Claim{UserName: "errik", Existing: true})
			u.saidMember[u.id] = u.saidMember[u.id] || err == nil
		},
		"deactivate": u.byAdmin(func() error { return errOf(u.Service.Deactivate(u.ctx, u.admin(), u.id, "")) }),
		"activate":   u.byAdmin(func() error { return errOf(u.Service.Activate(u.ctx, u.admin(), u.id, "")) }),
		"convert": u.byAdmin(func() error {
			u.saidMember[u.id] = true
			return errOf(u.Service.Convert(u.ctx, u.admin(), u.id, ""))
		}),
		"delete": u.byAdmin(func() error {
			_, err := u.Service.Delete(u.ctx, u.admin(), u.id, false, "")
			u.saidDelete = u.saidDelete || err == nil
			return err
		}),
		"wait": func(t *rapid.T) {
			pass := u.pass
			if status := u.shown().Status; status == "InProgress" || status == "Error" {
				pass = u.passRetrying
			}
			pass(time.Duration(rapid.SampledFrom([]int{1, 31, 121}).Draw(t, "days")) * day)
		},
	}
}

func (u *unruly) changesInOpenCloud() map[string]func(*rapid.T) {
	onAccount := func(change func(*rapid.T) error) func(*rapid.T) {
		return func(t *rapid.T) {
			u.needAccount(t)
			require.NoError(t, change(t))
		}
	}
	return map[string]func(*rapid.T){
		"change the role": onAccount(func(t *rapid.T) error {
			return u.cloud.SetRole(u.account, rapid.SampledFrom([]string{cloud.RoleUser, cloud.RoleGuest}).Draw(t, "role"))
		}),
		"vanish or return": onAccount(func(*rapid.T) error {
			u.hidden = !u.hidden
			return u.cloud.SetHidden(u.account, u.hidden)
		}),
		"rename":            onAccount(func(*rapid.T) error { return u.cloud.Rename(u.account, u.user(u.account).UserName+"x") }),
		"enable or disable": onAccount(func(t *rapid.T) error { return u.cloud.SetEnabled(u.account, rapid.Bool().Draw(t, "enabled")) }),
		"share in OpenCloud": onAccount(func(t *rapid.T) error {
			name, sharer := u.drawItem(t)
			if share, err := u.cloud.ShareAs(sharer, cloudItem(u.items[name]), u.account, cloud.Viewer, noEnd); err == nil {
				u.foreign[name] = share
			}
			return nil
		}),
		"unshare in OpenCloud": onAccount(func(t *rapid.T) error {
			name, sharer := u.drawItem(t)
			if _, shared := u.realShares()[name]; shared && u.cloud.UnshareAs(sharer, cloudItem(u.items[name]), u.account) == nil {
				delete(u.foreign, name)
				u.unshared[name] = true
			}
			return nil
		}),
		"back up or restore": u.backUpOrRestore,
	}
}

func (u *unruly) backUpOrRestore(t *rapid.T) {
	if u.backupDir == "" {
		u.backupDir, u.backupID = got(os.MkdirTemp(u.settings["GUESTFLOW_DATA_DIR"], "backup"))(t), u.id
		require.NoError(t, u.Service.Store.Snapshot(u.ctx, filepath.Join(u.backupDir, "guestflow.db")))
		return
	}
	u.restart("DATA_DIR=" + u.backupDir)
	u.id, u.backupDir, u.restored = u.backupID, "", true
}

func (u *unruly) check(t *rapid.T) {
	u.pass(7 * time.Minute)
	u.round()
	u.pass(2 * time.Hour) // past every retry, and the hour after which a wait is flagged
	u.round()

	erik := u.user("erik")
	require.True(t, erik.RoleID == cloud.RoleUser && !erik.Disabled, "an employee was demoted, disabled or deleted on a guess: %+v", erik)
	account, exists := u.cloud.User(u.account)
	require.True(t, exists || u.account == "" || u.saidDelete, "an account was deleted on a guess")
	shares := u.realShares()
	for name, made := range u.foreign {
		require.True(t, !exists || shares[name].ID == made.ID, "the share of %s that was made in OpenCloud is gone", name)
	}
	for _, stored := range got(u.Service.List(u.ctx, u.admin(), store.Query{Limit: 100}))(t).Invitations {
		inv := u.Service.Present(stored)
		require.True(t, inv.State != "member" || u.saidMember[inv.ID], "a member without anyone's word")
		require.True(t, inv.Status != "InProgress" || len(inv.Attention) > 0 || inv.DaysUntilExpiration != nil, "a wait without an end or a flag: %+v", inv)
		require.True(t, inv.AccessEndsDateTime.IsZero() || inv.AccessEndsDateTime.After(u.now()) || inv.State != "active" || inv.AccountState == "undecided",
			"a guest is active past their end date")
	}
	if inv := u.shown(); inv.Status == "Completed" && inv.InvitedUser != nil && inv.InvitedUser.ID == u.account && inv.InvitedUserType == "Guest" {
		u.checkCompleted(t, inv, account, exists && !u.hidden, shares)
	}
}

func (u *unruly) checkCompleted(t *rapid.T, inv resource.Invitation, account cloud.User, visible bool, shares map[string]cloud.Share) {
	switch inv.State {
	case "deleted":
		require.False(t, visible, "Completed, and the deleted guest's account is there")
		return
	case "inactive", "deactivated":
		require.True(t, !visible || account.Disabled, "Completed, and the suspended guest's account is enabled")
		return
	}
	require.True(t, visible && !account.Disabled, "Completed, and the active guest cannot sign in")
	require.True(t, account.RoleID == cloud.RoleGuest || len(inv.Attention) > 0, "Completed, and the guest has another role unflagged")
	for name := range sharers {
		share, shared := shares[name]
		stands := slices.ContainsFunc(inv.Grants, func(g resource.Grant) bool { return g.Name == name && g.State != "revoked" })
		applied := slices.ContainsFunc(inv.Grants, func(g resource.Grant) bool { return g.Name == name && g.State == "applied" })
		require.True(t, shared || !applied || u.unshared[name] || u.restored, "Completed, and %s is applied but not shared", name)
		require.True(t, !shared || stands || share.ID == u.foreign[name].ID || u.restored, "Completed, and %s is withdrawn but still shared", name)
	}
}

func (u *unruly) run(t *rapid.T, more map[string]func(*rapid.T)) {
	actions := map[string]func(*rapid.T){"": u.check}
	for _, group := range []map[string]func(*rapid.T){u.people(), u.changesInOpenCloud(), more} {
		maps.Copy(actions, group)
	}
	t.Repeat(actions)
}

func TestNothingThatHappensBehindGuestflowsBackMakesItGuess(t *testing.T) {
	seedProperties(t, 12)
	rapid.Check(t, func(t *rapid.T) {
		u := newUnruly(t)
		u.run(t, u.decisions())
	})
}

// decisions are an admin's answers to what is flagged, and the end date.
func (u *unruly) decisions() map[string]func(*rapid.T) {
	return map[string]func(*rapid.T){
		"make a guest": u.byAdmin(func() error {
			if account := u.shown().InvitedUser; account == nil || account.ID != u.account {
				return nil // an admin's decision would demote the employee too
			}
			return errOf(u.Service.MakeGuest(u.ctx, u.admin(), u.id, ""))
		}),
		"set an end date": u.byAdmin(func() error { return errOf(u.Service.Extend(u.ctx, u.admin(), u.id, u.now().Add(20*day), "")) }),
		"end access now":  u.byAdmin(func() error { return errOf(u.Service.EndAccess(u.ctx, u.admin(), u.id, "")) }),
	}
}
