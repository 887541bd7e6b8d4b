package worker

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"
	"golang.org/x/sync/errgroup"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/workflows"
)

const (
	// wakeLease is how long a row that was not delivered waits for its next try.
	wakeLease = 10 * time.Second
	// outboxPoll finds the rows that other processes have left. This process's own are announced.
	outboxPoll = time.Second
	wakeBatch  = 32
)

// Outbox hands Temporal the starts and signals that the record has promised.
type Outbox struct {
	Store    *store.Store
	Temporal client.Client
	Log      *slog.Logger
}

// Run delivers what people are waiting for, as fast as Temporal takes it, until ctx ends.
func (o Outbox) Run(ctx context.Context) {
	outage := outageLog{log: o.Log, job: "deliver the outbox to Temporal"}
	for ctx.Err() == nil {
		n, err := o.deliver(ctx, false, wakeBatch)
		if n == 0 && err == nil { // nothing was tried, so nothing is known of Temporal
			sleep(ctx, outboxPoll, o.Store.OutboxFilled())
			continue
		}
		outage.note(ctx, err)
		if err != nil {
			sleep(ctx, outboxPoll, nil)
		}
	}
}

// RunBulk delivers the slow lane of imports and repairs. The rate leaves Temporal room for everything else.
func (o Outbox) RunBulk(ctx context.Context, rate func() int) {
	outage := outageLog{log: o.Log, job: "start imported invitations"}
	for ctx.Err() == nil {
		began, pause, perSecond := time.Now(), outboxPoll, rate()
		n, err := o.deliver(ctx, true, min(wakeBatch, (perSecond+4)/5))
		if n > 0 || err != nil {
			outage.note(ctx, err)
		}
		if n > 0 && err == nil {
			pause = time.Duration(n) * time.Second / time.Duration(perSecond)
		}
		sleep(ctx, pause-time.Since(began), nil)
	}
}

// deliver works off one batch, and returns its size. A shutdown lets the batch finish.
func (o Outbox) deliver(ctx context.Context, bulk bool, limit int) (int, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), wakeLease)
	defer cancel()
	wakes, err := o.Store.ClaimWakes(ctx, bulk, time.Now(), wakeLease, limit)
	if err != nil {
		return 0, err
	}
	calls, cancel := context.WithTimeout(ctx, wakeLease-2*time.Second)
	defer cancel()
	var (
		group errgroup.Group
		mu    sync.Mutex
		done  []store.Wake
	)
	group.SetLimit(8)
	for _, wake := range wakes {
		group.Go(func() error {
			err := o.send(calls, wake)
			if err == nil {
				mu.Lock()
				done = append(done, wake)
				mu.Unlock()
			}
			return err
		})
	}
	err = group.Wait()
	return len(wakes), errors.Join(err, o.Store.FinishWakes(ctx, done))
}

// send starts the workflow if it is not running. The order of signals does not matter, as each only tells the
// workflow to read the record.
func (o Outbox) send(ctx context.Context, wake store.Wake) error {
	input := workflows.Input{InvitationID: wake.InvitationID}
	options := client.StartWorkflowOptions{
		ID: workflows.ID(wake.InvitationID), TaskQueue: workflows.TaskQueue,
		WorkflowIDConflictPolicy: enums.WORKFLOW_ID_CONFLICT_POLICY_USE_EXISTING,
		StaticSummary:            "An invitation and its guest account",
		StaticDetails:            "For the person behind this id, run `guestflow show " + wake.InvitationID + "`.",
	}
	if wake.Signal == guest.EventInvited {
		return o.start(ctx, options, input)
	}
	var name guest.EventType
	if slices.Contains(workflows.Signals(), wake.Signal) {
		name = wake.Signal
	}
	_, err := o.Temporal.SignalWithStartWorkflow(ctx, options.ID, string(cmp.Or(name, guest.Changed)),
		workflows.Signal{Recorded: true}, options, workflows.Type, input)
	return err
}

// start needs no signal, as a run that exists already has read the invite.
func (o Outbox) start(ctx context.Context, options client.StartWorkflowOptions, input workflows.Input) error {
	inv, err := o.Store.Get(ctx, input.InvitationID)
	if err != nil {
		return err
	}
	options.EnableEagerStart = true
	labelled := options
	labelled.TypedSearchAttributes = temporal.NewSearchAttributes(workflows.Attributes(inv.State, inv.Expiration())...)
	_, err = o.Temporal.ExecuteWorkflow(ctx, labelled, workflows.Type, input)
	if _, noAttributes := errors.AsType[*serviceerror.InvalidArgument](err); noAttributes {
		_, err = o.Temporal.ExecuteWorkflow(ctx, options, workflows.Type, input)
	}
	return err
}
