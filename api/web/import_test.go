package web_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
)

func TestAnImportInvitesExactlyWhatThisSessionPreviewed(t *testing.T) {
	s := start(t, nil)
	admin, other := s.signIn("admin"), s.signIn("admin")
	first := admin.upload("name;email\nDvo\xf8\xe1k;dvorak@example.com\n", settings{"encoding": "windows-1250"})
	second := admin.upload("kim@example.com\nmary@example.org\n", nil)
	assert.Contains(t, second.text(), "Failed 0 To be invited 1 Already there 1 Skipped 0")
	assert.Equal(t, http.StatusNotFound, other.post("/guests/import/run", url.Values{"upload": first.form()["upload"]}).status)
	assert.Zero(t, s.total())

	assert.Contains(t, admin.press(first, "Invite 1 guest", "/guests/import/run", nil).text(), "Failed 0 Invited 1")
	inv, err := s.Service.Store.Live(t.Context(), "dvorak@example.com")
	require.NoError(t, err)
	assert.Equal(t, "Dvořák", inv.DisplayName)
	assert.Equal(t, http.StatusNotFound, admin.press(first, "Invite 1 guest", "/guests/import/run", nil).status)
	s.pass(time.Hour)
	assert.Contains(t, admin.press(second, "Invite 1 guest", "/guests/import/run", nil).text(), "choose it again")
	assert.Equal(t, 1, s.total())
}

func TestThePreviewOfAWorkbookNamesItsColumnsAndEachRowsName(t *testing.T) {
	s := start(t, nil)
	book := excelize.NewFile()
	require.NoError(t, book.SetSheetRow("Sheet1", "A1", &[]string{"Vorname", "Nachname", "Posta elettronica?", "Telefon"}))
	require.NoError(t, book.SetSheetRow("Sheet1", "A2", &[]string{"Jörg", "Berg", "joerg@example.com", "0123"}))
	file, err := book.WriteToBuffer()
	require.NoError(t, err)
	admin := s.signIn("admin")
	p := admin.upload(file.String(), nil)
	assert.Contains(t, p.text(), "First name Vorname Last name Nachname Address Posta elettronica? Ignored columns Telefon")
	assert.Contains(t, p.text(), "2 joerg@example.com Jörg Berg")
	admin.press(p, "Invite 1 guest", "/guests/import/run", nil)
	inv, err := s.Service.Store.Live(t.Context(), "joerg@example.com")
	require.NoError(t, err)
	assert.Equal(t, "Jörg Berg", inv.DisplayName)
}

func TestRowsThatFailedCanBeTriedAgainWithoutAnotherUpload(t *testing.T) {
	s := start(t, nil)
	admin := s.signIn("admin")
	p := admin.upload("kim@example.com\nann@example.com\n", nil)
	s.Service.Rules.BlockedDomains = []string{"example.com"}
	p = admin.press(p, "Invite 2 guests", "/guests/import/run", nil)
	assert.Contains(t, p.text(), "Failed 2 Invited 0")
	s.Service.Rules.BlockedDomains = nil
	admin.press(p, "Try the failed rows again", "/guests/import/run", nil)
	assert.Equal(t, 2, s.total())
}

func TestAFileThatCannotBeReadIsRefusedWithItsCause(t *testing.T) {
	s := start(t, nil)
	admin := s.signIn("admin")
	for cause, content := range map[string]string{
		"never closed":       "email,name\nkim@example.com,\"Kim\n",
		"50,000 rows":        strings.Repeat("kim@example.com\n", 50_001),
		"larger than 32 MiB": strings.Repeat("a", sheet.MaxBytes+1<<20),
	} {
		p := admin.upload(content, nil)
		assert.GreaterOrEqual(t, p.status, http.StatusBadRequest)
		assert.Contains(t, p.text(), cause)
	}
	assert.Contains(t, admin.upload(strings.Repeat("kim@example.com\n", 2000), nil).text(), "the first 500 of 1,999")
}

func TestALongImportShowsItsProgress(t *testing.T) {
	s := start(t, nil)
	admin := s.signIn("admin")
	var file strings.Builder
	for i := range 40 {
		fmt.Fprintf(&file, "g%d@example.com\n", i)
	}
	s.slow.Store(true)
	p := admin.upload(file.String(), nil)
	assert.GreaterOrEqual(t, len(p.all("progress")), 5)
	assert.Len(t, p.all("h1"), 1)
	admin.press(p, "Invite 40 guests", "/guests/import/run", nil)
	assert.Equal(t, 40, s.total())
}

// Case 82.
func TestPastedNamesAndRowsAreInvitedWithTheirNames(t *testing.T) {
	s := start(t, nil)
	admin := s.signIn("admin")
	p := admin.press(admin.get("/guests/invite"), "Send invitation", "/guests/invite", url.Values{
		"addresses": {"Berg, Anna <anna@example.com>; Roth, Kim, Dr. <kim@example.com>\r\nBo\tLind\tbo@example.com\t0123"},
	})
	assert.Contains(t, p.text(), `Only addresses and names were read, and not "0123".`)
	for address, name := range map[guest.Address]string{"anna@example.com": "Berg, Anna", "kim@example.com": "Roth, Kim, Dr.", "bo@example.com": "Bo Lind"} {
		inv, err := s.Service.Store.Live(t.Context(), address)
		require.NoError(t, err)
		require.NotNil(t, inv, address)
		assert.Equal(t, name, inv.DisplayName)
	}
}
