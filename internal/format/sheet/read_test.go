package sheet_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	xunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"github.com/guestflow/guestflow/internal/format/sheet"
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
		{Address: "anna@example.com", Name: "Berg, Anna", State: "active", SendMail: true},
		{Address: "joerg@example.org", Name: "Jörg Müller", State: "pending", SendMail: true},
		{Address: "+x@example.com", Name: "=1+1", State: "deactivated", SendMail: true},
	},
}

func sample(t testing.TB, name string) string {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(t, err)
	return string(data)
}

// read leaves out the line numbers.
func read(t *testing.T, text string, options sheet.ReadOptions) []sheet.Row {
	t.Helper()
	rows, err := sheet.Read([]byte(text), options)
	require.NoError(t, err, text)
	for i := range rows {
		rows[i].Line = 0
	}
	return rows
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
		"semicolons":      replace(", ", ", ", ",", ";"),
		"tabs":            replace(", ", ", ", ",", "\t"),
		"padding":         replace(", ", ", ", ",", " , ", "\n", "\u00a0\n"),
		"empty rows":      replace("\n", "\n\n,,\n"),
		"empty columns":   replace("\n", ",,\n"),
		"letter case":     replace("Email", "EMAIL", "Name", "name", "TRUE", "Wahr", "FALSE", "false", "active", "Active"),
		"a title":         prefix("Guests, spring 2027\n\n"),
		"a code fence":    func(text string) string { return "```csv\n" + text + "```\n" },
		"a sep line":      prefix("sep=,\n"),
	} {
		for name, want := range samples {
			t.Run(way+"/"+name, func(t *testing.T) {
				clean := strings.ReplaceAll(strings.TrimPrefix(sample(t, name), "\ufeff"), "\r", "")
				assert.Equal(t, want, read(t, save(clean), sheet.ReadOptions{}))
			})
		}
	}
}

func TestHeadingsAndPastedListsAreUnderstood(t *testing.T) {
	for text, want := range map[string][]sheet.Row{
		"Vorname;Name;E-Mail-Adresse;Sprache\nAnna;Berg;a@example.com;de": {{Address: "a@example.com", Name: "Anna Berg", Language: "de"}},
		"Address,E-mail (required)\n1 High St,a@example.com":              {{Address: "a@example.com"}},
		"email\na@example.com\nemail\nb@example.com":                      {{Address: "a@example.com"}, {Address: "b@example.com"}},
		"email,message\na@example.com,\"Hi \"\"A\"\",\nbye\"":             {{Address: "a@example.com", Message: "Hi \"A\",\nbye"}},
		"Berg, Anna <a@example.com>; b@example.com":                       {{Address: `"Berg, Anna" <a@example.com>`}, {Address: "b@example.com"}},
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
	rows, err := sheet.Read([]byte("email,name,sendEmail\n\na@example.com,\"A\nB\"\n,Bob\nc@example.com,C,maybe\nd@example.com,Berg,Anna,true\n"), sheet.ReadOptions{})
	require.NoError(t, err)
	require.Len(t, rows, 4)
	assert.Equal(t, []int{3, 5, 6, 7}, []int{rows[0].Line, rows[1].Line, rows[2].Line, rows[3].Line})
	assert.Empty(t, rows[0].Problem)
	assert.Contains(t, rows[1].Problem, "address is missing")
	assert.Contains(t, rows[2].Problem, `"maybe" does not say`)
	assert.Contains(t, rows[3].Problem, "no heading above it")
}

var unclearFiles = map[string]string{
	"":                                      "holds no e-mail address",
	"PK\x03\x04rest":                        "workbook",
	"a@example.com\x00\x01\x02 and more":    "binary data",
	"email,name\na@example.com,J\x9arg":     "line 2: the encoding",
	"email,name\na@example.com,\"Anna\nb,c": "line 2: a quotation mark is never closed",
	"email,mail\na@example.com,b@x.example": "mean the same",
	"a@example.com,Anna":                    `line 1: no heading says what "Anna" is`,
	"a@x.example,b@x.example\nc@x.example":  "line 1: the line holds several addresses",
}

func TestAnUnclearFileIsRefusedWithItsCause(t *testing.T) {
	for text, cause := range unclearFiles {
		_, err := sheet.Read([]byte(text), sheet.ReadOptions{})
		assert.ErrorContains(t, err, cause, "%q", text)
	}
}

func TestOptionsSettleWhatAFileLeavesOpen(t *testing.T) {
	assert.Equal(t, "Jörg", read(t, "email,name\na@example.com,J\x9arg", sheet.ReadOptions{Encoding: "macintosh"})[0].Name)
	assert.Equal(t, "a|b@example.com", read(t, "a|b@example.com", sheet.ReadOptions{Delimiter: "comma"})[0].Address)
	for _, options := range []sheet.ReadOptions{{Encoding: "klingon"}, {Delimiter: "dash"}} {
		_, err := sheet.Read([]byte("a@example.com"), options)
		assert.ErrorContains(t, err, "is not a known")
	}
}

func TestTheRowLimitIsExact(t *testing.T) {
	for _, headings := range []string{"", "email\n"} {
		full := headings + strings.Repeat("a@example.com\n", sheet.MaxRows)
		assert.Len(t, read(t, full, sheet.ReadOptions{}), sheet.MaxRows)
		_, err := sheet.Read([]byte(full+"b@example.com"), sheet.ReadOptions{})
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
	f.Add([]byte("\xff\xfea\x00@\x00b\x00\n\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		rows, err := sheet.Read(data, sheet.ReadOptions{})
		if err != nil {
			_, explained := errors.AsType[*sheet.Error](err)
			require.True(t, explained || errors.Is(err, sheet.ErrTooManyRows))
			require.False(t, strings.ContainsFunc(err.Error(), unicode.IsControl), "%q", err)
			return
		}
		line := 1
		for _, row := range rows {
			require.GreaterOrEqual(t, row.Line, line)
			line = row.Line
			text := row.Address + row.Name + row.Message + row.Language + row.RedirectURL + row.State
			require.True(t, utf8.ValidString(text) && !strings.ContainsAny(text, "\x00\r"), "%q", text)
			require.True(t, row.Address != "" || row.Problem != "")
		}
	})
}
