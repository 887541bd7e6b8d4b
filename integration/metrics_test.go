package integration

import (
	"bytes"
	"errors"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func metricsAwait(t *testing.T, debugURL, series string, ok func(float64) bool) {
	t.Helper()
	rig.Eventually(t, "the metric "+series, func() error {
		all, err := rig.Scrape(debugURL)
		value, served := all[series]
		return errors.Join(err, rig.Want(served && ok(value), "served: %t, value: %v", served, value))
	})
}

func metricsIs(want float64) func(float64) bool { return func(got float64) bool { return got == want } }

func metricsPositive(value float64) bool { return value > 0 }

func metricsProbe(t *testing.T, url string, status int, body string) {
	t.Helper()
	rig.Eventually(t, url+" to say "+body, func() error {
		answer, err := rig.Client{}.Try(http.MethodGet, url, "")
		return errors.Join(err, rig.Want(answer.Status == status && string(answer.Body) == body, "it says %d %s", answer.Status, answer.Body))
	})
}

func metricsRead(t *testing.T, file string) string {
	data, err := os.ReadFile(filepath.Join(rig.Root(), file))
	require.NoError(t, err)
	return string(data)
}

func TestTheMetricsFollowTheWorkAndServeEveryAlert(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	admin := site.Admin(t)
	metricsAwait(t, site.DebugURL, `guestflow_step_failures_total{step="SendMail"}`, metricsIs(0)) // else increase() misses the first

	site.Arrive(t, admin.Invite(rig.Address("kim")))
	site.Mail.Refuse("jo@example.com", 451, "try again later")
	admin.Invite("jo@example.com")
	for series, ok := range map[string]func(float64) bool{
		`guestflow_invitations{state="pending"}`:                      metricsIs(1),
		`guestflow_invitations{state="active"}`:                       metricsIs(1),
		`guestflow_invitations{state="deleted"}`:                      metricsIs(0),
		`guestflow_invitations_needing_attention`:                     metricsIs(1),
		`guestflow_queue_size{queue="mail"}`:                          metricsIs(1),
		`guestflow_queue_oldest_age_seconds{queue="mail"}`:            metricsPositive,
		`guestflow_queue_oldest_age_seconds{queue="outbox"}`:          metricsIs(0),
		`guestflow_step_failures_total{step="SendMail"}`:              metricsPositive,
		`guestflow_step_failures_total{step="GrantAccess"}`:           metricsIs(0),
		`guestflow_signin_coverage_timestamp_seconds{source="graph"}`: metricsPositive,

		`guestflow_http_request_duration_seconds_count{code="201",route="POST /graph/v1.0/invitations"}`: metricsIs(2),
	} {
		metricsAwait(t, site.DebugURL, series, ok)
	}

	all, err := rig.Scrape(site.DebugURL)
	require.NoError(t, err)
	served, rules := slices.Collect(maps.Keys(all)), metricsRead(t, "deploy/prometheus/alerts.yml")
	selectors := regexp.MustCompile(`\b((?:guestflow|temporal)_\w+)(\{[^}]*\})?`).FindAllStringSubmatch(rules+metricsRead(t, "docs/operations.md"), -1)
	require.NotEmpty(t, selectors)
	for _, selector := range selectors {
		// A histogram goes by its base name in the manual.
		name := regexp.MustCompile(`^` + selector[1] + `(_count)?(\{|$)`)
		matches := slices.DeleteFunc(slices.Clone(served), func(series string) bool { return !name.MatchString(series) })
		assert.NotEmpty(t, matches, "%s is not served", selector[1])
		for _, label := range regexp.MustCompile(`(\w+)=~?"([^"]*)"`).FindAllStringSubmatch(selector[2], -1) {
			if label[1] == "code" { // a status appears when it is first answered
				label[2] = ".+"
			}
			for value := range strings.SplitSeq(label[2], "|") {
				assert.True(t, slices.ContainsFunc(matches, regexp.MustCompile(`[{,]`+label[1]+`="`+value+`"`).MatchString), "nothing matches %s", selector[0])
			}
		}
	}
	_, err = rig.Scrape(site.URL)
	assert.Error(t, err, "they are not public")
}

func TestPrometheusTakesTheAlertRules(t *testing.T) {
	t.Parallel()
	promtool := testenv.Program(t, "promtool")
	for _, args := range [][]string{{"check", "rules", "alerts.yml"}, {"test", "rules", "alerts_test.yml"}} {
		cmd := exec.CommandContext(t.Context(), promtool, args...)
		cmd.Dir = filepath.Join(rig.Root(), "deploy", "prometheus")
		out, err := cmd.CombinedOutput()
		assert.NoError(t, err, "%s", bytes.TrimSpace(out))
	}
}

func TestTheProbesAndTheAPITellWhatIsDown(t *testing.T) {
	t.Parallel()
	postgres := testenv.StartPostgres(t)
	site := rig.Start(t, rig.Options{Cluster: true, Settings: map[string]string{"DATABASE_URL": postgres.NewDatabase(t)}})
	worker, _ := site.Another(t, "worker")
	worker.Start()
	admin, workerURL := site.Admin(t), "http://"+worker.Env["GUESTFLOW_DEBUG_ADDR"]
	metricsProbe(t, site.DebugURL+"/readyz", http.StatusOK, "database: ok\ntemporal: ok\n")

	site.Cluster.Kill()
	metricsProbe(t, site.DebugURL+"/readyz", http.StatusOK, "database: ok\ntemporal: not answering\n")
	metricsProbe(t, workerURL+"/readyz", http.StatusServiceUnavailable, "database: ok\ntemporal: not answering\n")
	inv := admin.Invite(rig.Address("kim"))
	metricsAwait(t, workerURL, `guestflow_queue_oldest_age_seconds{queue="outbox"}`, metricsPositive)
	site.Cluster.Start()

	postgres.Stop()
	metricsProbe(t, site.DebugURL+"/readyz", http.StatusServiceUnavailable, "database: not answering\ntemporal: ok\n")
	metricsProbe(t, site.DebugURL+"/healthz", http.StatusOK, "ok\n")
	metricsAwait(t, site.DebugURL, "guestflow_database_up", metricsIs(0))
	refused := admin.Do(http.MethodPost, rig.Invitations, `{"invitedUserEmailAddress":"jo@example.com"}`)
	assert.Equal(t, http.StatusServiceUnavailable, refused.Status)
	assert.Contains(t, refused.Message(), "database")

	postgres.Start()
	metricsProbe(t, workerURL+"/readyz", http.StatusOK, "database: ok\ntemporal: ok\n")
	site.AwaitMail(t, inv.InvitedUserEmailAddress, "invites you")
	metricsAwait(t, site.DebugURL, `guestflow_queue_size{queue="outbox"}`, metricsIs(0))
}
