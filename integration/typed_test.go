package integration

import (
	"fmt"
	"maps"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
)

func TestWhatPeopleTypeIsReadInOneWay(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Settings: map[string]string{"TIME_ZONE": "Europe/Berlin", "ACCESS_TTL": "90d"}})
	admin, inviter := site.Admin(t), site.As(t, site.Cloud.NewInviter(t))
	berlin, err := time.LoadLocation("Europe/Berlin")
	require.NoError(t, err)
	year, month, today := time.Now().In(berlin).Date()
	last := time.Date(year, month, today+90, 23, 59, 59, 0, berlin)
	invite := func(t *testing.T, contentType, body string) resource.Invitation {
		answer, err := inviter.TrySend(http.MethodPost, rig.Invitations, contentType, body)
		require.NoError(t, err)
		return rig.Decode[resource.Invitation](t, answer, http.StatusCreated)
	}
	imported := func(t *testing.T, query, file string) resource.ImportResult {
		return rig.Decode[resource.ImportResult](t, admin.Send(http.MethodPost, rig.Invitations+"/import"+query, "text/csv", file), http.StatusOK)
	}
	named := func(t *testing.T, address string) resource.Invitation {
		found := admin.List("$search=" + address)
		require.Len(t, found, 1)
		return found[0]
	}

	t.Run("case 82: pasted lists", func(t *testing.T) {
		const list = "Berg, Anna <anna@example.com>; Roth, Kim, Dr. <kim@example.com>"
		read := rig.Decode[resource.Reading](t, inviter.Do(http.MethodPost, rig.Invitations+"/read", rig.JSON(resource.ReadRequest{Text: list + "\nBo\tLind\tbo@example.com\nbo.example"})), http.StatusOK)
		assert.Equal(t, []resource.ReadEntry{
			{Text: "Berg, Anna <anna@example.com>", Address: "anna@example.com", Name: "Berg, Anna"},
			{Text: "Roth, Kim, Dr. <kim@example.com>", Address: "kim@example.com", Name: "Roth, Kim, Dr."},
			{Text: `"Bo Lind" <bo@example.com>`, Address: "bo@example.com", Name: "Bo Lind"},
			{Text: "bo.example", Message: `"bo.example" is not an e-mail address: it has no @`},
		}, read.Value)
		assert.Len(t, read.Notes, 1)

		result := site.Command(t, "invite", list, "Bo\tLind\tbo@example.com")
		require.Zero(t, result.Code, result.Stderr)
		assert.Contains(t, result.Stderr, "taken for the name")
		for _, entry := range read.Value[:3] {
			assert.Equal(t, entry.Name, named(t, entry.Address).InvitedUserDisplayName)
		}
	})

	t.Run("case 94: one day is one instant", func(t *testing.T) {
		const body = `{"invitedUserEmailAddress": "%s", "accessEndsDateTime": "%s"}`
		rig.Decode[resource.Invitation](t, inviter.Do(http.MethodPost, rig.Invitations, fmt.Sprintf(body, "day1@example.com", last.Format(time.DateOnly))), http.StatusCreated)
		inNewYork := maps.Clone(site.Env)
		inNewYork["TZ"] = "America/New_York"
		result := rig.Run(t, "guestflow", inNewYork, nil, "invite", "day2@example.com", "--until", last.Format("02.01.2006"))
		require.Zero(t, result.Code, result.Stderr)
		imported(t, "", "Email,End date (YY-MM-DD)\nday3@example.com,"+last.Format("06-01-02"))
		onThatDay := admin.List("$filter=accessEndsDateTime%20eq%20" + last.Format(time.DateOnly) + "&$search=day")
		require.Len(t, onThatDay, 3)
		for _, inv := range onThatDay {
			assert.Equal(t, last.UTC(), inv.AccessEndsDateTime, inv.InvitedUserEmailAddress)
		}
		for day, cause := range map[string]string{last.AddDate(0, 0, 2).Format(time.DateOnly): "at the latest", "03/04/2099": "the day or the month first"} {
			answer := inviter.Do(http.MethodPost, rig.Invitations, fmt.Sprintf(body, "late@example.com", day))
			assert.Equal(t, http.StatusBadRequest, answer.Status)
			assert.Contains(t, answer.Message(), cause)
		}
	})

	t.Run("cases 93, 95 and 96: an import says what it made of a row", func(t *testing.T) {
		result := imported(t, "?dryRun=true", "Email;Name;Sprache;End date (YY-MM-DD)\nj@example.com;Ji\xf8\xed;Deutsch;77-06-30\nk@example.com;;sv;never\nl@example.com;;;73000")
		assert.Contains(t, strings.Join(result.Notes, " "), "read as windows-1252")
		assert.Equal(t, resource.ImportRow{
			Line: 2, Address: "j@example.com", Name: "Jiøí", Result: resource.RowInvited, Language: "de", AccessEndsDateTime: time.Date(2077, 6, 30, 21, 59, 59, 0, time.UTC),
		}, result.Value[0])
		assert.Equal(t, "en", result.Value[1].Language)
		assert.Regexp(t, `no texts in the language "sv".*usual end date`, strings.Join(result.Value[1].Notes, " "))
		assert.Contains(t, strings.Join(result.Value[2].Notes, " "), "a spreadsheet's date, 2099-11-11")

		const first = "Email,Name,Language,End date\nagain@example.com,Ada,de,2077-06-30"
		imported(t, "", first)
		assert.Empty(t, imported(t, "", first).Value[0].Notes)
		corrected := imported(t, "", "Email,Name,Language,End date\nagain@example.com,Ida,fr,2077-07-31").Value[0]
		assert.Equal(t, resource.RowExists, corrected.Result)
		assert.Regexp(t, `end date 2077-07-31 was not applied.*name "Ida" was not applied.*language "fr" was not applied`, strings.Join(corrected.Notes, " "))
		assert.Equal(t, time.June, corrected.AccessEndsDateTime.Month())
	})

	t.Run("case 97: a flag in quotes and a declared charset", func(t *testing.T) {
		for address, flag := range map[string]string{"yes@example.com": "true", "no@example.com": "False"} {
			inv := invite(t, "application/json", `{"invitedUserEmailAddress": "`+address+`", "sendInvitationMessage": "`+flag+`"}`)
			assert.Equal(t, flag == "true", inv.SendInvitationMessage)
		}
		for address, name := range map[string]string{"latin@example.com": "J\xf6rg", "utf@example.com": "Jörg"} {
			inv := invite(t, "application/json; charset=iso-8859-1", `{"invitedUserEmailAddress": "`+address+`", "invitedUserDisplayName": "`+name+`"}`)
			assert.Equal(t, "Jörg", inv.InvitedUserDisplayName)
		}
	})

	t.Run("a language that is not there is noted", func(t *testing.T) {
		notes := invite(t, "application/json", `{"invitedUserEmailAddress": "sv@example.com", "invitedUserMessageInfo": {"messageLanguage": "sv"}}`).Notes
		require.Len(t, notes, 1)
		assert.Equal(t, "noSuchLanguage", notes[0].Code)
	})

	t.Run("case 99: the export as a workbook", func(t *testing.T) {
		admin.Invite("Zoë <zoe@example.com>")
		file := filepath.Join(t.TempDir(), "guests.xlsx")
		result := site.Command(t, "export", "--output", file)
		require.Zero(t, result.Code, result.Stderr)
		book, err := excelize.OpenFile(file)
		require.NoError(t, err)
		columns, err := book.GetCols("Guestflow")
		require.NoError(t, err)
		assert.Subset(t, columns[1], []string{"Name", "Zoë"})
	})
}
