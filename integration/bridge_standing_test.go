package integration

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// directorySite is Guestflow with a bridge that keeps accounts in OpenCloud's own directory.
type directorySite struct {
	*rig.Site
	bridge  bridgeProcess
	inviter rig.Person
}

// This scenario also runs against the OpenCloud that the test variables name.
func TestTheBridgeFollowsGuestflowsDecisions(t *testing.T) {
	t.Parallel()
	s := directorySite{Site: rig.Prepare(t, rig.Options{Real: true})}
	s.inviter = s.Cloud.NewInviter(t)
	account := s.Cloud.NewMember(t, cloud.RoleAdmin)
	token, err := account.MintToken(t.Context(), "bridge", time.Hour)
	require.NoError(t, err)
	s.bridge = addBridge(t, s.Site, "directory", map[string]string{
		"BACKEND": "opencloud", "OPENCLOUD_URL": s.Cloud.URL, "OPENCLOUD_USER": account.UserName, "OPENCLOUD_TOKEN": token.Secret,
	})
	s.Start()
	s.bridge.Start()

	t.Run("a guest whose role was changed is locked, and not promoted", s.roleChanged)
	t.Run("an account with the guest role is a guest's", s.handMadeGuest)
	t.Run("an employee who is accepted by mistake is not changed", s.undecided)
	t.Run("a conversion is made, and undone", s.convertedAndBack)
	t.Run("a deleted guest is invited again", s.invitedAgain)
}

func (s directorySite) invite(t *testing.T, address string) resource.Invitation {
	return s.As(t, s.inviter).InviteWith(resource.InviteRequest{
		InvitedUserEmailAddress: address, Grants: []resource.Target{s.inviter.NewFolder(t, rig.Unique("f"))},
	})
}

func (s directorySite) arrive(t *testing.T, address string) resource.Invitation {
	t.Helper()
	inv := s.invite(t, address)
	require.Equal(t, http.StatusSeeOther, s.Answer(t, inv.InviteRedeemURL, "accept").Status)
	inv = s.Admin(t).AwaitState(inv.ID, "active")
	require.Len(t, s.inviter.SharesWith(t, inv.Grants[0].Target, inv.InvitedUser.ID), 1)
	return inv
}

// awaitAccount waits until the bridge has had an event, and the account is as wanted.
func (s directorySite) awaitAccount(t *testing.T, inv resource.Invitation, event, userID, roleID string, enabled bool) {
	t.Helper()
	awaitTold(t, s.Site, inv.ID, event)
	rig.Eventually(t, "the account", func() error {
		account, _ := s.Cloud.Account(t, userID)
		return rig.Want(account.RoleID == roleID && account.Enabled == enabled, "it is %+v", account)
	})
}

func (s directorySite) roleChanged(t *testing.T) {
	inv := s.arrive(t, s.bridge.address("kim"))
	require.NoError(t, s.Cloud.Admin.AssignRole(t.Context(), inv.InvitedUser.ID, cloud.RoleUser))
	s.Admin(t).Act(inv.ID, "deactivate", resource.ActionRequest{})
	s.awaitAccount(t, inv, "guest.deactivated", inv.InvitedUser.ID, cloud.RoleUser, false)
	assert.Equal(t, "deactivated", s.Admin(t).Get(inv.ID).State)
}

func (s directorySite) handMadeGuest(t *testing.T) {
	address := s.bridge.address("old")
	old := s.Cloud.NewAccount(t, "", address)
	require.NoError(t, s.Cloud.Admin.AssignRole(t.Context(), old.ID, opencloud.RoleGuest))
	inv := s.Admin(t).AwaitState(s.invite(t, address).ID, "active")
	assert.Equal(t, old.ID, inv.InvitedUser.ID)
	s.Admin(t).Act(inv.ID, "deactivate", resource.ActionRequest{})
	s.awaitAccount(t, inv, "guest.deactivated", old.ID, opencloud.RoleGuest, false)
}

func (s directorySite) undecided(t *testing.T) {
	employee, inv := s.Cloud.NewMember(t, cloud.RoleSpaceAdmin), s.invite(t, s.bridge.address("lee"))
	s.Admin(t).Act(inv.ID, "accept", resource.ActionRequest{UserName: employee.UserName})
	s.Admin(t).Await(inv.ID, "the flag", func(inv resource.Invitation) bool {
		return slices.ContainsFunc(inv.Attention, func(p resource.Problem) bool { return p.Code == "accountUndecided" })
	})
	s.awaitAccount(t, inv, "invitation.accepted", employee.ID, cloud.RoleSpaceAdmin, true)
	assert.Empty(t, s.inviter.SharesWith(t, inv.Grants[0].Target, employee.ID))
}

func (s directorySite) convertedAndBack(t *testing.T) {
	inv := s.arrive(t, s.bridge.address("hired"))
	s.Admin(t).Act(inv.ID, "convert", resource.ActionRequest{})
	s.awaitAccount(t, inv, "guest.converted", inv.InvitedUser.ID, cloud.RoleUser, true)
	s.Admin(t).AwaitState(inv.ID, "member")
	s.Admin(t).Act(inv.ID, "make-guest", resource.ActionRequest{})
	s.awaitAccount(t, inv, "guest.demoted", inv.InvitedUser.ID, opencloud.RoleGuest, true)
	assert.Empty(t, s.Admin(t).AwaitState(inv.ID, "active").Attention)
}

func (s directorySite) invitedAgain(t *testing.T) {
	address := s.bridge.address("again")
	first := s.arrive(t, address)
	bridgeDelete(t, s.Site, first.ID)
	assert.Empty(t, s.Admin(t).AwaitState(first.ID, "deleted").Attention)
	assert.NotEqual(t, first.InvitedUser.ID, s.arrive(t, address).InvitedUser.ID)
}
