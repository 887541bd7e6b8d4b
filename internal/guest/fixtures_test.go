package guest_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

const day = 24 * time.Hour

var (
	epoch = time.Date(2027, 1, 1, 12, 0, 0, 0, time.UTC)
	alice = guest.Person{ID: "alice", Name: "Alice", Mail: "alice@example.org"}
	bob   = guest.Person{ID: "bob", Name: "Bob", Mail: "bob@example.org"}
	anna  = guest.Claim{UserID: "anna-id"}
	rules = guest.Rules{
		InvitationTTL: 30 * day, InactivityTTL: 120 * day, RemindBefore: 7 * day, WarnBefore: 14 * day, ResendInterval: 10 * time.Minute,
		Middlewares: []guest.Middleware{{Name: "idm", Listens: true}},
	}
	// always is a source that has seen every sign-in.
	always = []guest.Coverage{{Until: epoch.AddDate(10, 0, 0)}}
)

// after is an admin's act some time after the epoch.
func after(d time.Duration) guest.Act {
	return guest.Act{By: guest.Actor{Kind: guest.ByUser, ID: "admin"}, At: epoch.Add(d), Rules: rules}
}

func request(by guest.Person, folders ...string) guest.Request {
	req := guest.Request{Address: "anna@example.com", Inviter: by, SendMail: true}
	for _, name := range folders {
		req.Shares = append(req.Shares, guest.Share{Target: guest.Target{DriveID: "drive", ItemID: name, RoleID: "viewer"}, Name: name})
	}
	return req
}

// inState returns an invitation with one grant that was made, and if at all accepted, at the epoch. Nothing is left to do.
func inState(t *testing.T, state guest.State) *guest.Invitation {
	t.Helper()
	act := after(0)
	inv, err := guest.Invite(act, request(alice, "Plans"))
	require.NoError(t, err)
	if state.IsGuest() || state == guest.Member || state == guest.Deleted {
		require.NoError(t, inv.Accept(act, anna))
		inv.Identify(act, guest.User{Person: guest.Person{ID: anna.UserID, UserName: "anna"}, Enabled: true}, guest.History{})
		settle(inv)
	}
	switch state {
	case guest.Expired, guest.Inactive:
		err = inv.Tick(after(120*day), always)
	case guest.Deactivated:
		err = inv.Deactivate(act)
	case guest.Member:
		err = inv.Convert(act)
	case guest.Declined:
		err = inv.Decline(act)
	case guest.Rejected:
		err = inv.Reject(act)
	case guest.Deleted:
		err = inv.Delete(act, false)
	}
	require.NoError(t, err)
	require.Equal(t, state, inv.State)
	settle(inv)
	return inv
}

// settle does all that is due, as the workflow and the store would.
func settle(inv *guest.Invitation) {
	inv.GuestRoleGiven()
	inv.FinishTask(after(0), inv.Account.Task)
	for _, g := range inv.Grants {
		if g.Unshare || (g.State == guest.GrantPending && inv.MayShare()) {
			inv.RecordShares(after(0), []guest.ShareResult{{Grant: g, PermissionID: "permission", NoOldShare: true}})
		}
	}
	inv.Announce(after(0))
	inv.Messages, inv.Changes = nil, guest.Changes{}
}

// frozen is a deep copy to compare with.
func frozen(t *testing.T, inv *guest.Invitation) string {
	t.Helper()
	data, err := json.MarshalIndent(inv, "", " ")
	require.NoError(t, err)
	return string(data)
}

// queued names the mails and IdM events that wait, in order.
func queued(inv *guest.Invitation) (names []string) {
	for _, m := range inv.Messages {
		names = append(names, string(m.Mail)+string(m.Event))
	}
	return names
}
