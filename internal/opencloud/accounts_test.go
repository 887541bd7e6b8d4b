package opencloud_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

func (s server) account(t *testing.T, id string) guest.User {
	t.Helper()
	return directory.UserOf(got(s.admin.User(t.Context(), id))(t))
}

func TestTheListOfAccountsSaysWhatSingleReadsSay(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		signedIn, disabled := s.newPersonAs(t, opencloud.RoleGuest), s.newPerson(t)
		require.NoError(t, s.admin.SetEnabled(t.Context(), disabled.id, false))
		if s.issuer != nil {
			token := got(s.issuer.AccessToken(issuer.Claims{UserName: signedIn.name}))(t)
			require.NoError(t, errOf(s.client.As(opencloud.Bearer(token)).Me(t.Context())))
			require.Eventually(t, func() bool { return !s.account(t, signedIn.id).LastSignIn.IsZero() }, patience, poll)
		}
		all := got(directory.New(s.admin).All(t.Context()))(t)
		assert.Contains(t, all, s.account(t, signedIn.id))
		assert.Contains(t, all, s.account(t, disabled.id))
		assert.Equal(t, guest.RoleGuest, s.account(t, signedIn.id).Role)
		assert.False(t, s.account(t, disabled.id).Enabled)

		assert.ErrorIs(t, errOf(disabled.Users(t.Context())), opencloud.ErrUnauthorized)
		assert.ErrorIs(t, errOf(signedIn.Users(t.Context())), opencloud.ErrListRefused)
	})
}

func TestASizeLimitRefusesTheListButNotASearch(t *testing.T) {
	s, _ := standIn(t, cloud.Options{SizeLimit: 3})
	accounts := directory.New(s.admin)
	assert.ErrorIs(t, errOf(accounts.All(t.Context())), directory.ErrListRefused)
	assert.Len(t, got(accounts.WithAddress(t.Context(), "alan@example.org", opencloud.Credentials{}))(t), 1)
}

func TestAnAddressChanges(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		p, address := s.newPerson(t), unique("o'brien+")+"@example.com"
		require.NoError(t, directory.New(s.admin).SetAddress(t.Context(), s.account(t, p.id), guest.Address(address)))
		assert.Equal(t, address, s.account(t, p.id).Mail)
	})
}

func TestAChangeToAMissingAccountIsNotDone(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, accounts, user := t.Context(), directory.New(s.admin), s.account(t, s.newPerson(t).id)
		require.NoError(t, accounts.Delete(ctx, user))
		assert.ErrorIs(t, accounts.Delete(ctx, user), directory.ErrMissing)
		assert.ErrorIs(t, accounts.SetEnabled(ctx, user, false), directory.ErrMissing)
		assert.ErrorIs(t, accounts.SetAddress(ctx, user, "kim@example.com"), directory.ErrMissing)
		assert.ErrorIs(t, errOf(accounts.GroupsOf(ctx, user.ID)), directory.ErrMissing)
	})
}

// Case 124.
func TestARetentionTimeIsKeptUntilAPurge(t *testing.T) {
	onEach(t, cloud.Options{Retention: true}, func(t *testing.T, s server) {
		if s.standIn == nil && os.Getenv(envRetention) != "true" {
			t.Skip("needs " + envRetention)
		}
		ctx, address := t.Context(), unique("kim")+"@example.org"
		p := s.newPersonAt(t, address)
		for range 2 {
			require.True(t, got(s.admin.SoftDeleteUser(ctx, p.id))(t))
		}
		kept := got(s.admin.User(ctx, p.id))(t)
		assert.False(t, kept.Enabled)
		assert.Equal(t, "deleted-"+p.id[:8]+"-"+p.name, kept.UserName)
		assert.Empty(t, got(s.admin.UsersByMail(ctx, address, opencloud.Credentials{}))(t))

		for _, id := range []string{p.id, s.newPerson(t).id} {
			require.NoError(t, s.admin.DeleteUser(ctx, id))
			assert.ErrorIs(t, errOf(s.admin.User(ctx, id)), opencloud.ErrNotFound)
		}
	})
}

func TestAnAccountThatIsKeptAndCannotBeDisabledIsNotDeleted(t *testing.T) {
	s, _ := standIn(t, cloud.Options{Retention: true, CannotDisable: true})
	assert.ErrorIs(t, errOf(s.admin.SoftDeleteUser(t.Context(), s.newPerson(t).id)), opencloud.ErrReadOnly)
}
