package cli_test

import (
	"encoding/json"
	"encoding/pem"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
)

func fileWith(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestEachWayToGiveCredentials(t *testing.T) {
	s := newSite(t)
	s.ok("invite", "anna@example.org")
	s.as("alan").ok("invite", "ben@example.org")
	remote, alans := s.elsewhere().with("GUESTFLOW_CLI_URL", s.server.URL), []string{"ben@example.org"}
	appToken := fileWith(t, s.token("alan")+"\n")
	accessToken, err := s.cloud.AccessToken("alan")
	require.NoError(t, err)

	assert.Equal(t, alans, remote.with("GUESTFLOW_CLI_TOKEN", accessToken).list())
	assert.Equal(t, alans, remote.with("GUESTFLOW_CLI_USER", "alan", "GUESTFLOW_CLI_TOKEN_FILE", appToken).list())
	assert.Equal(t, alans, s.elsewhere().list("--url", s.server.URL+"/graph/v1.0/invitations/", "--user", "alan", "--token-file", appToken))
	assert.Equal(t, alans, s.list("--user", "alan", "--token-file", appToken), "on the server, credentials win over the key")

	remote.fails(3, "no credentials", "list", "--user", "alan")
	remote.with("GUESTFLOW_CLI_TOKEN", "wrong").fails(3, "wrong or expired", "list")
	s.elsewhere().fails(3, "give --url and --user", "list")
	s.with("GUESTFLOW_SECRET_KEY", strings.Repeat("x", 32)).fails(3, "another secret key", "list")
	s.fails(2, "is empty", "list", "--token-file", fileWith(t, ""))
	s.with("GUESTFLOW_CLI_TOKEN_FILE", appToken+".missing").fails(2, "GUESTFLOW_CLI_TOKEN_FILE", "list")
	got := s.as("alan").fails(2, "without credentials", "list", "--url", strings.Replace(s.server.URL, "//", "//alan:hunter2@", 1))
	assert.NotContains(t, got.stderr, "hunter2")
}

func TestAPrivateAuthorityMustBeNamed(t *testing.T) {
	s := newSite(t)
	secure := httptest.NewUnstartedServer(s.server.Config.Handler)
	secure.Config.ErrorLog = log.New(io.Discard, "", 0)
	secure.StartTLS()
	defer secure.Close()
	admin := s.as("admin").with("GUESTFLOW_CLI_URL", secure.URL)
	admin.fails(6, "certificate", "list")
	ca := fileWith(t, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw})))
	admin.with("GUESTFLOW_CLI_CA", ca).fails(2, "GUESTFLOW_CLI_CA_FILE", "list")
	assert.Empty(t, admin.with("GUESTFLOW_CLI_CA_FILE", ca).list())
}

// against returns a shell whose URL is a server that answers with handle.
func against(t *testing.T, handle http.HandlerFunc) shell {
	server := httptest.NewServer(handle)
	t.Cleanup(server.Close)
	return shell{t: t, env: map[string]string{"GUESTFLOW_CLI_URL": server.URL, "GUESTFLOW_CLI_TOKEN": "token"}}
}

func TestCredentialsGoOnlyWhereTheyAreMeantFor(t *testing.T) {
	s := newSite(t)
	var calls atomic.Int64
	other := against(t, func(http.ResponseWriter, *http.Request) { calls.Add(1) }).env["GUESTFLOW_CLI_URL"]
	s.fails(3, "no credentials", "list", "--url", other)
	against(t, func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, other, http.StatusFound) }).fails(1, "answered 302", "list")
	assert.Zero(t, calls.Load())
}

