package integration

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
)

// This test also runs against the OpenCloud that the test variables name.
func TestTheSecretKeyIsReplacedWithoutLosingAShareOrLeavingAToken(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Real: true})
	inviter := site.Cloud.NewInviter(t)
	folder := inviter.NewFolder(t, "Plans")
	inv := site.As(t, inviter).Invite(rig.Address("kim"), folder)
	other := site.Admin(t).Invite(rig.Address("lee"))
	status := func(link string) int { return site.With(t, "").Do(http.MethodGet, link, "").Status }

	// A token whose secret was lost in a crash is found by its label alone.
	tokens, err := inviter.Tokens(t.Context())
	require.NoError(t, err)
	require.Len(t, tokens, 1)
	siteLabel := tokens[0].Label[:strings.LastIndex(tokens[0].Label, "-")]
	_, err = inviter.MintToken(t.Context(), siteLabel+"-LOST", 24*rig.Patience)
	require.NoError(t, err)

	site.Stop()
	previous := filepath.Join(site.DataDir, "previous.key")
	require.NoError(t, os.Rename(filepath.Join(site.DataDir, "secret.key"), previous))
	site.Set("PREVIOUS_SECRET_KEY_FILE", previous)
	site.Set("PREVIOUS_LINKS", "keep")
	site.Start()
	newLink := cliOnServer(t, site).invitation("show", other.ID).InviteRedeemURL
	assert.NotEqual(t, other.InviteRedeemURL, newLink)
	assert.Equal(t, http.StatusOK, status(other.InviteRedeemURL))

	site.Stop()
	site.Set("PREVIOUS_LINKS", "revoke")
	site.Start()
	assert.Equal(t, http.StatusNotFound, status(other.InviteRedeemURL))
	assert.Equal(t, http.StatusOK, status(newLink))

	site.Stop()
	site.Set("PREVIOUS_SECRET_KEY_FILE", "")
	site.Start()
	assert.True(t, site.Arrive(t, inv).Sees(t, folder))
	inviter.AwaitNoTokens(t)
}

func TestAProcessThatWasLeftWithTheOldKeyStops(t *testing.T) {
	t.Parallel()
	oldKey := strings.Repeat("o", 32)
	site := rig.Prepare(t, rig.Options{Postgres: true, Cluster: true, Settings: map[string]string{"SECRET_KEY": oldKey}})
	forgotten, _ := site.Another(t, "api")
	forgotten.Start()

	site.Set("SECRET_KEY", strings.Repeat("n", 32))
	site.Set("PREVIOUS_SECRET_KEY", oldKey)
	site.Set("PREVIOUS_LINKS", "keep")
	site.Start()
	rig.Eventually(t, "the process with the old key to stop", func() error { return rig.Want(!forgotten.Running(), "it runs") })
	assert.Contains(t, forgotten.Log(), "has replaced the secret key")
}
