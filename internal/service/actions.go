package service

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

// Action is something that is done to an invitation. The API, the pages and the command line all offer those of Actions.
// Its use case decides whether it may be done; Audience, States and Fits only say where to offer it.
type Action struct {
	Name  string
	Route string // the API has it as POST …/{id}/<Route>; empty for those that it has in another form

	Audience Audience
	Scope    Scope
	States   []guest.State
	Fits     func(Subject) bool     // a further condition, if any
	Needs    func(guest.Rules) bool // what the site must have for it to be offered at all
	Destroys bool
	AtOnce   bool // it needs no confirmation

	run useCase
}

// Audience is who is offered an action.
type Audience int

// The audiences.
const (
	Everyone Audience = iota
	Admins
	Members // who are no admins
)

// Scope is what an action is applied to.
type Scope int

// The scopes.
const (
	ManyGuests Scope = iota
	OneGuest
	OneDetail // a grant, an alias or the address of one guest
)

type useCase func(s *Service, ctx context.Context, c Caller, id string, in resource.ActionRequest) (guest.Outcome, error)

// Actions lists them in the order of their buttons.
func Actions() []Action {
	var (
		pending, active = []guest.State{guest.Pending}, []guest.State{guest.Active}
		live, all       = guest.LiveStates(), guest.States()
		admitted        = []guest.State{guest.Active, guest.Member}
		liveOrMember    = append(guest.LiveStates(), guest.Member)
	)
	return []Action{
		{Name: "resend", Route: "resend", AtOnce: true, States: pending, run: withReason((*Service).Resend)},
		{Name: "accept", Route: "accept", Audience: Admins, States: pending, run: (*Service).runAccept},
		{Name: "correct-account", Route: "accept", Audience: Admins, Scope: OneGuest, States: admitted, Fits: hasDoubtfulAccount, run: (*Service).runAccept},
		{Name: "retry", AtOnce: true, States: admitted, Fits: hasFailedGrant, run: (*Service).runRetryAll},
		{Name: "activate", Route: "activate", Audience: Admins, States: guest.GuestStates(), Fits: canBeActivated, run: withReason((*Service).Activate)},
		{Name: "deactivate", Route: "deactivate", Audience: Admins, States: []guest.State{guest.Active, guest.Inactive}, Fits: isDecided, run: withReason((*Service).Deactivate)},
		{Name: "set-end", Route: "extend", Audience: Admins, States: live, run: (*Service).runExtend},
		{Name: "extend", Route: "extend", Audience: Members, States: guest.CountdownStates(), Fits: canBeExtended, run: (*Service).runExtend},
		{Name: "end", Route: "end", Destroys: true, States: active, Fits: canBeEnded, run: withReason((*Service).EndAccess)},
		{Name: "hand-over", Route: "sponsor", Audience: Admins, States: live, run: (*Service).runHandOver},
		{Name: "ask-terms", Route: "ask-terms", Audience: Admins, States: active, Needs: hasTerms, Fits: lacksAgreement, run: (*Service).runAskToAgree},
		{Name: "correct-address", Route: "change-address", Scope: OneDetail, States: pending, Fits: mayCorrectAddress, run: (*Service).runChangeAddress},
		{Name: "change-address", Route: "change-address", Audience: Admins, Scope: OneDetail, States: active, Fits: hasIdentifiedAccount, run: (*Service).runChangeAddress},
		{Name: "keep-address", Audience: Admins, Scope: OneDetail, States: active, Fits: hasOpenMove, run: (*Service).runKeepAddress},
		{Name: "give-password", Route: "give-password", Audience: Admins, Scope: OneGuest, States: guest.CountdownStates(), Fits: hasPartner, run: withReason((*Service).GivePassword)},
		{Name: "dismiss", Route: "dismiss", Audience: Admins, Scope: OneDetail, States: active, Fits: Subject.CanDismissIdMFailure, run: (*Service).runDismiss},
		{Name: "make-guest", Route: "make-guest", Audience: Admins, States: append(guest.GuestStates(), guest.Member), Fits: canBecomeGuest, run: withReason((*Service).MakeGuest)},
		{Name: "convert", Route: "convert", Audience: Admins, States: append(guest.GuestStates(), guest.Member, guest.Deleted), Fits: canBecomeMember, run: withReason((*Service).Convert)},
		{Name: "split", Route: "split", Destroys: true, Audience: Admins, Scope: OneDetail, States: all, Fits: hasAliases, run: (*Service).runSplit},
		{Name: "delete", Destroys: true, Audience: Admins, States: all, run: (*Service).runDelete},
		{Name: "withdraw", Destroys: true, Audience: Members, States: liveOrMember, Fits: canBeWithdrawn, run: (*Service).runDelete},
		{Name: "withdraw-grant", Destroys: true, Scope: OneDetail, States: all, run: withGrant((*Service).WithdrawGrant)},
		{Name: "forget-grant", Destroys: true, Audience: Admins, Scope: OneDetail, States: all, Fits: hasUnremovedShare, run: withGrant((*Service).ForgetGrant)},
		{Name: "retry-grant", Route: "grants/:grantId/retry", Scope: OneDetail, States: admitted, Fits: hasFailedGrant, run: withGrant((*Service).RetryGrant)},
		{Name: "take-over-grant", Route: "grants/:grantId/take-over", Scope: OneDetail, States: liveOrMember, Fits: hasOrphanedGrant, run: withGrant((*Service).TakeOverGrant)},
	}
}

