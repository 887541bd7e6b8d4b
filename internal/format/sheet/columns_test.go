package sheet_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
)

// outcomes puts each row in a few words.
func outcomes(rows []sheet.Row) (said []string) {
	for _, row := range rows {
		switch {
		case row.Skip != "":
			said = append(said, "skipped")
		case !row.Problem.IsZero():
			said = append(said, "failed")
		default:
			said = append(said, strings.TrimSpace(row.Name+" "+row.Address))
		}
	}
	return said
}

func TestOtherProgramsFilesAreUnderstood(t *testing.T) {
	const anna, onlyAddress = "Anna Berg a@x.example", "a@x.example"
	for program, c := range map[string]struct {
		text string
		want []string
	}{
		"Outlook":     {"First Name,Last Name,E-mail Address,E-mail Display Name,E-mail 2 Address\nAnna,Berg,a@x.example,Anna (a@x.example),b@x.example", []string{anna}},
		"Thunderbird": {"First Name,Last Name,Display Name,Primary Email,Secondary Email\nAnna,Berg,,a@x.example,b@x.example", []string{anna}},
		"Google Workspace": {
			"First Name [Required],Last Name [Required],Email Address [Required],Status [READ ONLY],Recovery Email,Manager Email\n" +
				"Anna,Berg,a@x.example,Active,b@x.example,m@x.example\nBen,Locke,c@x.example,Suspended,,", []string{anna, "skipped"},
		},
		"Slack": {
			"username,email,status,fullname,displayname\nanna,a@x.example,Multi-Channel Guest,Anna Berg,anni\n" +
				"ida,i@x.example,Member,Ida,\nben,b@x.example,Deactivated,Ben,", []string{anna, "skipped", "skipped"},
		},
		"Microsoft 365": {
			"Alternate email address,Block credential,Display name,User principal name\n" +
				"a@x.example,False,Anna Berg,a_x.example#EXT#@t.example\nb@x.example,True,Ben,b_x.example#EXT#@t.example\n" +
				"i@x.example,False,Ida,ida@t.example", []string{anna, "skipped", "skipped"},
		},
		"Export-Csv":   {"#TYPE Selected.User\n\"DisplayName\",\"ExternalEmailAddress\",\"PrimarySmtpAddress\"\n\"Anna Berg\",\"a@x.example\",\"a@t.example\"", []string{anna}},
		"Format-Table": {"\nDisplayName Mail        AccountEnabled\n----------- ----        --------------\nAnna Berg   a@x.example           True\n            b@x.example          False\n", []string{anna, "skipped"}},
		"psql":         {"   name    |    email\n-----------+-------------\n Anna Berg | a@x.example\n(1 row)\n", []string{anna}},
		"occ --ansi":   {"+---+---+\n|\x1b[32m Email \x1b[39m|\x1b[32m Name \x1b[39m|\n+---+---+\n| a@x.example | Anna Berg |\n", []string{anna}},
		"Markdown":     {"| Name | Email |\n|:---|---|\n| Anna Berg | a@x.example |", []string{anna}},
		"box drawing":  {"┌───────────┬───┐\n│ Name │ Wer │\n├───────┼───┤\n│ Anna Berg │ a@x.example │\n└───────┴───┘", []string{anna}},

		"a club's members":           {"Email,Status\na@x.example,Member", []string{onlyAddress}},
		"Spanish":                    {"Nombre;Apellidos;Dirección de correo\nAnna;Berg;a@x.example", []string{anna}},
		"Japanese":                   {"招待者一覧\n氏名,メールアドレス\n山田,\n佐藤,a@x.example", []string{"failed", onlyAddress}},
		"a postal address":           {"Adresse;Kontakt\nHauptstr. 1;a@x.example", []string{onlyAddress}},
		"a sponsor beside the guest": {"Eingeladen von,Person\nt@x.example,a@x.example", []string{onlyAddress}},
		"only the sponsor's address": {"Email,Contact\n,t@x.example", []string{"failed"}},
		"the same address twice":     {"Kullanıcı,Eposta\na@x.example,A@x.example", []string{onlyAddress}},
		"no headings":                {"Berg, Anna;a@x.example\nBen;b@x.example", []string{"Berg, Anna a@x.example", "Ben b@x.example"}},
		"no headings, bad first row": {"Guests\nBen,b.x.example\nCem,\nAnna,a@x.example", []string{"Ben b.x.example", "failed", "Anna a@x.example"}},
	} {
		t.Run(program, func(t *testing.T) {
			assert.Equal(t, c.want, outcomes(read(t, c.text, sheet.ReadOptions{})))
		})
	}
}

