package upload_test

import (
	"context"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/program/upload"
)

func soon(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	t.Cleanup(cancel)
	return ctx
}

func TestFilesTakeTurns(t *testing.T) {
	done, err := upload.AwaitTurn(t.Context())
	require.NoError(t, err)
	_, err = upload.AwaitTurn(soon(t))
	assert.ErrorIs(t, err, context.DeadlineExceeded)
	done()
	done, err = upload.AwaitTurn(t.Context())
	require.NoError(t, err)
	done()
}

func TestOnlyLargeBodiesWaitForOthers(t *testing.T) {
	large := strings.Repeat("a", 1<<20)
	request, finish := context.WithCancel(t.Context())
	for range 2 {
		data, err := upload.ReadBody(request, strings.NewReader(large), 2<<20)
		require.NoError(t, err)
		require.Len(t, data, len(large))
	}
	_, err := upload.ReadBody(soon(t), strings.NewReader(large), 2<<20)
	assert.ErrorIs(t, err, context.DeadlineExceeded)
	_, err = upload.ReadBody(soon(t), strings.NewReader("{}"), 2<<20)
	assert.NoError(t, err)
	_, err = io.ReadAll(upload.Form(soon(t), strings.NewReader(large)))
	assert.NoError(t, err, "forms have places of their own")
	finish()
	_, err = upload.ReadBody(t.Context(), strings.NewReader(large), 2<<20)
	assert.NoError(t, err)
}

func TestAFileIsReadUpToTheLimitAndOneThatBreaksOffIsAnError(t *testing.T) {
	const limit = 2 << 20
	for _, size := range []int{0, 10, 1 << 20, limit, limit + 1} {
		data, err := upload.ReadFile(strings.NewReader(strings.Repeat("a", size)), limit)
		require.NoError(t, err)
		assert.Len(t, data, min(size, limit))
	}
	_, err := upload.ReadFile(io.MultiReader(strings.NewReader(strings.Repeat("a", limit-1)), iotest.ErrReader(io.ErrUnexpectedEOF)), limit)
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
}
