package cli_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestOnlyMembersWithoutAnAdminsDecisionAreListedAsUnconfirmed(t *testing.T) {
	s := newSite(t)
	s.guest("hired@example.org")
	s.ok("convert", "hired@example.org")
	guessed := s.guest("guessed@example.org")
	require.NoError(t, s.store.Transact(t.Context(), func(tx *store.Tx) error {
		inv, err := tx.Follow(guessed.ID)
		if err == nil {
			inv.State, inv.Account.Standing, inv.Account.DecidedBy = guest.Member, guest.StandingRegular, guest.DecidedByGuess
		}
		return err
	}))
	assert.Equal(t, []string{"guessed@example.org"}, s.list("--unconfirmed-members"))
	assert.Contains(t, s.ok("show", "guessed@example.org"), "without an admin's decision")
	s.ok("convert", "guessed@example.org")
	assert.Empty(t, s.list("--unconfirmed-members"))
}

func TestAccountsMadeByHandAreListedAndAdopted(t *testing.T) {
	s := newSite(t)
	for _, account := range []cloud.User{
		{UserName: "aberg", Mail: "Anna@partner.example", DisplayName: "Anna \x1b[2J Berg"},
		{UserName: "twin1", Mail: "twins@partner.example"}, {UserName: "twin2", Mail: "twins@partner.example"},
		{UserName: "carl", Mail: "carl@partner.example", Disabled: true},
	} {
		account.RoleID = cloud.RoleGuest
		_, err := s.cloud.AddUser(account)
		require.NoError(t, err)
	}
	listed := s.ok("adopt")
	assert.Regexp(t, `\naberg +(?i:anna)@partner.example +Anna +\[2J Berg +yes`, listed)
	assert.Regexp(t, `\ncarl .* no `, listed)
	assert.NotContains(t, listed, "mary")
	assert.Empty(t, s.list(), "listing adopts nobody")

	s.fails(2, "--sponsor", "adopt", "aberg")
	s.fails(2, "name the accounts", "adopt", "--sponsor", "mary")
	s.fails(2, "2 accounts have the address", "adopt", "twins@partner.example", "--sponsor", "mary")
	s.fails(5, "guest role", "adopt", "alan", "--sponsor", "mary")
	s.as("alan").fails(3, "administrator", "adopt")

	assert.Regexp(t, `^anna@partner.example is adopted and active, with Mary.* as the sponsor.*\n(?s:.*)(end date:|ends on) `,
		s.ok("adopt", "anna@partner.example", "--sponsor", "mary", "--until", "30d"))
	assert.NotContains(t, s.ok("adopt", "--json"), "aberg")

	require.NoError(t, s.cloud.RemoveUser("twin2"))
	assert.Regexp(t, `carl@partner.example is adopted and deactivated`, s.ok("adopt", "--all", "--sponsor", "mary"))
	assert.Len(t, s.list(), 3)
	s.fails(0, "knows every account", "adopt")
}
