package demo

import (
	"testing"

	"github.com/sethvargo/go-envconfig"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// Case 86.
func TestTheIdMHasEverySampleGuestsAccount(t *testing.T) {
	box, err := startSandbox(t.TempDir())
	defer box.close()
	require.NoError(t, err)
	cfg, err := config.Load(envconfig.MapLookuper(box.settings))
	require.NoError(t, err)
	require.NoError(t, seed(t.Context(), cfg, box))
	guests := 0
	for _, user := range box.cloud.Users() {
		if user.RoleID == cloud.RoleGuest {
			guests++
			account, _ := box.realm.User(user.UserName)
			assert.Equal(t, user.ID, account.UUID, user.UserName)
		}
	}
	assert.Greater(t, guests, 10)
}
