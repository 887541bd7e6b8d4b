package integration

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func searchFor(term string) string { return "$search=" + url.QueryEscape(`"`+term+`"`) }

func TestInviting(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	inviter := site.Cloud.NewInviter(t)
	folder := inviter.NewFolder(t, "Plans")

	for name, c := range map[string]struct {
		first, second, address, name string
	}{
		"letter case and spaces make no second guest": {"Anna.Berg@Example.COM", " anna.berg@example.com ", "anna.berg@example.com", ""},
		"nor do the two forms of a domain":            {"max@müller.example", "max@xn--mller-kva.example", "max@xn--mller-kva.example", ""},
		"a pasted address gives its name":             {"Lena Berg <lena@example.com>", "mailto:lena@example.com", "lena@example.com", "Lena Berg"},
	} {
		t.Run(name, func(t *testing.T) {
			inv := site.As(t, inviter).Invite(c.first)
			assert.Equal(t, c.address, inv.InvitedUserEmailAddress)
			assert.Equal(t, c.name, inv.InvitedUserDisplayName)
			link := site.AwaitMail(t, c.address, "invites you").Links()[0]
			assert.Equal(t, inv.ID, site.As(t, inviter).Invite(c.second).ID)
			assert.Equal(t, http.StatusSeeOther, site.Answer(t, link, "accept").Status)
			site.Receiver.Await(t, inv.ID, "invitation.redeemed")
			assert.Len(t, site.Mail.To(c.address), 1)
		})
	}

	t.Run("a plus belongs to the address", func(t *testing.T) {
		plain, plus := site.As(t, inviter).Invite("a@example.com"), site.As(t, inviter).Invite("a+x@example.com")
		assert.NotEqual(t, plain.ID, plus.ID)
		site.AwaitMail(t, "a+x@example.com", "invites you")
		for _, query := range []string{searchFor("a+x@"), "$filter=" + url.QueryEscape("invitedUserEmailAddress eq 'a+x@example.com'")} {
			found := site.Admin(t).List(query)
			require.Len(t, found, 1)
			assert.Equal(t, plus.ID, found[0].ID)
			assert.Contains(t, string(site.Admin(t).Do(http.MethodGet, rig.Invitations+"/export?"+query, "").Body), "a+x@example.com")
		}
	})

	t.Run("a folder that the inviter may not share leaves no trace", func(t *testing.T) {
		other, address := site.Cloud.NewInviter(t), rig.Address("nobody")
		viewed := other.NewFolder(t, "Read only")
		_, err := other.Share(t.Context(), rig.ResourceOf(viewed), inviter.ID, cloud.Viewer, viewed.ExpirationDateTime)
		require.NoError(t, err)
		for status, theirs := range map[int]resource.Target{http.StatusNotFound: other.NewFolder(t, "Secret"), http.StatusForbidden: viewed} {
			answer := site.As(t, inviter).Do(http.MethodPost, rig.Invitations,
				rig.JSON(resource.InviteRequest{InvitedUserEmailAddress: address, Grants: []resource.Target{folder, theirs}}))
			assert.Equal(t, status, answer.Status, answer.Message())
		}
		assert.Empty(t, site.Admin(t).List(searchFor(address)))
	})

	t.Run("the cc gets the message and no link", func(t *testing.T) {
		address, cc := rig.Address("guest"), rig.Address("cc")
		inv := site.As(t, inviter).InviteWith(resource.InviteRequest{InvitedUserEmailAddress: address, InvitedUserMessageInfo: resource.MessageInfo{
			CustomizedMessageBody: "See you on Monday.", CCRecipients: []resource.Recipient{{EmailAddress: resource.EmailAddress{Address: cc}}},
		}})
		assert.Contains(t, site.AwaitMail(t, address, "invites you").Text(), "See you on Monday.")
		copied := site.AwaitMail(t, cc, "has invited")
		assert.Contains(t, copied.Text(), "See you on Monday.")
		assert.NotContains(t, copied.Text()+copied.HTML(), inv.InviteRedeemURL)
	})

	t.Run("no mail is sent when none is wanted", func(t *testing.T) {
		inv := site.As(t, inviter).InviteWith(resource.InviteRequest{InvitedUserEmailAddress: rig.Address("quiet"), SendInvitationMessage: new(false)})
		site.Arrive(t, inv)
		site.AwaitMail(t, inv.InvitedUserEmailAddress, "is ready")
		assert.Len(t, site.Mail.To(inv.InvitedUserEmailAddress), 1)
	})

	t.Run("a name stays text", func(t *testing.T) {
		for name, shown := range map[string]string{"=1+1": "=1+1", "<b>x</b>": "<b>x</b>", "Eve\r\nBcc: spy@example.com\x1b[2J": "Eve Bcc: spy@example.com[2J"} {
			address := rig.Address("name")
			inv := site.As(t, inviter).InviteWith(resource.InviteRequest{InvitedUserEmailAddress: address, InvitedUserDisplayName: name})
			mail := site.AwaitMail(t, address, "invites you")
			assert.Equal(t, shown, mail.Addresses("To")[0].Name)
			assert.Equal(t, []string{address}, mail.To)
			assert.Empty(t, mail.Header("Bcc"))
			assert.NotContains(t, mail.HTML()+string(site.With(t, "").Do(http.MethodGet, inv.InviteRedeemURL, "").Body), "<b>x")
			assert.NotRegexp(t, `[,;\n]"?=1\+1`, string(site.Admin(t).Do(http.MethodGet, rig.Invitations+"/export?"+searchFor(address), "").Body))
			printed := site.Command(t, "show", address).Stdout
			assert.Contains(t, printed, shown)
			assert.NotContains(t, printed, "\x1b")
		}
	})

	t.Run("bad input is refused with its cause", func(t *testing.T) {
		with := func(fields string) string { return `{"invitedUserEmailAddress":"bad@example.com",` + fields + `}` }
		for body, cause := range map[string]string{
			``:                              "address",
			`{"invitedUserEmailAddress":`:   "not JSON",
			`[]`:                            "JSON object",
			`{"invitedUserEmailAddress":7}`: "invitedUserEmailAddress must be a string",
			`{"invitedUserEmailAddress":"bad@example.com"} {}`:                                               "not JSON",
			"{\"invitedUserEmailAddress\":\"j\xfcrgen@example.com\"}":                                        "UTF-8",
			with(`"sendInvitationMessage":"no"`):                                                             "sendInvitationMessage must be true or false",
			with(`"invitedUserType":"Member"`):                                                               "invitedUserType",
			with(`"inviteRedirectUrl":"https://elsewhere.example/"`):                                         "REDIRECT_ORIGINS",
			with(`"grants":[{"driveId":"d"}]`):                                                               "roleId",
			with(`"grants":[{"expirationDateTime":"next week"}]`):                                            "2027-01-31T12:00:00Z",
			with(`"invitedUserDisplayName":"` + strings.Repeat("n", 257) + `"`):                              "the limit is 256",
			with(`"grants":[` + strings.Replace(rig.JSON(folder), cloud.Viewer, cloud.SpaceViewer, 1) + `]`): "cannot be given on the folder",
		} {
			answer := site.As(t, inviter).Do(http.MethodPost, rig.Invitations, body)
			assert.Equal(t, http.StatusBadRequest, answer.Status, body)
			assert.Contains(t, answer.Message(), cause, body)
		}
		assert.Empty(t, site.Admin(t).List(searchFor("bad@")))
	})

	t.Run("a body as Windows saves it is read", func(t *testing.T) {
		const body = `{"invitedUserEmailAddress":"win@example.com"}`
		for _, saved := range []string{"\xef\xbb\xbf" + body + "\r\n", "\xff\xfe" + strings.Join(strings.Split(body, ""), "\x00") + "\x00"} {
			inv := rig.Decode[resource.Invitation](t, site.As(t, inviter).Do(http.MethodPost, rig.Invitations, saved), http.StatusCreated)
			assert.Equal(t, "win@example.com", inv.InvitedUserEmailAddress)
		}
	})

	t.Run("the callback may be repeated, but not for another user", func(t *testing.T) {
		inv := site.As(t, inviter).Invite(rig.Address("twice"), folder)
		account := site.Arrive(t, inv)
		assert.Equal(t, http.StatusOK, site.Accept(t, inv.ID, resource.ActionRequest{UserID: account.ID}).Status)
		assert.Equal(t, http.StatusOK, site.Accept(t, inv.ID, resource.ActionRequest{UserName: account.UserName}).Status)
		assert.Equal(t, http.StatusConflict, site.Accept(t, inv.ID, resource.ActionRequest{UserID: cloud.MaryID}).Status)
		assert.Equal(t, http.StatusBadRequest, site.Accept(t, inv.ID, resource.ActionRequest{}).Status)
		assert.Len(t, inviter.SharesWith(t, folder, account.ID), 1)
	})

	t.Run("a rejection reaches the inviter with its reason", func(t *testing.T) {
		inv := site.As(t, inviter).Invite(rig.Address("rejected"))
		require.Equal(t, http.StatusOK, site.IdM(t).Do(http.MethodPost, "/idm/v1/invitations/"+inv.ID+"/reject", `{"reason":"No contract."}`).Status)
		assert.Contains(t, site.AwaitMail(t, inviter.Mail, "not approved").Text(), "No contract.")
	})
}

