package delegate_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/config/seal"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/delegate"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// shakySite is a broker before an OpenCloud that can answer 401 to good credentials.
type shakySite struct {
	*delegate.Broker
	cloud    *cloud.Cloud
	refusals atomic.Int32 // of this many calls, from the inviter's next one on
	refusing atomic.Bool
	onMint   func()
}

func newShakySite(t *testing.T) *shakySite {
	s := &shakySite{cloud: cloud.New(cloud.Options{}), onMint: func() {}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if name, _, _ := r.BasicAuth(); (name == "alan" || s.refusing.Load()) && s.refusals.Load() > 0 {
			s.refusing.Store(s.refusals.Add(-1) > 0)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		if s.cloud.ServeHTTP(w, r); r.Method == http.MethodPost {
			s.onMint()
		}
	}))
	t.Cleanup(server.Close)
	db, err := store.OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "db"))
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	key, err := seal.New(strings.Repeat("k", 32))
	require.NoError(t, err)
	client := opencloud.New(server.URL, nil)
	admin := client.As(opencloud.Basic("admin", cloud.Password))
	s.Broker = &delegate.Broker{
		InvitationTTL: time.Hour, Store: db, Cloud: client, Admin: admin, Directory: directory.New(admin), Key: key, Now: time.Now,
	}
	return s
}

// invite gives alan a pending grant, and so a stored token.
func (s *shakySite) invite(ctx context.Context, address guest.Address) (id string, err error) {
	alan := guest.Person{ID: cloud.AlanID, UserName: "alan"}
	err = s.Transact(ctx, alan, opencloud.Basic("alan", cloud.Password), func(tx *store.Tx) error {
		inv, err := guest.Invite(guest.Act{At: time.Now()}, guest.Request{Address: address, Inviter: alan, Shares: []guest.Share{{Name: "Plans"}}})
		id = inv.ID
		tx.Add(inv)
		return err
	})
	return id, err
}

func (s *shakySite) use(ctx context.Context) error {
	return s.As(ctx, cloud.AlanID, func(as opencloud.Session) error {
		_, err := as.Me(ctx)
		return err
	})
}

func TestAPassing401CostsNoGrantAndLeavesNoToken(t *testing.T) {
	for refusals := int32(1); refusals <= 4; refusals++ {
		s, ctx := newShakySite(t), t.Context()
		// during runs a call in an outage, and then ends the outage.
		during := func(call func() error) error {
			s.refusals.Store(refusals)
			defer s.refusals.Store(0)
			defer s.refusing.Store(false)
			return call()
		}
		id, err := s.invite(ctx, "kim@example.com")
		require.NoError(t, err)
		tokens := s.cloud.AppTokens("alan")

		err = during(func() error { return s.use(ctx) })
		require.Error(t, err)
		assert.Zero(t, guest.KindOf(err), "a refusal would fail the grant")
		require.NoError(t, s.use(ctx))

		require.Error(t, during(func() error { _, err := s.invite(ctx, "jo@example.com"); return err }))
		assert.Equal(t, tokens, s.cloud.AppTokens("alan"), "the token is not replaced")

		_, err = s.Store.Update(ctx, id, func(inv *guest.Invitation) error { inv.Grants[0].State = guest.GrantApplied; return nil })
		require.NoError(t, err)
		require.Error(t, during(func() error { return s.Release(ctx, cloud.AlanID) }))
		require.NoError(t, s.Sweep(ctx))
		assert.Empty(t, s.cloud.AppTokens("alan"))
	}
}

func TestATokenThatItsOwnerDeletedIsRefusedAndThenReplaced(t *testing.T) {
	s, ctx := newShakySite(t), t.Context()
	_, err := s.invite(ctx, "kim@example.com")
	require.NoError(t, err)
	require.NoError(t, s.Cloud.As(opencloud.Basic("alan", cloud.Password)).DeleteToken(ctx, s.cloud.AppTokens("alan")[0].Value))
	assert.Equal(t, guest.Conflict, guest.KindOf(s.use(ctx)))

	_, err = s.invite(ctx, "jo@example.com")
	require.NoError(t, err)
	assert.NoError(t, s.use(ctx))
}

