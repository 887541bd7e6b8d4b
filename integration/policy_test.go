package integration

import (
	"cmp"
	"fmt"
	"net/http"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

// policySite has a guest with a folder and a space, and a group for guests that is still empty.
type policySite struct {
	*rig.Site
	inviter, guest rig.Person
	folder, space  resource.Target
	inv            resource.Invitation
	members        string // the path of the group's members
}

func startPolicySite(t *testing.T, real bool) policySite {
	group := rig.Unique("guests-")
	s := policySite{Site: rig.Start(t, rig.Options{Real: real, Settings: map[string]string{"GUEST_GROUPS": group}})}
	s.members = "/graph/v1.0/groups/" + s.Cloud.Admin.Call(t, http.MethodPost, "/graph/v1.0/groups", `{"displayName":"`+group+`"}`, http.StatusCreated) + "/members"
	s.inviter = s.Cloud.NewInviter(t)
	s.folder, s.space = s.inviter.NewFolder(t, "Plans"), s.inviter.NewSpace(t, "Orbit")
	s.folder.RoleID = cloud.Editor
	s.inv = s.As(t, s.inviter).Invite(rig.Address("kim"), s.folder, s.space)
	s.guest = s.Arrive(t, s.inv)
	rig.Eventually(t, "the shares", func() error { return rig.Want(s.guest.Sees(t, s.folder) && s.guest.Sees(t, s.space), "one is missing") })
	return s
}

func (s policySite) joinGroup(t *testing.T) {
	s.Cloud.Admin.Call(t, http.MethodPost, s.members+"/$ref", `{"@odata.id":"`+s.Cloud.URL+`/graph/v1.0/users/`+s.guest.ID+`"}`, http.StatusNoContent)
}

func TestDoctorNamesWhoIsOnTheWrongSideOfTheGuestGroup(t *testing.T) {
	t.Parallel()
	s := startPolicySite(t, false)
	assert.Contains(t, s.Command(t, "doctor").Stdout, "can look people up: 1, such as "+s.guest.Mail)
	s.joinGroup(t)
	assert.NotContains(t, s.Command(t, "doctor").Stdout, s.guest.Mail)
	s.Admin(t).Act(s.inv.ID, "convert", resource.ActionRequest{})
	assert.Contains(t, s.Command(t, "doctor").Stdout, "still in it: 1, such as "+s.guest.Mail)
}

// This needs a real OpenCloud that loads its policies from a directory. See CONTRIBUTING.md.
func TestARealOpenCloudKeepsAGuestFromLookingPeopleUp(t *testing.T) {
	const dirVariable = "GUESTFLOW_TEST_OPENCLOUD_POLICY_DIR"
	needVariables(t, dirVariable, "GUESTFLOW_TEST_OPENCLOUD_URL")
	provider, stop := rig.RealCloudsIssuer(t)
	defer stop()
	s := startPolicySite(t, true)
	s.joinGroup(t)
	inSpace := s.inviter.NewFolderIn(t, s.space, "Minutes")
	s.inviter.Call(t, http.MethodPut, "/dav/spaces/"+s.folder.ItemID+"/agenda.txt", "", http.StatusCreated)

	signIn := func() opencloud.Session {
		token, err := provider.AccessToken(issuer.Claims{UserName: s.guest.UserName})
		require.NoError(t, err)
		return opencloud.New(s.Cloud.URL, nil).As(opencloud.Bearer(token))
	}
	appToken, err := s.guest.MintToken(t.Context(), "sync", time.Hour)
	require.NoError(t, err)
	requireLookUps := func(status int, sessions ...opencloud.Session) {
		t.Helper()
		for i, session := range sessions {
			for _, path := range []string{
				"/graph/v1.0/users?$search=%22admin%22", "/graph/v1.0/users/admin", "/graph/v1.0/groups?$search=%22users%22",
				"/graph/v1.0/groups/" + s.Cloud.InviterGroup + "?$expand=members",
				"/graph/v1beta1/drives/" + inSpace.DriveID + "/items/" + inSpace.ItemID + "/permissions",
				"/graph/v1beta1/extensions/org.libregraph/activities?kql=itemid:" + inSpace.ItemID,
				"/ocs/v2.php/apps/files_sharing/api/v1/sharees?search=admin", "/ocs/v1.php/apps/files_sharing/api/v1/shares?space_ref=" + inSpace.ItemID,
			} {
				answer, err := session.Forward(t.Context(), http.MethodGet, path, nil)
				require.NoError(t, err)
				assert.Equal(t, status, answer.Status, "session %d, %s", i, path)
			}
		}
	}
	withAppToken := opencloud.New(s.Cloud.URL, nil).As(opencloud.Basic(s.guest.UserName, appToken.Secret))
	requireLookUps(http.StatusOK, signIn())
	assert.NotContains(t, s.Command(t, "doctor").Stdout, "in force for")

	written := s.Command(t, "opencloud-policy", os.Getenv(dirVariable))
	require.Zero(t, written.Code, written.Stderr)
	requireLookUps(http.StatusForbidden, signIn(), withAppToken, s.guest.Session)
	requireLookUps(http.StatusOK, s.inviter.Session)
	report := s.Command(t, "doctor").Stdout
	assert.Contains(t, report, "in force for")
	assert.Contains(t, report, "with all guests at once")

	t.Log("what a sync client does")
	client := rig.Person{Session: signIn()}
	for _, path := range []string{
		"/ocs/v2.php/cloud/capabilities", "/ocs/v2.php/cloud/user", "/graph/v1.0/me", "/graph/v1.0/me/drives",
		"/graph/v1beta1/me/drive/sharedWithMe", "/dav/spaces/" + s.folder.ItemID + "/agenda.txt",
	} {
		client.Call(t, http.MethodGet, path, "", http.StatusOK)
	}
	for _, item := range []resource.Target{s.folder, s.space} {
		at := "/dav/spaces/" + cmp.Or(item.ItemID, item.DriveID)
		client.Call(t, "PROPFIND", at, "", http.StatusMultiStatus)
		client.Call(t, "MKCOL", at+"/users", "", http.StatusCreated)
		client.Call(t, http.MethodPut, at+"/users/groups", "text", http.StatusCreated)
	}
	if os.Getenv("GUESTFLOW_TEST_OPENCLOUD_WEB") == "true" {
		s.browseAsGuest(t, realWeb{openBrowser(t), s.Site, provider}, inSpace)
	}

	t.Log("a converted guest, whom the IdM takes out of the group")
	s.Admin(t).Act(s.inv.ID, "convert", resource.ActionRequest{})
	s.Cloud.Admin.Call(t, http.MethodDelete, s.members+"/"+s.guest.ID+"/$ref", "", http.StatusNoContent)
	requireLookUps(http.StatusOK, signIn(), withAppToken)
}

// browseAsGuest opens each page and side panel that a guest has, and wants no error message on any.
func (s policySite) browseAsGuest(t *testing.T, web realWeb, inSpace resource.Target) {
	settled := func(name, condition string) {
		t.Helper()
		defer web.picture("policy-" + name)
		web.until(condition + ` && !document.querySelector("#app-loading-spinner, .is-active-root-panel .oc-loader, .is-active-sub-panel :is(.oc-loader, .oc-spinner)")`)
		assert.Empty(t, web.texts(".oc-notification-message"), name)
	}
	shows := func(text string) string {
		return fmt.Sprintf(`document.querySelector("main")?.innerText.includes(%q)`, text)
	}
	web.visit(s.Cloud.URL)
	web.signInAs(s.guest)
	for _, page := range [][3]string{{"shares", "/files/shares/with-me", "Plans"}, {"spaces", "/files/spaces/projects", "Orbit"}, {"account", "/account/information", s.guest.Mail}} {
		web.visit(s.Cloud.URL + page[1])
		settled(page[0], shows(page[2]))
	}
	for name, item := range map[string]resource.Target{"Plans": s.folder, "Orbit": s.space, "Minutes": inSpace} {
		web.visit(s.Cloud.URL + "/f/" + cmp.Or(item.ItemID, item.DriveID))
		settled(name, `document.querySelector("#files-breadcrumb")?.innerText.includes("`+name+`")`)
		if !webEval[bool](web.webBrowser, `Boolean(document.querySelector("#app-sidebar"))`) {
			web.pressOn("#files-toggle-sidebar")
		}
		settled(name+"-details", `document.querySelector("#app-sidebar [id^=sidebar-panel-][id$=-select]")`)
		for _, button := range webEval[[]string](web.webBrowser, `[...document.querySelectorAll("#app-sidebar [id^=sidebar-panel-][id$=-select]")].map(e => e.id)`) {
			web.pressOn("#" + button)
			if item == inSpace && button == "sidebar-panel-sharing-select" {
				web.until(`document.querySelector(".is-active-sub-panel .oc-loader")`) // as the manual says
			} else {
				settled(name+"-"+button, `document.querySelector(".is-active-sub-panel")`)
			}
			web.pressOn(".is-active-sub-panel .header__back")
		}
	}
}
