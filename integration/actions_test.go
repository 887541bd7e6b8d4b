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

// These tests also run against the OpenCloud that the test variables name.
func TestEveryActionThroughTheCommandLine(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"delegated", "impersonate"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			site := rig.Start(t, rig.Options{Real: true, Settings: map[string]string{"SHARE_AS": mode}})
			inviter := site.Cloud.NewInviter(t)
			for _, action := range []struct {
				name string
				test func(*actionScene)
			}{
				{"resend", (*actionScene).testResend},
				{"accept", (*actionScene).testAccept},
				{"accept with an existing account", (*actionScene).testAcceptExisting},
				{"deactivate and activate", (*actionScene).testDeactivate},
				{"convert", (*actionScene).testConvert},
				{"delete an invitation", (*actionScene).testDeletePending},
				{"delete a guest", (*actionScene).testDelete},
				{"delete with erasure", (*actionScene).testErase},
				{"withdraw a grant", (*actionScene).testWithdraw},
				{"retry a grant", (*actionScene).testRetry},
				{"hand over", (*actionScene).testHandOver},
				{"change the lifetimes, and activate from inactive", (*actionScene).testLifetimes},
			} {
				t.Run(action.name, func(t *testing.T) {
					action.test(newActionScene(t, site, inviter))
					inviter.AwaitNoTokens(t)
				})
			}
		})
	}
}

// actionScene starts with a pending invitation that shares one folder.
type actionScene struct {
	t       *testing.T
	site    *rig.Site
	inviter rig.Person
	// asAdmin and asInviter are remote shells.
	asAdmin, asInviter cliShell

	inv        resource.Invitation
	address    string
	folder     resource.Target
	folderName string
}

const actionReason = "ticket 4711, für O'Brien & Co"

func newActionScene(t *testing.T, site *rig.Site, inviter rig.Person) *actionScene {
	s := &actionScene{
		t: t, site: site, inviter: inviter, asAdmin: cliRemote(t, site, site.Cloud.Admin), asInviter: cliRemote(t, site, inviter),
		address: rig.Address("o'neil+x"), folderName: rig.Unique("Plans "),
	}
	s.folder = inviter.NewFolder(t, s.folderName)
	s.inv = s.asInviter.invitation("invite", s.address, "--name", "Anna Berg", "--share", s.folder.ItemID)
	site.AwaitMail(t, s.address, "invites you")
	return s
}

// arrive makes the guest active, with their share.
func (s *actionScene) arrive() rig.Person {
	guest := s.site.Arrive(s.t, s.inv)
	s.site.AwaitMail(s.t, s.address, "is ready")
	s.sees(guest, s.folder, true)
	return guest
}

// act runs an action on the scene's guest, with a reason.
func (s *actionScene) act(as cliShell, action string, more ...string) resource.Invitation {
	s.t.Helper()
	return as.act(append([]string{action, s.address, "--reason", actionReason}, more...)...)
}

// told checks the three records of an action: who did it and why, the IdM's event, and the guest's mail.
func (s *actionScene) told(by rig.Person, audit, idmEvent, subject string) {
	s.t.Helper()
	trail := cliDecode[[]resource.Event](s.t, s.asAdmin.ok("events", s.inv.ID, "--json"))
	slices.Reverse(trail)
	i := slices.IndexFunc(trail, func(e resource.Event) bool { return e.Type == audit })
	require.NotEqual(s.t, -1, i, "no %s in %s", audit, rig.JSON(trail))
	assert.Equal(s.t, resource.Actor{Type: "user", ID: by.ID, DisplayName: by.Name}, trail[i].Actor)
	assert.Equal(s.t, actionReason, trail[i].Reason)
	assert.WithinRange(s.t, trail[i].DateTime, s.inv.CreatedDateTime, time.Now())
	s.site.Receiver.Await(s.t, s.inv.ID, idmEvent)
	assert.NotContains(s.t, s.site.AwaitMail(s.t, s.address, subject).Text(), "4711", "the reason is not for the guest")
}

// sees allows for OpenCloud's caches.
func (s *actionScene) sees(guest rig.Person, item resource.Target, want bool) {
	s.t.Helper()
	rig.Eventually(s.t, "the guest's access to change", func() error { return rig.Want(guest.Sees(s.t, item) == want, "it is still %t", !want) })
}

