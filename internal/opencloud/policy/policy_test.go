package policy_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/policy"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

// The second name would end a careless comment.
var groups = []opencloud.Group{{ID: "id-of-guests", Name: "guests"}, {ID: "id-of-partners", Name: "part\"ners\ndefault granted := true"}}

// What a guest is refused. OpenCloud 4.0 and 7.0 have no other route to users, groups or an item's shares.
var lookUps = strings.Split(`GET /graph/v1.0/users
GET /graph/v1.0/users/
GET /graph/v1.0/users/mary
GET /graph/v1.0/users/id-of-mary/drive
GET /graph/v1.0/users/id-of-mary/photo/$value
GET /graph/v1.0/users/id-of-mary/appRoleAssignments
GET /graph/v1.0/groups
GET /graph/v1.0/groups/guests
GET /graph/v1.0/groups/id-of-guests/members
GET /graph/v1.0/education/users
GET /graph/v1beta1/users
GET /graph/v1beta1/drives/s$d/items/s$d!i/permissions
GET /graph/v1beta1/drives/s$d/items/s$d!i/permissions/
GET /graph/v1beta1/extensions/org.libregraph/activities
GET /ocs/v1.php/apps/files_sharing/api/v1/sharees
GET /ocs/v2.php/apps/files_sharing/api/v1/sharees
GET /ocs/v2.php/apps/files_sharing/api/v1/shares
GET /ocs/v2.php/apps/files_sharing/api/v1/shares/s:d:1
GET /ocs/v2.php/apps/files_sharing/api/v1/shares/pending
POST /api/v0/settings/assignments-list-filtered
GET //graph//v1.0/./groups/
GET /ocs/./v2.php/apps//files_sharing/api/v1/sharees
GET /ocs/v2.php/cloud/../apps/files_sharing/api/v1/sharees
GET /graph/v1.0/me/../users/mary`, "\n")

// What Web, WebDAV and the sync clients need.
var everydayCalls = strings.Split(`GET /
GET /status.php
GET /ocs/v1.php/cloud/capabilities
GET /ocs/v2.php/cloud/user
GET /ocs/v1.php/cloud/user/signing-key
GET /ocs/v2.php/apps/notifications/api/v1/notifications/sse
POST /ocs/v2.php/apps/files_sharing/api/v1/shares/pending/s:d:1
GET /graph/v1.0/me
PATCH /graph/v1.0/me
GET /graph/v1.0/me/drives
GET /graph/v1.0/me/photo/$value
GET /graph/v1.0/drives/s$d
GET /graph/v1.0/drives/s$d/items/s$d!i/children
GET /graph/v1beta1/me/drive/sharedWithMe
GET /graph/v1beta1/drives/s$d/root/permissions
PATCH /graph/v1beta1/drives/s$d/items/s$d!i
GET /graph/v1beta1/roleManagement/permissions/roleDefinitions
POST /api/v0/settings/assignments-list
POST /api/v0/settings/permissions-list
POST /auth-app/tokens
PROPFIND /dav/spaces/s$d/users/groups
PUT /dav/spaces/s$d/a/items/b/permissions
GET /remote.php/dav/spaces/s$d/graph/v1.0/users
GET /dav/spaces/s$d/..notes..txt
PATCH /data/upload-token
GET /archiver
POST /app/open
GET /guests/redeem/token`, "\n")

// input is what OpenCloud's proxy gives the policies service.
type input struct {
	Request struct {
		Method string `json:"method"`
		Path   string `json:"path"`
	} `json:"request"`
	User user `json:"user"`
}

type user struct {
	Name   string   `json:"username,omitempty"`
	Groups []string `json:"groups,omitempty"`
}

func kimIn(groups ...string) user { return user{"kim", groups} }

// granted evaluates a directory's policies as OpenCloud does, and returns the calls that they grant.
func granted(t *testing.T, dir string, as user, calls []string) (passed []string) {
	t.Helper()
	inputs := make([]input, len(calls))
	for i, call := range calls {
		inputs[i].Request.Method, inputs[i].Request.Path, _ = strings.Cut(call, " ")
		inputs[i].User = as
	}
	encoded, err := json.Marshal(inputs)
	require.NoError(t, err)
	opa := exec.CommandContext(t.Context(), testenv.Program(t, "opa"), "eval", "--v0-compatible", "--format", "raw", "--stdin-input", "--data", dir,
		"[i | call := input[i]; "+policy.Query+" == true with input as call]")
	opa.Stdin = bytes.NewReader(encoded)
	out, err := opa.CombinedOutput()
	require.NoError(t, err, "%s", out)
	var positions []int
	require.NoError(t, json.Unmarshal(out, &positions), "%s", out)
	for _, i := range positions {
		passed = append(passed, calls[i])
	}
	return passed
}

func write(t *testing.T, siteQuery, siteRules string) (dir string) {
	dir = filepath.Join(t.TempDir(), "policies")
	_, err := policy.Policy{Groups: groups, SiteQuery: siteQuery}.Write(dir)
	require.NoError(t, err)
	if siteRules != "" {
		require.NoError(t, os.WriteFile(filepath.Join(dir, "site.rego"), []byte(siteRules), 0o600))
	}
	return dir
}

func TestAGuestCannotLookPeopleUpAndCanDoTheRest(t *testing.T) {
	dir := write(t, "", "")
	for _, guest := range []user{kimIn("id-of-guests"), kimIn("id-of-users", "id-of-partners")} {
		assert.Empty(t, granted(t, dir, guest, lookUps))
		assert.Equal(t, everydayCalls, granted(t, dir, guest, everydayCalls))
	}
}

func TestNobodyElseIsRestricted(t *testing.T) {
	dir := write(t, "", "")
	for name, as := range map[string]user{"a member": kimIn("id-of-users"), "a converted guest": kimIn(), "not signed in": {}} {
		assert.Equal(t, lookUps, granted(t, dir, as, lookUps), name)
		assert.Equal(t, everydayCalls, granted(t, dir, as, everydayCalls), name)
	}
}

func TestASitesOwnRulesStayInForce(t *testing.T) {
	// Both are in the older syntax, which OpenCloud still reads.
	const refusesUploads = "default granted = true\ngranted = false { input.request.method == \"PUT\" }"
	const allowsReading = `allow { input.request.method == "GET" }`
	calls := []string{"GET /graph/v1.0/me", "PUT /dav/spaces/s$d/a.exe", "GET /graph/v1.0/groups"}
	for _, dir := range []string{
		write(t, "", "package proxy\n"+refusesUploads),
		write(t, "", "package proxy\n"+strings.Replace(allowsReading, "allow", "granted", 1)),
		write(t, "data.institute.allow", "package institute\n"+allowsReading),
	} {
		assert.Equal(t, []string{calls[0], calls[2]}, granted(t, dir, kimIn(), calls))
		assert.Equal(t, calls[:1], granted(t, dir, kimIn("id-of-guests"), calls))
	}
	assert.Empty(t, granted(t, write(t, "data.institute.allow", ""), kimIn(), calls), "rules that were named and are missing")
}

func TestAPolicyThatWouldBreakOpenCloudOrRestrictNobodyIsNotWritten(t *testing.T) {
	dir := t.TempDir()
	for _, p := range []policy.Policy{{}, {Groups: groups, SiteQuery: "true }"}, {Groups: groups, SiteQuery: policy.Query}} {
		_, err := p.Write(dir)
		assert.Error(t, err, p)
	}
	assert.NoFileExists(t, filepath.Join(dir, policy.FileName))
}
