package integration

import (
	"maps"
	"net/http"
	"net/url"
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

func TestEveryRouteAgainstEveryKindOfCaller(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Settings: map[string]string{"DAILY_LIMIT": "0"}})
	oc := site.Cloud
	inviter, other, member := oc.NewInviter(t), oc.NewInviter(t), oc.NewMember(t, cloud.RoleUser)
	folder, space := inviter.NewFolder(t, "Plans"), inviter.NewSpace(t, "Orbit")
	guest := site.Arrive(t, site.As(t, inviter).Invite(rig.Address("guest")))
	oc.Admin.Call(t, http.MethodPost, "/graph/v1.0/groups/"+cloud.InviterGroup+"/members/$ref", `{"@odata.id":"`+oc.URL+`/graph/v1.0/users/`+guest.ID+`"}`, http.StatusNoContent)
	handMade, accessEnds := oc.NewAccount(t, "", rig.Address("hand")), time.Now().AddDate(0, 1, 0)
	require.NoError(t, oc.Admin.AssignRole(t.Context(), handMade.ID, cloud.RoleGuest))
	subjectIn := func(state string) resource.Invitation {
		inv := site.As(t, inviter).InviteWith(resource.InviteRequest{
			InvitedUserEmailAddress: rig.Address("subject"), Grants: []resource.Target{folder}, AccessEndsDateTime: accessEnds,
		})
		switch state {
		case "active":
			site.Arrive(t, inv)
		case "alias":
			site.Accept(t, inv.ID, resource.ActionRequest{UserID: guest.ID})
			site.Admin(t).Await(inv.ID, "the merge", func(holder resource.Invitation) bool { return holder.ID != inv.ID && holder.Status == "Completed" })
		}
		return inv
	}
	// seen leaves out the one field that a mail on its way can move.
	seen := func(id string) resource.Invitation {
		inv := site.Admin(t).Get(id)
		inv.ModifiedDateTime = time.Time{}
		return inv
	}

	kinds := []string{"nobody", "wrong password", "guest", "member", "inviter", "other inviter", "admin", "IdM"}
	callers := []rig.Client{
		site.With(t, ""), site.With(t, opencloud.Basic("admin", "wrong").Header()), site.As(t, guest), site.As(t, member),
		site.As(t, inviter), site.As(t, other), site.Admin(t), site.IdM(t),
	}
	type statuses [8]int
	var (
		adminOnly = func(ok int) statuses { return statuses{401, 401, 403, 403, 403, 403, ok, 401} }
		takesPart = func(ok int) statuses { return statuses{401, 401, 403, 404, ok, 404, ok, 401} }
		idmOnly   = func(ok int) statuses { return statuses{401, 401, 401, 401, 401, 401, 401, ok} }
		sponsors  = statuses{401, 401, 403, 404, 200, 404, 200, 401}
		members   = statuses{401, 401, 403, 200, 200, 200, 200, 401}
		signedIn  = statuses{401, 401, 200, 200, 200, 200, 200, 401}
		owner     = statuses{401, 401, 403, 403, 200, 404, 404, 401}
		everyone  = func(ok int) statuses { return statuses{ok, ok, ok, ok, ok, ok, ok, ok} }
	)
	const one, idm = rig.Invitations + "/{id}", "/idm/v1/invitations"
	share := func(role string) string { return `{"recipients":[{"email":"NEW"}],"roles":["` + role + `"]}` }
	table := map[string]struct {
		state, body string
		want        statuses
	}{
		"POST " + rig.Invitations:                                    {"", `{"invitedUserEmailAddress":"NEW"}`, statuses{401, 401, 403, 403, 201, 201, 201, 401}},
		"GET " + rig.Invitations:                                     {"", "", members},
		"GET " + rig.Invitations + "/export":                         {"", "", adminOnly(200)},
		"GET " + rig.Invitations + "/export.xlsx":                    {"", "", adminOnly(200)},
		"GET " + rig.Invitations + "/reviews.xlsx":                   {"", "", adminOnly(200)},
		"POST " + rig.Invitations + "/read":                          {"", `{"text":"NEW"}`, members},
		"POST " + rig.Invitations + "/import":                        {"", "NEW", adminOnly(200)},
		"GET " + rig.Invitations + "/me":                             {"", "", signedIn},
		"POST " + rig.Invitations + "/check":                         {"", `{"invitedUserEmailAddress":"NEW"}`, signedIn},
		"GET " + rig.Invitations + "/grants":                         {"pending", "", statuses{401, 401, 403, 404, 200, 404, 404, 401}},
		"GET " + rig.Invitations + "/adoptable":                      {"", "", adminOnly(200)},
		"POST " + rig.Invitations + "/adopt":                         {"", `{"userId":"` + handMade.ID + `"}`, adminOnly(201)},
		"GET " + rig.Invitations + "/due":                            {"", "", members},
		"GET " + rig.Invitations + "/reviews":                        {"", "", adminOnly(200)},
		"GET " + rig.Invitations + "/access":                         {"", "", adminOnly(200)},
		"GET " + rig.Invitations + "/access.csv":                     {"", "", adminOnly(200)},
		"GET " + rig.Invitations + "/access.xlsx":                    {"", "", adminOnly(200)},
		"GET " + rig.Invitations + "/events":                         {"", "", adminOnly(200)},
		"POST " + one + "/make-guest":                                {"active", "", adminOnly(200)},
		"POST " + one + "/change-address":                            {"pending", `{"address":"NEW"}`, statuses{401, 401, 403, 403, 200, 403, 200, 401}},
		"POST " + one + "/dismiss":                                   {"active", "", adminOnly(409)},
		"POST " + one + "/give-password":                             {"pending", "", adminOnly(409)}, // they have no partner
		"POST " + idm + "/{id}/home-organization":                    {"pending", `{"homeOrganization":"Acme"}`, idmOnly(204)},
		"POST " + one + "/split":                                     {"alias", "", adminOnly(200)},
		"POST " + one + "/extend":                                    {"active", rig.JSON(resource.ActionRequest{AccessEndsDateTime: accessEnds.AddDate(0, 1, 0)}), sponsors},
		"POST " + one + "/end":                                       {"active", "", sponsors},
		"POST " + one + "/ask-terms":                                 {"active", rig.JSON(resource.ActionRequest{ExpirationDateTime: accessEnds}), adminOnly(409)}, // the site has no terms
		"POST " + rig.Invitations + "/personal-data":                 {"", `{"invitedUserEmailAddress":"NEW"}`, adminOnly(200)},
		"GET " + one + "/access":                                     {"active", "", sponsors},
		"POST " + idm + "/{id}/fail":                                 {"pending", `{"state":"pending","reason":"No licence is left."}`, idmOnly(204)},
		"POST " + idm + "/{id}/set-up":                               {"pending", `{"url":"https://id.example.org/set-up"}`, idmOnly(204)},
		"GET " + one:                                                 {"pending", "", takesPart(200)},
		"DELETE " + one:                                              {"pending", "", takesPart(204)},
		"GET " + one + "/events":                                     {"pending", "", adminOnly(200)},
		"POST " + one + "/resend":                                    {"pending", "", takesPart(200)},
		"POST " + one + "/accept":                                    {"pending", `{"userName":"NEW"}`, adminOnly(200)},
		"POST " + one + "/deactivate":                                {"active", "", adminOnly(200)},
		"POST " + one + "/activate":                                  {"active", "", adminOnly(200)},
		"POST " + one + "/convert":                                   {"active", "", adminOnly(200)},
		"POST " + one + "/sponsor":                                   {"active", `{"userName":"mary"}`, adminOnly(200)},
		"DELETE " + one + "/grants/{grantId}":                        {"pending", "", takesPart(204)},
		"POST " + one + "/grants/{grantId}/take-over":                {"pending", "", statuses{401, 401, 403, 404, 200, 404, 409, 401}},
		"POST " + one + "/grants/{grantId}/retry":                    {"pending", "", takesPart(200)},
		"POST /graph/v1beta1/drives/{driveId}/items/{itemId}/invite": {"", share(cloud.Viewer), owner},
		"POST /graph/v1beta1/drives/{driveId}/root/invite":           {"", share(cloud.SpaceViewer), owner},
		"GET " + idm:                    {"", "", idmOnly(200)},
		"GET " + idm + "/{id}":          {"pending", "", idmOnly(200)},
		"POST " + idm + "/{id}/accept":  {"pending", `{"userName":"NEW"}`, idmOnly(200)},
		"POST " + idm + "/{id}/reject":  {"pending", "", idmOnly(200)},
		"POST " + idm + "/{id}/confirm": {"pending", `{"state":"pending"}`, idmOnly(204)},
		"POST /idm/v1/sign-ins":         {"", `{"signIns":[]}`, idmOnly(204)},
		"GET /guests/redeem/{token}":    {"pending", "", everyone(200)},
		"POST /guests/redeem/{token}":   {"pending", "answer=accept", everyone(303)},
		"GET /healthz":                  {"", "", everyone(404)}, // these three are on the debug address alone
		"GET /readyz":                   {"", "", everyone(404)},
		"GET /metrics":                  {"", "", everyone(404)},
	}

	doc, err := rig.Description()
	require.NoError(t, err)
	var described []string
	for path, item := range doc.Paths.Map() {
		for method := range item.Operations() {
			described = append(described, method+" "+path)
		}
	}
	require.ElementsMatch(t, described, slices.Collect(maps.Keys(table)), "the table covers openapi.yaml")

	for route, row := range table {
		method, pattern, _ := strings.Cut(route, " ")
		var inv, before resource.Invitation
		for i, caller := range callers {
			if row.state != "" && inv.ID == "" {
				inv = subjectIn(row.state)
				before = seen(inv.ID)
			}
			path := fillRoute(pattern, inv, folder, space)
			answer := callRoute(t, caller, method, path, strings.ReplaceAll(row.body, "NEW", rig.Address("new")))
			assert.Equal(t, row.want[i], answer.Status, "%s as %s: %s", route, kinds[i], answer.Message())
			if answer.Status < 400 && method != http.MethodGet {
				inv = resource.Invitation{}
			} else if inv.ID != "" {
				assert.Equal(t, before, seen(inv.ID), "%s as %s changed the invitation", route, kinds[i])
			}
		}
	}

	t.Run("an inviter sees only their own part", func(t *testing.T) {
		address := rig.Address("shared")
		first := site.As(t, inviter).InviteWith(resource.InviteRequest{
			InvitedUserEmailAddress: address, Grants: []resource.Target{folder},
			InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: "Between us."},
		})
		joined := site.As(t, other).Invite(address, other.NewFolder(t, "Talks"))
		for _, seen := range []resource.Invitation{joined, site.As(t, other).Get(first.ID), site.As(t, other).List(searchFor(address))[0]} {
			require.Len(t, seen.Grants, 1)
			assert.Equal(t, "Talks", seen.Grants[0].Name)
			assert.NotContains(t, rig.JSON(seen), "Between us.")
		}
		assert.Equal(t, http.StatusNotFound, site.As(t, other).Do(http.MethodDelete, rig.Invitations+"/"+first.ID+"/grants/"+first.Grants[0].ID, "").Status)
		assert.Equal(t, http.StatusForbidden, site.As(t, other).Do(http.MethodDelete, rig.Invitations+"/"+first.ID+"?erase=true", "").Status)
		assert.Empty(t, site.As(t, member).List(""))
		assert.Len(t, site.Admin(t).Get(first.ID).Grants, 2)
	})

	t.Run("a second inviter is not the sponsor, and only an admin moves an address", func(t *testing.T) {
		inv := seen(subjectIn("active").ID)
		second := site.As(t, other)
		second.Invite(inv.InvitedUserEmailAddress, other.NewFolder(t, "Second"))
		for _, route := range []string{"POST " + one + "/extend", "POST " + one + "/end", "GET " + one + "/access"} {
			method, pattern, _ := strings.Cut(route, " ")
			assert.Equal(t, http.StatusForbidden, second.Do(method, fillRoute(pattern, inv, folder, space), table[route].body).Status, route)
		}
		move := rig.JSON(resource.InviteRequest{InvitedUserEmailAddress: rig.Address("moved"), ResetRedemption: true, InvitedUser: resource.UserRef{ID: inv.InvitedUser.ID}})
		for i, caller := range callers {
			assert.Equal(t, adminOnly(201)[i], caller.Do(http.MethodPost, rig.Invitations, move).Status, kinds[i])
		}
	})

	t.Run("only OpenCloud's word counts", func(t *testing.T) {
		token, err := oc.StandIn.AccessToken(inviter.ID)
		require.NoError(t, err)
		site.With(t, "Bearer "+token).Invite(rig.Address("bearer"))
		for _, c := range []struct {
			headers http.Header
			want    int
		}{
			{http.Header{"X-Forwarded-User": {"admin"}, "X-Access-Token": {token}}, 401},
			{http.Header{"Authorization": {"Guestflow-Operator made-up"}}, 401},
			{http.Header{"Authorization": {inviter.Authorization()}, "Sec-Fetch-Site": {"cross-site"}}, 403},
		} {
			request, err := http.NewRequest(http.MethodPost, site.URL+rig.Invitations, strings.NewReader(`{"invitedUserEmailAddress":"x@example.com"}`))
			require.NoError(t, err)
			request.Header = c.headers
			response, err := (&http.Client{}).Do(request)
			require.NoError(t, err)
			require.NoError(t, response.Body.Close())
			assert.Equal(t, c.want, response.StatusCode)
		}
	})

	t.Run("an OpenCloud that refuses everyone is an outage", func(t *testing.T) {
		newcomer := oc.NewInviter(t)
		oc.Gate.Intercept(func(w http.ResponseWriter, _ *http.Request) bool { w.WriteHeader(http.StatusUnauthorized); return true })
		defer oc.Gate.Intercept(nil)
		rig.Eventually(t, "the last look at OpenCloud's health to age", func() error {
			status := site.As(t, newcomer).Do(http.MethodGet, rig.Invitations, "").Status
			return rig.Want(status == http.StatusServiceUnavailable, "the status is %d", status)
		})
	})

	t.Run("without IDM_TOKEN the IdM's routes refuse everyone", func(t *testing.T) {
		site.Kill()
		site.Set("IDM_TOKEN", "")
		site.Start()
		for _, header := range []string{"", "Bearer", "Bearer "} {
			assert.Equal(t, http.StatusUnauthorized, site.With(t, header).Do(http.MethodGet, idm, "").Status)
		}
	})
}

