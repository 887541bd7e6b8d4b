package guest

import (
	"maps"
	"slices"
)

// MailKind names one of the mails that Guestflow sends.
type MailKind string

// Mails to the guest.
const (
	MailInvitation        MailKind = "invitation"
	MailReminder          MailKind = "reminder"
	MailCancelled         MailKind = "cancelled"
	MailWelcome           MailKind = "welcome"
	MailShared            MailKind = "shared"
	MailUnshared          MailKind = "unshared"
	MailInactivityWarning MailKind = "inactivityWarning"
	MailInactive          MailKind = "inactive"
	MailDeactivated       MailKind = "deactivated"
	MailActivated         MailKind = "activated"
	MailConverted         MailKind = "converted"
	MailDeleted           MailKind = "deleted"
	MailNewSponsor        MailKind = "newSponsor"
	MailFreshLink         MailKind = "freshLink"
	MailSetUp             MailKind = "setUp"
	MailAccessEnding      MailKind = "accessEnding"
	MailAccessEnded       MailKind = "accessEnded"
	MailConfirmAddress    MailKind = "confirmAddress"
	MailAddressChanged    MailKind = "addressChanged"
	MailEndDateChanged    MailKind = "endDateChanged"
	MailTerms             MailKind = "terms"
	MailTermsMissed       MailKind = "termsMissed"
	MailOwnData           MailKind = "ownData"
	MailLeft              MailKind = "left"
)

// Mails to the cc, inviters and sponsors.
const (
	MailCopy            MailKind = "copy"
	MailAccepted        MailKind = "accepted"
	MailDeclined        MailKind = "declined"
	MailRejected        MailKind = "rejected"
	MailExpired         MailKind = "expired"
	MailUndeliverable   MailKind = "undeliverable"
	MailGrantFailed     MailKind = "grantFailed"
	MailSponsorWarning  MailKind = "sponsorWarning"
	MailSponsorAssigned MailKind = "sponsorAssigned"
	MailUnanswered      MailKind = "unanswered"
	MailReview          MailKind = "review"
	MailGuestLeft       MailKind = "guestLeft"
)

// Mails to the help desk, which does by hand what a middleware would.
const (
	MailHelpDesk        MailKind = "helpDesk"
	MailHelpDeskDisable MailKind = "helpDeskDisable"
	MailHelpDeskEnable  MailKind = "helpDeskEnable"
	MailHelpDeskDelete  MailKind = "helpDeskDelete"
	MailHelpDeskConvert MailKind = "helpDeskConvert"
	MailHelpDeskDemote  MailKind = "helpDeskDemote"
	MailHelpDeskAddress MailKind = "helpDeskAddress"
)

// Reader is whom a kind of mail is for.
type Reader int

// The readers.
const (
	ToGuest  Reader = iota
	ToCopy          // an inviter's cc
	ToMember        // an inviter, the sponsor or the admins
	ToHelpDesk
)

// MailLink is where a mail's button leads.
type MailLink int

// The links.
const (
	LinkUsual  MailLink = iota // the guest's destination in OpenCloud, or for anyone else the invitation's page
	LinkNone                   // it has no button
	LinkProof                  // the guest's page with the proof of the mailbox, so no reply may lead to an inviter
	LinkReview                 // the sponsor's page of guests whose end date is near
)

// MailItems is what a mail lists.
type MailItems int

// The lists.
const (
	ItemsNamed    MailItems = iota // the message's grants
	ItemsLost                      // the message's grants, which the guest does not have, so their end date is moot
	ItemsPromised                  // all that will be shared
	ItemsOfPart                    // what the part that speaks will share
)

// MailTraits is all that sets one kind of mail apart, beside its texts mail.<kind>.*.
type MailTraits struct {
	Reader Reader
	Link   MailLink
	Items  MailItems
	// SpeaksForPart puts it in an inviter's name, words and language. All others come from the sponsor.
	SpeaksForPart bool
	AboutEndDate  bool // its deadline is the end date
	GivesReason   bool
	Bulk          bool    // an import causes it for all of its rows at once
	TrueWhile     []State // it is dropped from the queue in any other state; nil: never
}

