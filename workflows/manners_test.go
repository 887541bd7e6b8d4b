package workflows_test

import (
	"context"
	"strconv"
	"sync"
	"sync/atomic"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/interceptor"
	"go.temporal.io/sdk/workflow"

	"github.com/guestflow/guestflow/workflows"
)

// serverManners gives Temporal's test environment what a server does and it lacks: with WaitForCancellation, a cancelled
// activity ends only once its try has, and no try starts after that. Whether steps overlap is then up to the workflow,
// and is only watched here.
type serverManners struct {
	interceptor.WorkerInterceptorBase
	w     *world
	tries sync.Map // of *tries, by activity id
	steps atomic.Int32
}

// tries is locked while one of an activity's tries is under way.
type tries struct {
	sync.Mutex
	ended bool
}

type mannersInbound struct {
	interceptor.WorkflowInboundInterceptorBase
	server *serverManners
}

type mannersOutbound struct {
	interceptor.WorkflowOutboundInterceptorBase
	server *serverManners
	count  int
}

type mannersActivity struct {
	interceptor.ActivityInboundInterceptorBase
	server *serverManners
}

func (s *serverManners) InterceptWorkflow(_ workflow.Context, next interceptor.WorkflowInboundInterceptor) interceptor.WorkflowInboundInterceptor {
	return &mannersInbound{interceptor.WorkflowInboundInterceptorBase{Next: next}, s}
}

func (s *serverManners) InterceptActivity(_ context.Context, next interceptor.ActivityInboundInterceptor) interceptor.ActivityInboundInterceptor {
	return &mannersActivity{interceptor.ActivityInboundInterceptorBase{Next: next}, s}
}

func (m *mannersInbound) Init(next interceptor.WorkflowOutboundInterceptor) error {
	return m.Next.Init(&mannersOutbound{WorkflowOutboundInterceptorBase: interceptor.WorkflowOutboundInterceptorBase{Next: next}, server: m.server})
}

func (m *mannersOutbound) ExecuteActivity(ctx workflow.Context, name string, args ...any) workflow.Future {
	options, own := workflow.GetActivityOptions(ctx), &tries{}
	m.count++
	options.ActivityID = "activity " + strconv.Itoa(m.count)
	m.server.tries.Store(options.ActivityID, own)
	started := m.Next.ExecuteActivity(workflow.WithActivityOptions(ctx, options), name, args...)
	if !options.WaitForCancellation {
		return started
	}
	future, result := workflow.NewFuture(ctx)
	workflow.Go(ctx, func(ctx workflow.Context) {
		_ = started.Get(ctx, nil)
		own.Lock()
		own.ended = true
		own.Unlock()
		result.Chain(started)
	})
	return future
}

func (m *mannersActivity) ExecuteActivity(ctx context.Context, in *interceptor.ExecuteActivityInput) (any, error) {
	info, s := activity.GetInfo(ctx), m.server
	s.w.underWay.RLock()
	defer s.w.underWay.RUnlock()
	if found, ok := s.tries.Load(info.ActivityID); ok {
		own := found.(*tries)
		own.Lock()
		defer own.Unlock()
		if own.ended {
			return nil, context.Canceled
		}
	}
	switch info.ActivityType.Name {
	case workflows.GrantAccess, workflows.SuspendAccess, workflows.Undo, workflows.CheckActivity:
		defer s.steps.Add(-1)
		if s.steps.Add(1) > 1 {
			s.w.overlapped.Store(true)
		}
	}
	return m.Next.ExecuteActivity(ctx, in)
}
