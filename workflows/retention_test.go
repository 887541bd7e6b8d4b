package workflows_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Case 124.
func TestOpenCloudsRetentionTimeIsKeptUnlessTheGuestIsErased(t *testing.T) {
	for name, deletedFirst := range map[string]bool{"erased later": true, "erased at once": false} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.cloud.SetRetention(true)
			inv := w.onboard()
			if deletedFirst {
				got(w.Service.Delete(w.ctx, w.admin(), inv.ID, false, ""))(t)
				w.pass(moment)
				w.round()
				kept, exists := w.cloud.User(inv.Account.UserID)
				require.True(t, exists)
				assert.True(t, kept.Disabled)
				assert.Empty(t, w.flags(inv.ID))
			}
			got(w.Service.Delete(w.ctx, w.admin(), inv.ID, true, ""))(t)
			w.pass(moment)
			_, exists := w.cloud.User(inv.Account.UserID)
			assert.False(t, exists)
			assert.True(t, w.get(inv.ID).Erased)
		})
	}
}
