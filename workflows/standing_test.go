package workflows_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestAGuestWhoseRoleWasChangedStaysAGuest(t *testing.T) {
	start := func(t *testing.T, settings ...string) (*world, *guest.Invitation) {
		w := newWorld(t, settings...)
		inv := w.onboard()
		require.NoError(t, w.cloud.SetRole("anna", cloud.RoleUser))
		w.round()
		return w, inv
	}
	t.Run("expires, and is never deleted by the clock", func(t *testing.T) {
		w, inv := start(t, "DELETE_AFTER=10d")
		assert.Equal(t, []guest.ProblemCode{guest.ProblemRoleChanged}, w.flags(inv.ID))
		assert.True(t, w.as("anna").Guest)
		w.requireExpiry(inv.ID, inv.ExpiresAt)
		w.pass(100 * day)
		assert.Equal(t, guest.Inactive, w.get(inv.ID).State)
		assert.Equal(t, []string{"invitation.created", "guest.expired"}, w.idmEvents())
	})
	t.Run("can be deactivated", func(t *testing.T) {
		w, inv := start(t)
		got(w.Service.Deactivate(w.ctx, w.admin(), inv.ID, ""))(t)
		w.pass(moment)
		assert.Empty(t, w.access("anna"))
	})
	t.Run("gets the role back in one step", func(t *testing.T) {
		w, inv := start(t)
		got(w.Service.MakeGuest(w.ctx, w.admin(), inv.ID, ""))(t)
		w.round()
		assert.Equal(t, cloud.RoleGuest, w.user("anna").RoleID)
		assert.Empty(t, w.flags(inv.ID))
		assert.Equal(t, inv.ExpiresAt, w.get(inv.ID).ExpiresAt)
		assert.Contains(t, w.idmEvents(), "guest.demoted")
	})
	t.Run("loses the flag when the role is back", func(t *testing.T) {
		w, inv := start(t)
		require.NoError(t, w.cloud.SetRole("anna", cloud.RoleGuest))
		w.round()
		assert.Empty(t, w.flags(inv.ID))
	})
	t.Run("becomes a member where the site wants that, which an admin can undo", func(t *testing.T) {
		w, inv := start(t, "ROLE_CHANGE=convert")
		w.pass(200 * day)
		assert.Equal(t, guest.DecidedByRoleChange, w.get(inv.ID).Account.DecidedBy)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))

		got(w.Service.MakeGuest(w.ctx, w.admin(), inv.ID, ""))(t)
		restarted := w.now()
		w.round()
		assert.Equal(t, cloud.RoleGuest, w.user("anna").RoleID)
		w.requireExpiry(inv.ID, restarted.Add(120*day))
	})
}

func TestADeletionStopsAtAChangeOfRoleThatNobodyKnewOf(t *testing.T) {
	for name, cloudDown := range map[string]bool{"at once": false, "in the workflow": true} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			id := w.onboard().ID
			require.NoError(t, w.cloud.SetRole("anna", cloud.RoleUser))
			w.cloudDown.Store(cloudDown)
			_, err := w.Service.Delete(w.ctx, w.admin(), id, false, "")
			assert.Equal(t, cloudDown, err == nil, "%v", err)
			w.cloudDown.Store(false)
			w.pass(10 * day)
			assert.Equal(t, cloud.RoleUser, w.user("anna").RoleID)
			assert.Equal(t, []guest.ProblemCode{guest.ProblemRoleChanged}, w.flags(id))

			got(w.Service.Delete(w.ctx, w.admin(), id, false, ""))(t)
			w.pass(moment)
			assert.Zero(t, w.user("anna"))
			assert.Equal(t, guest.StatusCompleted, w.get(id).Status())
		})
	}
}

func TestAGuestRoleAccountThatWasUsedBeforeBecomesAGuest(t *testing.T) {
	w := newWorld(t)
	user := got(w.cloud.AddUser(cloud.User{UserName: "anna", Mail: anna, RoleID: cloud.RoleGuest, LastSignIn: w.now().Add(-day)}))(t)
	id := w.invite().ID
	inv := got(w.idm().Accept(w.ctx, id, guest.Claim{UserID: user.ID}))(t)
	w.requireExpiry(id, inv.AcceptedAt.Add(120*day))
}

