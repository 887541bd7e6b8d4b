package opencloud_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

func TestMeNamesTheCallerWithRoleAndGroups(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, address, groupName := t.Context(), unique("a")+"@example.org", unique("Team ")
		p := s.newPersonAt(t, address)
		groupID := send(t, s.admin, http.MethodPost, "/graph/v1.0/groups", `{"displayName":"`+groupName+`"}`, http.StatusCreated)
		send(t, s.admin, http.MethodPost, "/graph/v1.0/groups/"+groupID+"/members/$ref",
			`{"@odata.id":"`+s.client.URL()+`/graph/v1.0/users/`+p.id+`"}`, http.StatusNoContent)
		send(t, p.Session, http.MethodPatch, "/graph/v1.0/me", `{"preferredLanguage":"de"}`, http.StatusOK)

		groups := []opencloud.Group{{ID: groupID, Name: groupName}}
		assert.Equal(t, opencloud.User{
			ID: p.id, UserName: p.name, DisplayName: "Jo O'Brien", Mail: address, Language: "de",
			Enabled: true, RoleID: opencloud.RoleUser, Groups: groups,
		}, got(p.Me(ctx))(t))
		assert.Equal(t, groups, got(p.Groups(ctx, groupName))(t))
		assert.Contains(t, got(s.admin.Groups(ctx, ""))(t), groups[0])
		assert.ErrorIs(t, errOf(p.Groups(ctx, "Te")), opencloud.ErrForbidden)

		assert.ErrorIs(t, errOf(s.client.As(opencloud.Basic(p.name, "wrong")).Me(ctx)), opencloud.ErrUnauthorized)
		assert.ErrorIs(t, errOf(s.client.As(opencloud.Credentials{}).Me(ctx)), opencloud.ErrUnauthorized)
	})
}

func TestRoleDecidesPermissions(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, p := t.Context(), s.newPerson(t)
		adminID := got(s.admin.Me(ctx))(t).ID
		assert.Contains(t, got(s.admin.Permissions(ctx, adminID))(t), opencloud.PermissionAdmin)
		permissions := got(p.Permissions(ctx, p.id))(t)
		assert.Contains(t, permissions, opencloud.PermissionShare)
		assert.NotContains(t, permissions, opencloud.PermissionAdmin)
		assert.Error(t, errOf(s.admin.Permissions(ctx, p.id)))
		assert.ErrorIs(t, p.AssignRole(ctx, adminID, opencloud.RoleGuest), opencloud.ErrForbidden)

		require.NoError(t, s.admin.AssignRole(ctx, p.id, opencloud.RoleGuest))
		assert.Equal(t, opencloud.RoleGuest, got(s.admin.User(ctx, p.name))(t).RoleID)
		assert.NotContains(t, got(p.Permissions(ctx, p.id))(t), opencloud.PermissionShare)
	})
}

func TestUsersByMailMatchesWholeAddressesOnly(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		domain := "@" + unique("d") + ".example"
		s.newPersonAt(t, "hanna"+domain)
		s.newPersonAt(t, "anna"+domain+".org")
		for _, local := range []string{"anna", "anna+x", "o'brien", "a", "x%41&y"} {
			p := s.newPersonAt(t, local+domain)
			found := got(s.admin.UsersByMail(t.Context(), strings.ToUpper(local+domain), opencloud.Credentials{}))(t)
			require.Len(t, found, 1, local)
			assert.Equal(t, p.id, found[0].ID)
			assert.Equal(t, opencloud.RoleUser, found[0].RoleID)
		}
		for _, local := range []string{"nna", `"an na"`, "*"} {
			assert.Empty(t, got(s.admin.UsersByMail(t.Context(), local+domain, opencloud.Credentials{}))(t), local)
		}
	})
}

func TestARegularUsersSearchFindsAccountsByAddress(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		address := unique("a") + "@example.org"
		asker, wanted := s.newPerson(t), s.newPersonAt(t, address)
		for _, enabled := range []bool{true, false} {
			require.NoError(t, s.admin.SetEnabled(t.Context(), wanted.id, enabled))
			answer := got(asker.Forward(t.Context(), http.MethodGet, "/graph/v1.0/users?$search=%22"+address+"%22", nil))(t)
			assert.Contains(t, string(answer.Body), wanted.id)
		}
	})
}

