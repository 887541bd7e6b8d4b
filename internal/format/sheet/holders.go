package sheet

import (
	"io"
	"time"
)

// Holder is a guest who could open a space or an item at one time, or with only At and Note a remark on the whole list.
type Holder struct {
	At, From, Until                                time.Time
	Address, Name, Shared, RoleID, GrantedBy, Note string
	InvitationID, DriveID, ItemID, GroupID         string
}

const holderHeadings = "As of (UTC),Email,Name,Shared,Role ID,From (UTC),Until (UTC),Let in by,Note,Invitation ID,Drive ID,Item ID,Group ID"

// HolderWriter streams holders.
type HolderWriter struct{ output }

// NewHolderWriter returns a HolderWriter that has written nothing to w yet.
func (f Format) NewHolderWriter(w io.Writer) *HolderWriter {
	return &HolderWriter{newOutput(w, f, holderHeadings)}
}

// Write adds one row, always on one line.
func (w *HolderWriter) Write(h Holder) error {
	w.time(h.At)
	w.text(h.Address, h.Name, h.Shared, h.RoleID)
	w.time(h.From, h.Until)
	w.text(h.GrantedBy, h.Note, h.InvitationID, h.DriveID, h.ItemID, h.GroupID)
	return w.endRow()
}
