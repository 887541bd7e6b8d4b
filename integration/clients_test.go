package integration

import (
	"bytes"
	"encoding/json"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.temporal.io/sdk/client"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func TestMicrosoftsGraphClientCreatesPagesAndReadsErrors(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(rig.Root(), "integration", "testdata", "node")
	node := testenv.Program(t, "node")
	_, err := os.Stat(filepath.Join(dir, "node_modules", "@microsoft", "microsoft-graph-client"))
	testenv.Require(t, "the Graph client (npm ci --prefix integration/testdata/node)", err)

	// The client sends its token, and follows a nextLink, only over HTTPS.
	site := rig.Prepare(t, rig.Options{})
	backend, err := url.Parse(site.URL)
	require.NoError(t, err)
	front := httptest.NewTLSServer(httputil.NewSingleHostReverseProxy(backend))
	defer front.Close()
	authority := filepath.Join(t.TempDir(), "ca.pem")
	require.NoError(t, os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: front.Certificate().Raw}), 0o600))
	site.Set("PUBLIC_URL", front.URL)
	site.Set("OPENCLOUD_PUBLIC_URL", front.URL)
	site.Start()
	token, err := site.Cloud.StandIn.AccessToken("alan")
	require.NoError(t, err)

	addresses := []string{"e+tag@example.com", "d@example.com", "c+tag@example.com", "b.tag@example.com", "a+tag@example.com"}
	var stderr bytes.Buffer
	script := exec.CommandContext(t.Context(), node, append([]string{"graph.js"}, addresses...)...)
	script.Dir, script.Stderr = dir, &stderr
	script.Env = []string{"OPENCLOUD_URL=" + front.URL, "ACCESS_TOKEN=" + token, "NODE_EXTRA_CA_CERTS=" + authority}
	out, err := script.Output()
	require.NoError(t, err, "%s", &stderr)

	type pages struct {
		Count, FirstPage int
		Addresses        []string
	}
	type refusal struct {
		StatusCode               int
		Code, Message, RequestID string
		Date                     time.Time
	}
	var seen struct {
		Created                    []resource.Invitation
		All, Found                 pages
		One                        resource.Invitation
		Invalid, Missing, Stranger refusal
	}
	require.NoError(t, json.Unmarshal(out, &seen))
	assert.Equal(t, pages{5, 2, addresses}, seen.All)
	assert.Equal(t, pages{3, 2, []string{addresses[0], addresses[2], addresses[4]}}, seen.Found)
	assert.Equal(t, seen.Created[0].ID, seen.One.ID)
	assert.Equal(t, "Zoë O'Brien", seen.One.InvitedUserDisplayName)
	assert.Equal(t, "PendingAcceptance", seen.One.Status)
	assertMailedLink(t, site, addresses[0], seen.One.InviteRedeemURL)
	assert.Equal(t, "deleted", site.Admin(t).Get(seen.Created[1].ID).State)

	for _, c := range []struct {
		got         refusal
		status      int
		code, cause string
	}{
		{seen.Invalid, http.StatusBadRequest, "invalidRequest", "nobody"},
		{seen.Missing, http.StatusNotFound, "itemNotFound", "invitation"},
		{seen.Stranger, http.StatusUnauthorized, "unauthenticated", "credentials"},
	} {
		assert.Equal(t, c.status, c.got.StatusCode)
		assert.Equal(t, c.code, c.got.Code)
		assert.Contains(t, c.got.Message, c.cause)
		assert.NotEmpty(t, c.got.RequestID, c.code)
		assert.WithinDuration(t, time.Now(), c.got.Date, time.Hour, c.code)
	}
}

