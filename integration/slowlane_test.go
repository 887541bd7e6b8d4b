package integration

import (
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
)

func importRows(t *testing.T, site *rig.Site, rows int) {
	t.Helper()
	file := "email\n"
	for i := range rows {
		file += fmt.Sprintf("row%d@example.com\n", i)
	}
	result := rig.Decode[resource.ImportResult](t, site.Admin(t).Send(http.MethodPost, rig.Invitations+"/import", "text/csv", file), http.StatusOK)
	require.Equal(t, rows, result.Summary.Invited)
}

func TestAnImportDoesNotDelayADeactivation(t *testing.T) {
	t.Parallel()
	const rows = 300 // at this rate, five minutes of work
	site := rig.Start(t, rig.Options{Settings: map[string]string{"BULK_RATE": "1"}})
	admin := site.Admin(t)
	inv := admin.Invite(rig.Address("kim"))
	kim := site.Arrive(t, inv)
	importRows(t, site, rows)
	site.AwaitMail(t, "row0@example.com", "invites you")

	ahead := rows - site.Mail.Count()
	admin.Act(inv.ID, "deactivate", resource.ActionRequest{})
	admin.AwaitState(inv.ID, "deactivated")
	account, _ := site.Cloud.Account(t, kim.ID)
	assert.False(t, account.Enabled)
	overtaken := rows - site.AwaitMail(t, kim.Mail, "was disabled").Number
	t.Logf("the deactivation overtook %d of the %d rows that were ahead of it", overtaken, ahead)
	assert.Greater(t, overtaken, max(ahead, 0)/2)
}

func TestAnImportSlowsDownWhileStepsPileUp(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	var hanging atomic.Int64
	site.Receiver.OnEvent(func(rig.Delivery) {
		hanging.Add(1)
		<-t.Context().Done()
	})
	importRows(t, site, 1000)
	rig.Eventually(t, "steps to pile up", func() error { return rig.Want(hanging.Load() > 16, "%d hang", hanging.Load()) })

	waiting := func() int {
		series, err := rig.Scrape(site.DebugURL)
		require.NoError(t, err)
		return int(series[`guestflow_queue_size{queue="bulk"}`])
	}
	began, before := time.Now(), waiting()
	rig.Eventually(t, "the import to go on", func() error { return rig.Want(waiting() <= before-7, "it has stopped") })
	// A slow machine only makes this longer. At the usual rate, the seven rows take less than a second.
	assert.Greater(t, time.Since(began), 3*time.Second)
}