// ActionNamed finds an action.
func ActionNamed(name string) (Action, bool) {
	actions := Actions()
	if i := slices.IndexFunc(actions, func(a Action) bool { return a.Name == name }); i >= 0 {
		return actions[i], true
	}
	return Action{}, false
}

// OfferedTo reports whether the caller is in the action's audience.
func (a Action) OfferedTo(c Caller) bool {
	return a.Audience == Everyone || (a.Audience == Admins) == c.Admin
}

// Suits reports whether the action is of use to the caller for an invitation as it is now.
func (a Action) Suits(on Subject) bool {
	return a.OfferedTo(on.Caller) && !on.Erased && slices.Contains(a.States, on.State) && (a.Fits == nil || a.Fits(on))
}

// Do carries an action out for one invitation.
func (s *Service) Do(ctx context.Context, c Caller, a Action, id string, in resource.ActionRequest) (guest.Outcome, error) {
	return a.run(s, ctx, c, id, in)
}

func withReason(do func(*Service, context.Context, Caller, string, string) (guest.Outcome, error)) useCase {
	return func(s *Service, ctx context.Context, c Caller, id string, in resource.ActionRequest) (guest.Outcome, error) {
		return do(s, ctx, c, id, in.Reason)
	}
}

func withGrant(do func(*Service, context.Context, Caller, string, string, string) (guest.Outcome, error)) useCase {
	return func(s *Service, ctx context.Context, c Caller, id string, in resource.ActionRequest) (guest.Outcome, error) {
		return do(s, ctx, c, id, in.GrantID, in.Reason)
	}
}

// ClaimOf returns the account that a request names.
func ClaimOf(in resource.ActionRequest) guest.Claim {
	return guest.Claim{UserID: in.UserID, UserName: in.UserName, Existing: in.ExistingAccount}
}

func (s *Service) runAccept(ctx context.Context, c Caller, id string, in resource.ActionRequest) (guest.Outcome, error) {
	return s.Accept(ctx, c, id, ClaimOf(in), in.Reason)
}

func (s *Service) runHandOver(ctx context.Context, c Caller, id string, in resource.ActionRequest) (guest.Outcome, error) {
	return s.HandOver(ctx, c, id, strings.TrimSpace(cmp.Or(in.UserID, in.UserName)), in.Reason)
}

// runExtend takes an end date away only if it is asked to, never because the date is missing.
func (s *Service) runExtend(ctx context.Context, c Caller, id string, in resource.ActionRequest) (guest.Outcome, error) {
	if in.NoEnd != in.AccessEndsDateTime.IsZero() {
		return guest.Outcome{}, guest.Invalid.Refusal("endOrNoEnd", "give either accessEndsDateTime, or noEnd to take the end date away")
	}
	return s.extend(ctx, c, id, guest.Extension{Until: in.AccessEndsDateTime, WithShares: in.ExtendShares}, in.Reason)
}

func (s *Service) runChangeAddress(ctx context.Context, c Caller, id string, in resource.ActionRequest) (guest.Outcome, error) {
	return s.ChangeAddress(ctx, c, id, in.Address, in.Reason)
}

func (s *Service) runKeepAddress(ctx context.Context, c Caller, id string, in resource.ActionRequest) (guest.Outcome, error) {
	return s.applyAsAdmin(ctx, c, id, in.Reason, func(inv *guest.Invitation, act guest.Act) error { return inv.RequestAddress(act, inv.Address) })
}

func (s *Service) runDismiss(ctx context.Context, c Caller, id string, in resource.ActionRequest) (guest.Outcome, error) {
	return s.applyAsAdmin(ctx, c, id, in.Reason, (*guest.Invitation).DismissIdMFailure)
}

func (s *Service) runSplit(ctx context.Context, c Caller, id string, in resource.ActionRequest) (guest.Outcome, error) {
	return s.Split(ctx, c, cmp.Or(in.AliasID, id), in.Reason)
}

func (s *Service) runDelete(ctx context.Context, c Caller, id string, in resource.ActionRequest) (guest.Outcome, error) {
	return s.Delete(ctx, c, id, in.Erase, in.Reason)
}

// runRetryAll tries every failed grant that the caller can see. It refuses only if it could try none.
func (s *Service) runRetryAll(ctx context.Context, c Caller, id string, in resource.ActionRequest) (all guest.Outcome, err error) {
	if all.Invitation, err = s.Get(ctx, c, id); err != nil {
		return all, err
	}
	for _, g := range slices.DeleteFunc(slices.Clone(all.Grants), func(g guest.Grant) bool { return !hasFailed(g) }) {
		one, refusal := s.RetryGrant(ctx, c, id, g.ID, in.Reason)
		if refusal != nil {
			if err = cmp.Or(err, refusal); guest.KindOf(refusal) == 0 {
				return all, refusal
			}
			all.Notes = append(all.Notes, guest.Say("aboutGrant", "{Name}", g.Name).Because(guest.SentenceOf(refusal)))
			continue
		}
		all.Invitation, all.Done, all.Notes = one.Invitation, append(all.Done, one.Done...), append(all.Notes, one.Notes...)
	}
	if all.Changed() {
		return all, nil
	}
	return all, cmp.Or(err, error(guest.Conflict.Refusal("noFailedGrant", "{Guest} has no failed grant", all.Address.Unicode())))
}
