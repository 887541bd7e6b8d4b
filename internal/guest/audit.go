package guest

import "time"

// ActorKind says how a change came in.
type ActorKind string

// The kinds of actor.
const (
	ByUser     ActorKind = "user"     // an OpenCloud user
	ByOperator ActorKind = "operator" // the command line on the server itself
	ByIdM      ActorKind = "idm"
	ByGuest    ActorKind = "guest"
	BySignal   ActorKind = "temporal" // a signal or cancellation sent straight to Temporal
	ByWorkflow ActorKind = "workflow" // the invitation's own workflow
	BySystem   ActorKind = "system"   // background work outside that workflow
)

// Actor is who made a change.
type Actor struct {
	Kind ActorKind
	ID   string
	Name string
}

// Act is the circumstances of a change: who, when, why, and under which rules.
type Act struct {
	By     Actor
	At     time.Time
	Reason string
	Rules  Rules
}

// EventType names an entry of the audit trail. Those that come from outside are also the workflow's signals.
type EventType string

// What can happen to an invitation.
const (
	EventInvited        EventType = "invited"
	EventJoined         EventType = "joined"
	EventResent         EventType = "resent"
	EventRedeemed       EventType = "redeemed"
	EventAccepted       EventType = "accepted"
	EventDeclined       EventType = "declined"
	EventRejected       EventType = "rejected"
	EventExpired        EventType = "expired"
	EventWarned         EventType = "warned"
	EventExpiryHeld     EventType = "expiryHeld"
	EventInactive       EventType = "inactive"
	EventDeactivated    EventType = "deactivated"
	EventActivated      EventType = "activated"
	EventConverted      EventType = "converted"
	EventDeleted        EventType = "deleted"
	EventErased         EventType = "erased"
	EventMerged         EventType = "merged"
	EventWithdrawn      EventType = "withdrawn"
	EventSponsorChanged EventType = "sponsorChanged"
	EventGrantApplied   EventType = "grantApplied"
	EventGrantFailed    EventType = "grantFailed"
	EventGrantRetried   EventType = "grantRetried"
	EventGrantRevoked   EventType = "grantRevoked"
	EventAccountChanged EventType = "accountChanged"
	EventAccountNoticed EventType = "accountNoticed"
	EventAccountStuck   EventType = "accountStuck"
	EventConfirmed      EventType = "confirmed"
	EventMailSent       EventType = "mailSent"
	EventMailFailed     EventType = "mailFailed"
	EventIdMTold        EventType = "idmTold"
	EventIdMFailed      EventType = "idmFailed"
	EventSignalRefused  EventType = "signalRefused"

	EventAccountUndecided EventType = "accountUndecided"
	EventAccountMissing   EventType = "accountMissing"
	EventRoleChanged      EventType = "roleChanged"
	EventMadeGuest        EventType = "madeGuest"
	EventAdopted          EventType = "adopted"
	EventSplit            EventType = "split"
	EventExtended         EventType = "extended"
	EventAccessEnded      EventType = "accessEnded"
	EventReviewAsked      EventType = "reviewAsked"
	EventSponsorGone      EventType = "sponsorGone"
	EventUnanswered       EventType = "unanswered"
	EventSetUpOffered     EventType = "setUpOffered"
	EventLinkRenewed      EventType = "linkRenewed"
	EventAddressRequested EventType = "addressRequested"
	EventShareCreated     EventType = "shareCreated" // these four happened in OpenCloud itself
	EventShareChanged     EventType = "shareChanged"
	EventShareRemoved     EventType = "shareRemoved"
	EventShareExpired     EventType = "shareExpired"
	EventAddressChanged   EventType = "addressChanged"
	EventGrantChanged     EventType = "grantChanged"
	EventGrantTakenOver   EventType = "grantTakenOver"

	EventTermsAsked    EventType = "termsAsked"
	EventTermsAccepted EventType = "termsAccepted"
	EventLeft          EventType = "left"

	EventSignInChanged     EventType = "signInChanged"
	EventPasswordRequested EventType = "passwordRequested"
)

const (
	// Changed is the signal for any change that has no signal of its own.
	Changed EventType = "changed"
	// Cancelled stands for the cancellation of the workflow, which is handled like a signal.
	Cancelled EventType = "cancelled"
)

// Event is one entry of the audit trail.
type Event struct {
	ID     int64
	At     time.Time
	Type   EventType
	By     Actor
	Detail string
	Reason string
	// An event about a share has the ids of its drive, item and role.
	DriveID, ItemID, RoleID string
}

// audit adds to the audit trail. The first change that the workflow did not make itself wakes it.
func (inv *Invitation) audit(act Act, what EventType, detail string) {
	inv.NewEvents = append(inv.NewEvents, Event{At: act.At, Type: what, By: act.By, Detail: detail, Reason: act.Reason})
	inv.ModifiedAt = act.At
	inv.wake(act, what)
}

// auditShare is audit for an event about a share.
func (inv *Invitation) auditShare(act Act, what EventType, target Target, detail string) {
	inv.audit(act, what, detail)
	e := &inv.NewEvents[len(inv.NewEvents)-1]
	e.DriveID, e.ItemID, e.RoleID = target.DriveID, target.ItemID, target.RoleID
}

func (inv *Invitation) wake(act Act, what EventType) {
	if inv.Wake == "" && act.By.Kind != ByWorkflow && act.By.Kind != BySignal {
		inv.Wake, inv.WakeAt = what, act.At
	}
}

// RecordRefusedSignal records a signal that had no effect, as its sender gets no answer.
func (inv *Invitation) RecordRefusedSignal(act Act, signal EventType, refusal error) {
	if !inv.Erased {
		inv.audit(act, EventSignalRefused, string(signal)+": "+refusal.Error())
	}
}
