package worker

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// inviteOne adds one event to the trail, and returns its invitation.
func (a AuditLog) inviteOne(t *testing.T, address guest.Address) string {
	act := guest.Act{By: guest.Actor{Kind: guest.ByUser, ID: "alan-id", Name: "Private"}, At: time.Now(), Reason: "Private"}
	inv, err := guest.Invite(act, guest.Request{Address: address, Inviter: guest.Person{ID: "alan-id"}})
	require.NoError(t, err)
	require.NoError(t, a.Service.Store.Transact(t.Context(), func(tx *store.Tx) error { tx.Add(inv); return nil }))
	return inv.ID
}

// invitationsIn returns the invitation of each line, and "?" for a line that is not JSON.
func invitationsIn(t *testing.T, path string) (ids []string) {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	for line := range bytes.Lines(text) {
		event := resource.FeedEvent{InvitationID: "?"}
		_ = json.Unmarshal(line, &event)
		ids = append(ids, event.InvitationID)
	}
	return ids
}

func TestTheAuditLogGetsEachEventThroughRotationsAndFailures(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "logs")
	a := AuditLog{Service: newWorker(t).Service, Path: filepath.Join(dir, "audit.log")}
	first := a.inviteOne(t, "first@example.com")
	require.Error(t, a.Check())
	require.Error(t, a.catchUp(t.Context()))

	require.NoError(t, os.Mkdir(dir, 0o700))
	require.NoError(t, a.catchUp(t.Context()))
	require.NoError(t, a.catchUp(t.Context()))
	require.NoError(t, os.Rename(a.Path, a.Path+".1"))
	second := a.inviteOne(t, "second@example.com")
	require.NoError(t, a.catchUp(t.Context()))
	assert.Equal(t, []string{first}, invitationsIn(t, a.Path+".1"))
	assert.Equal(t, []string{second}, invitationsIn(t, a.Path))

	third := a.inviteOne(t, "third@example.com")
	require.NoError(t, os.WriteFile(a.Path, []byte(`{"id":"3","dateT`), 0o600)) // as a crash leaves it
	require.NoError(t, a.catchUp(t.Context()))
	assert.Equal(t, []string{"?", third}, invitationsIn(t, a.Path))
}

func TestTheAuditLogHoldsIDsOnly(t *testing.T) {
	var out strings.Builder
	a := AuditLog{Service: newWorker(t).Service, Path: StandardOutput, Stdout: &out}
	id := a.inviteOne(t, "private@example.com")
	require.NoError(t, a.catchUp(t.Context()))
	assert.Regexp(t, `^\{"id":"1","dateTime":"[^"]+","type":"invited","actor":\{"type":"user","id":"alan-id"\},"invitationId":"`+id+`"\}\n$`, out.String())
}
