package guest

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

// MailKinds lists every kind.
func MailKinds() []MailKind {
	return []MailKind{
		MailInvitation, MailReminder, MailCancelled, MailWelcome, MailShared, MailUnshared,
		MailInactivityWarning, MailInactive, MailDeactivated, MailActivated, MailConverted, MailDeleted,
		MailNewSponsor, MailCopy, MailAccepted, MailDeclined, MailRejected, MailExpired, MailUndeliverable,
		MailGrantFailed, MailSponsorWarning, MailSponsorAssigned, MailHelpDesk,
		MailFreshLink, MailSetUp, MailAccessEnding, MailAccessEnded, MailConfirmAddress, MailAddressChanged, MailUnanswered,
		MailReview, MailHelpDeskDisable, MailHelpDeskEnable, MailHelpDeskDelete, MailHelpDeskConvert, MailHelpDeskDemote,
		MailHelpDeskAddress,
	}
}
