package seal_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/config/seal"
)

const invitationID = "7c1e52f0-3b1d-4c55-9a57-0d1f6e2b8a44"

func key(t *testing.T, secret string) *seal.Key {
	t.Helper()
	k, err := seal.New(secret)
	require.NoError(t, err)
	return k
}

// damaged returns text with each character changed in turn, and cut off at each place.
func damaged(text string) (all []string) {
	for i := range text {
		other := "A"
		if text[i] == 'A' {
			other = "B"
		}
		all = append(all, text[:i]+other+text[i+1:], text[:i])
	}
	return append(all, text+"A", text+"=")
}

func TestOnlyTheSameKeyAndPurposeOpenAnUnchangedValue(t *testing.T) {
	k := key(t, "one")
	sealed := k.Seal("token of alice", "hunter2")
	assert.NotEqual(t, sealed, k.Seal("token of alice", "hunter2"))
	text, err := key(t, "one").Open("token of alice", sealed)
	require.NoError(t, err)
	assert.Equal(t, "hunter2", text)

	_, err = k.Open("token of bob", sealed)
	require.ErrorIs(t, err, seal.ErrBroken)
	_, err = key(t, "two").Open("token of alice", sealed)
	require.ErrorIs(t, err, seal.ErrBroken)
	for _, bad := range damaged(sealed) {
		_, err = k.Open("token of alice", bad)
		require.ErrorIs(t, err, seal.ErrBroken, bad)
	}
}

func TestARedeemTokenLeadsToItsInvitationAndCannotBeAltered(t *testing.T) {
	k := key(t, "one")
	token := k.RedeemToken(invitationID)
	id, err := k.InvitationOf(token)
	require.NoError(t, err)
	assert.Equal(t, invitationID, id)
	for _, bad := range append(damaged(token), invitationID, key(t, "two").RedeemToken(invitationID)) {
		_, err = k.InvitationOf(bad)
		require.ErrorIs(t, err, seal.ErrBroken, bad)
	}
}

// Links in sent mail and the fingerprint in the database outlive a release. These values come from Python's hmac.
func TestDerivedValuesNeverChange(t *testing.T) {
	assert.Equal(t, "fB5S8DsdTFWaVw0fbiuKRFXQf4Hx6BI6s5WkHuptkKnYw6ni", key(t, "one").RedeemToken(invitationID))
	assert.Equal(t, "851a92e7a4b9", key(t, "one").Fingerprint())
}

func TestAnOperatorPassLastsFiveMinutes(t *testing.T) {
	k, now := key(t, "one"), time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)
	pass := k.OperatorPass("root on db 1", now)
	name, err := k.OperatorOf(pass, now.Add(5*time.Minute))
	require.NoError(t, err)
	assert.Equal(t, "root on db 1", name)

	_, err = k.OperatorOf(pass, now.Add(5*time.Minute+time.Second))
	require.ErrorIs(t, err, seal.ErrBroken)
	_, err = k.OperatorOf(k.Seal("session", "9999999999 root"), now)
	require.ErrorIs(t, err, seal.ErrBroken)
}

func TestAProofHoldsForOneInvitationAndAddressAndCannotBeAltered(t *testing.T) {
	k, issued := key(t, "one"), time.Date(2027, 1, 1, 0, 0, 0, 5e6, time.UTC)
	proof := k.Proof(invitationID, "ada@example.org", issued)
	assert.Regexp(t, `^[a-z2-7]{40}$`, proof)
	got, err := k.ProofTime(invitationID, "ada@example.org", proof)
	require.NoError(t, err)
	assert.Equal(t, issued, got)

	for _, bad := range append(damaged(proof), proof+"\n",
		k.Proof(invitationID, "bob@example.org", issued), k.Proof("another", "ada@example.org", issued),
		key(t, "two").Proof(invitationID, "ada@example.org", issued),
	) {
		_, err = k.ProofTime(invitationID, "ada@example.org", bad)
		require.ErrorIs(t, err, seal.ErrBroken, bad)
	}
}

func TestAReplacedKeyCountsForItsLinksAndNothingElse(t *testing.T) {
	old, fresh, now := key(t, "one"), key(t, "two"), time.Now()
	k := fresh.AcceptingLinksOf(old)
	_, err := k.InvitationOf(old.RedeemToken(invitationID))
	require.NoError(t, err)
	_, err = k.ProofTime(invitationID, "ada@example.org", old.Proof(invitationID, "ada@example.org", now))
	require.NoError(t, err)
	assert.Equal(t, fresh.RedeemToken(invitationID), k.RedeemToken(invitationID))

	_, err = k.OperatorOf(old.OperatorPass("root", now), now)
	require.ErrorIs(t, err, seal.ErrBroken)
}
