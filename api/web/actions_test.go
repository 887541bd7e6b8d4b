package web_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestEveryActionWorksFromAGuestsPage(t *testing.T) {
	s := start(t, nil)
	inv, admin := s.invite("admin", "anna@example.com", "Audits", "Lost"), s.signIn("admin")
	user, err := s.cloud.AddUser(cloud.User{UserName: "anna", Mail: "anna@example.com"})
	require.NoError(t, err)
	require.NoError(t, s.cloud.DeleteItem(inv.Grants[1].ItemID))
	path := "/guests/invitations/" + inv.ID
	confirm := func(link, button string, typed url.Values) *guest.Invitation {
		p := admin.press(admin.follow(admin.get(path), link), button, "/guests/actions", typed)
		require.Equal(t, s.url+path, p.url, p.text())
		require.NoError(t, s.Steps.Access.GrantAccess(t.Context(), inv.ID))
		return s.record(inv)
	}

	assert.Contains(t, admin.press(admin.get(path), "Resend", "/guests/actions", nil).text(), "anna@example.com is invited again until")
	assert.Equal(t, http.StatusTooManyRequests, admin.press(admin.get(path), "Resend", "/guests/actions", nil).status)
	assert.Equal(t, "anna", confirm("Accept by hand", "Accept by hand", url.Values{"account-" + inv.ID: {user.ID}, "by": {"id"}}).Account.UserName)
	assert.Contains(t, admin.get("/guests/?attention=1").text(), "Share failed")
	admin.press(admin.get(path), "Retry Lost", "/guests/actions", nil)
	assert.Equal(t, guest.GrantPending, s.record(inv).Grants[1].State)
	require.Len(t, s.cloud.Shares("anna"), 1)
	confirm("Withdraw Audits", "Withdraw share", nil)
	assert.Empty(t, s.cloud.Shares("anna"))
	assert.Equal(t, cloud.MaryID, confirm("Hand over", "Hand over", url.Values{"sponsor": {" mary@example.org "}}).Sponsor.ID)
	assert.Equal(t, guest.Deactivated, confirm("Deactivate", "Deactivate", url.Values{"reason": {"On leave"}}).State)
	assert.Contains(t, admin.get(path).text(), "Reason: On leave")
	assert.Equal(t, guest.Active, confirm("Activate", "Activate", nil).State)
	assert.Equal(t, guest.Member, confirm("Make regular user", "Make regular user", nil).State)
	assert.False(t, confirm("Delete", "Delete", nil).Erase)
	assert.True(t, confirm("Erase personal data", "Delete", nil).Erase)
}

func TestASelectionLeavesOutWhatDoesNotFitAndKeepsWhatFailed(t *testing.T) {
	s := start(t, nil)
	a, b, active := s.invite("alan", "a@example.com"), s.invite("alan", "b@example.com"), s.arrive(s.invite("alan", "c@example.com"))
	admin := s.signIn("admin")
	assert.Contains(t, admin.get("/guests/actions?action=accept").text(), "Nobody is selected")
	assert.Equal(t, http.StatusBadRequest, admin.get("/guests/actions?action=promote").status)

	p := admin.get("/guests/actions?" + url.Values{"action": {"accept"}, "id": {a.ID, active.ID, b.ID, a.ID}}.Encode())
	assert.Equal(t, []string{a.ID, b.ID}, p.form()["id"])
	assert.Contains(t, p.text(), "c@example.com (Active)")
	p = admin.press(p, "Accept by hand", "/guests/actions", url.Values{"account-" + b.ID: {"bo"}, "reason": {"Ticket 7"}})
	assert.Equal(t, http.StatusBadRequest, p.status)
	assert.Contains(t, p.text(), "b@example.com is active")
	assert.Contains(t, p.text(), "a@example.com The account is missing.")
	assert.Equal(t, []string{a.ID}, p.form()["id"])
	assert.Equal(t, "Ticket 7", p.form().Get("reason"))
	assert.Equal(t, "bo", s.record(b).Account.UserName)
}

func TestFailedSharesAreRetriedForASelection(t *testing.T) {
	s := start(t, nil)
	broken, fine := s.invite("alan", "a@example.com", "One", "Two", "Three"), s.arrive(s.invite("alan", "b@example.com", "Plans"))
	for _, g := range broken.Grants[1:] {
		require.NoError(t, s.cloud.DeleteItem(g.ItemID))
	}
	s.arrive(broken)
	alan := s.signIn("alan")
	p := alan.get("/guests/actions?" + url.Values{"action": {"retry"}, "id": {broken.ID, fine.ID}}.Encode())
	assert.Equal(t, []string{broken.ID}, p.form()["id"])
	alan.press(p, "Retry shares", "/guests/actions", nil)
	g := s.record(broken).Grants
	assert.Equal(t, []guest.GrantState{guest.GrantApplied, guest.GrantPending, guest.GrantPending}, []guest.GrantState{g[0].State, g[1].State, g[2].State})
}
