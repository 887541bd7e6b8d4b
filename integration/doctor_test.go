package integration

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// doctorComplaints runs doctor with some settings changed, and returns "level check" for each finding that is not ok.
func doctorComplaints(t *testing.T, site *rig.Site, changes ...string) (complaints []string, output string) {
	t.Helper()
	env := maps.Clone(site.Env)
	env["GUESTFLOW_STAFF_DOMAINS"] = "staff.example"
	for change := range slices.Chunk(changes, 2) {
		env["GUESTFLOW_"+change[0]] = change[1]
	}
	got := rig.Run(t, "guestflow", env, nil, "doctor", "--json")
	report := cliDecode[diagnosis.Report](t, got.Stdout)
	assert.Equal(t, report.Failed(), got.Code == 1, "exit code %d", got.Code)
	for _, finding := range report {
		// The tests' OpenCloud has no route to this site, no extension and no policy. Package doctor tests those with a proxy.
		if finding.Level != diagnosis.LevelOK && !slices.Contains([]string{"proxy route", "Web extension", "guest policy"}, finding.Check) {
			complaints = append(complaints, string(finding.Level)+" "+finding.Check)
		}
	}
	return complaints, got.Stdout
}

func doctorFinds(t *testing.T, site *rig.Site, complaint, words string, changes ...string) {
	t.Helper()
	complaints, output := doctorComplaints(t, site, changes...)
	assert.Contains(t, complaints, complaint, output)
	assert.Contains(t, output, words)
}

func doctorIsContent(t *testing.T, site *rig.Site, changes ...string) {
	t.Helper()
	rig.Eventually(t, "doctor to find nothing", func() error {
		complaints, output := doctorComplaints(t, site, changes...)
		return rig.Want(len(complaints) == 0, "%s", output)
	})
}

// This test also runs against the OpenCloud that the test variables name.
func TestDoctorChecksARunningSiteAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	site := rig.Prepare(t, rig.Options{Real: true, Cloud: cloud.Options{Impersonation: true}})
	site.Set("INVITER_GROUPS", site.Cloud.InviterGroup)
	complaints, output := doctorComplaints(t, site)
	assert.Equal(t, []string{"warn database", "warn server", "warn Temporal"}, complaints, "before the first start: %s", output)

	site.Start()
	doctorIsContent(t, site)
	doctorIsContent(t, site, "SHARE_AS", "impersonate")
	text := cliOnServer(t, site).ok("doctor")
	assert.Contains(t, text, "ok    worker: 1 polling")
	assert.NotContains(t, text, site.Setting("OPENCLOUD_TOKEN"))
	account := opencloud.New(site.Cloud.URL, nil).As(opencloud.Basic(site.Setting("OPENCLOUD_USER"), site.Setting("OPENCLOUD_TOKEN")))
	tokens, err := account.Tokens(t.Context())
	require.NoError(t, err)
	assert.Len(t, tokens, 1)
	assert.Zero(t, site.Mail.Count())

	member := site.Cloud.NewMember(t, cloud.RoleUser)
	doctorFinds(t, site, "fail service account", "lacks the permission", "OPENCLOUD_USER", member.UserName, "OPENCLOUD_TOKEN", member.Secret)
	doctorFinds(t, site, "fail service account", "refuses the token", "OPENCLOUD_TOKEN", "wrong")
	admin := site.Cloud.NewMember(t, cloud.RoleAdmin)
	doctorFinds(t, site, "warn service token", "its password", "OPENCLOUD_USER", admin.UserName, "OPENCLOUD_TOKEN", admin.Secret)
	token, err := admin.MintToken(t.Context(), "short", 72*time.Hour)
	require.NoError(t, err)
	doctorFinds(t, site, "warn service token", "expires in 3 days", "OPENCLOUD_USER", admin.UserName, "OPENCLOUD_TOKEN", token.Secret)
	doctorFinds(t, site, "warn inviter group", "no group", "INVITER_GROUPS", site.Cloud.InviterGroup[:14])

	cliOnServer(t, site).ok("doctor", "--send-test-mail", "me@elsewhere.example")
	assert.Len(t, site.Mail.To("me@elsewhere.example"), 1)
}

func TestAMisspeltSettingIsReportedAtTheStartAndByDoctor(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Settings: map[string]string{"BLOCKED_DOMAIN": "rival.example", "BRIDGE_TOKEN": "the bridge's"}})
	assert.Contains(t, site.Log(), "setting=GUESTFLOW_BLOCKED_DOMAIN nearest=GUESTFLOW_BLOCKED_DOMAINS")
	assert.Equal(t, 1, strings.Count(site.Log(), "unknown setting"))
	doctorFinds(t, site, "warn Unknown setting", "did you mean GUESTFLOW_BLOCKED_DOMAINS?")
}

func TestDoctorChecksATemporalCluster(t *testing.T) {
	t.Parallel()
	site := rig.Prepare(t, rig.Options{Postgres: true, Cluster: true})
	site.Set("INVITER_GROUPS", site.Cloud.InviterGroup)
	complaints, output := doctorComplaints(t, site)
	assert.Equal(t, []string{"warn database", "warn server", "warn search attributes", "warn worker"}, complaints, output)
	doctorFinds(t, site, "fail Temporal", "namespace create", "TEMPORAL_NAMESPACE", "guests")

	api, url := site.Another(t, "api")
	api.Start()
	onAPIHost := []string{"HTTP_ADDR", strings.TrimPrefix(url, "http://")}
	doctorFinds(t, site, "fail worker", "nothing follows", onAPIHost...)

	worker, _ := site.Another(t, "worker")
	worker.Start()
	doctorIsContent(t, site, onAPIHost...)

	site.Cluster.Kill()
	doctorFinds(t, site, "fail Temporal", "GUESTFLOW_TEMPORAL_ADDRESS", onAPIHost...)
}
