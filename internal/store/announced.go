package store

import (
	"context"
	"database/sql"

	"github.com/guestflow/guestflow/internal/guest"
)

// AnnouncedShare is a file or a folder that OpenCloud's events have announced as shared with a guest.
type AnnouncedShare struct {
	ID, DriveID, ItemID, Name, SharerID string
}

// AnnounceShare keeps a share, if the user is a guest.
func (s *Store) AnnounceShare(ctx context.Context, userID string, share AnnouncedShare) error {
	guests, err := s.read(ctx).ids(`SELECT id FROM invitations WHERE user_id = ? AND user_id <> '' AND `+notByIndex(stateIn(guest.GuestStates())), storable(userID))
	if err != nil || len(guests) == 0 {
		return err
	}
	_, err = s.exec(ctx, `
		INSERT INTO announced_shares (share_id, invitation_id, drive_id, item_id, name, sharer_id) VALUES (?, ?, ?, ?, ?, ?)
		ON CONFLICT (share_id) DO NOTHING`,
		storable(share.ID), guests[0], storable(share.DriveID), storable(share.ItemID), storable(share.Name), storable(share.SharerID))
	return err
}

// EndAnnouncedShare forgets a share, and returns the invitations that have a grant for it.
func (s *Store) EndAnnouncedShare(ctx context.Context, shareID string) (invitationIDs []string, err error) {
	shareID = storable(shareID)
	known, err := s.exists(ctx, `SELECT 1 FROM announced_shares WHERE share_id = ?`, shareID)
	if known { // most are not, and need no write
		_, err = s.exec(ctx, `DELETE FROM announced_shares WHERE share_id = ?`, shareID)
	}
	if err != nil || shareID == "" {
		return nil, err
	}
	return s.read(ctx).ids(`SELECT DISTINCT invitation_id FROM grants WHERE permission_id = ?`, shareID)
}

// AnnouncedShares returns a guest's shares by name.
func (s *Store) AnnouncedShares(ctx context.Context, invitationID string) (shares []AnnouncedShare, err error) {
	err = s.read(ctx).each(`SELECT share_id, drive_id, item_id, name, sharer_id FROM announced_shares WHERE invitation_id = ? ORDER BY name, share_id`,
		[]any{invitationID}, func(rows *sql.Rows) error {
			var a AnnouncedShare
			err := rows.Scan(&a.ID, &a.DriveID, &a.ItemID, &a.Name, &a.SharerID)
			shares = append(shares, a)
			return err
		})
	return shares, err
}

// WithUnappliedGrantOn returns the invitations that have a pending or a failed grant on an item.
func (s *Store) WithUnappliedGrantOn(ctx context.Context, driveID, itemID string) ([]*guest.Invitation, error) {
	tx := s.read(ctx)
	ids, err := tx.ids(`SELECT DISTINCT invitation_id FROM grants WHERE drive_id = ? AND item_id = ? AND state IN ('pending', 'failed') ORDER BY invitation_id`,
		storable(driveID), storable(itemID))
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	return tx.load(ids...)
}
