package guest

import (
	"slices"
	"time"
)

const (
	// redeemInterval is how often a guest can have the IdM asked again, say for a new set-up mail.
	redeemInterval = time.Minute
	// ProofLifetime is how long a mailed link proves that its holder reads the mailbox.
	ProofLifetime = 7 * 24 * time.Hour
)

// SetUp is the link at which the guest sets up their account. It is a credential, and kept only while they are pending.
type SetUp struct {
	Sealed    string
	ExpiresAt time.Time
	ByMail    bool // someone has accepted without a proof, so the next link goes to the invited address
}

// Usable reports whether there is a link that has not expired.
func (s SetUp) Usable(now time.Time) bool {
	return s.Sealed != "" && (s.ExpiresAt.IsZero() || now.Before(s.ExpiresAt))
}

// Redeem records that someone pressed Accept on the shared link, which inviters know too, and asks the IdM for an account.
func (inv *Invitation) Redeem(act Act) error { return inv.redeem(act, false) }

// RedeemProved is Redeem for the holder of the mailed link, which proves the address.
func (inv *Invitation) RedeemProved(act Act) error { return inv.redeem(act, true) }

func (inv *Invitation) redeem(act Act, proved bool) error {
	if err := inv.checkOpen(act, "accept"); err != nil {
		return err
	}
	if err := act.Rules.CheckDomain(inv.Address); err != nil {
		return err
	}
	if !inv.AcceptAsksIdM(act.At, proved) {
		return nil
	}
	firstProof := proved && inv.AddressVerifiedAt.IsZero()
	if proved && !firstProof { // they have been here before, and a set-up link may work only once
		inv.SetUp = SetUp{}
	}
	inv.RedeemedAt, inv.SetUp.ByMail = act.At, !proved
	if firstProof {
		inv.AddressVerifiedAt = act.At
		inv.note(act, EventRedeemed, "with the mailed link, which proves the address")
	} else {
		inv.note(act, EventRedeemed, "")
	}
	if !proved && inv.SetUp.Usable(act.At) {
		inv.mailSetUp(act)
	}
	inv.tellIdM(act, IdMRedeemed)
	return nil
}

// AcceptAsksIdM reports whether an Accept would now ask the IdM. One that follows closely on another does not.
func (inv *Invitation) AcceptAsksIdM(now time.Time, proved bool) bool {
	firstProof := proved && inv.AddressVerifiedAt.IsZero()
	return firstProof || (!now.Before(inv.RedeemedAt.Add(redeemInterval)) && !inv.owesIdM(IdMRedeemed))
}

// SetUpDelayed reports whether the IdM has failed to act on the last Accept.
func (inv *Invitation) SetUpDelayed() bool {
	return slices.ContainsFunc(inv.Messages, func(m Message) bool { return m.Event == IdMRedeemed && m.LastError != "" })
}

// OfferSetUp takes the IdM's set-up link, in place of any earlier one.
func (inv *Invitation) OfferSetUp(act Act, sealed string, expires time.Time) error {
	if err := inv.checkOpen(act, "take a set-up link"); err != nil {
		return err
	}
	if !expires.IsZero() && !expires.After(act.At) {
		return Refuse(Invalid, "expirationDateTime must be in the future")
	}
	inv.SetUp.Sealed, inv.SetUp.ExpiresAt = sealed, expires.UTC().Truncate(time.Millisecond)
	inv.note(act, EventSetUpOffered, "")
	if inv.SetUp.ByMail {
		inv.mailSetUp(act)
	}
	return nil
}

func (inv *Invitation) mailSetUp(act Act) {
	inv.dropMail(MailSetUp)
	inv.LinkMailedAt = act.At
	inv.mail(act, MailSetUp, Person{})
}

// Arrive has the IdM look at once whether the set-up is finished, as the guest has come back from it.
func (inv *Invitation) Arrive(act Act) {
	if inv.AwaitsArrival(act.At) {
		inv.ArrivedAt = act.At
		inv.tellIdM(act, IdMUpdated)
		inv.wake(act, Changed)
	}
}

// AwaitsArrival reports whether Arrive would do anything.
func (inv *Invitation) AwaitsArrival(now time.Time) bool {
	return inv.State == Pending && !inv.RedeemedAt.IsZero() && !inv.owesIdM(IdMUpdated) && !now.Before(inv.ArrivedAt.Add(redeemInterval))
}

// AwaitsSetUp reports whether a set-up link may be about to come. A middleware need not send one at all.
func (inv *Invitation) AwaitsSetUp(rules Rules, now time.Time) bool {
	patience := 15 * time.Second
	if inv.owesIdM(IdMRedeemed) {
		patience = redeemInterval
	}
	return inv.State == Pending && !inv.SetUp.Usable(now) && rules.MiddlewareFor(inv.Address).Listens && now.Before(inv.RedeemedAt.Add(patience))
}

// MailFreshLink sends the guest a new mailed link, for someone whose own cannot prove the address.
func (inv *Invitation) MailFreshLink(act Act) error {
	if err := inv.checkOpen(act, "send a new link"); err != nil {
		return err
	}
	if inv.owesMail(MailFreshLink) || act.At.Before(inv.LinkMailedAt.Add(act.Rules.ResendInterval)) {
		return nil
	}
	inv.LinkMailedAt = act.At
	inv.note(act, EventLinkRenewed, "")
	inv.mail(act, MailFreshLink, Person{})
	return nil
}

// DeclineUnproved is Decline on the shared link. Where its holder might be one inviter ending another's part, the guest
// is asked by mail.
func (inv *Invitation) DeclineUnproved(act Act) error {
	if inv.HadSeveralInviters && inv.State == Pending {
		return inv.MailFreshLink(act)
	}
	return inv.Decline(act)
}