func TestAnInviterWhoHangsUpWhileTheTokenIsMadeLeavesNoneUnknown(t *testing.T) {
	s := newShakySite(t)
	ctx, hangUp := context.WithCancel(t.Context())
	s.onMint = hangUp
	_, err := s.invite(ctx, "kim@example.com")
	require.NoError(t, err)
	assert.Len(t, s.cloud.AppTokens("alan"), 1)
	assert.NoError(t, s.use(t.Context()))
}

// inBothModes runs a test with a stored token and with impersonation, after alan has invited someone.
func inBothModes(t *testing.T, test func(t *testing.T, s *shakySite, invitationID string)) {
	for name, impersonate := range map[string]bool{"token": false, "impersonate": true} {
		t.Run(name, func(t *testing.T) {
			s := newShakySite(t)
			s.Impersonate = impersonate
			s.cloud.SetImpersonation(impersonate)
			id, err := s.invite(t.Context(), "kim@example.com")
			require.NoError(t, err)
			test(t, s, id)
		})
	}
}

// finish applies the grant and releases the token.
func (s *shakySite) finish(t *testing.T, invitationID string) {
	_, err := s.Store.Update(t.Context(), invitationID, func(inv *guest.Invitation) error {
		inv.Grants[0].State = guest.GrantApplied
		return nil
	})
	require.NoError(t, err)
	require.NoError(t, s.Release(t.Context(), cloud.AlanID))
}

func TestARenamedInviterStillSharesAndKeepsNoToken(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *shakySite, id string) {
		require.NoError(t, s.cloud.Rename("alan", "turing"))
		require.NoError(t, s.use(t.Context()))
		s.finish(t, id)
		assert.Empty(t, s.cloud.AppTokens("turing"))
	})
}

func TestADisabledOrDeletedInviterIsRefusedWithTheCause(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *shakySite, id string) {
		require.NoError(t, s.cloud.SetEnabled("alan", false))
		err := s.use(t.Context())
		assert.Equal(t, guest.Conflict, guest.KindOf(err))
		require.ErrorContains(t, err, "disabled")

		s.finish(t, id)
		require.NoError(t, s.cloud.SetEnabled("alan", true))
		require.NoError(t, s.Sweep(t.Context()))
		assert.Empty(t, s.cloud.AppTokens("alan"), "the token would work again")

		require.NoError(t, s.cloud.RemoveUser("alan"))
		require.ErrorContains(t, s.use(t.Context()), "no longer exists")
		require.NoError(t, s.Sweep(t.Context()))
		due, err := s.Store.DelegationsDue(t.Context(), time.Now())
		require.NoError(t, err)
		assert.Empty(t, due)
	})
}

func TestATokenWhoseSecretWasLostGoesWithTheNext(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *shakySite, id string) {
		for _, label := range []string{s.Label() + "-LOST", "Alan's phone"} {
			_, err := s.cloud.AddAppToken("alan", label)
			require.NoError(t, err)
		}
		require.NoError(t, s.use(t.Context()))
		s.finish(t, id)
		require.Len(t, s.cloud.AppTokens("alan"), 1)
		assert.Equal(t, "Alan's phone", s.cloud.AppTokens("alan")[0].Label)
	})
}

func TestADisabledInvitersTokenIsTriedLessAndLessOften(t *testing.T) {
	s, now := newShakySite(t), time.Now()
	s.Now = func() time.Time { return now }
	id, err := s.invite(t.Context(), "kim@example.com")
	require.NoError(t, err)
	require.NoError(t, s.cloud.SetEnabled("alan", false))
	s.finish(t, id)

	s.cloud.ResetCalls()
	for range 1000 {
		now = now.Add(15 * time.Second)
		require.NoError(t, s.Sweep(t.Context()))
	}
	assert.Less(t, s.cloud.Calls().Total(), 100)

	require.NoError(t, s.cloud.SetEnabled("alan", true))
	now = now.Add(time.Hour)
	require.NoError(t, s.Sweep(t.Context()))
	assert.Empty(t, s.cloud.AppTokens("alan"))
}
