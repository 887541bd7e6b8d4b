//go:build linux

package bench

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.temporal.io/api/workflowservice/v1"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/app"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/envvar"
	"github.com/guestflow/guestflow/internal/store"
)

const guests = 100_000

func userID(n int) string {
	return fmt.Sprintf("%08x-0000-4000-8000-000000000000", uint32(n)*2654435761)
}

// seed writes guests straight into the record, with one grant each and no workflow. A tenth is pending, a hundredth
// is deactivated, and one inviter made a third of them.
func seed(b *testing.B, site *rig.Site, busiest rig.Person) {
	db, err := app.OpenStore(b.Context(), config.Site{DataDir: site.DataDir, DatabaseURL: envvar.Secret(site.Setting("DATABASE_URL"))})
	require.NoError(b, err)
	defer db.Close()
	random, first := rand.New(rand.NewPCG(1, 2)), time.Now().Add(-100*24*time.Hour).Truncate(time.Second)
	rules := guest.Rules{InvitationTTL: 30 * 24 * time.Hour, InactivityTTL: 120 * 24 * time.Hour}
	for from := 0; from < guests; from += 2000 {
		var batch []*guest.Invitation
		for i := from; i < from+2000; i++ {
			act := guest.Act{By: guest.Actor{Kind: guest.ByWorkflow}, At: first.Add(time.Duration(i) * 86 * time.Second), Rules: rules}
			name := fmt.Sprint("member", random.IntN(500))
			by := guest.Person{ID: name, UserName: name, Name: name, Mail: name + "@example.org"}
			if i%3 == 0 {
				by = guest.Person{ID: busiest.ID, UserName: busiest.UserName, Name: busiest.Name, Mail: busiest.Mail}
			}
			inv, err := guest.Invite(act, guest.Request{
				Address:     guest.Address(fmt.Sprintf("%c%c.guest%d@partner%d.example", 'a'+random.IntN(26), 'a'+random.IntN(26), i, random.IntN(900))),
				DisplayName: fmt.Sprint("Guest Number ", i), Inviter: by,
				Shares: []guest.Share{{Target: guest.Target{DriveID: "drive", ItemID: "item", RoleID: "role"}, Name: "Plans", Kind: "folder"}},
			})
			require.NoError(b, err)
			if i < guests*9/10 {
				require.NoError(b, inv.Accept(act, guest.Claim{UserID: userID(i)}))
				inv.Link(act, guest.User{Person: guest.Person{ID: userID(i)}, Enabled: true}, guest.History{})
				inv.GuestRoleGiven()
				inv.RecordOutcomes(act, []guest.Outcome{{Grant: inv.Grants[0], PermissionID: "share"}})
				inv.Announce(act)
				if i%100 == 0 {
					require.NoError(b, inv.Deactivate(act))
				}
				inv.FinishTask(act, inv.Account.Task)
			}
			inv.Messages, batch = nil, append(batch, inv)
		}
		require.NoError(b, db.Transact(b.Context(), func(tx *store.Tx) error {
			for _, inv := range batch {
				tx.Add(inv)
			}
			return nil
		}))
	}
}

func BenchmarkManyGuests(b *testing.B) {
	onBoth(b, func(b *testing.B, site *rig.Site) {
		inviter := site.Cloud.NewInviter(b)
		time.Sleep(5 * time.Second) // the worker's first reconciliation must not find the seeded guests
		seed(b, site, inviter)
		measureSignIns(b, site)
		time.Sleep(70 * time.Second) // PostgreSQL analyses a changed table within a minute
		measureExport(b, site)
		measureLists(b, site, inviter)
		measureDashboard(b, site)
	})
}