// undecided returns an invitation whose new account has signed in with another address.
func (w *world) undecided() string {
	w.t.Helper()
	id := w.invite().ID
	w.addAccount("anna", "a.berg@idp.example")
	require.NoError(w.t, w.cloud.SignIn("anna"))
	got(w.idm().Accept(w.ctx, id, guest.Claim{UserName: "anna"}))(w.t)
	w.round()
	require.Equal(w.t, []guest.ProblemCode{guest.ProblemAccountUndecided}, w.flags(id))
	return id
}

func TestAnUndecidedAccountGetsNoShareAndNoChange(t *testing.T) {
	inBothModes(t, func(t *testing.T, w *world) {
		id := w.undecided()
		before := w.user("anna")
		assert.ErrorContains(t, errOf(w.Service.Deactivate(w.ctx, w.admin(), id, "")), "undecided")
		assert.True(t, w.as("anna").Guest, "and no rights here")
		for range 40 {
			w.pass(10 * day)
			require.NoError(t, w.Service.Tokens.Sweep(w.ctx))
		}
		assert.Equal(t, guest.StatusError, w.get(id).Status())
		assert.Equal(t, guest.GrantFailed, w.get(id).Grants[0].State)
		assert.Empty(t, w.cloud.AppTokens("alan"), "the inviter's token is not kept without end")

		got(w.Service.Delete(w.ctx, w.admin(), id, false, ""))(t)
		w.pass(moment)
		assert.Equal(t, before, w.user("anna"))
		assert.Empty(t, w.access("anna"))
		assert.Equal(t, []string{"invitation.created", "invitation.revoked"}, w.idmEvents())
	})
}

func TestAnAdminSettlesAnUndecidedAccountInOneStep(t *testing.T) {
	for name, c := range map[string]struct {
		settle       func(w *world, id string) error
		state        guest.State
		holder, role string
	}{
		"as a guest's":  {func(w *world, id string) error { return errOf(w.Service.MakeGuest(w.ctx, w.admin(), id, "")) }, guest.Active, "anna", cloud.RoleGuest},
		"as a member's": {func(w *world, id string) error { return errOf(w.Service.Convert(w.ctx, w.admin(), id, "")) }, guest.Member, "anna", cloud.RoleUser},
		"as the wrong one": {func(w *world, id string) error {
			return errOf(w.Service.Accept(w.ctx, w.admin(), id, guest.Claim{UserID: w.addAccount("right", anna).ID}, ""))
		}, guest.Active, "right", cloud.RoleGuest},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			id := w.undecided()
			require.NoError(t, c.settle(w, id))
			w.round()
			assert.Equal(t, c.state, w.get(id).State)
			assert.Equal(t, guest.StatusCompleted, w.get(id).Status())
			assert.Equal(t, c.role, w.user(c.holder).RoleID)
			assert.Equal(t, []string{"Plans"}, w.access(c.holder))
		})
	}
}

func TestAnEmployeeWhoIsInvitedBeforeTheirAccountExistsIsNeverDemoted(t *testing.T) {
	const erik = "erik@example.org"
	for name, later := range map[string]string{"in the inviter's domain": "STAFF_DOMAINS=", "in a staff domain that is named meanwhile": "STAFF_DOMAINS=example.org"} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			id := got(w.tryInvite("alan", erik, w.item("alan", "Plans")))(t).ID
			got(w.idm().Accept(w.ctx, id, guest.Claim{UserName: "erik"}))(t)
			w.restart(later)
			got(w.cloud.AddUser(cloud.User{UserName: "erik", Mail: erik, RoleID: cloud.RoleUser}))(t)
			w.pass(200 * day)
			assert.Equal(t, cloud.RoleUser, w.user("erik").RoleID)
			assert.False(t, w.user("erik").Disabled)
			assert.Contains(t, w.flags(id), guest.ProblemAccountUndecided)
		})
	}
	t.Run("a staff domain is refused from the start, and its accounts get direct shares", func(t *testing.T) {
		w := newWorld(t, "STAFF_DOMAINS=example.org")
		assert.ErrorContains(t, errOf(w.tryInvite("alan", erik)), "staff domain")
		got(w.tryInvite("alan", "mary@example.org", w.item("alan", "Plans")))(t)
		w.pass(moment)
		assert.Equal(t, []string{"Plans"}, w.access("mary"))
	})
}

func TestAnOutsidersAddressInAMembersProfileCatchesNoShare(t *testing.T) {
	w := newWorld(t, "STAFF_DOMAINS=example.org")
	require.NoError(t, w.cloud.SetMail("mary", anna))
	assert.Equal(t, guest.Pending, w.invite().State)
	assert.Empty(t, w.access("mary"))
	assert.Equal(t, 1, w.mails(anna, "invites you"))
}

