package service

import (
	"context"
	"slices"
	"strconv"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// MaxSignIns is the most sign-ins that one report may hold.
const MaxSignIns = 10_000

// Middleware holds the use cases of one IdM middleware. To it, the invitations of other domains do not exist.
type Middleware struct {
	s    *Service
	name string
}

// Middleware returns the use cases for the middleware whose token the caller has shown.
func (s *Service) Middleware(name string) Middleware { return Middleware{s, name} }

// owns also keeps an erased invitation, which has no domain any more, from falling to the fallback.
func (m Middleware) owns(inv *guest.Invitation) bool {
	return !inv.Erased && m.s.Rules.MiddlewareFor(inv.Address).Name == m.name
}

// Get returns one invitation.
func (m Middleware) Get(ctx context.Context, id string) (*guest.Invitation, error) {
	inv, err := m.s.Store.Follow(ctx, id)
	if err == nil && !m.owns(inv) {
		return nil, guest.ErrNotFound
	}
	return inv, err
}

// List returns one page. Domains are matched as the list is read, so a change of settings applies to all invitations.
func (m Middleware) List(ctx context.Context, q store.Query) (page store.Page, err error) {
	for {
		if page, err = m.s.Store.List(ctx, q); err != nil {
			return page, err
		}
		page.Invitations = slices.DeleteFunc(page.Invitations, func(inv *guest.Invitation) bool { return !m.owns(inv) })
		if q.After = page.Next; len(page.Invitations) > 0 || page.Next == "" {
			return page, nil
		}
	}
}

func (m Middleware) apply(ctx context.Context, id, reason string, do change) (guest.Outcome, error) {
	return m.s.record(ctx, m.s.Store.Transact, guest.Actor{Kind: guest.ByIdM, Name: m.name}, id, reason, func(_ *store.Tx, inv *guest.Invitation, act guest.Act) error {
		if !m.owns(inv) {
			return guest.ErrNotFound
		}
		return do(inv, act)
	})
}

// Accept names the account that was made or found for an invitation.
func (m Middleware) Accept(ctx context.Context, id string, claim guest.Claim) (guest.Outcome, error) {
	return m.apply(ctx, id, "", accepting(claim))
}

// Reject refuses to make an account. The inviters are told the reason.
func (m Middleware) Reject(ctx context.Context, id, reason string) (guest.Outcome, error) {
	return m.apply(ctx, id, reason, (*guest.Invitation).Reject)
}

// Confirm says that the account now matches a state.
func (m Middleware) Confirm(ctx context.Context, id string, state guest.State) error {
	return m.report(ctx, id, state, "", (*guest.Invitation).Confirm)
}

// Fail says why the account could not be made to match a state.
func (m Middleware) Fail(ctx context.Context, id string, state guest.State, reason string) error {
	return m.report(ctx, id, state, reason, (*guest.Invitation).Fail)
}

func (m Middleware) report(ctx context.Context, id string, state guest.State, reason string, do func(*guest.Invitation, guest.Act, guest.State) error) error {
	if !slices.Contains(guest.States(), state) {
		return guest.Invalid.Refusal("badConfirmedState", "state must be the state of the invitation that the account was to match")
	}
	_, err := m.apply(ctx, id, reason, func(inv *guest.Invitation, act guest.Act) error { return do(inv, act, state) })
	return err
}

// ReportSignIns records activity, and then up to when the middleware has reported all of it.
func (m Middleware) ReportSignIns(ctx context.Context, report resource.SignInReport) error {
	if len(report.SignIns) > MaxSignIns {
		return guest.TooLarge.Refusal("tooManySignIns", "one report can hold at most {Limit} sign-ins", strconv.Itoa(MaxSignIns))
	}
	signIns := make([]guest.SignIn, len(report.SignIns))
	for i, in := range report.SignIns {
		if in.At.IsZero() || (guest.Claim{UserID: in.UserID}).Check() != nil {
			return guest.Invalid.Refusal("signInIncomplete", "signIns[{Index}] needs a userId and a time in at", strconv.Itoa(i))
		}
		signIns[i] = guest.SignIn(in)
	}
	now := m.s.Now()
	if err := m.s.RecordSignIns(ctx, signIns); err != nil || report.CompleteUntil.IsZero() {
		return err
	}
	until := report.CompleteUntil
	if until.After(now) { // nobody can vouch for the future
		until = now
	}
	spans, err := m.s.Store.Coverage(ctx)
	if err != nil {
		return err
	}
	source := guest.Middleware{Name: m.name}.Source()
	return m.s.Store.Cover(ctx, source, spans[source].Joined(guest.Coverage{Since: report.CompleteSince, Until: until}))
}
