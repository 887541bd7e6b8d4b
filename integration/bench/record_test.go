//go:build linux

package bench

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"io"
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
	"github.com/guestflow/guestflow/internal/format/resource"
)

func BenchmarkManyGuests(b *testing.B) {
	onBoth(b, func(b *testing.B, site *rig.Site) {
		inviter := site.Cloud.NewInviter(b)
		time.Sleep(5 * time.Second) // the worker's first reconciliation must not find the seeded guests
		seedMany(b, site, inviter)
		measureSignIns(b, site)
		if source := site.Setting("DATABASE_URL"); source != "" {
			analyze(b, source)
		}
		measureExport(b, site)
		measureLists(b, site, inviter)
		measureDashboard(b, site)
	})
}

// analyze does what PostgreSQL does by itself within a minute of a large change.
func analyze(b *testing.B, source string) {
	db, err := sql.Open("postgres", source)
	require.NoError(b, err)
	defer db.Close()
	_, err = db.ExecContext(b.Context(), "VACUUM ANALYZE")
	require.NoError(b, err)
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
		"$search=nobody&$orderby=expirationDateTime", "$search=number&$orderby=expirationDateTime",
		"$filter=lastSignInDateTime gt 2020-01-01&$orderby=createdDateTime desc",
		asInviter, asInviter + "$count=true", asInviter + "$search=nobody",
	} {
		options, own := strings.CutPrefix(query, asInviter)
		api, path := site.Admin(b), rig.Invitations+"?"+strings.NewReplacer("%3D", "=", "%26", "&").Replace(url.QueryEscape(options))
		if own {
			api = site.As(b, inviter)
		}
		var one timings
		drive(b, 1, 100, func(int) error {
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
	drive(b, 1, 100, func(int) error {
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

// BenchmarkImport is Guestflow's own part of an import.
func BenchmarkImport(b *testing.B) {
	onBoth(b, func(b *testing.B, site *rig.Site) {
		file := newAddresses()
		for _, run := range []string{"dry-run", "import"} {
			began := time.Now()
			importFile(b, site.Admin(b), file, run == "dry-run")
			b.ReportMetric(time.Since(began).Seconds(), run+"-s")
		}
	})
}

const importRows = 5000

func newAddresses() string {
	var file strings.Builder
	file.WriteString("email\n")
	for range importRows {
		file.WriteString(rig.Address("row") + "\n")
	}
	return file.String()
}

// importFile requires that every row is invited.
func importFile(b *testing.B, admin rig.Client, file string, dryRun bool) []resource.ImportRow {
	answer, err := admin.TrySend(http.MethodPost, fmt.Sprint(rig.Invitations, "/import?dryRun=", dryRun), "text/csv", file)
	require.NoError(b, err)
	rows := rig.Decode[resource.ImportResult](b, answer, http.StatusOK).Value
	require.Len(b, rows, importRows)
	for _, row := range rows {
		require.Equal(b, resource.RowInvited, row.Result, row.Message)
	}
	return rows
}
