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

// Redemption is how far a pending guest has come with their link.
type Redemption struct {
	SendMail bool // the guest is mailed the invitation, by any inviter's wish
	// LinkKnownToSeveral stays set when a member withdraws or hands over, as they still know the shared link.
	LinkKnownToSeveral bool
	SetUp              SetUp

	UnansweredAt      time.Time // when the inviters hear that nobody has answered; zero once done
	RedeemedAt        time.Time
	AddressVerifiedAt time.Time // when the guest first accepted with the mailed link
	ArrivedAt         time.Time // when they last came back from the set-up while still pending
	LinkMailedAt      time.Time // when someone without a proof last caused a mail to the guest
}

// SetUp is the link at which the guest sets up their account. It is a credential, and kept only while they are pending.
type SetUp struct {
	Sealed    string
	ExpiresAt time.Time
	ByMail    bool // someone has accepted without a proof, so the guest is mailed the way to it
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
	if !inv.AcceptAsksIdM(act, proved) {
		inv.noteMailLimit(act, proved)
		return nil
	}
	inv.did(Say("redeemed", "{Guest} has accepted, and their account is asked for", inv.label()))
	firstProof := proved && inv.AddressVerifiedAt.IsZero()
	if proved && !firstProof { // they have been here before, and a set-up link may work only once
		inv.SetUp = SetUp{}
	}
	inv.RedeemedAt, inv.SetUp.ByMail = act.At, !proved
	if firstProof {
		inv.AddressVerifiedAt = act.At
		inv.audit(act, EventRedeemed, "with the mailed link, which proves the address")
	} else {
		inv.audit(act, EventRedeemed, "")
	}
	if !proved {
		inv.LinkMailedAt = act.At // if we do not mail them, the IdM may
	}
	if !proved && inv.SetUp.Usable(act.At) {
		inv.mailGuest(act, MailSetUp)
	}
	inv.tellIdM(act, IdMRedeemed)
	return nil
}

// AcceptAsksIdM reports whether an Accept would now ask the IdM. One that follows closely on another does not.
func (inv *Invitation) AcceptAsksIdM(act Act, proved bool) bool {
	if proved && inv.AddressVerifiedAt.IsZero() {
		return true
	}
	tooSoon := act.At.Before(inv.nextRequestAt(act.Rules, proved)) || act.At.Before(inv.RedeemedAt.Add(redeemInterval))
	return !tooSoon && !inv.hasQueuedEvent(IdMRedeemed)
}

// nextRequestAt is the one limit on the mail that a link's holder can cause, be it ours or the IdM's.
func (inv *Invitation) nextRequestAt(rules Rules, proved bool) time.Time {
	if proved {
		return inv.RedeemedAt.Add(redeemInterval)
	}
	return inv.LinkMailedAt.Add(rules.ResendInterval)
}

// NoteMailLimit is the code of the note that the limit has held a mail back.
const NoteMailLimit = "mailLimit"

func (inv *Invitation) noteMailLimit(act Act, proved bool) {
	next := slices.MaxFunc([]time.Time{inv.nextRequestAt(act.Rules, proved), act.At.Add(redeemInterval)}, time.Time.Compare)
	inv.Note(Say(NoteMailLimit, "nothing new was sent, as the last request was only a moment ago; you can ask again from {Date}", Stamp(next)))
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
		return Invalid.Refusal("setUpEndsInPast", "expirationDateTime must be in the future")
	}
	if inv.SetUp.ByMail && !inv.SetUp.Usable(act.At) { // the mail leads to our page, and so also to any later link
		inv.dropMail(MailSetUp)
		inv.mailGuest(act, MailSetUp)
	}
	inv.SetUp.Sealed, inv.SetUp.ExpiresAt = sealed, expires.UTC().Truncate(time.Millisecond)
	inv.audit(act, EventSetUpOffered, "")
	return nil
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
	return inv.State == Pending && !inv.RedeemedAt.IsZero() && !inv.hasQueuedEvent(IdMUpdated) && !now.Before(inv.ArrivedAt.Add(redeemInterval))
}

// AwaitsSetUp reports whether a set-up link may be about to come. A middleware need not send one at all.
func (inv *Invitation) AwaitsSetUp(rules Rules, now time.Time) bool {
	wait := 15 * time.Second
	if inv.hasQueuedEvent(IdMRedeemed) {
		wait = redeemInterval
	}
	return inv.State == Pending && !inv.SetUp.Usable(now) && rules.MiddlewareFor(inv.Address).Listens && now.Before(inv.RedeemedAt.Add(wait))
}

// MailFreshLink sends the guest a new mailed link, for someone whose own cannot prove the address.
func (inv *Invitation) MailFreshLink(act Act) error {
	if err := inv.checkOpen(act, "send a new link"); err != nil {
		return err
	}
	inv.mailAtVisitorsWish(act, MailFreshLink)
	return nil
}

// mailAtVisitorsWish sends the guest a mail with a proof, within the one limit.
func (inv *Invitation) mailAtVisitorsWish(act Act, kind MailKind) {
	if inv.hasQueuedMail(kind) || act.At.Before(inv.nextRequestAt(act.Rules, false)) {
		inv.noteMailLimit(act, false)
		return
	}
	inv.did(Say("linkRenewed", "{Guest} is mailed a new link", inv.label()))
	inv.LinkMailedAt = act.At
	inv.audit(act, EventLinkRenewed, "")
	inv.mailGuest(act, kind)
}

// DeclineUnproved is Decline on the shared link. Where its holder might be one inviter ending another's part, the guest
// is asked by mail.
func (inv *Invitation) DeclineUnproved(act Act) error {
	if inv.LinkKnownToSeveral && inv.State == Pending {
		return inv.MailFreshLink(act)
	}
	return inv.Decline(act)
}
