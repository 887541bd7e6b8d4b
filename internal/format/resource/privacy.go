package resource

import (
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// TermsAccepted is the last version of the terms of use that a guest agreed to.
type TermsAccepted struct {
	Version  string    `json:"version"`
	DateTime time.Time `json:"dateTime"`
}

// Erasure is the receipt for an erasure. It has a time and a reason once the data is gone.
type Erasure struct {
	DateTime   time.Time `json:"dateTime,omitzero"`
	Reason     string    `json:"reason,omitempty"`
	OutOfReach []Note    `json:"outOfReach"`
}

func presentAgreement(a guest.Agreement) *TermsAccepted {
	if a.Version == "" {
		return nil
	}
	return &TermsAccepted{Version: a.Version, DateTime: a.At}
}

func presentErasure(inv *guest.Invitation) *Erasure {
	if !inv.Erase {
		return nil
	}
	receipt := &Erasure{OutOfReach: PresentNotes(inv.OutOfReach())}
	if inv.Erased {
		receipt.DateTime, receipt.Reason = inv.ErasedAt, inv.EraseReason
	}
	return receipt
}

// PersonalData is all that Guestflow holds about an address.
type PersonalData struct {
	Address         string           `json:"address"`
	CreatedDateTime time.Time        `json:"createdDateTime"`
	Records         []PersonalRecord `json:"records"`
	Mentions        []Mention        `json:"mentions"`
	OutOfReach      []Note           `json:"outOfReach"`
}

// PersonalRecord is one invitation, with all that belongs to it.
type PersonalRecord struct {
	Invitation Invitation     `json:"invitation"`
	Inviters   []Inviter      `json:"inviters"`
	Access     []AccessPeriod `json:"access"`
	Events     []Event        `json:"events"` // its aliases' too
}

// Inviter is one member's part in an invitation.
type Inviter struct {
	Identity
	InvitedDateTime time.Time `json:"invitedDateTime,omitzero"`
	Message         string    `json:"message,omitempty"`
	CC              string    `json:"cc,omitempty"`
}

// AccessPeriod is a time in which a guest had a share, was in a group or, with neither id, could sign in.
type AccessPeriod struct {
	DriveID       string    `json:"driveId,omitempty"`
	ItemID        string    `json:"itemId,omitempty"`
	GroupID       string    `json:"groupId,omitempty"`
	Name          string    `json:"name,omitempty"`
	RoleID        string    `json:"roleId,omitempty"`
	SharedBy      string    `json:"sharedBy,omitempty"`
	StartDateTime time.Time `json:"startDateTime"`
	EndDateTime   time.Time `json:"endDateTime,omitzero"`
}

// Mention is a place where an address stands in the invitation of someone else.
type Mention struct {
	InvitationID string `json:"invitationId,omitempty"`
	As           string `json:"as"` // inviter, sponsor, cc or newAddress
}

// OwnData is the guest's page with the proof that opens their data.
func (l Links) OwnData(id string, address guest.Address, issued time.Time) string {
	return l.Redeem(id) + "?proof=" + l.Key.Proof(id, dataSubject(address), issued) + "&data=1"
}

// OpensOwnData reports whether a proof is that of OwnData, and still works.
func (l Links) OpensOwnData(inv *guest.Invitation, proof string, now time.Time) bool {
	issued, err := l.Key.ProofTime(inv.ID, dataSubject(inv.Address), proof)
	return err == nil && inv.HasDataToShow() && now.Before(issued.Add(guest.DataLinkLifetime))
}

// dataSubject is no address, so the two kinds of proof cannot stand in for each other.
func dataSubject(address guest.Address) string { return "data of " + string(address) }
