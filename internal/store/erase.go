package store

import "github.com/guestflow/guestflow/internal/guest"

// eraseTrail blanks the free text of an audit trail, and the records that were merged into the invitation.
// What happened, when, and which member or system did it stays, and so does the erasure's own reason.
func (tx *Tx) eraseTrail(id string, address guest.Address) error {
	tx.erased = true
	// Format versions 1 and 2 wrote an alias's address into its guest's trail, where a split left it.
	_, err := tx.exec(`UPDATE events SET detail = replace(detail, ?, ' ') WHERE type IN ('merged', 'split') AND invitation_id IN (
		SELECT substr(detail, 6) FROM events WHERE invitation_id = ? AND type = 'merged' AND detail LIKE 'into %')`, " for "+string(address)+" ", id)
	if err != nil {
		return err
	}
	const family = "(SELECT id FROM invitations WHERE id = ? UNION ALL SELECT id FROM invitations WHERE merged_into = ? AND merged_into <> '')"
	for _, statement := range []string{
		`UPDATE events SET detail = '', why = '' WHERE type <> 'erased' AND invitation_id IN ` + family,
		`UPDATE access_changes SET name = '', share_id = '' WHERE invitation_id IN ` + family,
		`DELETE FROM failures WHERE invitation_id IN ` + family,
		`UPDATE invitations SET address = '', display_name = '', given_name = '', surname = '', search = '',
			last_sign_in = 0, erase = TRUE, erased = TRUE WHERE id IN ` + family,
	} {
		if _, err := tx.exec(statement, id, id); err != nil {
			return err
		}
	}
	return nil
}