func TestAConvertedGuestOutsideTheStaffDomainsStillGetsDirectShares(t *testing.T) {
	w := newWorld(t, "STAFF_DOMAINS=example.org")
	got(w.Service.Convert(w.ctx, w.admin(), w.onboard().ID, ""))(t)
	w.pass(moment)
	assert.Equal(t, guest.Member, got(w.tryInvite("alan", anna, w.item("alan", "Photos")))(t).State)
}

func TestADirectoryThatHidesItsGuestsDeletesNothing(t *testing.T) {
	w := newWorld(t, "DELETE_AFTER=1d")
	id := w.onboard().ID
	require.NoError(t, w.cloud.SetHidden("anna", true))
	for range 3 {
		w.round()
		w.pass(day)
	}
	assert.Equal(t, []guest.ProblemCode{guest.ProblemAccountMissing}, w.flags(id))
	assert.Equal(t, guest.StatusError, w.get(id).Status())
	w.passTo(w.get(id).ExpiresAt.Add(day))
	assert.Equal(t, guest.Active, w.get(id).State, "its sign-ins are unknown")

	require.NoError(t, w.cloud.SetHidden("anna", false))
	require.NoError(t, w.cloud.SignIn("anna"))
	w.round()
	assert.Empty(t, w.flags(id))
	assert.Equal(t, []string{"invitation.created"}, w.idmEvents())
}

func TestAListThatIsRefusedOrCutShortProvesNothingMissing(t *testing.T) {
	for name, spoil := range map[string]func(*cloud.Cloud, int){"refused": (*cloud.Cloud).RefuseListsOver, "cut short": (*cloud.Cloud).CutListsAt} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			id := w.onboard().ID
			spoil(w.cloud, 1)
			require.NoError(t, w.cloud.SignIn("anna"))
			signedIn := w.now()
			w.round()
			assert.Empty(t, w.flags(id))
			assert.Equal(t, signedIn, w.get(id).LastSignIn)
		})
	}
}

func TestAnAccountThatIsMissingWhileItsAccessEndsIsDealtWithWhenItIsBack(t *testing.T) {
	for name, end := range map[string]func(w *world, id string) error{
		"deactivated": func(w *world, id string) error { return errOf(w.Service.Deactivate(w.ctx, w.admin(), id, "")) },
		"deleted":     func(w *world, id string) error { return errOf(w.Service.Delete(w.ctx, w.admin(), id, false, "")) },
	} {
		for _, away := range []time.Duration{500 * time.Millisecond, day} {
			t.Run(name+" "+away.String(), func(t *testing.T) {
				w := newWorld(t)
				id := w.onboard().ID
				require.NoError(t, w.cloud.SetHidden("anna", true))
				require.NoError(t, end(w, id))
				w.pass(away)
				if away < time.Second || name == "deactivated" {
					assert.NotEqual(t, guest.StatusCompleted, w.get(id).Status())
				}
				require.NoError(t, w.cloud.SetHidden("anna", false))
				w.round()
				assert.Empty(t, w.access("anna"))
				assert.Equal(t, name == "deleted", w.user("anna") == cloud.User{})
				assert.Equal(t, guest.StatusCompleted, w.get(id).Status())
			})
		}
	}
}

func TestAMistypedExistingAccountIsFlaggedCorrectableAndEnds(t *testing.T) {
	start := func(t *testing.T, w *world) *guest.Invitation {
		inv := w.invite()
		got(w.idm().Accept(w.ctx, inv.ID, guest.Claim{UserName: "marry", Existing: true}))(t)
		w.pass(moment)
		require.Equal(t, []guest.ProblemCode{guest.ProblemAccountMissing}, w.flags(inv.ID))
		return inv
	}
	t.Run("corrected", func(t *testing.T) {
		w := newWorld(t)
		id := start(t, w).ID
		got(w.idm().Accept(w.ctx, id, guest.Claim{UserName: "mary", Existing: true}))(t)
		w.pass(100 * day)
		assert.Equal(t, []string{"Plans"}, w.access("mary"))
		assert.Equal(t, guest.Member, w.get(id).State)
	})
	inBothModes(t, func(t *testing.T, w *world) {
		inv := start(t, w)
		w.passRetrying(inv.ExpiresAt.Add(moment).Sub(w.now()))
		assert.Equal(t, guest.Expired, w.get(inv.ID).State)
		assert.Equal(t, 1, w.mails(alan, "has expired"))
		assert.Nil(t, w.running(inv.ID))
	})
}

