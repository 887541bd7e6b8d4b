package service

import (
	"context"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/guest/access"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/store"
)

// spacesRead is the name under which the store keeps when the members of the spaces were last read.
const spacesRead = "spaces"

// recordSpaces brings the history of access in line with the members of every space, as they were when OpenCloud was
// asked. A space that is not listed stays as it is.
func (r *round) recordSpaces(ctx context.Context, members []opencloud.SpaceMember, askedAt time.Time) error {
	bySpace, userIDs := map[string][]opencloud.SpaceMember{}, []string(nil)
	for _, m := range members {
		bySpace[m.DriveID], userIDs = append(bySpace[m.DriveID], m), append(userIDs, m.UserID)
	}
	guests, err := r.Store.GuestsAmong(ctx, userIDs...)
	if err != nil {
		return err
	}
	answeredAt := r.Act(system, "").At
	for driveID, members := range bySpace {
		history, err := r.Store.HistoryOf(ctx, store.Place{DriveID: driveID})
		if err != nil {
			return err
		}
		shown := map[access.Key]access.Change{}
		if members[0].Disabled {
			shown[access.Key{DriveID: driveID}] = access.Change{}
		}
		for _, m := range members {
			key := access.Key{InvitationID: guests[m.UserID], GroupID: m.GroupID, DriveID: driveID}
			if key != (access.Key{DriveID: driveID}) && (m.Expires.IsZero() || m.Expires.After(answeredAt)) {
				shown[key] = access.Change{RoleID: m.RoleID, ExpiresAt: m.Expires.Truncate(time.Millisecond), Name: guest.Line(m.Name)}
			}
		}
		for key := range history {
			if _, isShown := shown[key]; !isShown {
				shown[key] = access.Change{Ended: true}
			}
		}
		for key, change := range shown {
			change.Key, change.At, change.Source = key, answeredAt, access.FromReading
			if news := judgeReading(history[key], change, askedAt); !news.known {
				if err := r.recordReading(ctx, change, askedAt); err != nil {
					return err
				}
			}
		}
	}
	return r.Store.Cover(ctx, spacesRead, guest.Coverage{Until: askedAt})
}

// judgeReading compares what OpenCloud has shown with the history.
func judgeReading(timeline access.Timeline, change access.Change, askedAt time.Time) shareNews {
	_, overtaken := timeline.Next(askedAt)
	was, unended := timeline.Unended()
	held := unended && was.Holds(change.At)
	news := shareNews{by: system, known: overtaken}
	otherRole, otherEnd := change.RoleID != "" && change.RoleID != was.RoleID, !change.ExpiresAt.Truncate(time.Second).Equal(was.ExpiresAt.Truncate(time.Second))
	switch {
	case change.Ended && !unended:
		news.known = true
	case change.Ended:
		news.what, change.RoleID, change.Name = guest.EventShareRemoved, was.RoleID, was.Name
		if !held {
			news.what, change.At = guest.EventShareExpired, was.ExpiresAt
		}
	case !held:
		news.what = guest.EventShareCreated
	case was.RoleID != "" && (otherRole || otherEnd):
		news.what = guest.EventShareChanged
	case !otherRole && !otherEnd && change.Name == was.Name:
		news.known = true
	}
	news.change = change
	return news
}

func (r *round) recordReading(ctx context.Context, change access.Change, askedAt time.Time) error {
	if change.Ended && change.InvitationID != "" {
		if left, err := r.hasLeft(ctx, change.InvitationID); !left {
			return err
		}
	}
	return r.Store.Transact(ctx, func(tx *store.Tx) (err error) {
		var inv *guest.Invitation
		if change.InvitationID != "" {
			if inv, err = tx.Get(change.InvitationID); err != nil || inv.IsSharing(targetOf(change), "") || inv.Erased && !change.Ended {
				return err
			}
		}
		timeline, err := tx.Timeline(change.Key)
		news := judgeReading(timeline, change, askedAt)
		if err != nil || news.known {
			return err
		}
		// A grant follows its membership, with an event of its own.
		if news.inv = inv; inv == nil || !inv.State.IsGuest() || news.what != guest.EventShareExpired && inv.HasAppliedGrant(targetOf(change)) {
			news.what = ""
		}
		return r.recordNews(tx, news)
	})
}

// hasLeft reports whether it proves anything that a guest is not among a space's members. OpenCloud also leaves out a
// member whom its directory does not show.
func (r *round) hasLeft(ctx context.Context, invitationID string) (bool, error) {
	inv, err := r.Store.Get(ctx, invitationID)
	if err != nil {
		return false, err
	}
	if !hasGuestAccount(inv) {
		return inv.State == guest.Deleted && inv.Settled(), nil
	}
	if _, listed := r.accounts[inv.Account.UserID]; listed || r.complete {
		return listed, nil
	}
	_, found, err := r.Directory.Find(ctx, inv.Account.UserID)
	return found, r.tolerate(err)
}
