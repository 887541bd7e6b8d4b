package sheet_test

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	xunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
)

const cloud = "https://cloud.example.org"

// samples are the files in testdata, and what they say.
var samples = map[string][]sheet.Row{
	"list.csv": {
		{Address: "anna@example.com", SendMail: true}, {Address: "Jörg Müller <joerg@example.org>", SendMail: true},
		{Address: "o'brien+x@example.com", SendMail: true}, {Address: "max@müller.example", SendMail: true},
	},
	"entra.csv": {
		{Address: "anna@example.com", RedirectURL: cloud, SendMail: true, Message: "Grüße, und bis bald"},
		{Address: "joerg@example.org", RedirectURL: cloud + "/files"},
		{Address: "zoe@example.net", RedirectURL: cloud, SendMail: true, Message: "À bientôt"},
	},
	"export.csv": {
		{Address: "anna@example.com", Name: "Berg, Anna", State: "active", SendMail: true, AccessEnds: time.Date(2028, 3, 1, 9, 30, 0, 0, time.UTC)},
		{Address: "joerg@example.org", Name: "Jörg Müller", State: "pending", SendMail: true},
		{Address: "+x@example.com", Name: "=1+1", State: "deactivated", SendMail: true},
	},
	"entra-bulk-invite.csv": {
		{Address: "mira.holt@example.com", SendMail: true},
		{Address: "jonas.weiss@example.org", SendMail: true, Message: "Hello Jonas, here are the plans"},
		{Address: "lea.roux@example.net"},
	},
	"entra-user-export.csv": {
		{Address: "mira.holt@example.com", Name: "Mira Holt", GivenName: "Mira", Surname: "Holt", SendMail: true},
		{Address: "jonas.weiss@example.org", Name: "Jonas Weiß", GivenName: "Jonas", Surname: "Weiß", SendMail: true},
		{Address: "ben.locke@example.net", Name: "Ben Locke", GivenName: "Ben", Surname: "Locke", SendMail: true, Skip: "the file lists their account as disabled"},
		{Address: "ida.staff@tenant.example", Name: "Ida Staff", GivenName: "Ida", Surname: "Staff", SendMail: true, Skip: `the file lists them as "Member", not as a guest`},
		{Name: "Scanner", SendMail: true, Skip: `the file lists them as "Member", not as a guest`},
	},
	"google-contacts.csv": {
		{Address: "mira.holt@example.com", Name: "Mira Holt", GivenName: "Mira", Surname: "Holt", SendMail: true},
		{Address: "jonas.weiss@example.org", Name: "Jonas Weiß", GivenName: "Jonas", Surname: "Weiß", SendMail: true},
		{Address: "lea.roux@example.net", Name: "Léa Roux", GivenName: "Léa", Surname: "Roux", SendMail: true},
		{Name: "Taxi", SendMail: true, Problem: guest.Verbatim("the e-mail address is missing, and a phone number cannot be invited")},
	},
	"nextcloud-guests.txt": {
		{Address: "mira.holt@example.com", Name: "Mira Holt", SendMail: true},
		{Address: "jonas.weiss@example.org", Name: "Jonas Weiß", SendMail: true},
		{Address: "lea.roux@example.net", Name: "Léa Roux", SendMail: true},
	},
}

func sample(t testing.TB, name string) string {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(t, err)
	return string(data)
}

// read leaves out the line numbers, and the codes of sentences.
func read(t *testing.T, text string, options sheet.ReadOptions) []sheet.Row {
	t.Helper()
	return readFile(t, text, options).Rows
}

func readFile(t *testing.T, text string, options sheet.ReadOptions) sheet.File {
	t.Helper()
	file, err := sheet.ReadFile([]byte(text), options)
	require.NoError(t, err, "%.500q", text)
	for i := range file.Rows {
		row := &file.Rows[i]
		row.Line, row.Problem = 0, guest.Verbatim(row.Problem.Message)
		for j, note := range row.Notes {
			row.Notes[j] = guest.Verbatim(note.Message)
		}
	}
	return file
}

func encoded(t *testing.T, e encoding.Encoding) func(string) string {
	return func(text string) string {
		text, err := e.NewEncoder().String(text)
		require.NoError(t, err)
		return text
	}
}

