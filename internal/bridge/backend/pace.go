package backend

import "context"

// Paced is a [Backend] whose IdM may allow fewer calls than the bridge's looks at unfinished set-ups would make.
type Paced interface {
	// AwaitLook returns when the bridge may take its next look and still leave room for other work.
	AwaitLook(ctx context.Context) error
}
