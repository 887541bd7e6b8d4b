package service

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/guest/access"
	"github.com/guestflow/guestflow/internal/store"
)

// HoldersQuery names a space or an item, and a time. Without one it is now.
type HoldersQuery struct {
	DriveID, ItemID string
	Within          bool // for a space, also the guests who had only a file or a folder in it
	At              string
}

// Holders is the guests who could open a place, and what that answer cannot know.
type Holders struct {
	At     time.Time
	Guests []resource.Holder
	Limits []guest.Sentence
}

// Holders answers an admin from the record alone, so they need no membership and OpenCloud no call.
func (s *Service) Holders(ctx context.Context, c Caller, q HoldersQuery) (Holders, error) {
	place, badPlace := placeOf(q)
	at, badTime := s.readMoment("at", q.At)
	now := s.Act(system, "").At
	switch err := cmp.Or(c.CheckAdmin(), badPlace, badTime); {
	case err != nil:
		return Holders{}, err
	case at.After(now.Add(time.Minute)): // a client's clock may be a little ahead
		return Holders{}, guest.Invalid.Refusal("futureMoment", "the time is in the future")
	case at.IsZero() || at.After(now):
		at = now
	}
	history, err := s.Store.HistoryOf(ctx, place)
	if err != nil {
		return Holders{}, err
	}
	answer, shares := Holders{At: at}, history.Shares(at)
	if answer.Limits, err = s.limitsOf(ctx, place, at, len(history) > 0, shares); err != nil {
		return Holders{}, err
	}
	if err := s.Store.AddGuestsTo(ctx, history, shares); err != nil {
		return Holders{}, err
	}
	answer.Guests, err = s.presentHolders(ctx, history.Holders(shares, at))
	return answer, err
}

// placeOf also takes an item's id alone, which begins with its drive's, and the id of a space's root folder.
func placeOf(q HoldersQuery) (store.Place, error) {
	driveOfItem, node, _ := strings.Cut(q.ItemID, "!")
	place := store.Place{DriveID: cmp.Or(q.DriveID, driveOfItem), ItemID: q.ItemID, Within: q.Within}
	driveID, driveNode, _ := strings.Cut(place.DriveID, "!")
	_, spaceID, _ := strings.Cut(driveID, "$")
	if place.DriveID = driveID; q.ItemID == driveID || node == spaceID && node != "" {
		place.ItemID = ""
	}
	switch {
	case driveID == "":
		return place, guest.Invalid.Refusal("placeMissing", "name the space with driveId")
	case driveNode != "" && driveNode != spaceID:
		return place, guest.Invalid.Refusal("driveIsItem", "driveId is the id of a file or a folder; give it as itemId")
	case q.ItemID != "" && driveOfItem != driveID:
		return place, guest.Invalid.Refusal("itemElsewhere", "the item is not in this drive: its id must begin with the drive's")
	case place.ItemID != "" && q.Within:
		return place, guest.Invalid.Refusal("withinItem", "what lies within a folder is not known; ask for what lies within its space")
	}
	return place, nil
}

func (s *Service) presentHolders(ctx context.Context, holders []access.Holder) ([]resource.Holder, error) {
	ids, out := make([]string, len(holders)), make([]resource.Holder, len(holders))
	for i, h := range holders {
		ids[i] = h.InvitationID
	}
	guests, err := s.Store.Summaries(ctx, ids)
	for i, h := range holders {
		g := guests[h.InvitationID]
		out[i] = resource.Holder{
			InvitationID: h.InvitationID, InvitedUserEmailAddress: string(g.Address), InvitedUserDisplayName: g.DisplayName, State: string(g.State),
			DriveID: h.DriveID, ItemID: h.ItemID, Name: h.Name, GroupID: h.GroupID, RoleID: h.RoleID,
			StartDateTime: h.At, StartedEarlier: h.Source == access.FromReading || h.Source == access.FromUpgrade, EndDateTime: h.End(),
		}
		if h.ByID != "" {
			out[i].GrantedBy = &resource.Identity{ID: h.ByID, DisplayName: cmp.Or(h.ByName, h.ByID)}
		}
	}
	slices.SortFunc(out, func(a, b resource.Holder) int {
		return cmp.Or(cmp.Compare(a.InvitedUserEmailAddress, b.InvitedUserEmailAddress), cmp.Compare(a.InvitationID, b.InvitationID),
			cmp.Compare(a.ItemID, b.ItemID), cmp.Compare(a.GroupID, b.GroupID))
	})
	return out, err
}

