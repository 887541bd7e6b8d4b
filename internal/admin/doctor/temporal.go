package doctor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	sdklog "go.temporal.io/sdk/log"

	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/program/room"
	"github.com/guestflow/guestflow/workflows"
)

// pollWithin is more than a worker's long poll. Temporal itself lists a worker for five minutes after it has gone.
const pollWithin = 2 * time.Minute

func (d *doctor) checkTemporal(ctx context.Context) diagnosis.Report {
	const check = "Temporal"
	t := d.cfg.Temporal
	if t.Address == "" {
		if err := room.Check(d.cfg.DataDir); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return one(cannotWrite(check, d.cfg.DataDir, err))
		}
	}
	if t.Address == "" && !d.serving {
		return one(diagnosis.Warn(check, "the embedded server runs only within guestflow serve, so it was not checked", "start it, and run doctor again"))
	}
	address, fix := t.Address, "check GUESTFLOW_TEMPORAL_ADDRESS, and the TLS and API key settings beside it"
	if address == "" {
		address, fix = t.ListenAddr, "give doctor the server's GUESTFLOW_TEMPORAL_ settings, and look at the server's log"
	}
	temporal, err := d.dialTemporal(ctx, address)
	if err != nil {
		return one(diagnosis.Fail(check, address+": "+err.Error(), fix))
	}
	defer temporal.Close()
	_, err = temporal.WorkflowService().DescribeNamespace(ctx, &workflowservice.DescribeNamespaceRequest{Namespace: t.Namespace})
	if _, unknown := errors.AsType[*serviceerror.NamespaceNotFound](err); unknown {
		return one(diagnosis.Fail(check, fmt.Sprintf("%s has no namespace %q", address, t.Namespace),
			"correct GUESTFLOW_TEMPORAL_NAMESPACE, or run: temporal operator namespace create --namespace "+t.Namespace))
	}
	if err != nil {
		return one(diagnosis.Fail(check, address+": "+err.Error(), fix))
	}
	return diagnosis.Report{
		diagnosis.OK(check, fmt.Sprintf("%s, namespace %q", address, t.Namespace)),
		d.checkSearchAttributes(ctx, temporal), d.checkWorker(ctx, temporal),
	}
}

func (d *doctor) dialTemporal(ctx context.Context, address string) (client.Client, error) {
	t := d.cfg.Temporal
	options := client.Options{HostPort: address, Namespace: t.Namespace, Logger: sdklog.NewStructuredLogger(slog.New(slog.DiscardHandler))}
	if t.Address != "" {
		var err error
		if options.ConnectionOptions.TLS, err = t.TLSConfig(); err != nil {
			return nil, err
		}
		if t.APIKey != "" {
			options.Credentials = client.NewAPIKeyStaticCredentials(string(t.APIKey))
		}
	}
	return client.DialContext(ctx, options)
}

// checkSearchAttributes probes with a query, which needs fewer rights than listing the attributes.
func (d *doctor) checkSearchAttributes(ctx context.Context, temporal client.Client) diagnosis.Finding {
	const check = "search attributes"
	state, deadline := workflows.StateAttribute.GetName(), workflows.DeadlineAttribute.GetName()
	_, err := temporal.CountWorkflow(ctx, &workflowservice.CountWorkflowExecutionsRequest{
		Namespace: d.cfg.Temporal.Namespace, Query: fmt.Sprintf("WorkflowId = '-' AND %s = '-' AND %s IS NULL", state, deadline),
	})
	if _, unknown := errors.AsType[*serviceerror.InvalidArgument](err); unknown {
		return diagnosis.Warn(check, fmt.Sprintf("the namespace lacks %s or %s, so Temporal's UI cannot filter by them", state, deadline),
			fmt.Sprintf("a worker adds them if it may; else run: temporal operator search-attribute create --namespace %s --name %s --type Keyword --name %s --type Datetime",
				d.cfg.Temporal.Namespace, state, deadline))
	}
	if err != nil {
		return diagnosis.Fail(check, "workflows cannot be listed, so missing ones are not restarted: "+err.Error(),
			"check the cluster's visibility store, and that Guestflow may read the namespace")
	}
	return diagnosis.OK(check, state+" and "+deadline+" exist")
}

func (d *doctor) checkWorker(ctx context.Context, temporal client.Client) diagnosis.Finding {
	const (
		check = "worker"
		fix   = "start guestflow serve or guestflow serve worker with this namespace; if one runs, its log has the cause"
	)
	queue, err := temporal.DescribeTaskQueue(ctx, workflows.TaskQueue, enums.TASK_QUEUE_TYPE_ACTIVITY)
	if err != nil {
		return diagnosis.Fail(check, err.Error(), "check that Guestflow may read the namespace")
	}
	polling := 0
	for _, poller := range queue.GetPollers() {
		if time.Since(poller.GetLastAccessTime().AsTime()) < pollWithin {
			polling++
		}
	}
	switch {
	case polling > 0:
		return diagnosis.OK(check, fmt.Sprintf("%d polling the task queue %s", polling, workflows.TaskQueue))
	case d.serving:
		return diagnosis.Fail(check, "none polls the task queue "+workflows.TaskQueue+", so invitations are taken and nothing follows", fix)
	}
	return diagnosis.Warn(check, "none polls the task queue "+workflows.TaskQueue, fix)
}