func TestAnInvitationThatWasAcceptedWithAnothersAccountIsAnAliasThatCanBeSplitOff(t *testing.T) {
	const ben = "ben@example.com"
	merged := func(w *world) (holder, alias string) {
		inv := w.onboard()
		alias = got(w.tryInvite("margaret", ben, w.item("margaret", "Talks")))(w.t).ID
		got(w.idm().Accept(w.ctx, alias, guest.Claim{UserID: inv.Account.UserID}))(w.t)
		w.pass(moment)
		w.pass(moment)
		require.Equal(w.t, []string{"Plans", "Talks"}, w.access("anna"))
		return inv.ID, alias
	}
	t.Run("shown, found and erased", func(t *testing.T) {
		w := newWorld(t)
		holder, alias := merged(w)
		assert.Equal(t, []resource.Alias{{ID: alias, Address: ben}}, w.Service.Present(w.get(holder)).Aliases)
		assert.Empty(t, got(w.Service.Get(w.ctx, w.as("alan"), holder))(t).Aliases, "it is another inviter's")
		find := func() int {
			return got(w.Service.Count(w.ctx, w.admin(), store.Search("ben@"), store.Addressed(ben)))(t)
		}
		assert.Equal(t, 1, find())
		assert.ErrorContains(t, errOf(w.Service.Delete(w.ctx, w.admin(), alias, true, "")), "alias of the guest "+anna)
		got(w.Service.Delete(w.ctx, w.admin(), w.get(alias).ID, true, ""))(t)
		w.pass(moment)
		assert.Zero(t, find())
		assert.Empty(t, got(w.Service.Store.Get(w.ctx, alias))(t).Address)
	})
	t.Run("split off", func(t *testing.T) {
		w := newWorld(t, "SHARE_AS=impersonate")
		holder, alias := merged(w)
		assert.ErrorContains(t, errOf(w.Service.Split(w.ctx, w.admin(), holder, "")), "no alias")
		assert.Equal(t, guest.Pending, got(w.Service.Split(w.ctx, w.admin(), alias, ""))(t).State)
		w.pass(moment)
		got(w.idm().Accept(w.ctx, alias, guest.Claim{UserID: w.addAccount("ben", ben).ID}))(t)
		w.pass(moment)
		assert.Equal(t, [][]string{{"Plans"}, {"Talks"}}, [][]string{w.access("anna"), w.access("ben")})
		assert.Empty(t, w.get(holder).Aliases)
	})
	t.Run("split off without the inviter's token, it says that the share stays", func(t *testing.T) {
		w := newWorld(t)
		holder, alias := merged(w)
		got(w.Service.Split(w.ctx, w.admin(), alias, ""))(t)
		w.pass(moment)
		assert.Equal(t, guest.StatusError, w.get(holder).Status())
		got(w.Service.Delete(w.ctx, w.as("margaret"), holder, false, ""))(t)
		w.pass(moment)
		assert.Equal(t, []string{"Plans"}, w.access("anna"))
	})
}

func TestADirectoryWithNoWayToDisableEndsOnTheIdMsWordOrIsFlagged(t *testing.T) {
	for answer, want := range map[int]guest.Status{http.StatusNoContent: guest.StatusCompleted, http.StatusAccepted: guest.StatusError} {
		w := newWorld(t)
		w.cloud.SetCannotDisable(true)
		w.idmStatus.Store(int64(answer))
		id := w.onboard().ID
		got(w.Service.Deactivate(w.ctx, w.admin(), id, ""))(t)
		w.pass(2 * time.Hour)
		for range 2 {
			w.round()
			assert.Equal(t, want, w.get(id).Status(), answer)
			assert.Equal(t, want == guest.StatusError, len(w.flags(id)) > 0)
		}
	}
}

func TestAnIdMSaysWhatItCouldNotDo(t *testing.T) {
	w := newWorld(t)
	w.idmStatus.Store(http.StatusAccepted)
	id := w.onboard().ID
	got(w.Service.Deactivate(w.ctx, w.admin(), id, ""))(t)
	w.pass(moment)
	require.NoError(t, w.idm().Fail(w.ctx, id, guest.Deactivated, "no such account"))
	assert.Equal(t, []guest.Problem{{Code: guest.ProblemIdMFailed, Sentence: guest.Verbatim("no such account")}}, w.get(id).Problems())
	assert.Equal(t, guest.StatusError, w.get(id).Status())
	require.NoError(t, w.idm().Confirm(w.ctx, id, guest.Deactivated))
	assert.Equal(t, guest.StatusCompleted, w.get(id).Status())
}