func (s *actionScene) account(p rig.Person) opencloud.User {
	s.t.Helper()
	user, exists := s.site.Cloud.Account(s.t, p.ID)
	require.True(s.t, exists)
	return user
}

func (s *actionScene) testResend() {
	inv := s.act(s.asInviter, "resend")
	assert.True(s.t, inv.ExpirationDateTime.After(s.inv.ExpirationDateTime))
	s.told(s.inviter, "resent", "invitation.resent", "invites you")
	rig.Eventually(s.t, "the second mail", func() error { return rig.Want(len(s.site.Mail.To(s.address)) == 2, "there is one") })
	assert.Contains(s.t, s.site.Mail.To(s.address)[1].Links()[0], s.inv.InviteRedeemURL+"?proof=")

	s.asAdmin.fails(6, "resent a moment ago", "resend", s.address)
	assert.Equal(s.t, inv.ExpirationDateTime, s.asAdmin.invitation("show", s.address).ExpirationDateTime)
	s.arrive()
	s.asAdmin.fails(5, "cannot resend", "resend", s.address)
}

func (s *actionScene) testAccept() {
	guest := s.site.Cloud.NewAccount(s.t, "", s.address)
	s.asInviter.fails(3, "only an administrator", "accept", s.address, "--account-name", guest.UserName)
	inv := s.act(s.asAdmin, "accept", "--account-name", guest.UserName)
	assert.Equal(s.t, "active", inv.State)
	assert.Equal(s.t, guest.ID, inv.InvitedUser.ID)
	assert.Equal(s.t, opencloud.RoleGuest, s.account(guest).RoleID)
	s.sees(guest, s.folder, true)
	s.told(s.site.Cloud.Admin, "accepted", "invitation.accepted", "is ready")
	s.asAdmin.fails(5, "another user", "accept", s.address, "--account-id", s.inviter.ID)
}

func (s *actionScene) testAcceptExisting() {
	employee := s.site.Cloud.NewMember(s.t, cloud.RoleUser)
	assert.Equal(s.t, "member", s.act(s.asAdmin, "accept", "--account-id", employee.ID, "--existing").State)
	s.told(s.site.Cloud.Admin, "accepted", "invitation.accepted", "has shared something")
	s.act(s.asAdmin, "delete", "--yes")
	assert.Equal(s.t, opencloud.RoleUser, s.account(employee).RoleID)
	s.sees(employee, s.folder, true)
}

func (s *actionScene) testDeactivate() {
	guest := s.arrive()
	s.asInviter.fails(3, "only an administrator", "deactivate", s.address)
	inv := s.act(s.asAdmin, "deactivate")
	assert.Equal(s.t, []string{"deactivated", "Completed"}, []string{inv.State, inv.Status})
	assert.False(s.t, s.account(guest).Enabled)
	s.sees(guest, s.folder, false)
	s.told(s.site.Cloud.Admin, "deactivated", "guest.deactivated", "was disabled")
	s.asInviter.fails(5, "is deactivated", "invite", s.address, "--share", s.folder.ItemID)
	s.activate(guest)
}

func (s *actionScene) activate(guest rig.Person) {
	began := time.Now().Truncate(time.Millisecond)
	inv := s.act(s.asAdmin, "activate")
	assert.Equal(s.t, "active", inv.State)
	assert.WithinRange(s.t, inv.ExpirationDateTime.Add(-120*24*time.Hour), began, time.Now(), "the clock starts again")
	assert.True(s.t, s.account(guest).Enabled)
	s.sees(guest, s.folder, true)
	s.told(s.site.Cloud.Admin, "activated", "guest.activated", "is active again")
}

func (s *actionScene) testConvert() {
	guest := s.arrive()
	s.act(s.asAdmin, "deactivate")
	inv := s.act(s.asAdmin, "convert")
	assert.Equal(s.t, []string{"member", "Member", guest.ID}, []string{inv.State, inv.InvitedUserType, inv.InvitedUser.ID})
	assert.Zero(s.t, inv.ExpirationDateTime)
	assert.Equal(s.t, opencloud.RoleUser, s.account(guest).RoleID)
	s.sees(guest, s.folder, true)
	s.told(s.site.Cloud.Admin, "converted", "guest.converted", "a regular account")
	s.asAdmin.fails(5, "for a regular user", "deactivate", s.address)
}