func TestTheGuestsLink(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	inviter := site.Cloud.NewInviter(t)
	page := func(t *testing.T, link string) string {
		return string(site.With(t, "").Do(http.MethodGet, link, "").Body)
	}

	t.Run("a mail scanner changes nothing, and after acceptance it leads to OpenCloud", func(t *testing.T) {
		inv := site.As(t, inviter).Invite(rig.Address("scanned"), inviter.NewFolder(t, "Blueprints"))
		for _, method := range []string{http.MethodHead, http.MethodGet, http.MethodGet} {
			assert.Equal(t, http.StatusOK, site.With(t, "").Do(method, inv.InviteRedeemURL, "").Status)
		}
		assert.Contains(t, page(t, inv.InviteRedeemURL), "Blueprints")
		assert.NotContains(t, page(t, inv.InviteRedeemURL), `href="`+site.Cloud.URL)
		assert.Zero(t, site.Admin(t).Get(inv.ID).RedeemedDateTime)

		site.Answer(t, inv.InviteRedeemURL, "accept")
		redeemed := site.Admin(t).Get(inv.ID)
		assert.NotZero(t, redeemed.RedeemedDateTime)
		assert.Equal(t, "pending", redeemed.State, "the link opens no account")
		site.Arrive(t, inv)
		assert.Contains(t, page(t, inv.InviteRedeemURL), `href="`+site.Cloud.URL)
	})

	t.Run("the first mail's link works after a resend", func(t *testing.T) {
		inv := site.As(t, inviter).Invite(rig.Address("resent"))
		first := site.AwaitMail(t, inv.InvitedUserEmailAddress, "invites you")
		site.As(t, inviter).Act(inv.ID, "resend", resource.ActionRequest{})
		rig.Eventually(t, "the second mail", func() error { return rig.Want(len(site.Mail.To(inv.InvitedUserEmailAddress)) == 2, "it has not come") })
		site.Answer(t, first.Links()[0], "decline")
		assert.Equal(t, "declined", site.Admin(t).Get(inv.ID).State)
	})

	t.Run("a changed link opens nothing", func(t *testing.T) {
		inv := site.As(t, inviter).Invite(rig.Address("forged"))
		forged := inv.InviteRedeemURL[:len(inv.InviteRedeemURL)-8] + "AAAAAAAA"
		assert.Equal(t, http.StatusNotFound, site.With(t, "").Do(http.MethodGet, forged, "").Status)
		assert.Equal(t, http.StatusNotFound, site.Answer(t, forged, "decline").Status)
		assert.Equal(t, "pending", site.Admin(t).Get(inv.ID).State)
	})

	t.Run("after expiry it says so, and whom to ask", func(t *testing.T) {
		site.Kill()
		site.Set("INVITATION_TTL", "1s")
		site.Start()
		inv := site.As(t, inviter).Invite(rig.Address("late"))
		site.Receiver.Await(t, inv.ID, "invitation.expired")
		assert.Contains(t, page(t, inv.InviteRedeemURL), "expired")
		assert.Contains(t, page(t, inv.InviteRedeemURL), inviter.Name)
		site.Answer(t, inv.InviteRedeemURL, "accept")
		assert.Zero(t, site.Admin(t).Get(inv.ID).RedeemedDateTime)
	})
}
