package activities

import (
	"cmp"
	"context"
	"errors"
	"time"

	"go.temporal.io/sdk/temporal"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
)

// Access holds the activities that change OpenCloud. Each does the steps that are due, in their order. They differ only
// in the name that the Temporal UI and the recorded histories show.
type Access struct{ base }

// NewAccess returns the activities.
func NewAccess(s *service.Service) *Access { return &Access{base{s}} }

// GrantAccess waits for the account and gives it its role. Only then does it make the shares.
func (a *Access) GrantAccess(ctx context.Context, id string) error {
	return a.attempt(ctx, id, a.doDueSteps)
}

// SuspendAccess disables the account. Its shares stay, for an activation.
func (a *Access) SuspendAccess(ctx context.Context, id string) error {
	return a.attempt(ctx, id, a.doDueSteps)
}

// Undo removes the shares of grants that have ended, and then deletes the account of a deleted guest.
func (a *Access) Undo(ctx context.Context, id string) error { return a.attempt(ctx, id, a.doDueSteps) }

// calls holds, for each kind of step that can be due, the calls to OpenCloud that do and undo it.
var calls = map[guest.StepKind]func(*pass, context.Context) error{
	guest.StepAccount:       (*pass).findAccount,
	guest.StepRole:          (*pass).giveRole,
	guest.StepAccountChange: (*pass).changeAccount,
	guest.StepShare:         (*pass).syncShares,
	guest.StepWelcome: func(p *pass, ctx context.Context) error {
		return p.record(ctx, (*guest.Invitation).Announce)
	},
}

// pass is one try at all of an invitation's due steps.
type pass struct {
	base
	inv  *guest.Invitation // as last saved
	stop func() error

	account *accountReading // read once, for all steps
}

// record makes a change that cannot be refused.
func (p *pass) record(ctx context.Context, change func(*guest.Invitation, guest.Act)) error {
	inv, err := p.update(ctx, p.inv.ID, change)
	if err == nil {
		p.inv = inv
	}
	return err
}

// doDueSteps lets a step that fails hold up only those that it blocks, and has the record show a failure that lasts.
func (a *Access) doDueSteps(ctx context.Context, stop func() error, inv *guest.Invitation) error {
	if a.isBackgroundWork(inv) {
		if err := a.throttle(ctx); err != nil {
			return err
		}
	}
	p, results := &pass{base: a.base, inv: inv, stop: stop}, map[guest.StepKind]error{}
	for _, kind := range inv.WorkOrder() {
		if err := stop(); err != nil {
			return err
		}
		if kind == guest.StepTerms && !p.inv.FollowsTerms(a.Rules.Terms) {
			if err := p.record(ctx, (*guest.Invitation).FollowTerms); err != nil {
				return err
			}
		}
		if p.inv.IsDue(kind) {
			results[kind] = calls[kind](p, ctx)
		}
	}
	var retry error
	failed, changed := map[guest.StepKind]guest.FailedTry{}, false
	for _, kind := range inv.WorkOrder() {
		if err := results[kind]; err != nil && p.inv.IsDue(kind) { // deleting the account makes a share's failure moot
			if retry = moreUrgent(retry, forTemporal(err)); !isWaiting(forTemporal(err)) {
				_, answered := errors.AsType[*opencloud.Error](err)
				refused := answered && !opencloud.Temporary(err) && !errors.Is(err, opencloud.ErrUnauthorized)
				failed[kind] = guest.FailedTry{Detail: messageOf(forTemporal(err)), Refused: refused}
			}
		}
		before, failedBefore := p.inv.Failure(kind)
		_, failsNow := failed[kind]
		changed = changed || failsNow != failedBefore || (failsNow && before.Detail == "")
	}
	if !changed || stop() != nil {
		return retry
	}
	return cmp.Or(p.record(ctx, func(inv *guest.Invitation, act guest.Act) { inv.RecordTries(act, failed) }), retry)
}

// isBackgroundWork recognises the work that nobody waits for: an import's onboarding, and a long wait for an account.
func (a *Access) isBackgroundWork(inv *guest.Invitation) bool {
	unasked := inv.Origin == guest.Imported && inv.RedeemedAt.IsZero() && inv.Account.Task == guest.TaskSetUp
	longAwaited := inv.Account.State == guest.AccountAwaited && a.Now().Sub(inv.Account.Since) > eagerWait
	return inv.State.HasAccess() && (unasked || longAwaited)
}

// moreUrgent picks the error by which to retry: a failure before a wait, and the shorter of two waits.
func moreUrgent(a, b error) error {
	pause := func(err error) time.Duration {
		wait, _ := errors.AsType[*temporal.ApplicationError](err)
		return wait.NextRetryDelay()
	}
	if a == nil || (isWaiting(a) && (!isWaiting(b) || pause(b) < pause(a))) {
		return b
	}
	return a
}

func messageOf(err error) string {
	if failure, ok := errors.AsType[*temporal.ApplicationError](err); ok {
		return failure.Message()
	}
	return err.Error()
}