var (
	whilePending   = []State{Pending}
	whileActive    = []State{Active}
	whileAdmitted  = []State{Active, Member}
	whileLockedOut = []State{Inactive, Deactivated, Deleted}
)

var mailTraits = map[MailKind]MailTraits{
	MailInvitation:        {Link: LinkProof, Items: ItemsPromised, SpeaksForPart: true, Bulk: true, TrueWhile: whilePending},
	MailReminder:          {Link: LinkProof, Items: ItemsPromised, SpeaksForPart: true, Bulk: true, TrueWhile: whilePending},
	MailFreshLink:         {Link: LinkProof, Items: ItemsPromised, SpeaksForPart: true, TrueWhile: whilePending},
	MailSetUp:             {Link: LinkProof, TrueWhile: whilePending},
	MailCancelled:         {},
	MailWelcome:           {TrueWhile: whileAdmitted},
	MailShared:            {SpeaksForPart: true, TrueWhile: whileAdmitted},
	MailUnshared:          {Items: ItemsLost, SpeaksForPart: true},
	MailActivated:         {TrueWhile: whileAdmitted},
	MailInactivityWarning: {TrueWhile: whileActive},
	MailAccessEnding:      {AboutEndDate: true, TrueWhile: whileActive},
	MailEndDateChanged:    {TrueWhile: whileActive},
	MailInactive:          {TrueWhile: whileLockedOut},
	MailDeactivated:       {TrueWhile: whileLockedOut},
	MailAccessEnded:       {TrueWhile: whileLockedOut},
	MailConverted:         {TrueWhile: []State{Member, Deleted}},
	MailDeleted:           {TrueWhile: []State{Deleted}},
	MailNewSponsor:        {},
	MailConfirmAddress:    {Link: LinkProof, TrueWhile: whileActive},
	MailAddressChanged:    {Link: LinkNone},
	MailTerms:             {Link: LinkProof, TrueWhile: whileActive},
	MailTermsMissed:       {TrueWhile: whileLockedOut},
	MailOwnData:           {Link: LinkProof},
	MailLeft:              {TrueWhile: whileLockedOut},

	MailCopy: {Reader: ToCopy, Link: LinkNone, Items: ItemsOfPart, SpeaksForPart: true, TrueWhile: []State{Pending, Active, Member}},

	MailAccepted:        {Reader: ToMember},
	MailDeclined:        {Reader: ToMember, Items: ItemsLost},
	MailRejected:        {Reader: ToMember, Items: ItemsLost, GivesReason: true},
	MailExpired:         {Reader: ToMember, Items: ItemsLost, Bulk: true},
	MailGrantFailed:     {Reader: ToMember, Items: ItemsLost},
	MailUndeliverable:   {Reader: ToMember, GivesReason: true},
	MailUnanswered:      {Reader: ToMember, TrueWhile: whilePending},
	MailSponsorAssigned: {Reader: ToMember},
	MailGuestLeft:       {Reader: ToMember, TrueWhile: whileLockedOut},
	MailSponsorWarning:  {Reader: ToMember, TrueWhile: whileActive},
	MailReview:          {Reader: ToMember, Link: LinkReview, AboutEndDate: true, TrueWhile: whileActive},

	MailHelpDesk:        {Reader: ToHelpDesk, Bulk: true, TrueWhile: whilePending},
	MailHelpDeskDisable: {Reader: ToHelpDesk},
	MailHelpDeskEnable:  {Reader: ToHelpDesk},
	MailHelpDeskDelete:  {Reader: ToHelpDesk},
	MailHelpDeskConvert: {Reader: ToHelpDesk},
	MailHelpDeskDemote:  {Reader: ToHelpDesk},
	MailHelpDeskAddress: {Reader: ToHelpDesk},
}

// Traits returns the kind's row of the table.
func (k MailKind) Traits() MailTraits { return mailTraits[k] }

// MailKinds lists every kind.
func MailKinds() []MailKind { return slices.Sorted(maps.Keys(mailTraits)) }
