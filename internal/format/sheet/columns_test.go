package sheet_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/sheet"
)

// outcomes puts each row in a few words.
func outcomes(rows []sheet.Row) (said []string) {
	for _, row := range rows {
		switch {
		case row.Skip != "":
			said = append(said, "skipped")
		case row.Problem != "":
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
		"no headings":                {"Berg, Anna;a@x.example\nBen;b@x.example", []string{onlyAddress, "b@x.example"}},
		"no headings, bad first row": {"Guests\nBen,b.x.example\nCem,\nAnna,a@x.example", []string{"b.x.example", "failed", onlyAddress}},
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
	assert.Contains(t, notes[0], "Microsoft's preset redirect URL was left out")

	bare := readFile(t, "Anna,a@x.example", sheet.ReadOptions{})
	assert.Equal(t, []sheet.UsedColumn{{Heading: "column 2", As: "address"}}, bare.Used)
	assert.Equal(t, []string{"column 1"}, bare.Ignored)
}

func TestEndDatesAreReadAsPeopleWriteThem(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	require.NoError(t, err)
	rowsOf := func(heading string, cells ...string) []sheet.Row {
		return read(t, "email;"+heading+"\na@x.example;"+strings.Join(cells, "\na@x.example;"), sheet.ReadOptions{Zone: berlin})
	}
	const lastSecond = "2027-03-31T21:59:59Z"
	for want, cells := range map[string][]string{
		lastSecond: {
			"2027-03-31", "2027/3/31", "31.03.2027", "31.3.27", "31/03/2027", "3/31/2027", "31-Mar-27", "31. März 2027", "31\u00a0mars\u00a02027",
			"March 31, 2027", "2027-03-31 00:00:00", "3/31/2027 12:00:00 AM",
		},
		"2027-03-31T11:05:00Z": {"2027-03-31T11:05:00Z", "2027-03-31T12:05:00.000+01:00", "2027-03-31 13:05", "3/31/2027 1:05:00 PM", "2027-03-31 11:05 UTC"},
		"0001-01-01T00:00:00Z": {"", "never", "-"},
	} {
		for _, cell := range cells {
			row := rowsOf("End date", cell)[0]
			assert.Empty(t, row.Problem, cell)
			assert.Equal(t, want, row.AccessEnds.Format(time.RFC3339), cell)
		}
	}
	for _, heading := range []string{"accessEndsDateTime", "Access ends", "Gültig bis (TT.MM.JJJJ)", "Date de fin"} {
		assert.Equal(t, lastSecond, rowsOf(heading, "2027-03-31")[0].AccessEnds.Format(time.RFC3339), heading)
	}
	for _, cell := range []string{"2027-02-30", "soon", "90", "46477", "2027-03-31 25:00", "1 jui 2027", "13/13/2027"} {
		assert.Contains(t, rowsOf("End date", cell)[0].Problem, "is not a date", cell)
	}

	assert.Contains(t, rowsOf("End date", "03/04/2027")[0].Problem, "the day or the month first")
	assert.Contains(t, rowsOf("End date", "03/04/2027", "13/04/2027", "04/13/2027")[0].Problem, "the day or the month first")
	assert.Equal(t, time.April, rowsOf("End date", "03/04/2027", "13/04/2027")[0].AccessEnds.Month())
	assert.Equal(t, time.March, rowsOf("End date", "03/04/2027", "04/13/2027")[0].AccessEnds.Month())
}
