package store

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/guest/access"
)

func accessColumns(c *access.Change) columns {
	return columns{
		{"invitation_id", &c.InvitationID}, {"group_id", &c.GroupID}, {"drive_id", &c.DriveID}, {"item_id", &c.ItemID},
		{"at", (*millis)(&c.At)}, {"ended", &c.Ended}, {"source", &c.Source}, {"role_id", &c.RoleID},
		{"expires_at", (*millis)(&c.ExpiresAt)}, {"share_id", &c.ShareID}, {"name", &c.Name}, {"by_id", &c.ByID}, {"by_name", &c.ByName},
	}
}

// AddAccessChanges adds to the history of access. What follows from a change of an invitation is added when that is saved.
func (tx *Tx) AddAccessChanges(changes ...access.Change) error {
	for _, c := range changes {
		row, err := accessColumns(&c).frozen()
		if err == nil {
			insert := insertion("access_changes", row)
			_, err = tx.exec(insert.sql, insert.args...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// accessChanges adds the changes that match to a history.
func (tx *Tx) accessChanges(history access.History, where string, values ...string) error {
	var c access.Change
	row := accessColumns(&c)
	return tx.each(unprepared+"SELECT "+row.names()+" FROM access_changes WHERE "+where+" ORDER BY id + 0", storableArgs(values), func(rows *sql.Rows) error {
		err := rows.Scan(row.fields()...)
		history.Add(c)
		return err
	})
}

func storableArgs(values []string) []any {
	args := make([]any, len(values))
	for i, value := range values {
		args[i] = storable(value)
	}
	return args
}

// Timeline returns the changes of one key.
func (tx *Tx) Timeline(key access.Key) (access.Timeline, error) {
	history, byInvitation, byPlace := access.History{}, "invitation_id = ?", "item_id = ? AND group_id = ?"
	if key.InvitationID == "" {
		byInvitation = notByIndex(byInvitation)
	} else {
		byPlace = notByIndex(byPlace)
	}
	err := tx.accessChanges(history, "drive_id = ? AND "+byInvitation+" AND "+byPlace, key.DriveID, key.InvitationID, key.ItemID, key.GroupID)
	return history[key], err
}

// KeyOfShare finds a share by OpenCloud's id for it.
func (s *Store) KeyOfShare(ctx context.Context, shareID string) (key access.Key, found bool, err error) {
	history := access.History{}
	if shareID != "" {
		err = s.read(ctx).accessChanges(history, "share_id = ? AND share_id <> ''", shareID)
	}
	for key := range history {
		return key, true, err
	}
	return key, false, err
}

// HistoryOfGuest returns the changes of a guest's account, shares and groups.
func (s *Store) HistoryOfGuest(ctx context.Context, invitationID string) (access.History, error) {
	history := access.History{}
	return history, s.read(ctx).accessChanges(history, "invitation_id = ?", invitationID)
}

// Place is a space or an item in it.
type Place struct {
	DriveID, ItemID string
	Within          bool // every item in the space too
}

// HistoryOf returns the changes of the shares that open a place, which for an item include the space's memberships.
func (s *Store) HistoryOf(ctx context.Context, place Place) (access.History, error) {
	history := access.History{}
	if place.Within {
		return history, s.read(ctx).accessChanges(history, "drive_id = ?", place.DriveID)
	}
	return history, s.read(ctx).accessChanges(history, "drive_id = ? AND item_id IN ('', ?)", place.DriveID, place.ItemID)
}

// idsPerQuery bounds a list of ids in one statement.
const idsPerQuery = 500

// AddGuestsTo adds to a history the members of the groups that have these shares, and the accounts of all those guests.
func (s *Store) AddGuestsTo(ctx context.Context, history access.History, shares []access.Period) error {
	tx := s.read(ctx)
	var guests, groups []string
	for _, share := range shares {
		guests, groups = append(guests, share.InvitationID), append(groups, share.GroupID)
	}
	for ids := range slices.Chunk(distinct(groups), idsPerQuery) {
		if err := tx.accessChanges(history, "drive_id = '' AND item_id = '' AND group_id IN ("+placeholders(len(ids))+")", ids...); err != nil {
			return err
		}
	}
	for key := range history {
		if key.DriveID == "" {
			guests = append(guests, key.InvitationID)
		}
	}
	for ids := range slices.Chunk(distinct(guests), idsPerQuery) {
		if err := tx.accessChanges(history, "invitation_id IN ("+placeholders(len(ids))+") AND drive_id = '' AND "+notByIndex("item_id = '' AND group_id = ''"), ids...); err != nil {
			return err
		}
	}
	return nil
}

// distinct sorts ids, and drops repeats and the empty one.
func distinct(ids []string) []string {
	return slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(ids))), func(id string) bool { return id == "" })
}

// Summaries returns invitations by their ids.
func (s *Store) Summaries(ctx context.Context, ids []string) (map[string]Summary, error) {
	var row Summary
	found, selected := map[string]Summary{}, columns{{"id", &row.ID}, {"address", &row.Address}, {"display_name", &row.DisplayName}, {"state", &row.State}}
	for ids := range slices.Chunk(distinct(ids), idsPerQuery) {
		query := unprepared + "SELECT " + selected.names() + " FROM invitations WHERE id IN (" + placeholders(len(ids)) + ")"
		err := s.read(ctx).each(query, textArgs(ids), func(rows *sql.Rows) error {
			err := rows.Scan(selected.fields()...)
			found[row.ID] = row
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}

// GuestsAmong returns the invitations of those users who are guests, by user.
func (s *Store) GuestsAmong(ctx context.Context, userIDs ...string) (map[string]string, error) {
	guests := map[string]string{}
	for ids := range slices.Chunk(distinct(userIDs), idsPerQuery) {
		query := unprepared + "SELECT user_id, id FROM invitations WHERE user_id IN (" + placeholders(len(ids)) + ") AND " + notByIndex("linked AND "+stateIn(guest.GuestStates()))
		err := s.read(ctx).each(query, storableArgs(ids), func(rows *sql.Rows) error {
			var userID, id string
			err := rows.Scan(&userID, &id)
			guests[userID] = id
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return guests, nil
}

// AccessHistorySince returns when an upgrade began the history, or zero if it is as old as the record.
func (s *Store) AccessHistorySince(ctx context.Context) (since time.Time, err error) {
	err = s.read(ctx).each(`SELECT CAST(value AS BIGINT) FROM site WHERE name = 'accessHistorySince'`, nil,
		func(rows *sql.Rows) error { return rows.Scan((*millis)(&since)) })
	return since, err
}

// Space is a space of which a guest or a group has been a member, under its last known name.
type Space struct{ DriveID, Name string }

// SpacesOnRecord returns them by name.
func (s *Store) SpacesOnRecord(ctx context.Context) (spaces []Space, err error) {
	err = s.read(ctx).each(`
		SELECT drive_id, name FROM access_changes WHERE id IN (
			SELECT max(id) FROM access_changes WHERE drive_id > '' AND item_id = '' AND name <> '' GROUP BY drive_id
		) ORDER BY lower(name), drive_id`, nil, func(rows *sql.Rows) error {
		var space Space
		err := rows.Scan(&space.DriveID, &space.Name)
		spaces = append(spaces, space)
		return err
	})
	return spaces, err
}