func TestAnotherProgramsAnswerIsNoResult(t *testing.T) {
	page := against(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>OpenCloud</html>") })
	page.fails(1, "not as Guestflow does", "list")
	assert.Empty(t, page.fails(1, "not as Guestflow does", "export").stdout)
	against(t, http.NotFound).fails(1, "the proxy's route", "show", "anna@example.org")
}

func TestAnAnswerThatBreaksOffIsNoSuccess(t *testing.T) {
	cut := func(contentType, start string) shell {
		return against(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", contentType)
			_, _ = io.WriteString(w, start)
			_ = http.NewResponseController(w).Flush()
			panic(http.ErrAbortHandler)
		})
	}
	file := fileWith(t, "yesterday's export")
	cut("text/csv", "Email\r\n").fails(6, "unexpected EOF", "export", "--output", file)
	kept, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Equal(t, "yesterday's export", string(kept))
	entries, err := os.ReadDir(filepath.Dir(file))
	require.NoError(t, err)
	assert.Len(t, entries, 1)

	got := cut("application/json", `{"dryRun":false,"total":3,"value":[{"line":1,"address":"anna@example.org","result":"invited"}`).
		fails(6, "stopped after 1 of 3 rows", "import", "-")
	assert.Contains(t, got.stdout, "anna@example.org")
}

func TestNoTextFromTheServerSteersTheTerminal(t *testing.T) {
	const nasty = "x\x1b[2J\u009b31m\u202e\r\nBcc:\tfake\x7f"
	who := resource.Identity{DisplayName: nasty, Mail: nasty}
	inv := resource.Invitation{
		ID: "id", InvitedUserEmailAddress: nasty, InvitedUserDisplayName: nasty, State: nasty, InvitedBy: who, Sponsor: who,
		InvitedUserMessageInfo: &resource.MessageInfo{CustomizedMessageBody: nasty}, Attention: []resource.Problem{{Message: nasty}},
		Grants: []resource.Grant{{ID: "grant", Name: nasty, Error: nasty, State: "failed", InvitedBy: who}},
	}
	s := against(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		out := json.NewEncoder(w)
		switch filepath.Base(r.URL.Path) {
		case "invitations":
			_ = out.Encode(resource.Collection[resource.Invitation]{Value: []resource.Invitation{inv}})
		case "events":
			_ = out.Encode(resource.Collection[resource.Event]{Value: []resource.Event{{Detail: nasty, Reason: nasty}}})
		case "import":
			_ = out.Encode(resource.ImportResult{Total: 1, Value: []resource.ImportRow{{Address: nasty, Message: nasty}}})
		case "convert":
			w.WriteHeader(http.StatusConflict)
			_ = out.Encode(resource.ErrorBody{Error: resource.Error{Message: nasty}})
		default:
			_ = out.Encode(inv)
		}
	})
	for _, line := range []string{
		"list", "list --json", "show a@b.example", "show a@b.example --json", "events a@b.example", "import -", "resend a@b.example",
		"convert a@b.example", "retry a@b.example", "delete a@b.example",
	} {
		got := s.run(strings.Fields(line)...)
		text := got.stdout + got.stderr
		assert.Contains(t, text, "fake", line)
		assert.False(t, strings.ContainsAny(text, "\x1b\u009b\u202e\r\t\x7f"), "%s: %q", line, text)
		assert.NotContains(t, text, "\nBcc", line)
	}
	assert.Equal(t, nasty, s.show("a@b.example").InvitedUserDisplayName, "JSON keeps the text")
}

func TestBackupAndRestoreSayWhatIsInTheWay(t *testing.T) {
	s := newSite(t)
	s.ok("invite", "anna@example.org")
	dir := t.TempDir()
	assert.Contains(t, s.ok("backup", dir), "Saved 1 invitation to "+dir)
	files, err := filepath.Glob(filepath.Join(dir, "guestflow-*.tar.gz"))
	require.NoError(t, err)
	require.Len(t, files, 1)
	info, err := os.Stat(files[0])
	require.NoError(t, err)
	assert.EqualValues(t, 0o600, info.Mode().Perm())

	s.fails(5, "exists already", "backup", files[0])
	s.fails(5, "add --replace", "restore", files[0])
	s.fails(2, "not a Guestflow backup", "restore", fileWith(t, "anna@example.org"))
	s.fails(2, "set GUESTFLOW_DATABASE_URL", "move-to-postgres")
	assert.Contains(t, s.elsewhere().reading(s.ok("backup", "-")).ok("restore", "-"), "Restored 1 invitation")
}
