package seal

import (
	"crypto/hmac"
	"encoding/base32"
	"encoding/binary"
	"slices"
	"time"

	"github.com/google/uuid"
)

// proofEncoding has only letters and digits, as mail programs leave other characters out of a link that they end.
var proofEncoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

const (
	proofTimeBytes = 8
	proofMACBytes  = 17 // with the time a multiple of five, so that a proof has one spelling
)

// AcceptingLinksOf returns a key that also accepts the redeem tokens and proofs of the key that it replaces.
// It makes none with that key, and opens nothing that it sealed.
func (k *Key) AcceptingLinksOf(previous *Key) *Key {
	return &Key{secret: k.secret, aead: k.aead, previous: previous}
}

// RedeemToken returns the secret part of an invitation's link. It is derived and never stored, so it survives a
// resend, and a copy of the database does not reveal it.
func (k *Key) RedeemToken(invitationID string) string {
	id, _ := uuid.Parse(invitationID) // every invitation id is a UUID
	return encoding.EncodeToString(append(id[:], k.mac("redeem", id[:])[:20]...))
}

// InvitationOf returns the invitation that a redeem token belongs to.
func (k *Key) InvitationOf(token string) (string, error) {
	data, err := encoding.DecodeString(token)
	if err != nil || len(data) != 36 || !k.signedLink("redeem", data[:16], data[16:]) {
		return "", ErrBroken
	}
	return uuid.UUID(data[:16]).String(), nil
}

// Proof returns the part of a link that is mailed to this address alone, so that whoever shows it has read that mailbox.
func (k *Key) Proof(invitationID, address string, issued time.Time) string {
	stamp := binary.BigEndian.AppendUint64(nil, uint64(issued.UnixMilli()))
	return proofEncoding.EncodeToString(slices.Concat(stamp, k.mac("proof", proved(stamp, invitationID, address))[:proofMACBytes]))
}

// ProofTime returns when a proof for this invitation and address was issued, to the millisecond.
func (k *Key) ProofTime(invitationID, address, proof string) (time.Time, error) {
	data, err := proofEncoding.DecodeString(proof)
	if err != nil || len(data) != proofTimeBytes+proofMACBytes || len(proof) != proofEncoding.EncodedLen(len(data)) {
		return time.Time{}, ErrBroken
	}
	stamp, signature := data[:proofTimeBytes], data[proofTimeBytes:]
	if !k.signedLink("proof", proved(stamp, invitationID, address), signature) {
		return time.Time{}, ErrBroken
	}
	return time.UnixMilli(int64(binary.BigEndian.Uint64(stamp))).UTC(), nil
}

func proved(stamp []byte, invitationID, address string) []byte {
	return slices.Concat(stamp, []byte(invitationID+"\x00"+address))
}

// signedLink reports whether signature starts the MAC of data. The caller has checked its length.
func (k *Key) signedLink(purpose string, data, signature []byte) bool {
	return hmac.Equal(signature, k.mac(purpose, data)[:len(signature)]) ||
		(k.previous != nil && k.previous.signedLink(purpose, data, signature))
}
