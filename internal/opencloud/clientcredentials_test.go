package opencloud_test

import (
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

func TestAnOIDCClientDoesAllThatTheServiceAccountDoes(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		if s.issuer == nil {
			t.Skip("needs " + envIssuer)
		}
		ctx, account, kim := t.Context(), s.newPersonAs(t, cloud.RoleAdmin), s.newPerson(t)
		s.issuer.AddClient("guestflow", "a secret", issuer.Claims{UserName: account.name})
		service := s.client.AsClient(opencloud.OIDCClient{Issuer: s.issuer.URL(), ID: "guestflow", Secret: "a secret"})

		assert.Equal(t, account.id, got(service.Me(ctx))(t).ID)
		assert.True(t, got(service.DirectoryWritable(ctx))(t))
		require.NoError(t, service.AssignRole(ctx, kim.id, opencloud.RoleGuest))
		require.NoError(t, errOf(service.Impersonate(ctx, kim.id, "test", patience)))
		require.NoError(t, service.SetEnabled(ctx, kim.id, false))
		require.NoError(t, service.DeleteUser(ctx, kim.id))
	})
}

func TestAnAccessTokenIsKeptUntilOpenCloudRefusesIt(t *testing.T) {
	provider := startIssuer(t, "")
	provider.AddClient("guestflow", "a secret", issuer.Claims{UserName: "admin"})
	c := cloud.New(cloud.Options{Issuer: provider})
	var (
		mu        sync.Mutex
		seen      = map[string]bool{}
		revoked   string
		refuseAll atomic.Bool
	)
	service := serve(t, func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		token := r.Header.Get("Authorization")
		seen[token] = true
		if token == revoked || refuseAll.Load() {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		c.ServeHTTP(w, r)
	}).AsClient(opencloud.OIDCClient{Issuer: provider.URL(), ID: "guestflow", Secret: "a secret"})
	tokensAfterABurst := func() int {
		var calls sync.WaitGroup
		for range 20 {
			calls.Go(func() { assert.NoError(t, errOf(service.Me(t.Context()))) })
		}
		calls.Wait()
		mu.Lock()
		defer mu.Unlock()
		for token := range seen {
			revoked = token
		}
		return len(seen)
	}
	assert.Equal(t, 1, tokensAfterABurst())
	assert.Equal(t, 2, tokensAfterABurst())

	refuseAll.Store(true)
	assert.ErrorIs(t, errOf(service.Me(t.Context())), opencloud.ErrUnauthorized)
}

func TestARefusedClientAndAnAbsentIssuerAreToldApart(t *testing.T) {
	s, _ := standIn(t, cloud.Options{})
	s.issuer.AddClient("guestflow", "a secret", issuer.Claims{UserName: "admin"})
	client := opencloud.OIDCClient{Issuer: s.issuer.URL(), ID: "guestflow", Secret: "mistyped"}

	err := errOf(s.client.AsClient(client).Me(t.Context()))
	require.ErrorIs(t, err, opencloud.ErrClientRefused)
	assert.ErrorContains(t, err, "invalid_client")
	assert.NotContains(t, err.Error(), "mistyped")
	assert.False(t, opencloud.Temporary(err))

	require.NoError(t, s.issuer.Close())
	assert.True(t, opencloud.Temporary(errOf(s.client.AsClient(client).Me(t.Context()))))
}
