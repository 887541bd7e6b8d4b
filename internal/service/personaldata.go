package service

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

var errNoDataLink = guest.Forbidden.Refusal("noDataLink", "this needs a fresh link from the guest's mailbox")

// PersonalData gives an admin all that is held about an address. For one that is unknown, that is an answer too.
func (s *Service) PersonalData(ctx context.Context, c Caller, text string) (resource.PersonalData, error) {
	address, _, err := guest.ParseAddress(text)
	if err = cmp.Or(c.CheckAdmin(), err); err != nil {
		return resource.PersonalData{}, err
	}
	return s.personalData(ctx, address, false)
}

// AskForOwnData mails the guest the link that OwnData and Leave need.
func (s *Service) AskForOwnData(ctx context.Context, link Link) (guest.Outcome, error) {
	return s.answer(ctx, link, func(_ *store.Tx, inv *guest.Invitation, act guest.Act) error {
		inv.MailDataLink(act)
		return nil
	})
}

// OwnData is PersonalData for the holder of that link, without what is others' to know.
func (s *Service) OwnData(ctx context.Context, link Link) (resource.PersonalData, error) {
	inv, err := s.invitationOf(ctx, link)
	if err != nil {
		return resource.PersonalData{}, err
	}
	if !s.Links.OpensOwnData(inv, link.Proof, s.Now()) {
		return resource.PersonalData{}, errNoDataLink
	}
	return s.personalData(ctx, inv.Address, true)
}

// Leave gives up the access of that link's holder.
func (s *Service) Leave(ctx context.Context, link Link) (guest.Outcome, error) {
	return s.answer(ctx, link, func(_ *store.Tx, inv *guest.Invitation, act guest.Act) error {
		if !s.Links.OpensOwnData(inv, link.Proof, act.At) {
			return errNoDataLink
		}
		return inv.Leave(act)
	})
}

func (s *Service) personalData(ctx context.Context, address guest.Address, forGuest bool) (resource.PersonalData, error) {
	data := resource.PersonalData{
		Address: string(address), CreatedDateTime: s.Act(system, "").At,
		Records: []resource.PersonalRecord{}, Mentions: []resource.Mention{}, OutOfReach: []resource.Note{},
	}
	invitations, err := s.Store.EverAddressed(ctx, address)
	if err != nil {
		return data, err
	}
	if forGuest { // an address that a guest has moved from may be another person's by now
		invitations = slices.DeleteFunc(invitations, func(inv *guest.Invitation) bool { return inv.Address != address })
	}
	for _, inv := range invitations {
		record, err := s.personalRecord(ctx, inv, forGuest)
		if err != nil {
			return data, err
		}
		data.Records = append(data.Records, record)
		for _, place := range resource.PresentNotes(inv.OutOfReach()) {
			if !slices.ContainsFunc(data.OutOfReach, func(named resource.Note) bool { return named.Code == place.Code }) {
				data.OutOfReach = append(data.OutOfReach, place)
			}
		}
	}
	mentions, err := s.Store.Mentions(ctx, address)
	for _, m := range mentions {
		if slices.ContainsFunc(invitations, func(inv *guest.Invitation) bool { return inv.ID == m.InvitationID }) {
			continue
		}
		if forGuest {
			m.InvitationID = ""
		}
		data.Mentions = append(data.Mentions, resource.Mention(m))
	}
	return data, err
}

func (s *Service) personalRecord(ctx context.Context, inv *guest.Invitation, forGuest bool) (record resource.PersonalRecord, err error) {
	if forGuest {
		inv = inv.SeenByGuest(s.Now())
	}
	record = resource.PersonalRecord{Invitation: s.Present(inv), Inviters: []resource.Inviter{}, Events: []resource.Event{}}
	record.Invitation.InviteRedeemURL, record.Invitation.LandingURL = "", "" // the answer gets passed on
	if forGuest {
		record.Invitation.Attention = []resource.Problem{}
	}
	for _, p := range inv.Parts {
		record.Inviters = append(record.Inviters, resource.Inviter{
			Identity: resource.Identity{ID: p.ID, DisplayName: p.Label(), Mail: p.Mail}, InvitedDateTime: p.InvitedAt, Message: p.Message, CC: p.CC.Mail,
		})
	}
	events, err := s.wholeTrail(ctx, inv)
	if err != nil {
		return record, err
	}
	for _, e := range events {
		if forGuest {
			e = e.SeenByGuest()
		}
		record.Events = append(record.Events, resource.PresentEvent(e))
	}
	record.Access, err = s.accessPeriods(ctx, inv.ID)
	return record, err
}

// wholeTrail returns the events of an invitation and its aliases, oldest first.
func (s *Service) wholeTrail(ctx context.Context, inv *guest.Invitation) (all []guest.Event, err error) {
	for _, record := range append([]guest.Alias{{ID: inv.ID}}, inv.Aliases...) {
		events, err := s.Store.Events(ctx, record.ID, 0, math.MaxInt32)
		if err != nil {
			return nil, err
		}
		all = append(all, events...)
	}
	slices.SortFunc(all, func(a, b guest.Event) int { return cmp.Compare(a.ID, b.ID) })
	return all, nil
}

func (s *Service) accessPeriods(ctx context.Context, id string) ([]resource.AccessPeriod, error) {
	history, err := s.Store.HistoryOfGuest(ctx, id)
	periods := []resource.AccessPeriod{}
	for _, timeline := range history {
		for _, p := range timeline.Periods() {
			periods = append(periods, resource.AccessPeriod{
				DriveID: p.DriveID, ItemID: p.ItemID, GroupID: p.GroupID, Name: p.Name, RoleID: p.RoleID, SharedBy: p.ByName,
				StartDateTime: p.At, EndDateTime: p.End(),
			})
		}
	}
	slices.SortFunc(periods, func(a, b resource.AccessPeriod) int {
		return cmp.Or(a.StartDateTime.Compare(b.StartDateTime), cmp.Compare(a.GroupID+a.DriveID+a.ItemID, b.GroupID+b.DriveID+b.ItemID))
	})
	return periods, err
}