func (s *actionScene) testDeletePending() {
	inv := s.act(s.asAdmin, "delete", "--yes")
	assert.Equal(s.t, []string{"deleted", "revoked"}, []string{inv.State, inv.Grants[0].State})
	s.told(s.site.Cloud.Admin, "deleted", "invitation.revoked", "was withdrawn")
	assert.Equal(s.t, http.StatusConflict, s.site.Accept(s.t, inv.ID, resource.ActionRequest{UserName: "late"}).Status)
}

func (s *actionScene) testDelete() {
	guest := s.arrive()
	assert.Equal(s.t, "deleted", s.act(s.asAdmin, "delete", "--yes").State)
	_, exists := s.site.Cloud.Account(s.t, guest.ID)
	assert.False(s.t, exists)
	s.sees(guest, s.folder, false)
	if s.site.Setting("SHARE_AS") == "impersonate" { // else Guestflow has no token with which to unshare
		assert.Empty(s.t, s.inviter.SharesWith(s.t, s.folder, guest.ID))
	}
	s.told(s.site.Cloud.Admin, "deleted", "guest.deleted", "was removed")
	assert.Contains(s.t, s.asAdmin.ok("show", s.address), "Anna Berg")
}

func (s *actionScene) testErase() {
	guest := s.arrive()
	s.act(s.asAdmin, "delete", "--yes", "--erase")
	s.site.Admin(s.t).AwaitEvent(s.inv.ID, "erased")
	_, exists := s.site.Cloud.Account(s.t, guest.ID)
	assert.False(s.t, exists)
	s.site.AwaitMail(s.t, s.address, "was removed")
	deliveries := s.site.Receiver.Deliveries(s.inv.ID)
	last := deliveries[len(deliveries)-1]
	assert.Equal(s.t, []string{"guest.deleted", guest.ID}, []string{last.Type, last.Data.InvitedUser.ID}, "the IdM is told before the data goes")

	trail := s.asAdmin.ok("events", s.inv.ID)
	assert.Regexp(s.t, s.site.Cloud.Admin.Name+` \(user\) +deleted`, trail)
	assert.Regexp(s.t, `erased .*ticket 4711,`, trail, "an erasure keeps its own reason")
	left := trail + s.asAdmin.ok("show", s.inv.ID, "--json") + s.asAdmin.ok("events", s.inv.ID, "--json")
	for _, personal := range []string{s.address, "Anna", guest.ID, guest.UserName, s.folderName} {
		assert.NotContains(s.t, left, personal)
	}
	s.asAdmin.fails(4, "no invitation", "show", s.address)
}

// byAdminIfPossible returns who can change an inviter's share in the site's share mode.
func (s *actionScene) byAdminIfPossible(refused ...string) (cliShell, rig.Person) {
	if s.site.Setting("SHARE_AS") == "impersonate" {
		return s.asAdmin, s.site.Cloud.Admin
	}
	s.inviter.AwaitNoTokens(s.t)
	s.asAdmin.fails(5, "only "+s.inviter.Name, refused...)
	return s.asInviter, s.inviter
}

func (s *actionScene) testWithdraw() {
	space := s.inviter.NewSpace(s.t, "Orbit")
	s.asInviter.ok("invite", s.address, "--share", space.DriveID, "--role", "editor")
	guest := s.arrive()
	s.sees(guest, space, true)

	shell, by := s.byAdminIfPossible("withdraw", s.address, s.folderName)
	inv := s.act(shell, "withdraw", s.folderName)
	assert.Equal(s.t, []string{"revoked", "applied"}, []string{inv.Grants[0].State, inv.Grants[1].State})
	assert.Empty(s.t, s.inviter.SharesWith(s.t, s.folder, guest.ID))
	s.sees(guest, s.folder, false)
	s.sees(guest, space, true)
	s.told(by, "withdrawn", "invitation.updated", "has ended")

	s.act(shell, "withdraw", inv.Grants[1].ID)
	assert.Empty(s.t, s.inviter.SharesWith(s.t, space, guest.ID))
	s.sees(guest, space, false)
}