func TestAFileSaysTheSameHoweverItWasSaved(t *testing.T) {
	replace := func(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }
	prefix := func(start string) func(string) string { return func(text string) string { return start + text } }
	for way, save := range map[string]func(string) string{
		"plain":           prefix(""),
		"BOM":             prefix("\ufeff"),
		"UTF-16":          encoded(t, xunicode.UTF16(xunicode.LittleEndian, xunicode.UseBOM)),
		"bare UTF-16":     encoded(t, xunicode.UTF16(xunicode.BigEndian, xunicode.IgnoreBOM)),
		"Windows-1252":    encoded(t, charmap.Windows1252),
		"decomposed":      norm.NFD.String,
		"CR LF":           replace("\n", "\r\n"),
		"CR":              replace("\n", "\r"),
		"no last newline": strings.TrimSpace,
		"semicolons":      replace(", \n", "; \n", ", ", ", ", ",", ";"),
		"tabs":            replace(", \n", "\t \n", ", ", ", ", ",", "\t"),
		"padding":         replace(", ", ", ", ",", " , ", "\n", "\u00a0\n"),
		"empty rows":      replace("\n", "\n\n,,\n"),
		"empty columns":   replace("\n", ",,\n"),
		"letter case":     replace("Email", "EMAIL", "Name", "name", "TRUE", "Wahr", "FALSE", "false", "active", "Active"),
		"a title":         prefix("Guests, spring 2027\n\n"),
		"a code fence":    func(text string) string { return "```csv\n" + text + "```\n" },
		"a sep line":      prefix("sep=,\n"),
	} {
		for name, want := range samples {
			if isDrawn := filepath.Ext(name) == ".txt"; isDrawn && strings.HasPrefix(way, "empty") {
				continue // These ways add commas, which mean nothing there.
			}
			t.Run(way+"/"+name, func(t *testing.T) {
				clean := strings.ReplaceAll(strings.TrimPrefix(sample(t, name), "\ufeff"), "\r", "")
				assert.Equal(t, want, read(t, save(clean), sheet.ReadOptions{}))
			})
		}
	}
}

func TestHeadingsAndPastedListsAreUnderstood(t *testing.T) {
	for text, want := range map[string][]sheet.Row{
		"Vorname;Name;E-Mail-Adresse;Sprache\nAnna;Berg;a@example.com;de": {{Address: "a@example.com", Name: "Anna Berg", GivenName: "Anna", Surname: "Berg", Language: "de"}},
		"Address,E-mail (required)\n1 High St,a@example.com":              {{Address: "a@example.com"}},
		"email\na@example.com\nemail\nb@example.com":                      {{Address: "a@example.com"}, {Address: "b@example.com"}},
		"email,message\na@example.com,\"Hi \"\"A\"\",\nbye\"":             {{Address: "a@example.com", Message: "Hi \"A\",\nbye"}},
		"Berg, Anna <a@example.com>; b@example.com":                       {{Address: "Berg, Anna <a@example.com>"}, {Address: "b@example.com"}},
		"Berg, Anna <a@example.com>\nRoth, Kim, Dr. <k@example.com>":      {{Address: "Berg, Anna <a@example.com>"}, {Address: "Roth, Kim, Dr. <k@example.com>"}},
		"# partners\n\"Berg, Anna\" <a@example.com>\nb.example.com":       {{Address: `"Berg, Anna" <a@example.com>`}, {Address: "b.example.com"}},
		"Name [optional],Who [Invitee Email]\nAnna,a@example.com":         {{Address: "a@example.com", Name: "Anna"}},
		"email,name\n": nil,
	} {
		for i := range want {
			want[i].SendMail = true
		}
		assert.Equal(t, want, read(t, text, sheet.ReadOptions{}), text)
	}
}

func TestABadRowIsMarkedWithItsLineAndHoldsUpNoOther(t *testing.T) {
	file, err := sheet.ReadFile([]byte("email,name,sendEmail\n\na@example.com,\"A\nB\"\n,Bob\nc@example.com,C,maybe\nd@example.com,Berg,Anna,true\n"), sheet.ReadOptions{})
	require.NoError(t, err)
	rows := file.Rows
	require.Len(t, rows, 4)
	assert.Equal(t, []int{3, 5, 6, 7}, []int{rows[0].Line, rows[1].Line, rows[2].Line, rows[3].Line})
	assert.Empty(t, rows[0].Problem.Message)
	assert.Contains(t, rows[1].Problem.Message, "address is missing")
	assert.Contains(t, rows[2].Problem.Message, `"maybe" does not say`)
	assert.Contains(t, rows[3].Problem.Message, "no heading above it")
}

var unclearFiles = map[string]string{
	"":                                      "holds no e-mail address",
	"PK\x03\x04rest":                        "workbook",
	"a@example.com\x00\x01\x02 and more":    "binary data",
	"email,name\na@example.com,J\x9arg":     "line 2: the encoding",
	"email,name\na@example.com,\"Anna\nb,c": "line 2: a quotation mark is never closed",
	"email,mail\na@example.com,b@x.example": `line 1: there are addresses in "email" and "mail"`,
	"Kto,Służbowy,Prywatny\nAnna,a@x.example,b@x.example":       `there are addresses in "Służbowy" and "Prywatny"`,
	"a@x.example,b@x.example\nc@x.example,d@x.example":          "there are addresses in column 1 and column 2",
	"Guest,Sponsor\nAnna,tom@acme.example":                      `the only addresses, in "Sponsor", do not seem`,
	"email,End date,Expires\na@x.example,2027-01-31,2027-02-28": "mean the same",
	"BEGIN:VCARD\nEMAIL;TYPE=work:a@x.example":                  "vCard",
	"dn: uid=a,dc=example\nmail: a@x.example":                   "LDIF",
	`[{"email": "a@x.example"}]`:                                "JSON",
	"\xd0\xcf\x11\xe0":                                          "or one with a password",
	"a@x.example,b@x.example\nc@x.example":                      "line 1: the line holds several addresses",
}

