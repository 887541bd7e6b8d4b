package service

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/guest/access"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/store"
)

const (
	// echoWithin is how long after OpenCloud has announced a change of Guestflow's own that change is recorded.
	echoWithin = time.Minute
	// freshFor is how long the present members of a space say what an event about one of them has left out.
	freshFor = 5 * time.Minute
)

// eventBatch records OpenCloud's events. It asks OpenCloud for what they leave out once at most, and does without it if
// there is no answer.
type eventBatch struct {
	*Service
	events []opencloud.AccessEvent // those still to come

	actors         map[string]guest.Actor
	roles          opencloud.ItemRoles
	members        []opencloud.SpaceMember
	membersAskedAt time.Time
}

// ObserveEvents records in the audit trail and the history of access what OpenCloud has announced. It may be given the
// same events again.
func (s *Service) ObserveEvents(ctx context.Context, events ...opencloud.AccessEvent) error {
	b := &eventBatch{Service: s, actors: map[string]guest.Actor{}}
	for i, e := range events {
		if e.At = e.At.Truncate(time.Millisecond); e.At.After(s.Now()) {
			e.At = s.Act(system, "").At
		}
		b.events = events[i+1:]
		if err := b.observe(ctx, e); err != nil {
			return err
		}
	}
	return nil
}

func (b *eventBatch) observe(ctx context.Context, e opencloud.AccessEvent) error {
	guests, err := b.Store.GuestsAmong(ctx, e.UserID)
	if err != nil {
		return err
	}
	change := access.Change{At: e.At, Source: access.FromEvents, ShareID: e.ShareID, Name: guest.Line(e.Name), Key: access.Key{
		InvitationID: guests[e.UserID], GroupID: e.GroupID, DriveID: e.Resource.DriveID, ItemID: e.Resource.ItemID,
	}}
	switch e.What {
	case opencloud.AccountEnabled, opencloud.AccountClosed:
		return b.observeAccount(ctx, e, change.InvitationID)
	case opencloud.SpaceClosed, opencloud.SpaceEnabled:
		change.Ended = e.What == opencloud.SpaceEnabled
		return b.add(ctx, change)
	case opencloud.GroupJoined, opencloud.GroupLeft:
		if change.InvitationID == "" {
			return nil
		}
		by := b.actor(ctx, e.ActorID, change.InvitationID)
		change.Ended, change.ByID, change.ByName = e.What == opencloud.GroupLeft, by.ID, by.Name
		return b.add(ctx, change)
	}
	if change.Ended = e.What == opencloud.ShareRemoved || e.What == opencloud.ShareExpired; change.Ended {
		key, known, err := b.Store.KeyOfShare(ctx, e.ShareID)
		if err != nil {
			return err
		}
		if known {
			change.Key = key
		}
	}
	switch {
	case change.DriveID == "":
		return nil
	case change.InvitationID != "":
		return b.observeShare(ctx, e, change)
	case change.GroupID != "":
		change.RoleID = b.roleWith(ctx, e.Rights)
		return b.add(ctx, change)
	}
	return nil
}

// add records a change that is in no guest's trail.
func (b *eventBatch) add(ctx context.Context, change access.Change) error {
	return b.Store.Transact(ctx, func(tx *store.Tx) error {
		timeline, err := tx.Timeline(change.Key)
		if err != nil || isRepeat(timeline, change) {
			return err
		}
		return tx.AddAccessChanges(change)
	})
}

func isRepeat(timeline access.Timeline, change access.Change) bool {
	return slices.ContainsFunc(timeline, func(c access.Change) bool { return c.At.Equal(change.At) && c.Ended == change.Ended })
}

// observeAccount does at once what the next round would.
func (b *eventBatch) observeAccount(ctx context.Context, e opencloud.AccessEvent, invitationID string) error {
	if invitationID == "" {
		return nil
	}
	inv, err := b.Store.Get(ctx, invitationID)
	if err == nil && inv.Account.Task == guest.NoTask && inv.Account.Disabled != (e.What == opencloud.AccountClosed) {
		_, _ = b.Observe(ctx, b.actor(ctx, e.ActorID, inv.ID), inv) // if it fails, the round still does
	}
	return err
}

func (b *eventBatch) observeShare(ctx context.Context, e opencloud.AccessEvent, change access.Change) error {
	var news shareNews
	// Most events are the echo of Guestflow's own work, and a first look spares OpenCloud the calls about those.
	err := b.Store.Transact(ctx, func(tx *store.Tx) (err error) {
		if news, err = judgeEvent(tx, e, change); err != nil || news.what != "" {
			return err
		}
		return b.recordNews(tx, news)
	})
	if err != nil || news.what == "" {
		return err
	}
	by := b.actor(ctx, e.ActorID, change.InvitationID)
	change.RoleID, change.ByID, change.ByName = b.roleWith(ctx, e.Rights), by.ID, by.Name
	member, isMember := b.memberAfter(ctx, e)
	if isMember {
		change.RoleID, change.ExpiresAt, change.Name = member.RoleID, member.Expires.Truncate(time.Millisecond), guest.Line(member.Name)
	}
	return b.Store.Transact(ctx, func(tx *store.Tx) error {
		news, err := judgeEvent(tx, e, change)
		if err != nil {
			return err
		}
		news.by = by
		if err := b.recordNews(tx, news); err != nil || !isMember {
			return err
		}
		news.inv.ObserveMembership(b.Act(system, ""), change.DriveID, &guest.Permission{RoleID: member.RoleID, ExpiresAt: member.Expires}, b.membersAskedAt)
		return nil
	})
}

