package worker

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/operatorservice/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"

	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/workflows"
)

const reconcilePage = 1000

// Reconciler finds the invitations that should have a running workflow and have none.
type Reconciler struct {
	Store     *store.Store
	Temporal  client.Client
	Namespace string
}

// Run returns their ids and, unless it is a dry run, has the outbox restart them from the record.
func (r Reconciler) Run(ctx context.Context, dryRun bool) (ids []string, err error) {
	if !dryRun { // the attributes are lost with Temporal's store
		if err := ensureSearchAttributes(ctx, r.Temporal, r.Namespace); err != nil && !errors.Is(err, errNoAttributes) {
			return nil, err
		}
	}
	running, err := r.listRunning(ctx)
	if err != nil {
		return nil, err
	}
	for after := ""; ; {
		page, err := r.Store.Unsettled(ctx, after, reconcilePage)
		if err != nil || len(page) == 0 {
			return ids, err
		}
		after = page[len(page)-1].ID
		missing, err := r.missing(ctx, page, running)
		if err == nil && !dryRun && len(missing) > 0 {
			err = r.Store.Restart(ctx, missing, time.Now())
		}
		if err != nil {
			return ids, err
		}
		for _, u := range missing {
			ids = append(ids, u.ID)
		}
	}
}

// missing asks about each workflow that is not listed, because the list lags.
func (r Reconciler) missing(ctx context.Context, page []store.Unsettled, running map[string]bool) (missing []store.Unsettled, err error) {
	for _, u := range page {
		if running[workflows.ID(u.ID)] {
			continue
		}
		run, err := r.Temporal.DescribeWorkflowExecution(ctx, workflows.ID(u.ID), "")
		if _, unknown := errors.AsType[*serviceerror.NotFound](err); err != nil && !unknown {
			return nil, err
		}
		if run.GetWorkflowExecutionInfo().GetStatus() != enums.WORKFLOW_EXECUTION_STATUS_RUNNING {
			missing = append(missing, u)
		}
	}
	return missing, nil
}

func (r Reconciler) listRunning(ctx context.Context) (map[string]bool, error) {
	running := map[string]bool{}
	request := &workflowservice.ListWorkflowExecutionsRequest{
		Namespace: r.Namespace, PageSize: reconcilePage,
		Query: fmt.Sprintf("WorkflowType = '%s' AND ExecutionStatus = 'Running'", workflows.Type),
	}
	for {
		page, err := r.Temporal.ListWorkflow(ctx, request)
		if err != nil {
			return nil, err
		}
		for _, run := range page.GetExecutions() {
			running[run.GetExecution().GetWorkflowId()] = true
		}
		if request.NextPageToken = page.GetNextPageToken(); len(request.NextPageToken) == 0 {
			return running, nil
		}
		sleep(ctx, 200*time.Millisecond, nil) // a cluster allows ten of these a second, and the UI needs some
	}
}

var errNoAttributes = errors.New("add the search attributes GuestState (Keyword) and GuestDeadline (Datetime) to the namespace")

// attributeSetUp keeps this process's jobs from adding the attributes at once, which Temporal does not take well.
var attributeSetUp sync.Mutex

// ensureSearchAttributes probes with a query, which needs fewer rights than listing the attributes.
func ensureSearchAttributes(ctx context.Context, c client.Client, namespace string) error {
	attributeSetUp.Lock()
	defer attributeSetUp.Unlock()
	state, deadline := workflows.StateAttribute, workflows.DeadlineAttribute
	_, err := c.CountWorkflow(ctx, &workflowservice.CountWorkflowExecutionsRequest{
		Namespace: namespace, Query: fmt.Sprintf("WorkflowId = '-' AND %s = '-' AND %s IS NULL", state.GetName(), deadline.GetName()),
	})
	if _, unknown := errors.AsType[*serviceerror.InvalidArgument](err); !unknown {
		return err
	}
	_, err = c.OperatorService().AddSearchAttributes(ctx, &operatorservice.AddSearchAttributesRequest{
		Namespace: namespace,
		SearchAttributes: map[string]enums.IndexedValueType{
			state.GetName(): state.GetValueType(), deadline.GetName(): deadline.GetValueType(),
		},
	})
	if _, raced := errors.AsType[*serviceerror.AlreadyExists](err); err == nil || raced {
		return nil
	}
	if _, transient := errors.AsType[*serviceerror.Unavailable](err); transient {
		return err
	}
	return fmt.Errorf("%w: %w", errNoAttributes, err)
}
