package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/admin/client"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// action is a session that changes one invitation after another.
type action struct {
	*session
	reason  string
	wait    bool
	timeout time.Duration
	facts   func(resource.Invitation) // prints more after each outcome, if set
}

// actionNamed returns a row of the server's table of actions.
func actionNamed(name string) service.Action {
	row, known := service.ActionNamed(name)
	if !known {
		panic("there is no action " + name)
	}
	return row
}

func newAction(cmd *cobra.Command, env envconfig.Lookuper) *action {
	a := &action{session: newSession(cmd, env)}
	a.offerJSON()
	cmd.Flags().BoolVar(&a.wait, "wait", false, "wait until OpenCloud and the identity management have followed")
	cmd.Flags().DurationVar(&a.timeout, "timeout", 2*time.Minute, "how long --wait waits for each guest")
	return a
}

// newAuditedAction also takes a reason.
func newAuditedAction(cmd *cobra.Command, env envconfig.Lookuper) *action {
	a := newAction(cmd, env)
	cmd.Flags().StringVar(&a.reason, "reason", "", "`why`, for the audit trail; the guest is not told")
	return a
}

// each makes a change for every name, and goes on after a refusal that concerns only one of them. It waits only after
// the last change, so that one slow guest does not keep the next one's access open.
func (a *action) each(ctx context.Context, names []string, change func(name string) (resource.Invitation, error)) error {
	var (
		changed  []resource.Invitation
		problems []error
	)
	bar := a.progress(a.cmd.Name(), len(names))
	for i, name := range names {
		result, err := change(name)
		_ = bar.Add(1)
		if err == nil {
			changed = append(changed, result)
			continue
		}
		if len(names) > 1 {
			err = fmt.Errorf("%s: %w", plain(name), err)
		}
		if problems = append(problems, err); concernsAll(err) && i+1 < len(names) {
			problems = append(problems, fmt.Errorf("%d more were not tried", len(names)-i-1))
			break
		}
	}
	_ = bar.Finish()
	succeeded := false
	for _, result := range changed {
		if err := a.report(ctx, result); err != nil {
			problems = append(problems, err)
		} else {
			succeeded = true
		}
	}
	switch {
	case len(problems) == 0:
		return nil
	case succeeded:
		return exitError{errors.Join(problems...), exitPartial}
	}
	return exitError{errors.Join(problems...), ExitCode(problems[0])}
}

func concernsAll(err error) bool {
	refusal, refused := errors.AsType[*client.Error](err)
	return errors.Is(err, client.ErrNoAnswer) || (refused && (refusal.Foreign || refusal.Status == http.StatusUnauthorized))
}

func inProgress(inv resource.Invitation) bool { return inv.Status == string(guest.StatusInProgress) }

// report prints the outcome of a change, after waiting for it if that was asked for.
func (a *action) report(ctx context.Context, changed resource.Invitation) (err error) {
	inv := changed
	if a.wait {
		inv, err = a.await(ctx, changed)
		inv.Outcome = changed.Outcome
	}
	switch {
	case a.json:
		return errors.Join(err, printJSON(a.cmd.OutOrStdout(), inv))
	case inProgress(inv):
		a.printOutcome(inv, " (in progress)")
	case inProgress(changed) && err == nil:
		a.printOutcome(inv, " (this has now finished)")
	default:
		a.printOutcome(inv, "")
	}
	if a.facts != nil {
		a.facts(inv)
	}
	for _, problem := range inv.Attention {
		a.note("  needs attention: %s", problem.Message)
	}
	return err
}

// await returns the last state that it saw. It fails if the change cannot go on without a person, or a grant has failed meanwhile.
func (a *action) await(ctx context.Context, before resource.Invitation) (resource.Invitation, error) {
	inv, deadline := before, time.Now().Add(a.timeout)
	for pause := 50 * time.Millisecond; inProgress(inv); pause = min(2*pause, time.Second) {
		if time.Now().After(deadline) {
			return inv, fail(exitLater, "%s is still in progress after %s; Guestflow keeps trying", label(inv), a.timeout)
		}
		select {
		case <-ctx.Done():
			return inv, ctx.Err()
		case <-time.After(pause):
		}
		now, err := a.api.Get(ctx, inv.ID)
		if err != nil {
			return inv, err
		}
		inv = now
	}
	var causes []string
	for _, problem := range inv.Attention {
		if problem.Code == string(guest.ProblemAccountStuck) || (inv.Status == string(guest.StatusError) && inv.State != string(guest.Pending)) {
			causes = append(causes, problem.Message)
		}
	}
	for i, g := range inv.Grants[:min(len(inv.Grants), len(before.Grants))] {
		if g.State == string(guest.GrantFailed) && before.Grants[i].State == string(guest.GrantPending) {
			causes = append(causes, g.Name+": "+g.Error)
		}
	}
	if len(causes) > 0 {
		return inv, fail(exitFailed, "%s: %s", label(inv), plain(strings.Join(causes, "; ")))
	}
	return inv, nil
}

// post runs one of the server's actions for each guest.
func (a *action) post(ctx context.Context, names []string, row service.Action, in resource.ActionRequest) error {
	in.Reason = a.reason
	return a.each(ctx, names, func(name string) (resource.Invitation, error) {
		inv, err := a.find(ctx, name)
		if err != nil {
			return inv, err
		}
		// The server says what it makes of an alias, and refuses what cannot be taken back.
		id, _ := namedID(inv, name)
		return a.api.Act(ctx, id, row.Route, in)
	})
}
