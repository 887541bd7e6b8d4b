package app

import (
	"context"
	"database/sql"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/config/seal"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/envvar"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

var firstKey, secondKey, thirdKey = strings.Repeat("1", 32), strings.Repeat("2", 32), strings.Repeat("3", 32)

// sealedSite is a database with one secret of each kind, sealed with firstKey.
type sealedSite struct {
	t            *testing.T
	db           *store.Store
	raw          *sql.DB
	invitationID string
}

func onEachDatabase(t *testing.T, test func(*testing.T, sealedSite)) {
	for _, driver := range []string{"sqlite", "postgres"} {
		t.Run(driver, func(t *testing.T) {
			site := config.Site{DataDir: t.TempDir()}
			source := site.DatabasePath()
			if driver == "postgres" {
				source = testenv.Postgres(t)
				site.DatabaseURL = envvar.Secret(source)
			}
			db, err := OpenStore(t.Context(), site)
			require.NoError(t, err)
			defer db.Close()
			raw, err := sql.Open(driver, source)
			require.NoError(t, err)
			defer raw.Close()
			s := sealedSite{t: t, db: db, raw: raw}
			s.fill()
			test(t, s)
		})
	}
}

func (s *sealedSite) fill() {
	ctx, later := s.t.Context(), time.Now().Add(time.Hour)
	key, err := s.start(firstKey, "", "")
	require.NoError(s.t, err)
	act := guest.Act{At: time.Now(), Rules: guest.Rules{InvitationTTL: time.Hour}}
	inv, err := guest.Invite(act, guest.Request{Address: "anna@example.org", Inviter: guest.Person{ID: "alan"}})
	require.NoError(s.t, err)
	s.invitationID = inv.ID
	require.NoError(s.t, s.db.Transact(ctx, func(tx *store.Tx) error { tx.Add(inv); return nil }))
	_, err = s.raw.Exec(`UPDATE invitations SET set_up_link = $1`, key.Seal("set-up link of "+inv.ID, "link"))
	require.NoError(s.t, err)
	require.NoError(s.t, s.db.PutDelegation(ctx, store.Delegation{UserID: "alan", Sealed: key.Seal("token of alan", "token")}))
	require.NoError(s.t, s.db.PutSession(ctx, "s", key.Seal("session s", "login"), later))
	require.NoError(s.t, s.db.PutSession(ctx, "s/u", key.Seal("upload s/u", "file"), later))
}

func (s sealedSite) key(secret string) *seal.Key {
	key, err := seal.New(secret)
	require.NoError(s.t, err)
	return key
}

func (s sealedSite) start(secret, previous, links string) (*seal.Key, error) {
	return bindKey(s.t.Context(), config.Site{PreviousSecretKey: envvar.Secret(previous), PreviousLinks: links}, s.db, s.key(secret), time.Now())
}

// opens returns the secrets that a key opens.
func (s sealedSite) opens(secret string) (texts []string) {
	for _, stored := range [][2]string{
		{"token of alan", `SELECT sealed FROM delegations`},
		{"session s", `SELECT sealed FROM sessions WHERE id = 's'`},
		{"upload s/u", `SELECT sealed FROM sessions WHERE id = 's/u'`},
		{"set-up link of " + s.invitationID, `SELECT set_up_link FROM invitations`},
	} {
		var sealed string
		require.NoError(s.t, s.raw.QueryRow(stored[1]).Scan(&sealed))
		if text, err := s.key(secret).Open(stored[0], sealed); err == nil {
			texts = append(texts, text)
		}
	}
	return texts
}

var everySecret = []string{"token", "login", "file", "link"}

func TestANewKeySealsEveryStoredSecretAgain(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, s sealedSite) {
		_, err := s.start(secondKey, "", "")
		require.ErrorContains(t, err, "another GUESTFLOW_SECRET_KEY")
		_, err = s.start(secondKey, thirdKey, config.KeepLinks)
		require.ErrorContains(t, err, "another GUESTFLOW_SECRET_KEY")
		_, err = s.start(firstKey, firstKey, config.KeepLinks)
		require.ErrorIs(t, err, config.ErrSameKey)

		oldToken := s.key(firstKey).RedeemToken(s.invitationID)
		key, err := s.start(secondKey, firstKey, config.KeepLinks)
		require.NoError(t, err)
		assert.Equal(t, everySecret, s.opens(secondKey))
		assert.Empty(t, s.opens(firstKey))
		_, err = key.InvitationOf(oldToken)
		require.NoError(t, err)
		_, err = s.start(firstKey, "", "")
		require.Error(t, err)

		// A process with the old key stored this before it stopped.
		require.NoError(t, s.db.UpdateSession(t.Context(), "s", s.key(firstKey).Seal("session s", "login")))
		key, err = s.start(secondKey, firstKey, config.RevokeLinks)
		require.NoError(t, err)
		assert.Equal(t, everySecret, s.opens(secondKey))
		_, err = key.InvitationOf(oldToken)
		require.ErrorIs(t, err, seal.ErrBroken)

		_, err = s.start(thirdKey, secondKey, config.RevokeLinks)
		require.NoError(t, err)
		assert.Equal(t, everySecret, s.opens(thirdKey))
		history, err := s.db.KeyHistory(t.Context())
		require.NoError(t, err)
		assert.Equal(t, s.key(firstKey).Fingerprint(), history.First, "inviters' tokens carry it in their labels")
	})
}

func TestAReplacementThatIsCutShortChangesNothing(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, s sealedSite) {
		for cutAt := range len(everySecret) {
			ctx, cut := context.WithCancel(t.Context())
			done := 0
			err := s.db.ReplaceKey(ctx, store.KeyChange{
				From: s.key(firstKey).Fingerprint(), To: s.key(secondKey).Fingerprint(),
				Reseal: func(store.SecretKind, string, string) string {
					if done == cutAt {
						cut()
					}
					done++
					return "sealed with the new key"
				},
			})
			cut()
			require.Error(t, err)
			assert.Equal(t, everySecret, s.opens(firstKey))
		}
		_, err := s.start(firstKey, "", "")
		require.NoError(t, err)
	})
}
