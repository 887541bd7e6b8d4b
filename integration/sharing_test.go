package integration

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// sharingResult reads both Guestflow's permissions and OpenCloud's.
type sharingResult struct {
	Value []struct {
		ID                 string
		Roles              []string
		GrantedToV2        struct{ User, Group resource.Identity }
		ExpirationDateTime time.Time
		InvitationID       string `json:"@guestflow.invitationId"`
		State              string `json:"@guestflow.state"`
	}
	Errors []resource.ShareError `json:"@guestflow.errors"`
}

func sharingPath(item resource.Target) string {
	if item.ItemID == "" {
		return "/graph/v1beta1/drives/" + item.DriveID + "/root/invite"
	}
	return "/graph/v1beta1/drives/" + item.DriveID + "/items/" + item.ItemID + "/invite"
}

func sharingBody(item resource.Target, to ...resource.ShareRecipient) resource.ShareRequest {
	return resource.ShareRequest{Recipients: to, Roles: []string{item.RoleID}, ExpirationDateTime: item.ExpirationDateTime}
}

// sharingCall sends the marker too, as a call through OpenCloud's proxy does.
func sharingCall(api rig.Client, item resource.Target, to ...resource.ShareRecipient) rig.Answer {
	return api.Do(http.MethodPost, sharingPath(item)+"?guestflow=1", rig.JSON(sharingBody(item, to...)))
}

func sharingEmail(address string) resource.ShareRecipient {
	return resource.ShareRecipient{Email: address}
}

func sharingID(kind, id string) resource.ShareRecipient {
	return resource.ShareRecipient{ObjectID: id, Type: kind}
}

func sharingAwait(t *testing.T, p rig.Person, item resource.Target) {
	t.Helper()
	rig.Eventually(t, "the share", func() error { return rig.Want(p.Sees(t, item), "%s cannot open the item", p.UserName) })
}

// These also run against the OpenCloud that the test variables name.
func TestTheSharingCall(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Real: true})
	for name, test := range map[string]func(*testing.T, *rig.Site, rig.Person){
		"invites an address, and takes its invitation as a recipient": sharingInvites,
		"passes users and groups on":                                  sharingPassesOn,
		"shares directly with an employee's address":                  sharingWithAnEmployee,
		"lets each recipient succeed or fail alone":                   sharingMixed,
		"names the cause of a refusal and stores nothing":             sharingRefusals,
		"lets any member share with an active guest":                  sharingByAMember,
	} {
		t.Run(name, func(t *testing.T) { test(t, site, site.Cloud.NewInviter(t)) })
	}
}

func sharingInvites(t *testing.T, site *rig.Site, inviter rig.Person) {
	api, address := site.As(t, inviter), rig.Address("anna")
	folder, space := inviter.NewFolder(t, "Plans"), inviter.NewSpace(t, "Orbit")
	folder.ExpirationDateTime = time.Now().Add(48 * time.Hour).UTC().Truncate(time.Second)
	body := sharingBody(folder, sharingEmail(strings.ToUpper(address)))
	body.Message = "Here are the plans."
	first := rig.Decode[sharingResult](t, api.Do(http.MethodPost, sharingPath(folder), rig.JSON(body)), http.StatusOK).Value[0]
	assert.Equal(t, "pending", first.State)
	assert.Equal(t, []string{cloud.Viewer}, first.Roles)
	assert.Equal(t, folder.ExpirationDateTime, first.ExpirationDateTime)
	assert.Equal(t, first.InvitationID, first.GrantedToV2.User.ID)
	assert.Contains(t, site.AwaitMail(t, address, "invites you").Text(), body.Message)

	assert.Equal(t, first, rig.Decode[sharingResult](t, sharingCall(api, folder, sharingEmail(address)), http.StatusOK).Value[0], "a repeat adds nothing")
	second := rig.Decode[sharingResult](t, sharingCall(api, space, sharingID("invitation", first.InvitationID)), http.StatusOK).Value[0]
	inv := api.Get(first.InvitationID)
	require.Len(t, inv.Grants, 2)
	assert.Equal(t, []string{first.ID, second.ID}, []string{inv.Grants[0].ID, inv.Grants[1].ID})

	anna := site.Arrive(t, inv)
	shares := inviter.SharesWith(t, folder, anna.ID)
	require.Len(t, shares, 1)
	assert.Equal(t, inviter.ID, shares[0].InviterID)
	assert.WithinDuration(t, folder.ExpirationDateTime, shares[0].Expires, 0)
	assert.True(t, anna.Sees(t, space))
	again := rig.Decode[sharingResult](t, sharingCall(api, folder, sharingID("invitation", inv.ID)), http.StatusOK).Value[0]
	assert.Equal(t, []string{first.ID, "applied", anna.ID}, []string{again.ID, again.State, again.GrantedToV2.User.ID})

	body = sharingBody(folder, sharingEmail(rig.Address("quiet")))
	body.SendInvitation = new(false)
	quiet := rig.Decode[sharingResult](t, api.Do(http.MethodPost, sharingPath(folder), rig.JSON(body)), http.StatusOK).Value[0]
	assert.False(t, api.Get(quiet.InvitationID).SendInvitationMessage)
}

