package workflows_test

import (
	"log/slog"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/guestflow/guestflow/workflows"
)

func replay(t *testing.T, path string, code func(workflow.Context, workflows.Input) (workflows.Result, error)) error {
	replayer := got(worker.NewWorkflowReplayerWithOptions(worker.WorkflowReplayerOptions{DisableDeadlockDetection: true}))(t)
	replayer.RegisterWorkflowWithOptions(code, workflow.RegisterOptions{Name: workflows.Type})
	return replayer.ReplayWorkflowHistoryFromJSONFile(log.NewStructuredLogger(slog.New(slog.DiscardHandler)), path)
}

// Runs last for months. If this fails, guard the change with workflow.GetVersion; a history is never edited.
func TestReleasedHistoriesReplay(t *testing.T) {
	paths := got(filepath.Glob("testdata/histories/*/*.json"))(t)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		assert.NoError(t, replay(t, path, workflows.Invitation), path)
		assert.Error(t, replay(t, path, func(ctx workflow.Context, in workflows.Input) (workflows.Result, error) {
			workflow.NewTimer(ctx, time.Hour)
			return workflows.Invitation(ctx, in)
		}), "%s does not notice an unguarded change", path)
	}
}