func TestUsersByMailCopesWithHiddenAddresses(t *testing.T) {
	s, _ := standIn(t, cloud.Options{Legacy: true})
	s.newPersonAt(t, "rosemary@example.org")
	found := got(s.admin.UsersByMail(t.Context(), "mary@example.org", opencloud.Credentials{}))(t)
	require.Len(t, found, 1)
	assert.Equal(t, cloud.MaryID, found[0].ID)
}

func TestDisablingStopsAppTokensAndDeletingEndsTheAccount(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, p := t.Context(), s.newPerson(t)
		withToken := s.client.As(opencloud.Basic(p.name, got(p.MintToken(ctx, "sync", time.Hour))(t).Secret))

		require.NoError(t, s.admin.SetEnabled(ctx, p.id, false))
		assert.False(t, got(s.admin.User(ctx, p.id))(t).Enabled)
		assert.ErrorIs(t, errOf(withToken.Me(ctx)), opencloud.ErrUnauthorized)
		require.NoError(t, s.admin.SetEnabled(ctx, p.id, true))
		assert.Equal(t, p.id, got(withToken.Me(ctx))(t).ID)

		require.NoError(t, s.admin.DeleteUser(ctx, p.id))
		assert.ErrorIs(t, errOf(s.admin.User(ctx, p.id)), opencloud.ErrNotFound)
		assert.ErrorIs(t, s.admin.DeleteUser(ctx, p.id), opencloud.ErrNotFound)
		assert.ErrorIs(t, s.admin.SetEnabled(ctx, p.id, false), opencloud.ErrNotFound)
	})
}

func TestOddUserNamesStayInTheirPathSegment(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		for _, name := range []string{"admin?x=1", "admin#x", "ad min", "o'brien+x@example.org", "ü"} {
			assert.ErrorIs(t, errOf(s.admin.User(t.Context(), name)), opencloud.ErrNotFound, name)
		}
		for _, name := range []string{"", ".", "..", "x/../admin", "%61dmin"} {
			assert.ErrorIs(t, errOf(s.admin.User(t.Context(), name)), opencloud.ErrBadRequest, name)
		}
	})
}

func TestOnlyOIDCSignInsAreRecorded(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		if s.issuer == nil {
			t.Skip("needs " + envIssuer)
		}
		ctx, p := t.Context(), s.newPerson(t)
		got(p.Me(ctx))(t)
		assert.Zero(t, got(s.admin.User(ctx, p.id))(t).LastSignIn)

		token := got(s.issuer.AccessToken(issuer.Claims{UserName: p.name}))(t)
		assert.Equal(t, p.id, got(s.client.As(opencloud.Bearer(token)).Me(ctx))(t).ID)
		assert.EventuallyWithT(t, func(t *assert.CollectT) {
			user, err := s.admin.User(ctx, p.id)
			require.NoError(t, err)
			assert.WithinDuration(t, time.Now(), user.LastSignIn, time.Minute)
		}, 20*time.Second, 20*time.Millisecond)
		assert.ErrorIs(t, errOf(s.client.As(opencloud.Bearer("forged")).Me(ctx)), opencloud.ErrUnauthorized)
	})
}

func TestDirectoryProbeChangesNothing(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		read := func() string {
			return string(got(s.admin.Forward(t.Context(), http.MethodGet, "/graph/v1.0/users/admin", nil))(t).Body)
		}
		before := read()
		assert.True(t, got(s.admin.DirectoryWritable(t.Context()))(t))
		assert.JSONEq(t, before, read())
		assert.ErrorIs(t, errOf(s.newPerson(t).DirectoryWritable(t.Context())), opencloud.ErrForbidden)
	})
}

func TestReadOnlyDirectoryRefusesWritesButTakesRoles(t *testing.T) {
	onEach(t, cloud.Options{ReadOnly: true}, func(t *testing.T, s server) {
		ctx := t.Context()
		assert.False(t, got(s.admin.DirectoryWritable(ctx))(t))
		err := s.admin.SetEnabled(ctx, got(s.admin.Me(ctx))(t).ID, true)
		assert.ErrorIs(t, err, opencloud.ErrReadOnly)
		assert.False(t, opencloud.Temporary(err))
		assert.NoError(t, s.admin.AssignRole(ctx, uuid.NewString(), opencloud.RoleGuest))
	})
}
