package integration

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
)

// memoryCap is what docs/limits.md promises.
const memoryCap = 450_000_000

// workbookOf packs rows and shared texts, both in XML.
func workbookOf(t *testing.T, rows, texts string) string {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, content := range map[string]string{
		"xl/workbook.xml":            `<workbook><sheets><sheet name="Guests" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<R><R Id="a" Type="x/worksheet" Target="worksheets/sheet1.xml"/><R Type="x/sharedStrings" Target="sharedStrings.xml"/></R>`,
		"xl/worksheets/sheet1.xml":   "<worksheet><sheetData>" + rows + "</sheetData></worksheet>",
		"xl/sharedStrings.xml":       "<sst>" + texts + "</sst>",
	} {
		part, err := archive.Create(name)
		require.NoError(t, err)
		_, err = io.WriteString(part, content)
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	return file.String()
}

// fullWorkbook has the most rows in 18 columns, as Excel saves them, and no text twice.
func fullWorkbook(t *testing.T) string {
	var rows, texts strings.Builder
	for row := range sheet.MaxRows + 1 {
		fmt.Fprintf(&rows, `<row r="%d" spans="1:18">`, row+1)
		for column := range 18 {
			text := fmt.Sprintf("Entry %d of row %d", column, row)
			if column < 3 && row == 0 {
				text = []string{"Email", "Name", "End date"}[column]
			} else if column < 3 {
				text = []string{fmt.Sprintf("guest%d@example.com", row), text, "30.06.2099"}[column]
			}
			fmt.Fprintf(&rows, `<c r="%c%d" s="1" t="s"><v>%d</v></c>`, 'A'+column, row+1, row*18+column)
			texts.WriteString("<si><t>" + text + "</t></si>")
		}
		rows.WriteString("</row>")
	}
	return workbookOf(t, rows.String(), texts.String())
}

// heaviestCSV is as large as a file may be, and all that may be kept of one is kept.
func heaviestCSV() string {
	var file strings.Builder
	file.WriteString("email,message,other\n")
	for row := range sheet.MaxRows {
		fmt.Fprintf(&file, "other%d@example.com,%0300d,%0340d\n", row, row, row)
	}
	return file.String()
}

func pageAt(t *testing.T, client *http.Client, request *http.Request) string {
	response, err := client.Do(request)
	if !assert.NoError(t, err) {
		return ""
	}
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	assert.NoError(t, err)
	return string(page)
}

// uploadForm signs the admin in, and returns the request that has the import page preview a file.
func uploadForm(t *testing.T, site *rig.Site, client *http.Client, file string) *http.Request {
	post := func(page, contentType string, body io.Reader) *http.Request {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, site.URL+"/guests/"+page, body)
		require.NoError(t, err)
		request.Header.Set("Content-Type", contentType)
		return request
	}
	credentials := url.Values{"username": {site.Setting("OPENCLOUD_USER")}, "token": {site.Setting("OPENCLOUD_TOKEN")}}
	list := pageAt(t, client, post("sign-in", "application/x-www-form-urlencoded", strings.NewReader(credentials.Encode())))
	token := regexp.MustCompile(`name="csrf" value="([^"]+)"`).FindStringSubmatch(list)
	require.NotNil(t, token, list)

	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	require.NoError(t, form.WriteField("csrf", token[1]))
	part, err := form.CreateFormFile("file", "guests.csv")
	require.NoError(t, err)
	_, err = io.WriteString(part, file)
	require.NoError(t, errors.Join(err, form.Close()))
	return post("import", form.FormDataContentType(), &body)
}

// Case 101.
func TestNoMixOfUploadsTakesTheProcessPastItsMemory(t *testing.T) {
	site := rig.Start(t, rig.Options{})
	// Past the cap, the kernel gives the process no more memory, and it dies.
	require.NoError(t, unix.Prlimit(site.PID(), unix.RLIMIT_DATA, &unix.Rlimit{Cur: memoryCap, Max: memoryCap}, nil))
	peak := func() int {
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", site.PID()))
		require.NoError(t, err)
		kib, err := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
		require.NoError(t, err)
		return kib << 10
	}
	before := peak()

	const imports, oneRow = rig.Invitations + "/import?dryRun=true", `<row><c t="s"><v>0</v></c></row>`
	csv := heaviestCSV()
	uploads := []struct {
		what, path, body       string
		times, status, invited int
	}{
		{"a full workbook", imports, fullWorkbook(t), 1, 200, sheet.MaxRows},
		{"the heaviest CSV", imports, csv, 1, 200, sheet.MaxRows},
		{"unused texts", imports, workbookOf(t, oneRow, "<si><t>a@example.com</t></si>"+strings.Repeat("<si><t>a</t></si>", 3_700_000)), 1, 200, 1},
		{"deep XML", imports, workbookOf(t, strings.Repeat("<a>", 5_000_000), ""), 1, 400, 0},
		{"text that triples in UTF-8", imports, strings.Repeat("\x80", sheet.MaxBytes), 8, 413, 0},
		{"JSON of many values", rig.Invitations, `{"grants":[` + strings.Repeat("{},", 690_000) + "{}]}", 16, 413, 0},
	}
	// Each waits for all before it, which may take longer than the rig's client would.
	jar, err := cookiejar.New(nil)
	require.NoError(t, err)
	client := &http.Client{Jar: jar}
	defer client.CloseIdleConnections()
	var running sync.WaitGroup
	preview := uploadForm(t, site, client, csv)
	running.Go(func() { assert.Contains(t, pageAt(t, client, preview), "Invite 50,000 guests") })
	for _, upload := range uploads {
		for range upload.times {
			request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, site.URL+upload.path, strings.NewReader(upload.body))
			require.NoError(t, err)
			request.Header.Set("Authorization", site.Cloud.Admin.Authorization())
			running.Go(func() {
				response, err := client.Do(request)
				if !assert.NoError(t, err, upload.what) {
					return
				}
				defer response.Body.Close()
				var result struct{ Summary resource.ImportSummary }
				assert.NoError(t, json.NewDecoder(response.Body).Decode(&result), upload.what)
				assert.Equal(t, []int{upload.status, upload.invited}, []int{response.StatusCode, result.Summary.Invited}, upload.what)
			})
		}
	}
	running.Wait()
	require.True(t, site.Running())
	t.Logf("resident at most: %d MB before, %d MB after", before/1e6, peak()/1e6)
	assert.Less(t, peak(), memoryCap)
}
