package service_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestAChangeOfAddressThatCannotBeMadeNamesItsCause(t *testing.T) {
	s := newSite(t)
	anna := s.onboard("anna")
	s.invite("ben@example.com")
	for cause, c := range map[string]struct {
		address, userID string
		grants          []resource.Target
	}{
		"belongs to the account mary": {"mary@example.org", anna.Account.UserID, nil},
		"has another invitation":      {"ben@example.com", anna.Account.UserID, nil},
		"needs the guest's account":   {"new@example.com", "", nil},
		"no guest has the account":    {"new@example.com", cloud.MaryID, nil},
		"changes only the address":    {"new@example.com", anna.Account.UserID, []resource.Target{{}}},
	} {
		_, err := s.Invite(t.Context(), s.admin, resource.InviteRequest{
			InvitedUserEmailAddress: c.address, ResetRedemption: true, InvitedUser: resource.UserRef{ID: c.userID}, Grants: c.grants,
		})
		assert.ErrorContains(t, err, cause)
	}
	assert.Zero(t, s.get(anna.ID).Move)
}

func TestAnAddressOfSeveralAccountsIsNotSharedWithOnAGuess(t *testing.T) {
	s := newSite(t)
	s.addAccount(cloud.User{UserName: "twin", Mail: "mary@example.org", RoleID: cloud.RoleUser})
	_, err := s.Invite(t.Context(), s.admin, resource.InviteRequest{InvitedUserEmailAddress: "mary@example.org"})
	assert.ErrorContains(t, err, "several accounts")
}

func TestAGrantWhoseShareStaysIsForgottenOnlyByAnAdmin(t *testing.T) {
	s := newSite(t)
	plans, err := s.cloud.Item("alan", "Plans")
	require.NoError(t, err)
	anna := s.onboard("anna")
	alias := s.invite("ben@example.com", resource.Target{DriveID: plans.DriveID, ItemID: plans.ItemID, RoleID: cloud.Viewer})
	_, err = s.Accept(t.Context(), s.admin, alias.ID, guest.Claim{UserID: anna.Account.UserID}, "")
	require.NoError(t, err)
	for _, id := range []string{alias.ID, anna.ID} {
		require.NoError(t, s.app.Steps.Access.GrantAccess(t.Context(), id))
	}
	grantID := s.get(anna.ID).Grants[0].ID
	_, err = s.ForgetGrant(t.Context(), s.admin, anna.ID, grantID, "")
	require.ErrorContains(t, err, "could not be removed")

	_, err = s.Split(t.Context(), s.admin, alias.ID, "") // the inviter's token is gone by now
	require.NoError(t, err)
	require.NoError(t, s.app.Steps.Access.GrantAccess(t.Context(), anna.ID))
	require.Equal(t, guest.StatusError, s.get(anna.ID).Status())
	_, err = s.ForgetGrant(t.Context(), s.as("alan"), anna.ID, grantID, "")
	assert.Equal(t, guest.Forbidden, guest.KindOf(err))
	forgotten, err := s.ForgetGrant(t.Context(), s.admin, anna.ID, grantID, "")
	require.NoError(t, err)
	assert.Empty(t, forgotten.Problems())
	assert.Len(t, s.cloud.Shares("anna"), 1)
}