func (s *actionScene) testRetry() {
	guest := s.site.Cloud.NewAccount(s.t, "", s.address)
	space, colleague := sharedSpace(s.t, s.site, s.inviter)
	s.folder = s.inviter.NewFolderIn(s.t, space, "Minutes")
	s.site.As(s.t, s.inviter).Invite(s.address, s.folder)
	inTheWay, err := colleague.Share(s.t.Context(), rig.ResourceOf(s.folder), guest.ID, cloud.Editor, time.Time{})
	require.NoError(s.t, err)
	s.asAdmin.fails(1, "under another role", "accept", s.address, "--account-id", guest.ID, "--wait")
	assert.Regexp(s.t, `failed: .*under another role`, s.asInviter.ok("show", s.address))
	require.NoError(s.t, colleague.RemoveShare(s.t.Context(), rig.ResourceOf(s.folder), inTheWay))

	shell, by := s.byAdminIfPossible("retry", s.address)
	inv := s.act(shell, "retry")
	assert.Equal(s.t, "applied", inv.Grants[1].State)
	assert.Empty(s.t, inv.Attention)
	shares := s.inviter.SharesWith(s.t, s.folder, guest.ID)
	require.Len(s.t, shares, 1)
	assert.Equal(s.t, []string{cloud.Viewer, s.inviter.ID}, []string{shares[0].RoleID, shares[0].InviterID})
	s.told(by, "grantRetried", "invitation.updated", "has shared something")
}

func (s *actionScene) testHandOver() {
	guest, sponsor := s.arrive(), s.site.Cloud.NewMember(s.t, cloud.RoleUser)
	s.asAdmin.fails(2, "cannot be a sponsor", "hand-over", s.address, "--to", guest.UserName)
	inv := s.act(s.asAdmin, "hand-over", "--to", sponsor.Mail)
	assert.Equal(s.t, []string{sponsor.ID, s.inviter.ID}, []string{inv.Sponsor.ID, inv.InvitedBy.ID})
	s.told(s.site.Cloud.Admin, "sponsorChanged", "invitation.updated", "Your new contact")
	s.site.AwaitMail(s.t, sponsor.Mail, "You are now the sponsor")
	assert.Equal(s.t, inv.ID, strings.TrimSpace(cliRemote(s.t, s.site, sponsor).ok("list", "--ids")))
	s.sees(guest, s.folder, true)
}

func (s *actionScene) testLifetimes() {
	guest, operator := s.arrive(), cliOnServer(s.t, s.site)
	active, pending := operator.invitation("show", s.address), operator.invitation("invite", rig.Address("ben"))
	restart := func(invitation, inactivity string) {
		s.site.Stop()
		s.site.Set("INVITATION_TTL", invitation)
		s.site.Set("INACTIVITY_TTL", inactivity)
		s.site.Set("SIGNIN_SOURCES", "graph,idm")
		s.site.Start()
	}

	s.site.Cloud.SignIn(s.t, guest)
	restart("1d", "1s")
	for _, before := range []resource.Invitation{active, pending} {
		after := operator.invitation("show", before.ID)
		assert.Equal(s.t, []any{before.State, before.ExpirationDateTime}, []any{after.State, after.ExpirationDateTime}, "a deadline that was set stays")
	}
	assert.Equal(s.t, 1, *operator.invitation("resend", pending.ID).DaysUntilExpiration)
	report := resource.SignInReport{SignIns: []resource.SignIn{{UserID: guest.ID, At: time.Now()}}}
	require.Equal(s.t, http.StatusNoContent, s.site.IdM(s.t).Do(http.MethodPost, "/idm/v1/sign-ins", rig.JSON(report)).Status)
	s.site.Admin(s.t).AwaitState(s.inv.ID, "inactive")
	assert.False(s.t, s.account(guest).Enabled)

	restart("", "")
	assert.Equal(s.t, "inactive", operator.invitation("show", s.address).State, "a longer lifetime brings nobody back")
	s.activate(guest)
}