// measureLists reports the p99 over all kinds of page, and that of the slowest kind.
func measureLists(b *testing.B, site *rig.Site, inviter rig.Person) {
	const asInviter = "as the busiest inviter: "
	var all timings
	worst := 0.0
	for _, query := range []string{
		"", "$count=true", "$orderby=invitedUserEmailAddress", "$orderby=lastSignInDateTime desc", "$orderby=invitedBy/displayName",
		"$filter=state eq 'deactivated'", "$filter=state eq 'active'&$orderby=expirationDateTime&$count=true",
		"$filter=daysUntilExpiration le 25", "$filter=invitedBy eq 'member7'", "$filter=needsAttention eq true",
		"$search=partner42.", "$search=guest77777@", "$search=nobody", "$search=number&$count=true", "$search=zq",
		"$search=nobody&$orderby=expirationDateTime", "$filter=lastSignInDateTime gt 2020-01-01&$orderby=createdDateTime desc",
		asInviter, asInviter + "$count=true", asInviter + "$search=nobody",
	} {
		options, own := strings.CutPrefix(query, asInviter)
		api, path := site.Admin(b), rig.Invitations+"?"+strings.NewReplacer("%3D", "=", "%26", "&").Replace(url.QueryEscape(options))
		if own {
			api = site.As(b, inviter)
		}
		var one timings
		drive(b, 1, 200, func(int) error {
			defer all.since(time.Now())
			defer one.since(time.Now())
			_, err := call(api, http.MethodGet, path, "", http.StatusOK)
			return err
		})
		worst = max(worst, one.ms(99))
		fmt.Printf("    p50 %5.1f ms  p99 %5.1f ms  %s\n", one.ms(50), one.ms(99), query)
	}
	b.ReportMetric(all.ms(99), "list-p99-ms")
	b.ReportMetric(worst, "slowest-list-p99-ms")
}

// measureDashboard loads the admin's first page, which also counts by state and by week of expiry.
func measureDashboard(b *testing.B, site *rig.Site) {
	jar, err := cookiejar.New(nil)
	require.NoError(b, err)
	browser := &http.Client{Jar: jar}
	read := func(response *http.Response, err error) error {
		if err != nil {
			return err
		}
		defer response.Body.Close()
		page, err := io.ReadAll(response.Body)
		return errors.Join(err, rig.Want(bytes.Contains(page, []byte("Guest Number")), "the page lists no guest"))
	}
	require.NoError(b, read(browser.PostForm(site.URL+"/guests/sign-in", url.Values{"username": {"admin"}, "token": {site.Cloud.Admin.Secret}}))) //nolint:bodyclose // read closes it
	var loads timings
	drive(b, 1, 200, func(int) error {
		defer loads.since(time.Now())
		return read(browser.Get(site.URL + "/guests/")) //nolint:bodyclose // read closes it
	})
	b.ReportMetric(loads.ms(99), "dashboard-p99-ms")
}

func measureExport(b *testing.B, site *rig.Site) {
	before, peak, done := megabytes(b, site.Process, "RssAnon"), 0.0, make(chan error)
	began := time.Now()
	go func() {
		body, err := call(site.Admin(b), http.MethodGet, rig.Invitations+"/export", "", http.StatusOK)
		if rows := bytes.Count(body, []byte("\n")) - 1; err == nil && rows != guests {
			err = fmt.Errorf("the export has %d rows", rows)
		}
		done <- err
	}()
	for {
		select {
		case err := <-done:
			require.NoError(b, err)
			b.ReportMetric(time.Since(began).Seconds(), "export-s")
			b.ReportMetric(peak-before, "export-growth-MB")
			return
		case <-time.After(20 * time.Millisecond):
			peak = max(peak, megabytes(b, site.Process, "RssAnon"))
		}
	}
}

// measureSignIns reports each guest once, so that every sign-in changes a row.
func measureSignIns(b *testing.B, site *rig.Site) {
	const batch, total = 1000, guests * 9 / 10
	var next atomic.Int64
	idm, at := site.IdM(b), time.Now()
	rate := drive(b, 2, total/batch, func(int) error {
		var report resource.SignInReport
		from := int(next.Add(batch)) - batch
		for i := range batch {
			report.SignIns = append(report.SignIns, resource.SignIn{UserID: userID((from + i) * 7919 % total), At: at.Add(-time.Duration(i) * time.Second)})
		}
		_, err := call(idm, http.MethodPost, "/idm/v1/sign-ins", rig.JSON(report), http.StatusNoContent)
		return err
	})
	b.ReportMetric(rate*batch, "sign-ins/s")

	filter := "?$top=1&$count=true&$filter=" + url.QueryEscape("lastSignInDateTime gt 2020-01-01")
	page := rig.Decode[resource.Collection[resource.Invitation]](b, site.Admin(b).Do(http.MethodGet, rig.Invitations+filter, ""), http.StatusOK)
	require.Equal(b, total, *page.Count)
	time.Sleep(3 * time.Second) // a signal would have started its workflow by now
	started, err := site.Temporal(b).CountWorkflow(b.Context(), &workflowservice.CountWorkflowExecutionsRequest{})
	require.NoError(b, err)
	require.Zero(b, started.GetCount(), "sign-ins reached Temporal")
}
