package service

import (
	"cmp"
	"context"
	"strconv"
	"sync"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// Invite opens an invitation, joins the live one for the address, or shares directly with an ordinary account.
// Repeating it changes nothing for a guest. If it refuses, nothing is stored.
func (s *Service) Invite(ctx context.Context, c Caller, in resource.InviteRequest) (guest.Outcome, error) {
	if in.ResetRedemption {
		return s.resetRedemption(ctx, c, in)
	}
	outcome, _, err := s.invite(ctx, c, in)
	return outcome, err
}

// invite also returns the shares as OpenCloud named them.
func (s *Service) invite(ctx context.Context, c Caller, in resource.InviteRequest) (guest.Outcome, []guest.Share, error) {
	if err := c.CheckMember(); err != nil {
		return guest.Outcome{}, nil, err
	}
	req, err := s.read(c, in)
	if err != nil {
		return guest.Outcome{}, nil, err
	}
	live, err := s.live(ctx, req.Address)
	if err == nil {
		err = c.checkMayInvite(live, len(in.Grants))
	}
	if err == nil && c.Admin && len(in.InvitedUserSponsors) > 0 {
		var sponsor guest.User
		sponsor, err = s.findSponsor(ctx, c, in.InvitedUserSponsors[0].ID)
		req.Sponsor = sponsor.Person
	}
	if err != nil {
		return guest.Outcome{}, nil, err
	}
	transact := s.transactor(c, len(in.Grants) > 0)
	withToken := len(in.Grants) > 0 && !c.Credentials.IsZero()
	sharesNow := live != nil && live.State != guest.Pending
	if withToken && sharesNow {
		transact = s.Tokens.Prepare(ctx, c.Person, c.Credentials).Transact
	}
	var (
		lookup    sync.WaitGroup // runs meanwhile, as each call to OpenCloud takes a while
		member    guest.User
		lookupErr error
	)
	if live == nil {
		lookup.Go(func() { member, lookupErr = s.ordinaryAccount(ctx, c, req.Address) })
	}
	req.Shares, err = s.checkShares(ctx, c, in.Grants, live)
	lookup.Wait()
	if err = cmp.Or(err, lookupErr); err != nil {
		return guest.Outcome{}, nil, err
	}

	if withToken && !sharesNow && member.ID == "" {
		transact = func(ctx context.Context, fn func(*store.Tx) error) error {
			return s.Tokens.TransactForLater(ctx, c.Person, c.Credentials, fn)
		}
	}
	var inv *guest.Invitation
	err = transact(ctx, func(tx *store.Tx) (err error) {
		if inv, err = tx.Live(req.Address); err == nil {
			inv, err = s.admit(tx, c, req, inv, member)
		}
		return err
	})
	if err != nil {
		return guest.Outcome{}, nil, unavailable(err)
	}
	if named := in.InvitedUserSponsors; len(named) > 1 || (len(named) == 1 && !c.Admin && named[0].ID != inv.Sponsor.ID) {
		inv.Note(guest.Say("sponsorNotTaken", "the sponsor is {Name}: a guest has one, and only an administrator can name another", inv.Sponsor.Label()))
	}
	_, notes := s.languageFor(req.Language)
	for _, note := range notes {
		inv.Note(note)
	}
	return c.viewOutcome(inv.Outcome()), req.Shares, nil
}

// live returns the invitation that an invite to the address would join, or nil.
func (s *Service) live(ctx context.Context, addr guest.Address) (*guest.Invitation, error) {
	inv, err := s.Store.Live(ctx, addr)
	if inv == nil || inv.Lapsed(s.Now()) {
		return nil, err
	}
	return inv, nil
}

// checkMayInvite lets every member share with someone who is a guest already. A suspended one is refused later,
// with the true cause.
func (c Caller) checkMayInvite(live *guest.Invitation, grants int) error {
	if c.MayInvite || (live != nil && live.State.IsGuest() && grants > 0) {
		return nil
	}
	return guest.Forbidden.Refusal("mayNotInvite", "you may not invite guests; ask an administrator to add you to an inviter group")
}

// admit decides within the transaction, where the live invitation inv, if there is one, cannot change any more.
func (s *Service) admit(tx *store.Tx, c Caller, req guest.Request, inv *guest.Invitation, member guest.User) (*guest.Invitation, error) {
	act := s.Act(c.actor, "")
	var err error
	if inv != nil && inv.Lapsed(act.At) {
		inv, err = nil, inv.Tick(s.Act(system, ""), nil)
	}
	if err == nil {
		err = c.checkMayInvite(inv, len(req.Shares))
	}
	switch {
	case err != nil:
		return nil, err
	case inv != nil:
		return inv, inv.Join(act, req)
	case member.ID != "":
		inv = guest.ShareDirectly(act, req, member)
	default:
		if inv, err = guest.Invite(act, req); err == nil {
			err = s.checkDailyLimit(tx, c, act.At)
		}
	}
	if err == nil {
		tx.Add(inv)
	}
	return inv, err
}

// checkDailyLimit counts the invitations that an inviter opened in the last 24 hours, withdrawn ones too.
func (s *Service) checkDailyLimit(tx *store.Tx, c Caller, now time.Time) error {
	limit := s.Rules.DailyLimit
	if limit == 0 || c.Admin {
		return nil
	}
	times, err := tx.InvitedSince(c.ID, now.Add(-24*time.Hour), limit)
	if err != nil || len(times) < limit {
		return err
	}
	return guest.TooMany.Refusal("dailyLimit", "you have reached the limit of {Limit} new invitations in 24 hours", strconv.Itoa(limit)).
		Lasting(times[limit-1].Add(24 * time.Hour).Sub(now))
}