// shareNews is what is to be recorded about a guest's share.
type shareNews struct {
	inv    *guest.Invitation
	change access.Change
	known  bool            // the history has it already
	what   guest.EventType // empty if the trail has it already
	by     guest.Actor
}

// judgeEvent compares an event with what was known at its time.
func judgeEvent(tx *store.Tx, e opencloud.AccessEvent, change access.Change) (shareNews, error) {
	inv, err := tx.Get(change.InvitationID)
	if err != nil {
		return shareNews{}, err
	}
	timeline, err := tx.Timeline(change.Key)
	if err != nil {
		return shareNews{}, err
	}
	news, past := shareNews{inv: inv, known: inv.Erased || isRepeat(timeline, change)}, timeline.Before(change.At)
	was, unended := past.Unended()
	held := unended && was.Holds(change.At)
	switch e.What {
	case opencloud.ShareCreated:
		// If OpenCloud's clock is ahead, Guestflow's own share is announced after it was recorded. A membership has no id.
		same := change.ShareID != "" && was.ShareID == change.ShareID || change.ItemID == "" && inv.HasAppliedGrant(targetOf(change))
		news.what, news.known = guest.EventShareCreated, news.known || held && same
	case opencloud.ShareChanged:
		news.what, change.ByID, change.ByName = guest.EventShareChanged, "", ""
		if !held { // it was made at some time before
			change.Source = access.FromReading
		} else if change.ItemID != "" && !e.EndChanged {
			change.ExpiresAt = was.ExpiresAt
		}
	case opencloud.ShareRemoved:
		news.what = guest.EventShareRemoved
	case opencloud.ShareExpired:
		news.what = guest.EventShareExpired
	}
	if change.Ended {
		news.known = news.known || !unended && len(past) > 0
		change.RoleID = was.RoleID
	}
	change.Name = cmp.Or(change.Name, was.Name)
	next, later := timeline.Next(change.At)
	recorded := later && next.Source == access.FromRecord && next.At.Sub(change.At) < echoWithin && next.Ended == change.Ended &&
		(next.Ended || next.ByID == e.ActorID)
	echo := e.What != opencloud.ShareExpired && (recorded || inv.IsSharing(targetOf(change), e.ActorID))
	switch {
	case echo && e.What == opencloud.ShareChanged: // Guestflow's own record of it has the terms, which the event lacks
		news.known = true
	case echo && e.What == opencloud.ShareCreated:
		change.ByID = e.ActorID
	}
	if news.change = change; news.known || echo || !inv.State.IsGuest() {
		news.what = ""
	}
	return news, nil
}

func targetOf(c access.Change) guest.Target {
	return guest.Target{DriveID: c.DriveID, ItemID: c.ItemID, RoleID: c.RoleID}
}

// recordNews saves the news, and has the guest's grants follow a removal.
func (s *Service) recordNews(tx *store.Tx, news shareNews) error {
	inv, change := news.inv, news.change
	if news.what != "" {
		inv.RecordShareEvent(news.by, change.At, news.what, targetOf(change), change.Name)
	}
	switch {
	case !change.Ended || change.Source != access.FromEvents:
	case change.ItemID == "":
		inv.ObserveMembership(s.Act(system, ""), change.DriveID, nil, change.At)
	case change.ShareID != "":
		inv.ObserveUnshared(s.Act(system, ""), change.ShareID)
	}
	if news.known {
		return nil
	}
	return tx.AddAccessChanges(change)
}

// actor names who did something to a guest's access. A guest is named by their invitation alone, so that erasing them
// leaves nothing in another's trail.
func (b *eventBatch) actor(ctx context.Context, userID, aboutInvitation string) guest.Actor {
	actor, known := b.actors[userID]
	if !known {
		switch guests, err := b.Store.GuestsAmong(ctx, userID); {
		case userID == "" || err != nil:
			actor = system
		case guests[userID] != "":
			actor = guest.Actor{Kind: guest.ByGuest, ID: guests[userID]}
		default:
			user, _, _ := b.Directory.Find(ctx, userID)
			actor = guest.Actor{Kind: guest.ByUser, ID: userID, Name: user.Label()}
		}
		b.actors[userID] = actor
	}
	if actor.ID == aboutInvitation {
		actor.ID = ""
	}
	return actor
}

func (b *eventBatch) roleWith(ctx context.Context, rights []string) string {
	if b.roles == nil && len(rights) > 0 {
		b.roles, _ = b.Directory.ItemRoles(ctx)
	}
	return b.roles.RoleWith(rights)
}

// memberAfter returns the membership that an event has left, as no event about a space names a role.
func (b *eventBatch) memberAfter(ctx context.Context, e opencloud.AccessEvent) (opencloud.SpaceMember, bool) {
	overtaken := slices.ContainsFunc(b.events, func(later opencloud.AccessEvent) bool {
		return later.UserID == e.UserID && later.Resource == e.Resource
	})
	if e.Resource.ItemID != "" || e.What != opencloud.ShareCreated && e.What != opencloud.ShareChanged || overtaken || b.Now().Sub(e.At) > freshFor {
		return opencloud.SpaceMember{}, false
	}
	if b.membersAskedAt.IsZero() {
		b.membersAskedAt = b.Act(system, "").At
		b.members, _ = b.Directory.SpaceMembers(ctx)
	}
	for _, m := range b.members {
		if m.DriveID == e.Resource.DriveID && m.UserID == e.UserID {
			return m, true
		}
	}
	return opencloud.SpaceMember{}, false
}
