package workflows_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

func (w *world) holders(place resource.Target, at time.Time) service.Holders {
	return got(w.Service.Holders(w.ctx, w.admin(), service.HoldersQuery{DriveID: place.DriveID, ItemID: place.ItemID, At: at.Format(time.RFC3339Nano)}))(w.t)
}

func TestAnUpgradeBeginsTheHistoryOfAccessWithTheSharesOnRecord(t *testing.T) {
	for _, driver := range []string{"sqlite", "postgres"} {
		t.Run(driver, func(t *testing.T) {
			const dir = "testdata/databases/2"
			var was release
			require.NoError(t, json.Unmarshal(got(os.ReadFile(filepath.Join(dir, "shown.json")))(t), &was))
			w := newWorld(t)
			w.set(was.At)
			w.restart(releasedKey, restore(t, dir, driver))
			active := was.Invitations[slices.IndexFunc(was.Invitations, func(inv resource.Invitation) bool { return inv.InvitedUserEmailAddress == "active@example.com" })]
			plans := active.Grants[0]

			now := w.holders(plans.Target, was.At)
			var addresses []string
			for _, holder := range now.Guests {
				addresses = append(addresses, holder.InvitedUserEmailAddress)
				assert.True(t, holder.StartedEarlier)
				assert.Equal(t, []string{plans.RoleID, plans.InvitedBy.ID}, []string{holder.RoleID, holder.GrantedBy.ID})
			}
			assert.Equal(t, []string{"active@example.com", "extended@example.com"}, addresses)
			beforeHistory := func(limit guest.Sentence) bool { return limit.Code == "beforeHistory" }
			assert.False(t, slices.ContainsFunc(now.Limits, beforeHistory))
			assert.True(t, slices.ContainsFunc(w.holders(plans.Target, was.At.Add(-100*day)).Limits, beforeHistory))
		})
	}
}