// limitsOf says what the history cannot know of a place at a time.
func (s *Service) limitsOf(ctx context.Context, place store.Place, at time.Time, onRecord bool, shares []access.Period) (limits []guest.Sentence, err error) {
	since, sinceErr := s.Store.AccessHistorySince(ctx)
	spans, err := s.Store.Coverage(ctx)
	events, lastRead, items := spans[guest.SourceNATS], spans[spacesRead].Until, place.ItemID != "" || place.Within
	announced := s.Rules.Uses(guest.SourceNATS) && !events.Since.After(at) && events.Until.After(at.Add(-time.Minute))
	add := func(applies bool, limit guest.Sentence) {
		if applies {
			limits = append(limits, limit)
		}
	}
	add(at.Before(since), guest.Say("beforeHistory",
		"access has been recorded only since the upgrade, about {Date}; for an earlier time, guests may be missing", guest.Stamp(since)))
	add(!onRecord, guest.Say("placeUnknown", "no share of this place with a guest or a group is on record; if you expect one, check the id"))
	add(!announced && lastRead.IsZero(), guest.Say("spacesUnread", "the members of the spaces have not been read yet, so changes in OpenCloud itself are missing"))
	add(!announced && !lastRead.IsZero(), guest.Say("spacesPolled",
		"a membership that was changed in OpenCloud itself counts from the next reading of the spaces, and a brief one may be missing; the last reading was on {Date}", guest.Stamp(lastRead)))
	add(items && !announced, guest.Say("filesUnknown",
		"for this time there are no events of OpenCloud's, so of files and folders only the shares that Guestflow made or removed are known"))
	add(items && announced, guest.Say("filesFromEvents",
		"a file or folder that was shared in OpenCloud itself before {Date} may be missing, and one with an end date is listed until OpenCloud has announced that end", guest.Stamp(events.Since)))
	add(place.ItemID != "", guest.Say("parentFolders",
		"a share of a folder above the item opens it too, and is not listed; nor is it known when the item was moved or in the trash"))
	var groups []string
	for _, share := range shares {
		if share.GroupID != "" && !slices.Contains(groups, share.GroupID) {
			groups = append(groups, share.GroupID)
		}
	}
	slices.Sort(groups)
	add(len(groups) > 0, guest.Say("groups",
		"these groups had access too, and a guest in one of them is listed only if Guestflow saw them join: {Groups}", strings.Join(groups, ", ")))
	add(true, guest.Say("directory", "an account that was disabled or enabled in the directory itself counts so from when Guestflow noticed it"))
	return limits, cmp.Or(sinceErr, err)
}

// Resource returns the answer's JSON form.
func (h Holders) Resource() resource.Holders {
	out := resource.Holders{At: h.At, Value: h.Guests}
	for _, limit := range h.Limits {
		out.Limits = append(out.Limits, resource.Problem{Code: limit.Code, Message: limit.Message})
	}
	return out
}

// Write exports the answer. Its limits follow the guests as rows of their own, as the file travels without the page.
func (h Holders) Write(format sheet.Format, w io.Writer) error {
	out := format.NewHolderWriter(w)
	for _, g := range h.Guests {
		row := sheet.Holder{
			At: h.At, Address: g.InvitedUserEmailAddress, Name: g.InvitedUserDisplayName, InvitationID: g.InvitationID, Shared: g.Name,
			DriveID: g.DriveID, ItemID: g.ItemID, GroupID: g.GroupID, RoleID: g.RoleID, From: g.StartDateTime, Until: g.EndDateTime,
		}
		if g.GrantedBy != nil {
			row.GrantedBy = g.GrantedBy.DisplayName
		}
		if g.StartedEarlier {
			row.Note = "the access began at an unknown time before"
		}
		if err := out.Write(row); err != nil {
			return err
		}
	}
	for _, limit := range h.Limits {
		if err := out.Write(sheet.Holder{At: h.At, Note: limit.Message}); err != nil {
			return err
		}
	}
	return out.Flush()
}

// SpacesOnRecord returns, for an admin, the spaces of which a guest or a group has been a member.
func (s *Service) SpacesOnRecord(ctx context.Context, c Caller) ([]store.Space, error) {
	if err := c.CheckAdmin(); err != nil {
		return nil, err
	}
	return s.Store.SpacesOnRecord(ctx)
}
