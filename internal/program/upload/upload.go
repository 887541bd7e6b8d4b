// Package upload bounds the memory that request bodies take. Its queues belong to the process, as its memory does.
package upload

import (
	"context"
	"errors"
	"io"
	"runtime/debug"
	"time"
)

// MaxWait is how long an upload waits for its turn.
const MaxWait = 5 * time.Minute

// ErrBusy says that the turn did not come in time.
var ErrBusy = errors.New("other uploads are still under way; try again in a few minutes")

// small is the size up to which a body is read without further thought.
const small = 64 << 10

// headroom is the garbage that may pile up during a turn, in percent of what is in use. Go's default is 100.
const headroom = 25

type queue chan struct{}

// Anyone may send a form, so forms cannot keep the API waiting.
var files, bodies, forms = make(queue, 1), make(queue, 2), make(queue, 4)

func (q queue) enter(ctx context.Context) error {
	select {
	case q <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(MaxWait):
		return ErrBusy
	}
}

// AwaitTurn lets one file at a time be read and worked on. Call done when nothing of it is needed any more.
func AwaitTurn(ctx context.Context) (done func(), err error) {
	if err := files.enter(ctx); err != nil {
		return nil, err
	}
	usual := debug.SetGCPercent(headroom)
	return func() {
		debug.SetGCPercent(usual)
		<-files
	}, nil
}

// ReadFile reads at most limit bytes, in its caller's turn. A large file gets all of that room at once, as growing
// would copy it.
func ReadFile(r io.Reader, limit int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(min(limit, 16*small))))
	if err != nil || len(data) < 16*small {
		return data, err
	}
	data = append(make([]byte, 0, limit), data...)
	for len(data) < limit && err == nil {
		var n int
		n, err = r.Read(data[len(data):limit])
		data = data[:len(data)+n]
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return data, err
}

// ReadBody reads at most limit bytes of a request to the API. A large body waits for one of a few places, and keeps it
// until ctx ends.
func ReadBody(ctx context.Context, r io.Reader, limit int) ([]byte, error) {
	return io.ReadAll(io.LimitReader(&queued{ctx: ctx, body: r, queue: bodies}, int64(limit)))
}

// Form makes the body of a form wait in the same way.
func Form(ctx context.Context, body io.Reader) io.ReadCloser {
	return io.NopCloser(&queued{ctx: ctx, body: body, queue: forms})
}

// queued is a body that enters a queue once it turns out not to be small.
type queued struct {
	ctx     context.Context
	body    io.Reader
	queue   queue
	size    int
	entered bool
}

func (q *queued) Read(p []byte) (int, error) {
	if q.size > small && !q.entered {
		if err := q.queue.enter(q.ctx); err != nil {
			return 0, err
		}
		q.entered = true
		context.AfterFunc(q.ctx, func() { <-q.queue })
	}
	n, err := q.body.Read(p)
	q.size += n
	return n, err
}
