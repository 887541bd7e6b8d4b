package web

import (
	"slices"
	"strconv"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// situation is what a guest finds behind their link. Its texts are the messages page.<situation>.*.
type situation string

const (
	linkOpen          situation = "open"
	linkWaiting       situation = "waiting"
	linkMailed        situation = "mailed"
	linkSetUp         situation = "setUp"
	linkSetUpMailed   situation = "setUpMailed"
	linkPassword      situation = "password"
	linkPasswordReset situation = "passwordReset"
	linkPartner       situation = "partner"
	linkProviderMail  situation = "providerMail"
	linkSetUpExpired  situation = "setUpExpired"
	linkDelayed       situation = "delayed"
	linkArriving      situation = "arriving"
	linkUndecided     situation = "undecided"
	linkReady         situation = "ready"

	linkNewAddress     situation = "newAddress"
	linkAddressChanged situation = "addressChanged"
	linkAddressRefused situation = "addressRefused"

	linkTerms       situation = "terms"
	linkTermsMailed situation = "termsMailed"
	linkTermsMissed situation = "termsMissed"
	linkAskData     situation = "askData"
	linkData        situation = "data"
	linkLeft        situation = "left"
	linkOutdated    situation = "outdated"

	linkInactive    situation = "inactive"
	linkEnded       situation = "ended"
	linkDeactivated situation = "deactivated"
	linkExpired     situation = "expired"
	linkDeclined    situation = "declined"
	linkRejected    situation = "rejected"
	linkWithdrawn   situation = "withdrawn"
	linkRemoved     situation = "removed"

	linkBlocked     situation = "blocked"
	linkInvalid     situation = "invalid"
	linkIncomplete  situation = "incomplete"
	linkUnavailable situation = "unavailable"
)

// maxReloads ends a wait after about two minutes. The page then says where things stand, and stays.
const maxReloads = 60

// linkVisit is a link and what is behind it.
type linkVisit struct {
	service.LinkView
	link guestLink
	data resource.PersonalData // only for the page that shows it
	now  time.Time
}

// hasShares reports whether the invitation brings anything to open, now or once the guest is in.
func (v linkVisit) hasShares() bool {
	inv := v.Invitation
	return inv.HasSomethingToOpen(v.now) || slices.ContainsFunc(inv.Grants, func(g guest.Grant) bool { return g.IsPromised(v.now) })
}

// hasLostShares reports whether all that was meant for the guest has ended or failed.
func (v linkVisit) hasLostShares() bool { return len(v.Invitation.Grants) > 0 && !v.hasShares() }

// wasHeldBack reports whether the visitor's answer has just sent nothing, because of the limit on mail.
func (v linkVisit) wasHeldBack() bool {
	mails := v.Invitation.State == guest.Pending || v.AsksTerms || v.link.query.Has(dataMark)
	return mails && v.now.Before(v.link.limitedUntil())
}

// isAnonymous reports whether the page must not tell of any inviter, because its reader may be another one.
func (v linkVisit) isAnonymous() bool {
	return v.Invitation.LinkKnownToSeveral && !v.Proved && !v.ProofExpired
}

// contact returns whom the visitor can ask: the organisation, if the page must not or cannot name a member.
func (v linkVisit) contact(rules guest.Rules) guest.Person {
	if v.Invitation.Erased || v.isAnonymous() {
		return rules.Admins()
	}
	return v.Invitation.Contact(rules)
}

func (v linkVisit) isArriving() bool {
	waits := v.Invitation.State == guest.Pending || v.SharesPending
	patience := maxReloads
	if v.SetUp.HomeOrganization != "" { // they may have signed in there as another guest
		patience /= 3
	}
	return waits && v.link.query.Has(arrivedMark) && v.link.reloads() < patience
}

func (v linkVisit) situation() situation {
	if at, found := v.rightsSituation(); found {
		return at
	}
	switch inv := v.Invitation; {
	case v.NewAddress != "":
		return linkNewAddress
	case v.isArriving():
		return linkArriving
	case inv.State == guest.Pending:
		return v.pendingSituation()
	case inv.State == guest.Active && inv.Account.State == guest.AccountUndecided:
		return linkUndecided
	case inv.State == guest.Active && v.ConfirmsNothing:
		return linkOutdated
	case inv.State == guest.Active && v.Proved && inv.Move.From != "":
		return linkAddressChanged
	case inv.State == guest.Active, inv.State == guest.Member:
		return linkReady
	case inv.InactiveReason == guest.TermsNotAccepted:
		return linkTermsMissed
	case inv.InactiveReason == guest.Left:
		return linkLeft
	case inv.InactiveReason == guest.AccessEnded, inv.InactiveReason == guest.EndedBySponsor:
		return linkEnded
	case inv.State == guest.Deleted && inv.AcceptedAt.IsZero():
		return linkWithdrawn
	case inv.State == guest.Deleted:
		return linkRemoved
	default:
		return situation(inv.State)
	}
}

func (v linkVisit) pendingSituation() situation {
	inv, mailed := v.Invitation, v.MailedOn && !v.Proved
	switch {
	case v.SetUp.OneTimePassword != "":
		return linkPassword
	case v.SetUp.HomeOrganization != "":
		return linkPartner
	case v.SetUp.PasswordReset:
		return linkPasswordReset
	case v.SetUp.URL != "":
		return linkSetUp
	case mailed && (v.ProofExpired || v.link.query.Has(mailedMark)):
		return linkMailed
	case mailed && inv.SetUp.ByMail && inv.SetUp.Sealed != "":
		return linkSetUpMailed
	// Someone else's Accept has proved nothing, so the holder of the mailed link still has theirs to give.
	case inv.RedeemedAt.IsZero(), v.Proved && inv.AddressVerifiedAt.IsZero():
		return linkOpen
	case v.SetUp.ProviderMail != nil:
		return linkProviderMail
	case v.SetUpDelayed:
		return linkDelayed
	case v.SetUpExpired:
		return linkSetUpExpired
	default:
		return linkWaiting
	}
}

// onward is where a page goes by itself, and after how many seconds. URL is empty for a page that stays.
type onward struct {
	URL     string
	Seconds int
}

func (v linkVisit) onward(at situation) onward {
	switch {
	// Only straight after Accept: a set-up link may work once, and whoever comes back may need a new one.
	case (at == linkSetUp || at == linkPartner) && v.SetUp.UserName == "" && v.link.query.Has(waitMark) && !v.link.query.Has(arrivedMark):
		return onward{URL: v.SetUp.URL}
	case at == linkDelayed && v.Proved && v.link.reloads() < maxReloads:
		return onward{URL: v.reloaded(), Seconds: 5}
	case at == linkReady && v.link.query.Has(arrivedMark) && !v.SharesPending && !v.hasLostShares():
		return onward{URL: v.Destination}
	case at == linkArriving, at == linkWaiting && v.AwaitsSetUp && v.link.reloads() < maxReloads:
		next := onward{URL: v.reloaded(), Seconds: 1}
		if v.link.reloads() >= maxReloads/2 {
			next.Seconds = 3
		}
		return next
	default:
		return onward{}
	}
}

func (v linkVisit) reloaded() string {
	return v.link.with(waitMark, strconv.Itoa(v.link.reloads()+1)).String()
}