func TestAFileSaysWhichColumnsWereUsedAndWhatWasLeftOut(t *testing.T) {
	nextcloud := readFile(t, sample(t, "nextcloud-guests.txt"), sheet.ReadOptions{})
	assert.Equal(t, []sheet.UsedColumn{{Heading: "Email", As: "address"}, {Heading: "Name", As: "name"}}, nextcloud.Used)
	assert.Equal(t, []string{"UserID", "Invited By", "column 5", "column 6"}, nextcloud.Ignored)
	assert.Empty(t, nextcloud.Notes)

	assert.Subset(t, readFile(t, sample(t, "entra-user-export.csv"), sheet.ReadOptions{}).Ignored, []string{"state", "userPrincipalName"})
	assert.Contains(t, readFile(t, sample(t, "export.csv"), sheet.ReadOptions{}).Ignored, "Expires (UTC)")

	notes := readFile(t, sample(t, "entra-bulk-invite.csv"), sheet.ReadOptions{}).Notes
	require.Len(t, notes, 1)
	assert.Contains(t, notes[0].Message, "Microsoft's preset redirect URL was left out")

	bare := readFile(t, "Anna Berg,a@x.example,Acme,30.06.2027", sheet.ReadOptions{})
	assert.Equal(t, []sheet.UsedColumn{{Heading: "column 1", As: "name"}, {Heading: "column 2", As: "address"}}, bare.Used)
	assert.Equal(t, []string{"column 3", "column 4"}, bare.Ignored)
	require.Len(t, bare.Notes, 2)
	assert.Contains(t, bare.Notes[0].Message, `taken for the name, such as "Anna Berg"`)
	assert.Contains(t, bare.Notes[1].Message, "The dates in column 4 were not read")

	now := sheet.ReadOptions{Now: time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)}
	notes = readFile(t, "Email,Born,Contract\na@x.example,1990-01-31,03/04/2027", now).Notes
	require.Len(t, notes, 1)
	assert.Contains(t, notes[0].Message, `The dates in "Contract" were not read`)
}

// Case 95.
func TestAGuessedEncodingIsNamed(t *testing.T) {
	const czech = "email;name\na@x.example;Ji\xf8\xed Dvo\xf8\xe1k"
	notes := readFile(t, czech, sheet.ReadOptions{Charset: "utf-8"}).Notes
	require.Len(t, notes, 1)
	assert.Contains(t, notes[0].Message, `read as windows-1252, which gives "Jiøí Dvoøák"`)
	for text, options := range map[string]sheet.ReadOptions{
		czech: {Encoding: "windows-1250"}, czech + "\n": {Charset: "windows-1250"}, "email;name\na@x.example;Jiří Dvořák": {Charset: "iso-8859-1"},
	} {
		file := readFile(t, text, options)
		assert.Equal(t, "Jiří Dvořák", file.Rows[0].Name)
		assert.Empty(t, append(file.Notes, file.Rows[0].Notes...))
	}
	for _, name := range []string{"Ji?í Dvo?ák", "JÃ¶rg"} {
		assert.Contains(t, readFile(t, "email;name\na@x.example;"+name, sheet.ReadOptions{}).Notes[0].Message, "seems to have lost letters")
	}
}

func TestEndDatesAreFoundAndReadAsAWholeColumn(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	require.NoError(t, err)
	rowsOf := func(heading string, cells ...string) []sheet.Row {
		return read(t, "email;"+heading+"\na@x.example;"+strings.Join(cells, "\na@x.example;"), sheet.ReadOptions{Zone: berlin})
	}
	const lastSecond = "2027-03-31T21:59:59Z"
	for _, heading := range []string{"accessEndsDateTime", "Access ends", "Gültig bis (TT.MM.JJJJ)", "Date de fin", "Fecha de fin", "End date, format: YYYY-MM-DD"} {
		assert.Equal(t, lastSecond, rowsOf(heading, "2027-03-31")[0].AccessEnds.Format(time.RFC3339), heading)
	}
	assert.Equal(t, lastSecond, rowsOf("End date (YY-MM-DD)", "27-03-31")[0].AccessEnds.Format(time.RFC3339), "case 93")
	assert.Equal(t, []sheet.Row{
		{Address: "a@x.example", SendMail: true}, {Address: "a@x.example", SendMail: true, NoEnd: true},
		{Address: "a@x.example", SendMail: true, Problem: guest.Verbatim(`the end date "soon" is not a date: write it as 2027-01-31`)},
		{
			Address: "a@x.example", SendMail: true, AccessEnds: time.Date(2027, 3, 31, 21, 59, 59, 0, time.UTC),
			Notes: []guest.Sentence{guest.Verbatim("the number 46477 was read as a spreadsheet's date, 2027-03-31")},
		},
	}, rowsOf("End date", "-", "never", "soon", "46477"))

	farApart := slices.Concat([]string{"03/04/2027", "13/04/2027"}, make([]string, 2000), []string{"04/13/2027"})
	assert.Contains(t, rowsOf("End date", farApart...)[0].Problem.Message, "the day or the month first")
}
