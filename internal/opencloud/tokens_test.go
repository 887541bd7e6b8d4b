package opencloud_test

import (
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestATokenCanListAndDeleteItself(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, p := t.Context(), s.newPerson(t)
		assert.Empty(t, got(p.Tokens(ctx))(t))
		token := got(p.MintToken(ctx, "guests & more", 720*time.Hour))(t)
		assert.WithinDuration(t, time.Now().Add(720*time.Hour), token.Expires, time.Minute)
		assert.WithinDuration(t, time.Now(), token.Created, time.Minute)

		withToken := s.client.As(opencloud.Basic(p.name, token.Secret))
		listed := got(withToken.Tokens(ctx))(t)
		require.Len(t, listed, 1)
		assert.Equal(t, "guests & more", listed[0].Label)
		assert.ErrorIs(t, errOf(s.client.As(opencloud.Basic(p.name, listed[0].Secret)).Me(ctx)), opencloud.ErrUnauthorized)

		require.NoError(t, withToken.DeleteToken(ctx, listed[0].Secret))
		assert.ErrorIs(t, errOf(withToken.Me(ctx)), opencloud.ErrUnauthorized)
		assert.ErrorIs(t, p.DeleteToken(ctx, listed[0].Secret), opencloud.ErrNotFound)

		require.NoError(t, p.DeleteToken(ctx, got(p.MintToken(ctx, "by secret", time.Hour))(t).Secret))
		assert.Empty(t, got(p.Tokens(ctx))(t))
	})
}

func TestOnlyAnAdminImpersonates(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, p := t.Context(), s.newPerson(t)
		token := got(s.admin.Impersonate(ctx, p.id, "guests", time.Minute))(t)
		assert.Equal(t, "guests (Impersonation)", token.Label)
		assert.Equal(t, p.id, got(s.client.As(opencloud.Basic(p.name, token.Secret)).Me(ctx))(t).ID)

		assert.ErrorIs(t, errOf(s.newPerson(t).Impersonate(ctx, p.id, "guests", time.Minute)), opencloud.ErrForbidden)
		assert.ErrorIs(t, errOf(s.admin.Impersonate(ctx, "", "guests", time.Minute)), opencloud.ErrBadRequest)
		assert.ErrorContains(t, errOf(s.admin.Impersonate(ctx, uuid.NewString(), "guests", time.Minute)), "500")
	})
}

func TestImpersonationSwitchedOffSaysSo(t *testing.T) {
	s, _ := standIn(t, cloud.Options{})
	err := errOf(s.admin.Impersonate(t.Context(), cloud.AlanID, "guests", time.Minute))
	assert.ErrorIs(t, err, opencloud.ErrForbidden)
	assert.ErrorContains(t, err, "impersonation is not allowed")
}
