package resource

import "time"

// ReadRequest holds what someone typed or pasted.
type ReadRequest struct {
	Text               string    `json:"text"`
	AccessEndsDateTime time.Time `json:"accessEndsDateTime,omitzero"`
}

// Reading is how the server understands it.
type Reading struct {
	Value              []ReadEntry `json:"value"`
	AccessEndsDateTime time.Time   `json:"accessEndsDateTime,omitzero"`
	Notes              []Note      `json:"@guestflow.notes,omitempty"`
}

// ReadEntry is one entry of a list. It has either an address or a message that says why it is none.
type ReadEntry struct {
	Text    string `json:"text"` // as an invite takes it, with the name
	Address string `json:"address,omitempty"`
	Name    string `json:"name,omitempty"`
	Message string `json:"message,omitempty"`
}
