package integration

import (
	"net/http"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

func awaitSignIn(t *testing.T, site *rig.Site, id string, after time.Time) resource.Invitation {
	t.Helper()
	return site.Admin(t).Await(id, "a sign-in", func(inv resource.Invitation) bool { return inv.LastSignInDateTime.After(after) })
}

func TestAccountsAreReadFromGraph(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Real: true, Settings: map[string]string{"SIGNIN_REFRESH": "2s"}})
	admin, oc := site.Admin(t), site.Cloud
	arrive := func(name string) (string, rig.Person) {
		inv := admin.Invite(rig.Address(name))
		return inv.ID, site.Arrive(t, inv)
	}
	deletedID, deleted := arrive("deleted")
	enabledID, enabled := arrive("enabled")
	admin.Act(enabledID, "deactivate", resource.ActionRequest{})
	admin.AwaitState(enabledID, "deactivated")

	require.NoError(t, oc.Admin.DeleteUser(t.Context(), deleted.ID))
	require.NoError(t, oc.Admin.SetEnabled(t.Context(), enabled.ID, true))
	assert.Equal(t, "active", awaitAttention(t, site, deletedID, "accountMissing").State)
	require.Equal(t, http.StatusNoContent, admin.Do(http.MethodDelete, rig.Invitations+"/"+deletedID, "").Status)
	assert.Empty(t, admin.AwaitState(deletedID, "deleted").Attention)
	admin.AwaitEvent(enabledID, "accountNoticed")
	admin.AwaitState(enabledID, "deactivated")
	account, _ := oc.Account(t, enabled.ID)
	assert.False(t, account.Enabled, "an account that was enabled behind Guestflow's back is disabled again")

	if oc.StandIn != nil {
		id, guest := arrive("busy")
		at := time.Now().Add(time.Second).Truncate(time.Second).UTC()
		require.NoError(t, oc.StandIn.SetLastSignIn(guest.ID, at))
		inv := awaitSignIn(t, site, id, at.Add(-time.Millisecond))
		assert.Equal(t, at.Add(120*24*time.Hour), inv.ExpirationDateTime)

		report := resource.SignInReport{SignIns: []resource.SignIn{{UserID: guest.ID, At: at.Add(-time.Hour)}, {UserID: "unknown", At: at}}}
		require.Equal(t, http.StatusNoContent, site.IdM(t).Do(http.MethodPost, "/idm/v1/sign-ins", rig.JSON(report)).Status)
		assert.Equal(t, at, admin.Get(id).LastSignInDateTime, "the latest time wins")
	}
}

func TestSignInsAreReadFromNATS(t *testing.T) {
	t.Parallel()
	server := natstest.Start(t)
	conn, err := nats.Connect(server.URL(), nats.MaxReconnects(-1), nats.ReconnectWait(100*time.Millisecond))
	require.NoError(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	require.NoError(t, err)
	stream, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "main-queue"})
	require.NoError(t, err)
	publish := func(envelope []byte) {
		_, err := js.Publish(t.Context(), "main-queue", envelope)
		assert.NoError(t, err)
	}
	site := rig.Start(t, rig.Options{
		Cloud:    cloud.Options{OnSignIn: publish},
		Settings: map[string]string{"SIGNIN_SOURCES": "nats", "SIGNIN_NATS_URL": server.URL()},
	})
	admin := site.Admin(t)
	inv := admin.Invite(rig.Address("guest"))
	guest := site.Arrive(t, inv)

	publish([]byte("not an event"))
	require.NoError(t, site.Cloud.StandIn.SignIn(guest.ID))
	first := awaitSignIn(t, site, inv.ID, time.Time{}).LastSignInDateTime

	t.Log("A sign-in while Guestflow is down is read afterwards, and leaves no gap.")
	site.Kill()
	since := natsCompleteSince(t, site)
	require.NoError(t, site.Cloud.StandIn.SignIn(guest.ID))
	site.Start()
	second := awaitSignIn(t, site, inv.ID, first).LastSignInDateTime
	assert.Equal(t, since, natsCompleteSince(t, site))
	consumer, err := stream.Consumer(t.Context(), "guestflow")
	require.NoError(t, err)
	assert.Equal(t, "guestflow", consumer.CachedInfo().Config.Durable)

	t.Log("Events that were dropped unread start the covered span afresh.")
	site.Kill()
	require.NoError(t, site.Cloud.StandIn.SignIn(guest.ID))
	require.NoError(t, stream.Purge(t.Context()))
	site.Set("INACTIVITY_TTL", "2s")
	site.Start()
	rig.Eventually(t, "the gap to be noticed", func() error { return rig.Want(natsCompleteSince(t, site).After(second), "it is not") })

	t.Log("While NATS is down nobody expires.")
	server.Stop()
	idle := admin.Invite(rig.Address("idle"))
	account := site.Arrive(t, idle)
	held := admin.Await(idle.ID, "the expiry to be held", func(inv resource.Invitation) bool { return len(inv.Attention) > 0 })
	assert.Equal(t, "expiryOnHold", held.Attention[0].Code)
	assert.Equal(t, "active", held.State)
	server.Start()
	admin.AwaitState(idle.ID, "inactive")
	user, _ := site.Cloud.Account(t, account.ID)
	assert.False(t, user.Enabled)
}

func natsCompleteSince(t *testing.T, site *rig.Site) time.Time {
	db, err := store.OpenSQLite(t.Context(), site.DataDir+"/guestflow.db")
	require.NoError(t, err)
	defer db.Close()
	spans, err := db.Coverage(t.Context())
	require.NoError(t, err)
	return spans["nats"].Since
}
