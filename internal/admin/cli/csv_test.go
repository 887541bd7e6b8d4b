package cli_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
)

func TestAnExportImportsIntoAnotherSite(t *testing.T) {
	from, to := newSite(t), newSite(t)
	from.ok("invite", "a+x@example.org", "--name", "=1+1")
	from.ok("invite", "o'brien@example.org", "--name", "Jo O'Brien, Müller & Co")
	from.guest("gone@example.org")
	from.ok("deactivate", "gone@example.org")
	file := filepath.Join(t.TempDir(), "guests.csv")
	from.ok("export", "--output", file)
	data, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Equal(t, string(data), from.ok("export"))
	assert.NotContains(t, from.ok("export", "--state", "pending"), "gone@")

	assert.Contains(t, to.ok("import", file, "--dry-run"), "2 would be invited, 0 there already, 1 skipped, 0 failed\n")
	assert.Empty(t, to.list())
	assert.Regexp(t, `\n4 +gone@example.org +skipped +the file lists them as deactivated\n`, to.ok("import", file))
	assert.Equal(t, "=1+1", to.show("a+x@example.org").InvitedUserDisplayName)
	assert.Equal(t, "Jo O'Brien, Müller & Co", to.show("o'brien@example.org").InvitedUserDisplayName)
	again := decode[resource.ImportResult](t, to.ok("import", file, "--json"))
	assert.Equal(t, resource.ImportSummary{Exists: 2, Skipped: 1}, again.Summary)
}

func TestImportReportsEachRowAndPassesItsOptions(t *testing.T) {
	s := newSite(t)
	got := s.reading("mail;name\nana@example.org;Ana \x8aimi\xe6\nnot an address;x\n").
		fails(7, "1 of 2 rows failed", "import", "-", "--quiet", "--encoding", "windows-1250", "--delimiter", "semicolon")
	assert.Regexp(t, `^LINE.*\n3 +not an address +failed .*no @\n1 invited, `, got.stdout)
	assert.Equal(t, "Ana Šimić", s.show("ana@example.org").InvitedUserDisplayName)

	s.fails(2, "no such file", "import", filepath.Join(t.TempDir(), "missing.csv"))
	s.reading("a@example.org").fails(2, "not a known delimiter", "import", "-", "--delimiter", "colon")
	s.as("alan").reading("a@example.org").fails(3, "only an administrator", "import", "-")
}

// slowAtTheEnd is a request's body in a proxy that is held up just after it has passed the last byte on.
type slowAtTheEnd struct {
	io.ReadCloser
	ended    bool
	answered <-chan struct{}
}

func (b *slowAtTheEnd) Read(p []byte) (int, error) {
	if b.ended {
		<-b.answered
	}
	n, err := b.ReadCloser.Read(p)
	b.ended = err != nil
	return n, err
}

type announcingFlush struct {
	http.ResponseWriter
	flushed func()
}

func (w announcingFlush) Flush() {
	_ = http.NewResponseController(w.ResponseWriter).Flush()
	w.flushed()
}

func TestAnImportSurvivesABusyProxy(t *testing.T) {
	s := newSite(t)
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: s.server.Listener.Addr().String()})
	front := against(t, func(w http.ResponseWriter, r *http.Request) {
		answered, announce := context.WithCancel(r.Context())
		defer announce()
		r = r.Clone(r.Context())
		r.Body = &slowAtTheEnd{ReadCloser: r.Body, answered: answered.Done()}
		proxy.ServeHTTP(announcingFlush{w, announce}, r)
	})
	var file strings.Builder
	for i := range 200 { // more than the proxy buffers
		fmt.Fprintf(&file, "guest-number-%04d@example.org\n", i)
	}
	admin := s.as("admin").with("GUESTFLOW_CLI_URL", front.env["GUESTFLOW_CLI_URL"])
	assert.Contains(t, admin.reading(file.String()).ok("import", "-", "--dry-run"), "200 would be invited")
}

func TestListFollowsEveryPageOnItsOwnAddress(t *testing.T) {
	s := newSite(t)
	var file strings.Builder
	for i := range 1001 {
		fmt.Fprintf(&file, "guest%04d@example.org\n", i)
	}
	s.cloudServer.Close() // the operator needs no OpenCloud
	s.reading(file.String()).ok("import", "-")
	assert.Equal(t, strings.Fields(file.String()), s.list("--sort", "address", "--state", "pending"))
}
