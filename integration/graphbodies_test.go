package integration

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
)

func TestWhatGraphClientsSend(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	admin := site.Admin(t)

	t.Run("a compressed body", func(t *testing.T) {
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		_, err := packer.Write([]byte(`{"invitedUserEmailAddress":"packed@example.com"}`))
		require.NoError(t, err)
		require.NoError(t, packer.Close())
		for name, c := range map[string]struct {
			body []byte
			want int
		}{
			"whole":     {packed.Bytes(), http.StatusCreated},
			"cut short": {packed.Bytes()[:packed.Len()-6], http.StatusBadRequest},
			"no gzip":   {[]byte(`{}`), http.StatusBadRequest},
		} {
			request, err := http.NewRequest(http.MethodPost, site.URL+rig.Invitations, bytes.NewReader(c.body))
			require.NoError(t, err)
			request.Header = http.Header{"Authorization": {admin.Authorization}, "Content-Type": {"application/json"}, "Content-Encoding": {"gzip"}}
			response, err := (&http.Client{}).Do(request)
			require.NoError(t, err)
			require.NoError(t, response.Body.Close())
			assert.Equal(t, c.want, response.StatusCode, name)
		}
	})

	t.Run("optional parts that are null or empty", func(t *testing.T) {
		for _, part := range []string{
			`"invitedUserMessageInfo":{"messageLanguage":null,"customizedMessageBody":null,"ccRecipients":[{"emailAddress":{"name":null,"address":null}}]}`,
			`"invitedUserMessageInfo":{"ccRecipients":[null,{},{"emailAddress":null},{"emailAddress":{"address":" "}}]}`,
			`"invitedUserMessageInfo":null,"invitedUser":null,"resetRedemption":null,"sendInvitationMessage":null,"invitedUserType":null`,
			`"grants":null,"accessEndsDateTime":null,"inviteRedirectUrl":null,"invitedUserDisplayName":null,"invitedUserSponsors":[]`,
			`"grants":[],"accessEndsDateTime":"","inviteRedirectUrl":"","invitedUserType":"","invitedUser":{}`,
		} {
			address := rig.Address("optional")
			answer, err := admin.Try(http.MethodPost, rig.Invitations, `{"invitedUserEmailAddress":"`+address+`",`+part+`}`)
			require.NoError(t, err)
			inv := rig.Decode[resource.Invitation](t, answer, http.StatusCreated)
			site.AwaitMail(t, address, "invites you")
			assert.Empty(t, inv.InvitedUserMessageInfo.CCRecipients, part)
		}
	})

	t.Run("$select", func(t *testing.T) {
		type fields = map[string]json.RawMessage
		get := func(target string) rig.Answer { // unvalidated, as the description's required fields are left out
			answer, err := admin.Try(http.MethodGet, target, "")
			require.NoError(t, err)
			return answer
		}
		inv := admin.Invite(rig.Address("selected"))
		one := rig.Decode[fields](t, get(rig.Invitations+"/"+inv.ID+"?$select=id,Status"), http.StatusOK)
		assert.Equal(t, fields{"id": json.RawMessage(rig.JSON(inv.ID)), "status": json.RawMessage(`"PendingAcceptance"`)}, one)

		admin.Invite(rig.Address("selected"))
		for next := rig.Invitations + "?$select=id,status&$top=1&$search=selected"; next != ""; {
			page := rig.Decode[struct {
				Value    []fields
				NextLink string `json:"@odata.nextLink"`
			}](t, get(next), http.StatusOK)
			require.Len(t, page.Value, 1)
			assert.Equal(t, []string{"id", "status"}, slices.Sorted(maps.Keys(page.Value[0])))
			next = page.NextLink
		}
		assert.Contains(t, admin.Do(http.MethodGet, rig.Invitations+"?$select=id,colour", "").Message(), `no field "colour"`)
	})
}