func TestWorkThatKeepsFailingInOpenCloudIsFlagged(t *testing.T) {
	w := newWorld(t)
	id := w.onboard().ID
	w.cloudDown.Store(true)
	got(w.Service.Deactivate(w.ctx, w.admin(), id, ""))(t)
	w.pass(2 * time.Hour)
	assert.Equal(t, []guest.ProblemCode{guest.ProblemAccountStuck}, w.flags(id))
	w.cloudDown.Store(false)
	w.pass(10 * moment)
	assert.Empty(t, w.flags(id))
}

func TestWithoutAMiddlewareTheHelpDeskIsToldOfEachChange(t *testing.T) {
	const desk = "desk@example.org"
	w := newWorld(t, "IDM_WEBHOOK_URL=", "HELPDESK_MAIL="+desk)
	id := w.onboard().ID
	got(w.Service.Deactivate(w.ctx, w.admin(), id, ""))(t)
	w.pass(moment)
	got(w.Service.Activate(w.ctx, w.admin(), id, ""))(t)
	w.pass(121 * day)
	got(w.Service.Delete(w.ctx, w.admin(), id, true, ""))(t)
	w.pass(moment)
	got(w.tryInvite("alan", "ben@example.com"))(t)
	w.pass(31 * day)
	var verbs []string
	for _, subject := range w.subjects(desk) {
		verbs = append(verbs, subject[len("Please "):][:6])
	}
	assert.Equal(t, []string{"create", "disabl", "enable", "disabl", "delete", "create", "delete"}, verbs)
}

func TestAGuestWhoWasDeletedUnderARetentionTimeCanBeInvitedAgain(t *testing.T) {
	w := newWorld(t)
	w.cloud.SetRetention(true)
	got(w.Service.Delete(w.ctx, w.admin(), w.onboard().ID, false, ""))(t)
	w.pass(moment)
	assert.Equal(t, guest.StatusCompleted, w.onboard().Status())
}

func TestAnAccountThatWasDisabledInOpenCloudIsFlaggedUntilActivated(t *testing.T) {
	w := newWorld(t)
	id := w.onboard().ID
	require.NoError(t, w.cloud.SetEnabled("anna", false))
	w.round()
	assert.Equal(t, []guest.ProblemCode{guest.ProblemAccountDisabled}, w.flags(id))
	got(w.Service.Activate(w.ctx, w.admin(), id, ""))(t)
	w.round()
	assert.Empty(t, w.flags(id))
	assert.Equal(t, []string{"Plans"}, w.access("anna"))
}

func TestAHandMadeGuestIsAdoptedAndPutOnTheClock(t *testing.T) {
	w := newWorld(t)
	w.onboard()
	for _, u := range []cloud.User{{UserName: "hand", Mail: "hand@example.com"}, {UserName: "nomail"}, {UserName: "off", Mail: "off@example.com", Disabled: true}} {
		u.RoleID = cloud.RoleGuest
		got(w.cloud.AddUser(u))(t)
	}
	adoptable := func() (names []string) {
		for _, user := range got(w.Service.Adoptable(w.ctx, w.admin()))(t) {
			names = append(names, user.UserName)
		}
		return names
	}
	adopt := func(user string) (*guest.Invitation, error) {
		return invitationOf(w.Service.Adopt(w.ctx, w.admin(), resource.AdoptRequest{UserID: user, Sponsor: "alan"}))
	}
	assert.Equal(t, []string{"nomail", "hand", "off"}, adoptable())
	for user, cause := range map[string]string{"mary": "guest role", "anna": "already", "nomail": "no mail address", "nobody": "no account"} {
		assert.ErrorContains(t, errOf(adopt(user)), cause)
	}
	assert.Equal(t, guest.Deactivated, got(adopt("off"))(t).State)
	id := got(adopt("hand"))(t).ID
	assert.Equal(t, []string{"nomail"}, adoptable())
	w.pass(120*day + moment)
	assert.Equal(t, guest.Inactive, w.get(id).State)
	assert.True(t, w.user("hand").Disabled)
	assert.Equal(t, 2, w.mails(alan, "now the sponsor"))
}
