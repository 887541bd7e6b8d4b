package integration

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
)

func localParts(invitations []resource.Invitation) (names []string) {
	for _, inv := range invitations {
		name, _, _ := strings.Cut(inv.InvitedUserEmailAddress, "@")
		names = append(names, name)
	}
	return names
}

func TestTheList(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Postgres: true})
	admin, first, second := site.Admin(t), site.Cloud.NewInviter(t), site.Cloud.NewInviter(t)
	site.As(t, first).Invite("Dörte Ülk <d@example.com>")
	site.Arrive(t, site.As(t, first).Invite("a@example.com"))
	site.Answer(t, site.As(t, second).Invite("c@example.net").InviteRedeemURL, "decline")
	site.As(t, second).Invite("b@example.net")

	for query, want := range map[string]string{
		"":                                   "d a c b",
		"$orderby=invitedUserEmailAddress":   "a b c d",
		"$orderby=createdDateTime desc":      "b c a d",
		"$orderby=daysUntilExpiration":       "d b a c",
		"$search=\"dörte ü\"":                "d",
		"$search=EXAMPLE.NET":                "c b",
		"$filter=state eq 'pending'":         "d b",
		"$filter=state ne 'pending'":         "a c",
		"$filter=daysUntilExpiration le 30":  "d b",
		"$filter=daysUntilExpiration lt 30":  "",
		"$filter=daysUntilExpiration eq 120": "a",
		"$filter=state in ('active','declined') and invitedBy/id eq '" + second.ID + "'": "c",
		"$filter=invitedBy eq '" + first.UserName + "'":                                  "d a",
		"$filter=acceptedDateTime gt 2020-01-01T00:00:00Z":                               "a",
	} {
		encoded := "$top=1&" + strings.ReplaceAll(url.QueryEscape(query), "%3D", "=")
		assert.Equal(t, want, strings.Join(localParts(admin.List(encoded)), " "), query)
		page := rig.Decode[resource.Collection[resource.Invitation]](t, admin.Do(http.MethodGet, rig.Invitations+"?$count=true&"+encoded, ""), http.StatusOK)
		assert.Equal(t, len(strings.Fields(want)), *page.Count, query)

		exported := admin.Do(http.MethodGet, rig.Invitations+"/export?"+strings.TrimPrefix(encoded, "$top=1&"), "")
		rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(string(exported.Body), "\ufeff"))).ReadAll()
		require.NoError(t, err)
		assert.Len(t, rows, 1+*page.Count, query)
	}

	for query, cause := range map[string]string{
		"$filter=colour eq 'red'":                        "colour",
		"$filter=state eq 'gone'":                        "gone",
		"$filter=startswith(state,'p')":                  "startswith",
		"$filter=state eq 'active' or status eq 'Error'": "or",
		"$orderby=id":                                    "cannot sort",
		"$skip=1":                                        "$skip",
		"filter=state eq 'active'":                       `"filter"`,
		"$top=0":                                         "$top",
		"$count=yes":                                     "$count",
		"$skiptoken=abc":                                 "page token",
	} {
		answer := admin.Do(http.MethodGet, rig.Invitations+"?"+strings.ReplaceAll(url.QueryEscape(query), "%3D", "="), "")
		assert.Equal(t, http.StatusBadRequest, answer.Status, query)
		assert.Contains(t, answer.Message(), cause, query)
	}

	t.Run("paging neither skips nor repeats while invitations are added", func(t *testing.T) {
		var seen []string
		next := rig.Invitations + "?$top=2&$orderby=invitedUserEmailAddress"
		for i := 0; next != ""; i++ {
			page := rig.Decode[resource.Collection[resource.Invitation]](t, admin.Do(http.MethodGet, next, ""), http.StatusOK)
			seen, next = append(seen, localParts(page.Value)...), page.NextLink
			admin.Invite(fmt.Sprintf("%d@example.com", i))
		}
		assert.Equal(t, []string{"a", "b", "c", "d"}, seen)
	})

	t.Run("Entra's template is imported once, however often it is run", func(t *testing.T) {
		const file = "version:v1.0\r\n" +
			"Email address to invite [inviteeEmail] Required,Redirection url [inviteRedirectURL] Required,Send invitation message (true or false) [sendEmail],Customized invitation message [customizedMessageBody]\r\n" +
			"new@example.com,,TRUE,Welcome aboard\r\nquiet@example.com,,FALSE,\r\nNEW@example.com,,,\r\na@example.com,,,\r\nc@example.net,,,\r\nnot an address,,,\r\nmary@example.org,,,\r\n"
		run := func(query string) (results []string) {
			result := rig.Decode[resource.ImportResult](t, admin.Send(http.MethodPost, rig.Invitations+"/import"+query, "text/csv", file), http.StatusOK)
			for _, row := range result.Value {
				results = append(results, row.Result)
			}
			return results
		}
		rest := []string{"skipped", "exists", "skipped", "failed", "exists"}
		assert.Equal(t, http.StatusBadRequest, admin.Send(http.MethodPost, rig.Invitations+"/import?dry-run=true", "text/csv", file).Status)
		assert.Equal(t, slices.Concat([]string{"invited", "invited"}, rest), run("?dryRun=true"))
		assert.Empty(t, admin.List(searchFor("new@")))
		assert.Equal(t, slices.Concat([]string{"invited", "invited"}, rest), run(""))
		assert.Equal(t, slices.Concat([]string{"exists", "exists"}, rest), run(""))
		assert.Contains(t, site.AwaitMail(t, "new@example.com", "invites you").Text(), "Welcome aboard")
		assert.False(t, admin.List(searchFor("quiet@"))[0].SendInvitationMessage)
	})
}
