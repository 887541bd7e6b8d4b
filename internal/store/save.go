package store

import (
	"maps"
	"slices"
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
	for i := range inv.Inviters {
		p := &inv.Inviters[i]
		rows[rowKey{"inviters", p.ID}] = append(inviterColumns(p), owner, column{"position", i})
	}
	for i := range inv.Grants {
		g := &inv.Grants[i]
		rows[rowKey{"grants", g.ID}] = append(grantColumns(g), owner, column{"position", i}, column{"open", g.Open()})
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

func (tx *Tx) save(t tracked) error {
	inv := t.inv
	erased := inv.EraseIfDue()
	after, err := snapshotOf(inv)
	if err != nil {
		return err
	}
	// The invitation's own row comes first, as the others refer to it.
	own := rowKey{"invitations", inv.ID}
	if err := tx.write(own.table, inv.ID, t.before[own], after[own]); err != nil {
		return err
	}
	all := maps.Clone(after)
	maps.Copy(all, t.before)
	delete(all, own)
	for key := range all {
		if err := tx.write(key.table, inv.ID, t.before[key], after[key]); err != nil {
			return err
		}
	}
	for i := range inv.NewEvents {
		row, err := append(eventColumns(&inv.NewEvents[i]), column{"invitation_id", inv.ID}).frozen()
		if err == nil {
			err = tx.insert("events", row)
		}
		if err != nil {
			return err
		}
	}
	if inv.Wake != "" {
		if err := tx.wake(inv.ID, inv.Wake, inv.NewEvents[0].At); err != nil {
			return err
		}
	}
	wrote := len(inv.NewEvents) > 0
	inv.NewEvents, inv.Wake = nil, ""
	if erased || (inv.Erased && wrote) {
		return tx.eraseTrail(inv.ID)
	}
	return nil
}

// write turns one row from what it was into what it is, touching only the columns that differ.
func (tx *Tx) write(table, invitationID string, before, after columns) error {
	if before == nil {
		return tx.insert(table, after)
	}
	where, key := " WHERE "+before[0].name+" = ?", []any{before[0].field}
	if table != "invitations" {
		where, key = where+" AND invitation_id = ?", append(key, invitationID)
	}
	if after == nil {
		_, err := tx.exec("DELETE FROM "+table+where, key...)
		return err
	}
	var (
		sets   []string
		values []any
	)
	for i, c := range after {
		if c != before[i] {
			sets, values = append(sets, c.name+" = ?"), append(values, c.field)
		}
	}
	if len(sets) == 0 {
		return nil
	}
	_, err := tx.exec("UPDATE "+table+" SET "+strings.Join(sets, ", ")+where, slices.Concat(values, key)...)
	return err
}

func (tx *Tx) insert(table string, row columns) error {
	_, err := tx.exec("INSERT INTO "+table+" ("+row.names()+") VALUES ("+placeholders(len(row))+")", row.fields()...)
	return err
}

// eraseTrail blanks the free text of an audit trail, and the records that were merged into the invitation.
// What happened, when, and which member or system did it stays.
func (tx *Tx) eraseTrail(id string) error {
	const family = "(SELECT id FROM invitations WHERE id = ? UNION ALL SELECT id FROM invitations WHERE merged_into = ? AND merged_into <> '')"
	for _, statement := range []string{
		`UPDATE events SET detail = '', why = '' WHERE invitation_id IN ` + family,
		`UPDATE inviters SET message = '' WHERE invitation_id IN ` + family,
		`UPDATE invitations SET address = '', display_name = '', search = '', message = '', cc_name = '', cc_mail = '',
			undeliverable = '', redirect_url = '', last_sign_in = 0, erase = TRUE, erased = TRUE WHERE id IN ` + family,
	} {
		if _, err := tx.exec(statement, id, id); err != nil {
			return err
		}
	}
	return nil
}