func sharingPassesOn(t *testing.T, site *rig.Site, _ rig.Person) {
	owner, colleague := site.Cloud.NewMember(t, cloud.RoleSpaceAdmin), site.Cloud.NewMember(t, cloud.RoleUser)
	group := site.Cloud.Admin.Call(t, http.MethodPost, "/graph/v1.0/groups", `{"displayName":"`+rig.Unique("team-")+`"}`, http.StatusCreated)
	api, folder, space := site.As(t, owner), owner.NewFolder(t, "Plans"), owner.NewSpace(t, "Orbit")
	body := sharingBody(folder, sharingID("", colleague.ID), sharingID("group", group))
	body.Message, body.SendInvitation = "OpenCloud knows neither of these fields.", new(true)
	made := rig.Decode[sharingResult](t, api.Do(http.MethodPost, sharingPath(folder), rig.JSON(body)), http.StatusOK).Value
	require.Len(t, made, 2)
	assert.Equal(t, colleague.ID, made[0].GrantedToV2.User.ID)
	assert.Equal(t, group, made[1].GrantedToV2.Group.ID)
	assert.Equal(t, []opencloud.Permission{{ID: made[0].ID, UserID: colleague.ID, RoleID: cloud.Viewer, InviterID: owner.ID}}, owner.SharesWith(t, folder, colleague.ID))

	duplicate := rig.Decode[resource.ErrorBody](t, sharingCall(api, folder, sharingID("user", colleague.ID)), http.StatusConflict)
	assert.Equal(t, "nameAlreadyExists", duplicate.Error.Code, "OpenCloud's own code")

	space.RoleID = cloud.SpaceManager
	rig.Decode[sharingResult](t, sharingCall(api, space, sharingID("user", colleague.ID)), http.StatusOK)
	assert.Equal(t, cloud.SpaceManager, owner.SharesWith(t, space, colleague.ID)[0].RoleID)
	assert.Empty(t, site.Admin(t).List("$filter=invitedBy/id%20eq%20'"+owner.ID+"'"))
}

func sharingWithAnEmployee(t *testing.T, site *rig.Site, inviter rig.Person) {
	colleague, space := site.Cloud.NewMember(t, cloud.RoleUser), inviter.NewSpace(t, "Orbit")
	made := rig.Decode[sharingResult](t, sharingCall(site.As(t, inviter), space, sharingEmail(colleague.Mail)), http.StatusOK).Value[0]
	assert.Equal(t, colleague.ID, made.GrantedToV2.User.ID)
	site.Admin(t).AwaitState(made.InvitationID, "member")
	assert.True(t, colleague.Sees(t, space))

	folder := inviter.NewFolder(t, "Plans")
	rig.Decode[sharingResult](t, sharingCall(site.As(t, inviter), folder, sharingID("invitation", made.InvitationID)), http.StatusOK)
	sharingAwait(t, colleague, folder)
	account, _ := site.Cloud.Account(t, colleague.ID)
	assert.Equal(t, cloud.RoleUser, account.RoleID)
}

func sharingMixed(t *testing.T, site *rig.Site, inviter rig.Person) {
	colleague, folder, address := site.Cloud.NewMember(t, cloud.RoleUser), inviter.NewFolder(t, "Plans"), rig.Address("anna")
	bad := []resource.ShareRecipient{sharingEmail("no address"), sharingID("user", "nobody"), sharingID("invitation", "none")}
	result := rig.Decode[sharingResult](t, sharingCall(site.As(t, inviter), folder, bad[0], sharingEmail(address), bad[1], sharingID("user", colleague.ID), bad[2]), http.StatusMultiStatus)
	require.Len(t, result.Value, 2)
	assert.Equal(t, address, site.Admin(t).Get(result.Value[0].InvitationID).InvitedUserEmailAddress)
	assert.True(t, colleague.Sees(t, folder))
	require.Len(t, result.Errors, 3)
	for i, status := range []int{http.StatusBadRequest, http.StatusBadRequest, http.StatusNotFound} {
		assert.Equal(t, bad[i], result.Errors[i].Recipient)
		assert.Equal(t, status, result.Errors[i].Status)
	}

	// When all fail, the first one's error is the answer, whether it is Guestflow's or OpenCloud's.
	assert.Equal(t, http.StatusNotFound, sharingCall(site.As(t, inviter), folder, bad[2], bad[1]).Status)
	assert.Equal(t, http.StatusBadRequest, sharingCall(site.As(t, inviter), folder, bad[1], bad[2]).Status)
}