func fillRoute(pattern string, inv resource.Invitation, folder, space resource.Target) string {
	item, grantID := space, ""
	if strings.Contains(pattern, "{itemId}") {
		item = folder
	}
	if len(inv.Grants) > 0 {
		grantID = inv.Grants[0].ID
	}
	if pattern == rig.Invitations+"/grants" || strings.HasPrefix(pattern, rig.Invitations+"/access") {
		return pattern + "?" + url.Values{"driveId": {folder.DriveID}, "itemId": {folder.ItemID}}.Encode()
	}
	token := inv.InviteRedeemURL[strings.LastIndex(inv.InviteRedeemURL, "/")+1:]
	return strings.NewReplacer("{id}", inv.ID, "{grantId}", grantID, "{driveId}", item.DriveID, "{itemId}", item.ItemID, "{token}", token).Replace(pattern)
}

func callRoute(t *testing.T, caller rig.Client, method, path, body string) rig.Answer {
	switch {
	case strings.Count(path, "/") == 1:
		answer, err := caller.Try(method, path, body)
		require.NoError(t, err)
		return answer
	case strings.HasSuffix(path, "/import"):
		return caller.Send(method, path, "text/csv", body)
	case strings.HasPrefix(path, "/guests/"):
		return caller.Send(method, path, "application/x-www-form-urlencoded", body)
	default:
		return caller.Do(method, path, body)
	}
}
