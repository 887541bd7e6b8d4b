package integration

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func TestAFullDiskIsNamedEverywhereAndFloodsNoLog(t *testing.T) {
	t.Parallel()
	disk := testenv.NewDisk(t, 64)
	site := rig.Start(t, rig.Options{Settings: map[string]string{"DATA_DIR": filepath.Join(disk.Dir, "data")}})
	admin := site.Admin(t)
	before := admin.Invite(rig.Address("before"))

	disk.Fill()
	metricsProbe(t, site.DebugURL+"/readyz", http.StatusServiceUnavailable, "database: the disk is full\ntemporal: the disk is full\n")
	metricsAwait(t, site.DebugURL, "guestflow_database_up", metricsIs(0))
	for range 50 {
		refused := admin.Do(http.MethodPost, rig.Invitations, rig.JSON(resource.InviteRequest{InvitedUserEmailAddress: rig.Address("during")}))
		require.Equal(t, http.StatusServiceUnavailable, refused.Status)
		require.Contains(t, refused.Message(), "disk is full")
	}
	assert.Equal(t, http.StatusServiceUnavailable, site.Answer(t, before.InviteRedeemURL, "accept").Status)
	assert.Len(t, admin.List(""), 1, "reading goes on")
	doctor := site.Command(t, "doctor")
	assert.NotZero(t, doctor.Code)
	assert.Regexp(t, `fail +database: .*the disk is full`, doctor.Stdout)
	assert.Less(t, strings.Count(site.Log(), "\n"), 100)

	disk.Free()
	metricsProbe(t, site.DebugURL+"/readyz", http.StatusOK, "database: ok\ntemporal: ok\n")
	site.AwaitMail(t, admin.Invite(rig.Address("after")).InvitedUserEmailAddress, "invites you")
	site.AwaitMail(t, before.InvitedUserEmailAddress, "invites you")
}

func TestTwoProcessesStartTogetherAndInviteBehindPgBouncer(t *testing.T) {
	t.Parallel()
	pooled := testenv.PgBouncer(t, testenv.Postgres(t), 10)
	site := rig.Prepare(t, rig.Options{Cluster: true, Settings: map[string]string{"DATABASE_URL": pooled}})
	worker, _ := site.Another(t, "worker")
	worker.Launch()
	site.Start()
	rig.Eventually(t, "the worker", rig.Answers("http://"+worker.Env["GUESTFLOW_DEBUG_ADDR"]+"/readyz"))

	inviter := site.Cloud.NewInviter(t)
	folder := inviter.NewFolder(t, "Plans")
	assert.True(t, site.Arrive(t, site.As(t, inviter).Invite(rig.Address("kim"), folder)).Sees(t, folder))
	assert.Regexp(t, `ok +database`, site.Command(t, "doctor").Stdout)
	assert.NotContains(t, site.Log()+worker.Log(), "pq:")
}

func TestTheCopyOfAKilledBackupIsClearedAtTheNextStart(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	copies := func() []string {
		found, err := filepath.Glob(filepath.Join(site.DataDir, "backup-*", "guestflow.db"))
		require.NoError(t, err)
		return found
	}
	// The backup cannot end, as its pipe is full and nobody reads it.
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	defer reader.Close()
	defer writer.Close()
	go func() { _, _ = writer.Write(make([]byte, 4<<20)) }()
	backup := exec.CommandContext(t.Context(), rig.Binary(t, "guestflow"), "backup", "-")
	backup.Env, backup.Stdout = []string{"GUESTFLOW_DATA_DIR=" + site.DataDir}, writer
	require.NoError(t, backup.Start())
	rig.Eventually(t, "the copy", func() error { return rig.Want(len(copies()) == 1, "there is none") })
	require.NoError(t, backup.Process.Kill())
	require.Error(t, backup.Wait())
	require.Len(t, copies(), 1)

	site.Kill()
	site.Start()
	assert.Empty(t, copies())
}