func sharingRefusals(t *testing.T, site *rig.Site, inviter rig.Person) {
	api, address, stranger := site.As(t, inviter), rig.Address("anna"), site.Cloud.NewInviter(t)
	folder, space, foreign := inviter.NewFolder(t, "Plans"), inviter.NewSpace(t, "Orbit"), stranger.NewFolder(t, "Private")
	over := api.Invite(rig.Address("gone"))
	require.Equal(t, http.StatusNoContent, api.Do(http.MethodDelete, rig.Invitations+"/"+over.ID, "").Status)

	type edit = func(*resource.ShareRequest)
	role := func(ids ...string) edit { return func(r *resource.ShareRequest) { r.Roles = ids } }
	to := func(all ...resource.ShareRecipient) edit {
		return func(r *resource.ShareRequest) { r.Recipients = all }
	}
	for name, c := range map[string]struct {
		item   resource.Target
		edit   edit
		status int
		cause  string
	}{
		"a Manager":               {space, role(cloud.SpaceManager), http.StatusBadRequest, "cannot be a Manager"},
		"a role of another kind":  {folder, role(cloud.SpaceViewer), http.StatusBadRequest, "cannot be given on the folder"},
		"no role":                 {folder, role(), http.StatusBadRequest, "exactly one role"},
		"two roles":               {folder, role(cloud.Viewer, cloud.Editor), http.StatusBadRequest, "exactly one role"},
		"custom actions":          {folder, func(r *resource.ShareRequest) { r.Actions = []string{"libre.graph/driveItem/basic/read"} }, http.StatusBadRequest, "no custom actions"},
		"a past expiry":           {folder, func(r *resource.ShareRequest) { r.ExpirationDateTime = time.Now().Add(-time.Hour) }, http.StatusBadRequest, "in the future"},
		"another person's folder": {foreign, role(cloud.Viewer), http.StatusNotFound, "cannot see it"},
		"a personal space":        {resource.Target{DriveID: folder.DriveID}, role(cloud.SpaceViewer), http.StatusBadRequest, "personal space"},
		"no recipient":            {folder, to(), http.StatusBadRequest, "from 1 to 100"},
		"too many recipients":     {folder, to(slices.Repeat([]resource.ShareRecipient{{Email: address}}, 101)...), http.StatusBadRequest, "from 1 to 100"},
		"an empty recipient":      {folder, to(resource.ShareRecipient{}), http.StatusBadRequest, "either an email or an objectId"},
		"no invitation id":        {folder, to(sharingID("invitation", "")), http.StatusBadRequest, "either an email or an objectId"},
		"an address and an id":    {folder, to(resource.ShareRecipient{Email: address, ObjectID: stranger.ID}), http.StatusBadRequest, "either an email or an objectId"},
		"an ended invitation":     {folder, to(sharingID("invitation", over.ID)), http.StatusConflict, "is over"},
	} {
		body := sharingBody(c.item, sharingEmail(address))
		c.edit(&body)
		answer := api.Do(http.MethodPost, sharingPath(c.item), rig.JSON(body))
		assert.Equal(t, c.status, answer.Status, name)
		assert.Contains(t, answer.Message(), c.cause, name)
	}
	assert.Equal(t, http.StatusNotFound, sharingCall(api, foreign, sharingID("user", site.Cloud.Admin.ID)).Status)
	assert.Equal(t, http.StatusUnauthorized, sharingCall(site.With(t, ""), folder, sharingEmail(address)).Status)
	assert.Empty(t, site.Admin(t).List("$search="+address))
	inviter.AwaitNoTokens(t)
}

func sharingByAMember(t *testing.T, site *rig.Site, inviter rig.Person) {
	member, plans := site.Cloud.NewMember(t, cloud.RoleUser), inviter.NewFolder(t, "Plans")
	api, notes, address := site.As(t, member), member.NewFolder(t, "Notes"), rig.Address("anna")
	assert.Equal(t, http.StatusForbidden, sharingCall(api, notes, sharingEmail(address)).Status, "a stranger")
	inv := site.As(t, inviter).Invite(address, plans)
	assert.Equal(t, http.StatusForbidden, sharingCall(api, notes, sharingID("invitation", inv.ID)).Status, "not a guest yet")

	anna := site.Arrive(t, inv)
	made := rig.Decode[sharingResult](t, sharingCall(api, notes, sharingEmail(address)), http.StatusOK).Value[0]
	assert.Equal(t, anna.ID, made.GrantedToV2.User.ID)
	sharingAwait(t, anna, notes)
	assert.Equal(t, member.ID, member.SharesWith(t, notes, anna.ID)[0].InviterID)
	member.AwaitNoTokens(t)

	for _, to := range []resource.ShareRecipient{sharingEmail(rig.Address("friend")), sharingID("user", member.ID)} {
		assert.Equal(t, http.StatusForbidden, sharingCall(site.As(t, anna), plans, to).Status, "a guest cannot share")
	}

	site.Admin(t).Act(inv.ID, "deactivate", resource.ActionRequest{})
	refusal := sharingCall(api, member.NewFolder(t, "More"), sharingEmail(address))
	assert.Equal(t, http.StatusConflict, refusal.Status)
	assert.Contains(t, refusal.Message(), "deactivated")
}