func TestAnUnclearFileIsRefusedWithItsCause(t *testing.T) {
	for text, cause := range unclearFiles {
		_, err := sheet.ReadFile([]byte(text), sheet.ReadOptions{})
		assert.ErrorContains(t, err, cause, "%q", text)
	}
}

func TestOptionsSettleWhatAFileLeavesOpen(t *testing.T) {
	assert.Equal(t, "Jörg", read(t, "email,name\na@example.com,J\x9arg", sheet.ReadOptions{Encoding: "macintosh"})[0].Name)
	assert.Equal(t, "a|b@example.com", read(t, "a|b@example.com", sheet.ReadOptions{Delimiter: "comma"})[0].Address)
	for _, options := range []sheet.ReadOptions{{Encoding: "klingon"}, {Delimiter: "dash"}} {
		_, err := sheet.ReadFile([]byte("a@example.com"), options)
		assert.ErrorContains(t, err, "is not a known")
	}
}

func TestTheRowLimitIsExact(t *testing.T) {
	for _, headings := range []string{"", "email\n"} {
		full := headings + strings.Repeat("a@example.com\n", sheet.MaxRows)
		assert.Len(t, read(t, full, sheet.ReadOptions{}), sheet.MaxRows)
		_, err := sheet.ReadFile([]byte(full+"b@example.com"), sheet.ReadOptions{})
		assert.ErrorIs(t, err, sheet.ErrTooManyRows)
	}
}

func FuzzRead(f *testing.F) {
	for name := range samples {
		f.Add([]byte(sample(f, name)))
	}
	for text := range unclearFiles {
		f.Add([]byte(text))
	}
	f.Add([]byte(sample(f, "guests.xlsx")))
	f.Add([]byte("\xff\xfea\x00@\x00b\x00\n\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		checkRead(t, data)
	})
}

// FuzzWorksheet changes the XML, where changing the archive would only break its checksums.
func FuzzWorksheet(f *testing.F) {
	f.Add(`<row r="1"><c t="s"><v>0</v></c><c r="C1" t="inlineStr"><is><t>End date</t></is></c></row><row hidden="1"><c t="s"><v>1</v></c><c r="C2"><f>A1</f><v>46477</v></c></row>`+
		`<mergeCell ref="C2:C3"/>`, `<si><t>Email</t></si><si><r><t>a@x.example_x000D_</t></r><rPh><t>a</t></rPh></si>`)
	f.Fuzz(func(t *testing.T, rows, texts string) { checkRead(t, bareWorkbook(t, rows, texts)) })
}

// checkRead holds for any file: it is read or refused with a cause, and the work is in proportion to its size.
func checkRead(t *testing.T, data []byte) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	file, err := sheet.ReadFile(data, sheet.ReadOptions{})
	runtime.ReadMemStats(&after)
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(16<<20+20_000*len(data)))
	if err != nil {
		_, explained := errors.AsType[*sheet.Error](err)
		require.True(t, explained || errors.Is(err, sheet.ErrTooManyRows) || errors.Is(err, sheet.ErrTooLarge))
		require.False(t, strings.ContainsFunc(err.Error(), unicode.IsControl), "%q", err)
		return
	}
	line := 1
	for _, row := range file.Rows {
		require.GreaterOrEqual(t, row.Line, line)
		line = row.Line
		text := row.Address + row.Name + row.Message + row.Language + row.RedirectURL + row.State
		require.True(t, utf8.ValidString(text) && !strings.ContainsAny(text, "\x00\r"), "%q", text)
		require.True(t, row.Address != "" || !row.Problem.IsZero() || row.Skip != "")
	}
}

func TestTheFilesOwnSplitOfANameIsKept(t *testing.T) {
	for text, want := range map[string][2]string{
		"Email,First name,Last name\na@x.example,María,García López": {"María", "García López"},
		"E-Mail;Vorname;Name\na@x.example;Anna Maria;von Berg":       {"Anna Maria", "von Berg"},
		"Email,Nombre,Apellidos\na@x.example,María,García López":     {"María", "García López"},
		"Email,First name,Last name\na@x.example,,Kim Roth":          {},
		"Email,Name\na@x.example,Kim Roth":                           {},
	} {
		row := read(t, text, sheet.ReadOptions{})[0]
		assert.Equal(t, want, [2]string{row.GivenName, row.Surname}, text)
	}
}
