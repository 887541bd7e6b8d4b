package integration

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

// backupCrowd is guests in several states, with a stored token and a mail that is still due.
type backupCrowd struct {
	t        *testing.T
	site     *rig.Site
	operator cliShell
	folder   resource.Target

	pending, unmailed, active, deactivated, deleted resource.Invitation
	activeAccount, deactivatedAccount               rig.Person
	export                                          string
}

func newBackupCrowd(t *testing.T, site *rig.Site) *backupCrowd {
	inviter, admin := site.Cloud.NewInviter(t), site.Admin(t)
	c := &backupCrowd{t: t, site: site, operator: cliOnServer(t, site), folder: inviter.NewFolder(t, "Plans")}
	invite := func(name string) resource.Invitation {
		inv := site.As(t, inviter).Invite(rig.Address(name), c.folder)
		admin.AwaitEvent(inv.ID, "mailSent")
		return inv
	}
	c.pending, c.active, c.deactivated, c.deleted = invite("pending"), invite("active"), invite("deactivated"), invite("deleted")
	c.activeAccount, c.deactivatedAccount = site.Arrive(t, c.active), site.Arrive(t, c.deactivated)
	c.operator.act("deactivate", c.deactivated.ID)
	c.operator.act("delete", c.deleted.ID, "--yes")

	address := rig.Address("unmailed")
	site.Mail.Refuse(address, 451, "try again later")
	c.unmailed = site.As(t, inviter).Invite(address)
	admin.AwaitEvent(c.unmailed.ID, "mailFailed")
	c.export = c.operator.ok("export")
	return c
}

// carryOn checks that the record is as it was, and that each guest's life goes on from there.
func (c *backupCrowd) carryOn() {
	t, site := c.t, c.site
	assert.Equal(t, c.export, c.operator.ok("export"))

	site.Mail.Allow(c.unmailed.InvitedUserEmailAddress)
	site.AwaitMail(t, c.unmailed.InvitedUserEmailAddress, "invites you")

	require.Equal(t, http.StatusSeeOther, site.Answer(t, c.pending.InviteRedeemURL, "accept").Status, "the old link works")
	assert.True(t, site.Arrive(t, c.pending).Sees(t, c.folder), "the stored token works")
	site.AwaitMail(t, c.pending.InvitedUserEmailAddress, "is ready")
	assert.Len(t, site.Mail.To(c.pending.InvitedUserEmailAddress), 2, "no mail is repeated")

	c.operator.act("activate", c.deactivated.ID)
	assert.True(t, c.deactivatedAccount.Sees(t, c.folder))
	c.operator.act("deactivate", c.active.ID)
	assert.False(t, c.activeAccount.Sees(t, c.folder))
	trail := site.Admin(t).Events(c.active.ID)
	assert.True(t, slices.IsSortedFunc(trail, func(a, b resource.Event) int { return a.DateTime.Compare(b.DateTime) }), "new events follow the old: %s", rig.JSON(trail))

	assert.NotEqual(t, c.deleted.ID, c.operator.invitation("invite", c.deleted.InvitedUserEmailAddress).ID)
}

func TestGuestsCarryOnAfterTheDataDirectoryIsLost(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	crowd, file := newBackupCrowd(t, site), filepath.Join(t.TempDir(), "backup.tar.gz")
	assert.Contains(t, crowd.operator.ok("backup", file), "Saved 5 invitations")
	crowd.operator.fails(5, "stop guestflow serve first", "restore", file, "--replace")

	site.Kill()
	require.NoError(t, os.RemoveAll(site.DataDir))
	crowd.operator.ok("restore", file)
	site.Start()
	crowd.carryOn()
}

func TestWorkflowsThatAreNewerThanARestoredRecordDoNoHarm(t *testing.T) {
	t.Parallel()
	for name, options := range map[string]rig.Options{"embedded": {}, "a cluster and PostgreSQL": {Cluster: true, Postgres: true}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			site := rig.Start(t, options)
			crowd, file := newBackupCrowd(t, site), filepath.Join(t.TempDir(), "backup.tar.gz")
			crowd.operator.ok("backup", file)

			// All of this is forgotten: one workflow ends, one sleeps for 120 days, and one has no record.
			crowd.operator.act("delete", crowd.unmailed.ID, "--yes")
			crowd.operator.act("activate", crowd.deactivated.ID)
			forgotten := crowd.operator.invitation("invite", rig.Address("forgotten"))
			site.Admin(t).AwaitEvent(forgotten.ID, "mailSent")
			site.Kill()

			if options.Postgres {
				crowd.operator.fails(5, "not empty", "restore", file, "--replace")
				site.Set("DATABASE_URL", testenv.Postgres(t))
			} else {
				crowd.operator.fails(5, "add --replace", "restore", file)
			}
			crowd.operator.ok("restore", file, "--replace")
			assert.NoDirExists(t, filepath.Join(site.DataDir, "temporal"))
			site.Start()

			rig.Eventually(t, "the account to follow the restored record", func() error {
				return rig.Want(!crowd.deactivatedAccount.Sees(t, crowd.folder), "it is still enabled")
			})
			site.Admin(t).AwaitState(crowd.deactivated.ID, "deactivated")
			crowd.carryOn()
			crowd.operator.fails(4, "no such invitation", "show", forgotten.ID)
			assert.Len(t, site.Mail.To(forgotten.InvitedUserEmailAddress), 1)
		})
	}
}

func TestGuestsCarryOnAfterTheMoveToPostgres(t *testing.T) {
	t.Parallel()
	target := testenv.Postgres(t)
	site := rig.Start(t, rig.Options{})
	crowd := newBackupCrowd(t, site)
	site.Set("DATABASE_URL", target)
	crowd.operator.fails(5, "stop guestflow serve first", "move-to-postgres")

	site.Kill() // the latest changes are still in SQLite's journal
	assert.Contains(t, crowd.operator.ok("move-to-postgres"), "Moved 5 invitations")
	assert.NoFileExists(t, filepath.Join(site.DataDir, "guestflow.db"))
	site.Start()
	crowd.carryOn()
}