func TestMicrosoftsGoHTTPStackCreatesAndReadsAnInvitation(t *testing.T) {
	t.Parallel()
	program := filepath.Join(t.TempDir(), "kiota")
	build := exec.CommandContext(t.Context(), "go", "build", "-o", program, ".")
	build.Dir, build.Env = filepath.Join(rig.Root(), "integration", "testdata", "kiota"), append(os.Environ(), "GOPROXY=off")
	out, err := build.CombinedOutput()
	if bytes.Contains(out, []byte("GOPROXY=off")) {
		testenv.Require(t, "kiota (go -C integration/testdata/kiota mod download)", err)
	}
	require.NoError(t, err, "%s", out)

	// After a 415, the stack would send the body again uncompressed, and so hide the fault.
	site := rig.Start(t, rig.Options{})
	backend, err := url.Parse(site.URL)
	require.NoError(t, err)
	proxy, encodings := httputil.NewSingleHostReverseProxy(backend), make(chan string, 10)
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			encodings <- r.Header.Get("Content-Encoding")
		}
		proxy.ServeHTTP(w, r)
	}))
	defer front.Close()
	token, err := site.Cloud.StandIn.AccessToken("alan")
	require.NoError(t, err)

	address, name := "zoe+go@example.com", "Zoë O'Brien"
	var stderr bytes.Buffer
	run := exec.CommandContext(t.Context(), program, address, name)
	run.Env, run.Stderr = []string{"OPENCLOUD_URL=" + front.URL, "ACCESS_TOKEN=" + token}, &stderr
	out, err = run.Output()
	require.NoError(t, err, "%s", &stderr)
	require.Len(t, encodings, 1)
	assert.Equal(t, "gzip", <-encodings)

	type invitation struct{ ID, Address, Name, Status, RedeemURL string }
	var seen struct{ Created, Read, Selected invitation }
	require.NoError(t, json.Unmarshal(out, &seen))
	stored := site.Admin(t).Get(seen.Created.ID)
	want := invitation{stored.ID, address, name, "PendingAcceptance", stored.InviteRedeemURL}
	assert.Equal(t, want, seen.Created)
	assert.Equal(t, want, seen.Read)
	assert.Equal(t, invitation{ID: stored.ID, Status: "PendingAcceptance"}, seen.Selected)
	assert.NotContains(t, rig.JSON(stored), `"emailAddress"`, "there is no cc")
	assertMailedLink(t, site, address, stored.InviteRedeemURL)
}

// assertMailedLink checks that the guest's mail holds one link: the shared one, with a proof.
func assertMailedLink(t *testing.T, site *rig.Site, address, sharedLink string) {
	t.Helper()
	links := site.AwaitMail(t, address, "invites you").Links()
	require.Len(t, links, 1)
	assert.Regexp(t, "^"+regexp.QuoteMeta(sharedLink+"?proof=")+".", links[0])
}

func TestAnswersMatchTheLibreGraphDescription(t *testing.T) {
	t.Parallel()
	description, err := openapi3.NewLoader().LoadFromFile(testenv.Spec(t, "opencloud/libre-graph-openapi.yaml"))
	require.NoError(t, err)
	matches := func(schema string, body []byte) {
		t.Helper()
		var value any // the validator takes nothing else
		require.NoError(t, json.Unmarshal(body, &value))
		assert.NoError(t, description.Components.Schemas[schema].Value.VisitJSON(value, openapi3.VisitAsResponse(), openapi3.MultiErrors()), "%s", body)
	}
	eachMatches := func(schema string, answer rig.Answer, count int) {
		t.Helper()
		values := rig.Decode[struct{ Value []json.RawMessage }](t, answer, http.StatusOK).Value
		require.Len(t, values, count)
		for _, value := range values {
			matches(schema, value)
		}
	}
	site := rig.Start(t, rig.Options{})
	inviter, colleague := site.Cloud.NewInviter(t), site.Cloud.NewMember(t, cloud.RoleUser)
	api, admin, folder := site.As(t, inviter), site.Admin(t), inviter.NewFolder(t, "Plans")

	pending := api.Do(http.MethodPost, rig.Invitations, `{"invitedUserEmailAddress":"pending@example.com","invitedUserMessageInfo":
		{"customizedMessageBody":"Hello","messageLanguage":"de","ccRecipients":[{"emailAddress":{"address":"cc@example.org","name":"Cc"}}]}}`)
	require.Equal(t, http.StatusCreated, pending.Status)
	matches("invitation", pending.Body)

	active := api.Invite("active@example.com", folder)
	site.Arrive(t, active)
	api.Invite(colleague.Mail)
	// These two name an account that OpenCloud does not have yet.
	admin.Act(api.Invite("by-id@example.com").ID, "accept", resource.ActionRequest{UserID: "an-id"})
	admin.Act(api.Invite("by-name@example.com").ID, "accept", resource.ActionRequest{UserName: "a-name"})
	erased := rig.Invitations + "/" + api.Invite("erased@example.com").ID
	require.Equal(t, http.StatusNoContent, admin.Do(http.MethodDelete, erased+"?erase=true", "").Status)
	matches("invitation", admin.Do(http.MethodGet, erased, "").Body)
	eachMatches("invitation", admin.Do(http.MethodGet, rig.Invitations+"?$filter=state%20ne%20'deleted'", ""), 5)

	eachMatches("permission", api.Do(http.MethodPost, "/graph/v1beta1/drives/"+folder.DriveID+"/items/"+folder.ItemID+"/invite",
		`{"recipients":[{"email":"pending@example.com"},{"email":"active@example.com"},{"objectId":"`+colleague.ID+`"}],
		"roles":["`+cloud.Viewer+`"],"expirationDateTime":"2100-01-01T00:00:00Z"}`), 3)
	matches("odata.error", api.Do(http.MethodGet, rig.Invitations+"/unknown", "").Body)
}

