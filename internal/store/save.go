package store

import (
	"slices"
	"strconv"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
)

// rowKey names one row of an invitation. The first column of each row holds its key.
type rowKey struct {
	table string
	id    string
}

// snapshot is an invitation as rows. Comparing two tells what to write.
type snapshot map[rowKey]columns

func snapshotOf(inv *guest.Invitation) (snapshot, error) {
	rows := snapshot{{"invitations", inv.ID}: append(invitationColumns(inv), derivedColumns(inv)...)}
	owner := column{"invitation_id", inv.ID}
	for i := range inv.Parts {
		rows[rowKey{"parts", strconv.Itoa(i)}] = slices.Concat(columns{{"position", i}, owner}, partColumns(&inv.Parts[i]))
	}
	for i := range inv.Failures {
		f := &inv.Failures[i]
		rows[rowKey{"failures", string(f.Step)}] = append(failureColumns(f), owner)
	}
	for i := range inv.Grants {
		g := &inv.Grants[i]
		rows[rowKey{"grants", g.ID}] = append(grantColumns(g), owner, column{"position", i}, column{"open", g.Open()}, column{"actor_id", g.Actor()})
	}
	for i := range inv.Messages {
		m := &inv.Messages[i]
		rows[rowKey{"messages", m.ID}] = append(messageColumns(m), owner)
	}
	for key, row := range rows {
		var err error
		if rows[key], err = row.frozen(); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

// statement is one write.
type statement struct {
	sql  string
	args []any
}

// eventsPerInsert bounds the rows of one INSERT.
const eventsPerInsert = 12

func (tx *Tx) save(t tracked) error {
	inv := t.inv
	address := inv.Address
	if err := tx.AddAccessChanges(inv.AccessChanges(t.loaded)...); err != nil {
		return err
	}
	erased := inv.EraseIfDue()
	after, err := snapshotOf(inv)
	if err != nil {
		return err
	}
	writes := changes(inv.ID, t.before, after)
	events := make([]columns, len(inv.NewEvents))
	for i := range events {
		if events[i], err = append(eventColumns(&inv.NewEvents[i]), column{"invitation_id", inv.ID}).frozen(); err != nil {
			return err
		}
	}
	for rows := range slices.Chunk(events, eventsPerInsert) {
		writes = append(writes, insertion("events", rows...))
	}
	if inv.Wake != "" {
		writes = append(writes, tx.wake(inv.ID, inv.Wake, inv.WakeAt))
	}
	for _, w := range writes {
		if _, err := tx.exec(w.sql, w.args...); err != nil {
			return err
		}
	}
	if erased || (inv.Erased && len(events) > 0) {
		return tx.eraseTrail(inv.ID, address)
	}
	return nil
}

// changes returns the writes that turn one snapshot into the other. The invitation's own row comes first, as the
// others refer to it.
func changes(invitationID string, before, after snapshot) []statement {
	own := rowKey{"invitations", invitationID}
	var children []statement
	for key, row := range after {
		if key != own {
			children = append(children, change(key.table, invitationID, before[key], row)...)
		}
	}
	for key, row := range before {
		if after[key] == nil {
			children = append(children, change(key.table, invitationID, row, nil)...)
		}
	}
	return append(change(own.table, invitationID, before[own], after[own]), children...)
}

// change returns the write, if any, that turns one row from what it was into what it is. It touches only the columns
// that differ, so that it leaves the other indexes alone.
func change(table, invitationID string, before, after columns) []statement {
	if before == nil {
		return []statement{insertion(table, after)}
	}
	where, key := " WHERE "+before[0].name+" = ?", []any{before[0].field}
	if table != "invitations" {
		where, key = where+" AND invitation_id = ?", append(key, invitationID)
	}
	if after == nil {
		return []statement{{"DELETE FROM " + table + where, key}}
	}
	var (
		sets   []string
		values []any
	)
	for i, c := range after {
		if c.field != before[i].field {
			sets, values = append(sets, c.name+" = ?"), append(values, c.field)
		}
	}
	if len(sets) == 0 {
		return nil
	}
	return []statement{{"UPDATE " + table + " SET " + strings.Join(sets, ", ") + where, append(values, key...)}}
}

func insertion(table string, rows ...columns) statement {
	values := "(" + placeholders(len(rows[0])) + ")"
	s := statement{sql: "INSERT INTO " + table + " (" + rows[0].names() + ") VALUES " + values + strings.Repeat(", "+values, len(rows)-1)}
	for _, row := range rows {
		s.args = append(s.args, row.fields()...)
	}
	return s
}
