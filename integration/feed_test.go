package integration

import (
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
)

// readFeed follows a link to the end of the feed, and returns the link with which to come back.
func readFeed(t *testing.T, admin rig.Client, link string) (events []resource.FeedEvent, later string) {
	for {
		page := rig.Decode[resource.Feed](t, admin.Do(http.MethodGet, link, ""), http.StatusOK)
		if events, link = append(events, page.Value...), page.NextLink; link == "" {
			return events, page.DeltaLink
		}
	}
}

func TestTheFeedAndTheAuditLogHaveEveryEventAcrossACrashAndARotation(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "audit.log")
	site := rig.Start(t, rig.Options{Postgres: true, Settings: map[string]string{"AUDIT_LOG": path}})
	admin := site.Admin(t)
	first := admin.Invite(rig.Address("private"))
	before, later := readFeed(t, admin, rig.Invitations+"/events?$top=1")
	require.Equal(t, first.ID, before[0].InvitationID)

	site.Kill()
	require.NoError(t, os.Rename(path, path+".1"))
	site.Start()
	restarted := time.Now().Truncate(time.Millisecond)
	second := admin.Invite(rig.Address("private"))
	admin.AwaitEvent(second.ID, "mailSent")
	after, _ := readFeed(t, admin, later)
	read := slices.Concat(before, after)

	var all []resource.FeedEvent
	require.NoError(t, json.Unmarshal([]byte(site.Command(t, "events", "--all", "--json").Stdout), &all))
	assert.Equal(t, all[:len(read)], read)
	rig.Eventually(t, "the audit log", func() error {
		rotated, _ := os.ReadFile(path + ".1")
		present, _ := os.ReadFile(path)
		log := string(rotated) + string(present)
		require.NotContains(t, log, "private")
		for _, e := range all {
			if line := rig.JSON(e.WithIDsOnly()) + "\n"; !strings.Contains(log, line) {
				return rig.Want(false, "it lacks %s", line)
			}
		}
		return nil
	})

	fromTime, _ := readFeed(t, admin, rig.Invitations+"/events?since="+url.QueryEscape(restarted.In(time.FixedZone("", 7200)).Format(time.RFC3339Nano)))
	require.NotEmpty(t, fromTime)
	assert.False(t, fromTime[0].DateTime.Before(restarted))
	table := site.Command(t, "events", "--all", "--cursor", before[0].Cursor)
	assert.Regexp(t, second.ID+` .* invited`, table.Stdout)
	assert.NotRegexp(t, first.ID+` .* invited`, table.Stdout)
	assert.Contains(t, table.Stderr, "--cursor ")
	assert.Contains(t, site.Command(t, "events", "--all", "--since", "yesterday").Stderr, "since must be a time")
}
