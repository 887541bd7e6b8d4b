package resource

// FeedEvent is an entry of the audit trail of the whole site.
type FeedEvent struct {
	Event
	InvitationID string `json:"invitationId"`
	// Cursor asks for the events after this one.
	Cursor string `json:"cursor,omitempty"`
}

// WithIDsOnly returns the event without names and free text.
func (e FeedEvent) WithIDsOnly() FeedEvent {
	return FeedEvent{InvitationID: e.InvitationID, Event: Event{
		ID: e.ID, DateTime: e.DateTime, Type: e.Type, Actor: Actor{Type: e.Actor.Type, ID: e.Actor.ID},
		DriveID: e.DriveID, ItemID: e.ItemID, RoleID: e.RoleID,
	}}
}

// Feed is one page of events. It has a NextLink if there are more now, and else a DeltaLink to ask later.
type Feed struct {
	NextLink  string      `json:"@odata.nextLink,omitempty"`
	DeltaLink string      `json:"@odata.deltaLink,omitempty"`
	Value     []FeedEvent `json:"value"`
}
