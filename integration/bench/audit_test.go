//go:build linux

package bench

import (
	"cmp"
	"database/sql"
	"fmt"
	"net/http"
	"net/url"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

const guestsPerSpace = 1000

// BenchmarkAuditTrail has 100 spaces with 1,000 guests each, who came over 100 days. Every tenth was deactivated later.
func BenchmarkAuditTrail(b *testing.B) {
	onBoth(b, func(b *testing.B, site *rig.Site) {
		inviter, first := personOf(site.Cloud.NewInviter(b)), time.Now().Add(-101*24*time.Hour)
		time.Sleep(5 * time.Second) // the worker's first reconciliation must not find the seeded guests
		spaceOf := func(i int) string { return fmt.Sprint("storage$space", i) }
		write(b, site, guestsPerSpace, func(i int) *guest.Invitation {
			act := actAt(first.Add(time.Duration(i) * 8600 * time.Second))
			inv := invited(b, act, fmt.Sprintf("guest%d@partner.example", i), fmt.Sprint("Guest Number ", i), inviter)
			inv.Grants[0].DriveID, inv.Grants[0].ItemID = "storage$space", ""
			activate(b, act, inv, guest.User{Person: guest.Person{ID: userID(i)}, Enabled: true})
			inv.NewEvents = nil
			return inv
		})
		multiply(b, site)

		admin, middle := site.Admin(b), url.QueryEscape(first.Add(50*24*time.Hour).Format(time.RFC3339))
		cursor := rig.Decode[resource.Feed](b, admin.Do(http.MethodGet, rig.Invitations+"/events?$top=1&since="+middle, ""), http.StatusOK).Value[0].Cursor
		now := rig.Decode[resource.Holders](b, admin.Do(http.MethodGet, rig.Invitations+"/access?driveId="+spaceOf(7), ""), http.StatusOK)
		require.InDelta(b, guestsPerSpace*9/10, len(now.Value), guestsPerSpace/20)
		for metric, paths := range map[string][]string{
			"feed-p99-ms": {
				"/events", "/events?cursor=" + cursor, "/events?$top=999&cursor=" + cursor, "/events?since=" + middle, "/events?since=" + time.Now().Format(time.DateOnly),
			},
			"access-p99-ms": {"/access?driveId=" + spaceOf(7), "/access?within=true&driveId=" + spaceOf(8), "/access?at=" + middle + "&itemId=" + spaceOf(9) + "!item"},
		} {
			worst := 0.0
			for _, path := range paths {
				var one timings
				drive(b, 1, 100, func(int) error {
					defer one.since(time.Now())
					_, err := call(admin, http.MethodGet, rig.Invitations+path, "", http.StatusOK)
					return err
				})
				worst = max(worst, one.ms(99))
				fmt.Printf("    p50 %5.1f ms  p99 %5.1f ms  %s\n", one.ms(50), one.ms(99), path)
			}
			b.ReportMetric(worst, metric)
		}
	})
}

// multiply copies the first space with its guests 99 times, writes ten events for each guest, and ends every tenth's
// access. It uses SQL, which is much quicker than the store, and copies only the tables that the answers read.
func multiply(b *testing.B, site *rig.Site) {
	driver, source := "sqlite", site.Setting("DATABASE_URL")
	if source != "" {
		driver = "postgres"
		defer analyze(b, source)
	}
	db, err := sql.Open(driver, cmp.Or(source, "file:"+filepath.Join(site.DataDir, "guestflow.db")+"?_pragma=busy_timeout(10000)"))
	require.NoError(b, err)
	defer db.Close()
	_, err = db.ExecContext(b.Context(), `
		CREATE TEMPORARY TABLE copies AS
			WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 99) SELECT n FROM numbers;
		CREATE TEMPORARY TABLE copied AS SELECT invitations.*, n FROM invitations CROSS JOIN copies;
		UPDATE copied SET id = id || '-' || n, address = n || '.' || address, user_id = user_id || '-' || n, created_at = created_at + n * 80000;
		ALTER TABLE copied DROP COLUMN n;
		INSERT INTO invitations SELECT * FROM copied;
		INSERT INTO access_changes (invitation_id, group_id, drive_id, item_id, at, source, role_id, name, by_id, by_name)
		SELECT invitation_id || '-' || n, '', CASE WHEN drive_id = '' THEN '' ELSE drive_id || n END, '', at, source, role_id, name, by_id, by_name
		FROM access_changes CROSS JOIN copies ORDER BY at, n;
		WITH RECURSIVE ten (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM ten WHERE n < 9)
		INSERT INTO events (invitation_id, at, type, actor_kind, actor_id, actor_name, detail, why, drive_id, role_id)
		SELECT id, created_at + n, 'grantApplied', 'user', inviter_id, inviter_name, 'Plans', '', 'storage$space', 'role'
		FROM invitations CROSS JOIN ten ORDER BY created_at, n;
		INSERT INTO access_changes (invitation_id, group_id, drive_id, item_id, at, ended, source)
		SELECT invitation_id, '', '', '', at + 86400000, TRUE, source FROM access_changes WHERE drive_id = '' AND at / 8600000 % 10 = 0`)
	require.NoError(b, err)
}