func TestRequestsWrittenForOpenCloudsOwnInvitationsServiceWork(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	api := site.As(t, site.Cloud.NewInviter(t))

	// What that service's Go types encode: an unset redirect is empty, an unset list is null, a false
	// sendInvitationMessage is left out, and resetRedemption is a string.
	for address, body := range map[string]string{
		"bare+oc@example.com": `{"invitedUserEmailAddress":"bare+oc@example.com","inviteRedirectUrl":""}`,
		"zero@example.com": `{"invitedUserEmailAddress":"zero@example.com","inviteRedirectUrl":"",
			"invitedUserMessageInfo":{"ccRecipients":null,"customizedMessageBody":"","messageLanguage":""}}`,
		"full@example.com": `{"invitedUserDisplayName":"Full Name","invitedUserEmailAddress":"full@example.com",
			"invitedUserMessageInfo":{"ccRecipients":[{"emailAddress":{"address":"cc@example.org","name":""}}],
			"customizedMessageBody":"Hello","messageLanguage":"en-US"},"invitedUserType":"Guest","inviteRedirectUrl":"` + site.Cloud.URL + `/files",
			"inviteRedeemUrl":"https://example.org/","resetRedemption":"false","sendInvitationMessage":true,"status":"Completed",
			"invitedUser":{"displayName":"","onPremisesSamAccountName":""}}`,
	} {
		// The answer must decode into those types too.
		got := rig.Decode[struct {
			InvitedUserEmailAddress, InvitedUserType, InviteRedirectURL, InviteRedeemURL, ResetRedemption, Status string
			SendInvitationMessage                                                                                 bool
		}](t, api.Do(http.MethodPost, rig.Invitations, body), http.StatusCreated)
		assert.Equal(t, address, got.InvitedUserEmailAddress)
		assert.Equal(t, "Guest", got.InvitedUserType)
		assert.Equal(t, "PendingAcceptance", got.Status)
		assert.Contains(t, got.InviteRedirectURL, site.Cloud.URL)
		assertMailedLink(t, site, address, got.InviteRedeemURL)
	}
}

func TestAPlainTemporalClientAcceptsBySignalAtASlimBuild(t *testing.T) {
	t.Parallel()
	site := rig.Prepare(t, rig.Options{Cluster: true})
	site.Process = rig.NewProcess(t, "guestflow-slim", []string{"serve"}, site.Env, rig.Answers(site.DebugURL+"/readyz"))
	assert.Equal(t, 1, rig.Run(t, "guestflow-slim", site.Env, nil, "health").Code)
	site.Start()
	assert.Equal(t, rig.Result{Stdout: "database: ok\ntemporal: ok\n"}, rig.Run(t, "guestflow-slim", site.Env, nil, "health"))

	inviter := site.Cloud.NewInviter(t)
	folder := inviter.NewFolder(t, "Plans")
	inv := site.As(t, inviter).Invite(rig.Address("anna"), folder)
	site.Receiver.Await(t, inv.ID, "invitation.created")
	anna := site.Cloud.NewAccount(t, "", inv.InvitedUserEmailAddress)

	temporal, err := client.Dial(client.Options{HostPort: site.TemporalAddr})
	require.NoError(t, err)
	defer temporal.Close()
	require.NoError(t, temporal.SignalWorkflow(t.Context(), "invitation/"+inv.ID, "", "accepted", map[string]string{"userId": anna.ID}))

	assert.Equal(t, anna.ID, site.Admin(t).AwaitState(inv.ID, "active").InvitedUser.ID)
	assert.True(t, anna.Sees(t, folder))
	assert.Equal(t, "temporal", site.Admin(t).AwaitEvent(inv.ID, "accepted").Actor.Type)
}
