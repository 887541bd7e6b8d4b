package cli_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// Cases 65 and 75.
func TestACommandSaysWhatWasDoneWhoIsMailedAndWhatWasNot(t *testing.T) {
	s := newSite(t)
	first := s.ok("invite", "anna@example.org")
	deadline := s.show("anna@example.org").ExpirationDateTime.Local().Format("2006-01-02 15:04 MST")
	assert.Equal(t, "anna@example.org is invited until "+deadline+"\n  mail to anna@example.org: invitation\n", first)
	assert.Empty(t, s.fails(0, "note: nothing was sent or changed", "invite", "anna@example.org").stdout)

	deleted := decode[resource.Invitation](t, s.ok("delete", "anna@example.org", "--yes", "--json"))
	assert.Equal(t, "deleted", deleted.State)
	require.Len(t, deleted.Done, 1)
	assert.Equal(t, "invitationDeleted", deleted.Done[0].Code)
}

// Cases 66 and 76.
func TestASharesEndMovesOnlyWhenThatIsAskedFor(t *testing.T) {
	s := newSite(t)
	margaret := s.as("margaret")
	talks, err := s.cloud.Item("margaret", "Talks")
	require.NoError(t, err)
	shareEnd := func() time.Time { return s.show("anna@example.org").Grants[0].ExpirationDateTime }
	margaret.ok("invite", "anna@example.org", "--share", talks.ItemID, "--share-ends", "10d", "--until", "10d")
	margaret.fails(0, "keeps its end", "invite", "anna@example.org", "--share", talks.ItemID)
	margaret.fails(0, "still ends on", "extend", "anna@example.org", "--until", "20d")
	assert.WithinDuration(t, time.Now().AddDate(0, 0, 10), shareEnd(), 2*time.Hour)

	assert.Contains(t, margaret.ok("extend", "anna@example.org", "--until", "30d", "--shares"), "is being extended too")
	assert.WithinDuration(t, time.Now().AddDate(0, 0, 30), shareEnd(), 2*time.Hour)
	margaret.fails(2, "needs a --share", "invite", "anna@example.org", "--no-end")
	margaret.ok("invite", "anna@example.org", "--share", talks.ItemID, "--no-end")
	assert.Zero(t, shareEnd())
}

// Case 69.
func TestAnAliasIsNeitherDeletedNorConverted(t *testing.T) {
	s := newSite(t)
	s.ok("invite", "anna@example.org", "bert@example.org")
	anna, err := s.cloud.AddUser(cloud.User{UserName: "anna", Mail: "anna@example.org"})
	require.NoError(t, err)
	aliasID := s.show("bert@example.org").ID
	s.ok("accept", "anna@example.org", "--account-id", anna.ID)
	s.work("anna@example.org")
	s.ok("accept", "bert@example.org", "--account-id", anna.ID)
	s.work("bert@example.org")
	require.Len(t, s.show("anna@example.org").Aliases, 1)

	for _, name := range []string{aliasID, "Bert@example.org"} {
		s.fails(5, "alias of the guest anna@example.org", "delete", "--yes", name)
		s.fails(5, "alias of the guest anna@example.org", "delete", "--yes", "--erase", name)
		s.fails(5, "alias of the guest anna@example.org", "convert", name)
	}
	assert.Equal(t, "active", s.show("anna@example.org").State)
}

// Case 62.
func TestAMemberTakesOverTheGrantOfAnInviterWhoHasLeft(t *testing.T) {
	s := newSite(t)
	space, err := s.cloud.AddSpace("Orbit", "margaret")
	require.NoError(t, err)
	_, err = s.cloud.ShareAs("margaret", space, "alan", cloud.SpaceManager, time.Time{})
	require.NoError(t, err)
	s.as("margaret").ok("invite", "anna@example.org", "--share", space.DriveID)
	require.NoError(t, s.cloud.SetEnabled("margaret", false))
	_, err = s.app.Service.ReadAccounts(t.Context())
	require.NoError(t, err)

	s.fails(0, "must take it over", "hand-over", "anna@example.org", "--to", "alan")
	assert.Contains(t, s.as("alan").ok("take-over", "anna@example.org", "Orbit"), `you have taken over the grant of "Orbit"`)
	assert.Regexp(t, `Orbit +space +viewer +Alan Turing`, s.ok("show", "anna@example.org"))
}
