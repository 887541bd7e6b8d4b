//go:build !slim

package temporalserver

import (
	"context"
	"sync/atomic"
	"time"

	"go.temporal.io/api/workflowservice/v1"
	dc "go.temporal.io/server/common/dynamicconfig"
	"google.golang.org/grpc"
)

const namespaceCacheAge = 2 * time.Second

// settings is Temporal's dynamic configuration, tuned for a small site on two cores.
type settings struct {
	fixed            dc.StaticClient
	namespaceUpdated atomic.Pointer[time.Time]
}

func newSettings() *settings {
	return &settings{fixed: dc.StaticClient{
		// The version check calls temporal.io.
		dc.EnableServerVersionCheck.Key(): false,

		// With one worker, partitions only add hops, and a task can ride back on the call that made it.
		dc.MatchingNumTaskqueueReadPartitions.Key():  1,
		dc.MatchingNumTaskqueueWritePartitions.Key(): 1,
		dc.EnableEagerWorkflowStart.Key():            true,
		dc.EnableActivityEagerExecution.Key():        true,

		// These would wait for ever on the worker service.
		dc.FrontendEnableBatcher.Key():         false,
		dc.FrontendEnableSchedules.Key():       false,
		dc.EnableParentClosePolicyWorker.Key(): false,

		// Nearly every workflow sleeps for weeks, so only the busy few are worth their memory.
		dc.HistoryCacheHostLevelMaxSize.Key():  512,
		dc.EventsCacheMaxSizeBytes.Key():       512 << 10,
		dc.NamespaceCacheRefreshInterval.Key(): namespaceCacheAge,

		// All tasks queue for one SQLite connection. The default of 512 workers for
		// each kind would make a client's call wait behind a whole backlog.
		dc.TransferProcessorSchedulerWorkerCount.Key():    32,
		dc.TimerProcessorSchedulerWorkerCount.Key():       16,
		dc.VisibilityProcessorSchedulerWorkerCount.Key():  4,
		dc.MemoryTimerProcessorSchedulerWorkerCount.Key(): 4,

		// A queue keeps its finished tasks until its next checkpoint, and copies them all for each new one.
		// With the default of 30 seconds, that takes a tenth of a busy server's time.
		dc.TransferProcessorUpdateAckInterval.Key():   2 * time.Second,
		dc.VisibilityProcessorUpdateAckInterval.Key(): 2 * time.Second,

		// The default of 10 is too few to page through every workflow. Other limits start above 1,000.
		dc.FrontendMaxNamespaceVisibilityRPSPerInstance.Key(): 500,
	}}
}

// GetValue implements dynamicconfig.Client.
//
// A search attribute is part of its namespace, which each service caches. To make
// a new one usable at once, reads bypass the caches until those have caught up.
// Bypassing them for good would add queries to nearly every call.
func (s *settings) GetValue(key dc.Key) []dc.ConstrainedValue {
	if key == dc.ForceSearchAttributesCacheRefreshOnRead.Key() {
		if at := s.namespaceUpdated.Load(); at != nil && time.Since(*at) < 3*namespaceCacheAge {
			return []dc.ConstrainedValue{{Value: true}}
		}
	}
	return s.fixed.GetValue(key)
}

func (s *settings) noticeNamespaceUpdates(ctx context.Context, request any, _ *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
	response, err := next(ctx, request)
	if _, ok := request.(*workflowservice.UpdateNamespaceRequest); ok {
		s.namespaceUpdated.Store(new(time.Now()))
	}
	return response, err
}
