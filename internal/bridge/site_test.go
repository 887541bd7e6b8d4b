package bridge_test

import (
	"time"

	"github.com/guestflow/guestflow/internal/testbed/bridgetest"
)

const (
	token  = bridgetest.Token
	secret = bridgetest.Secret
	day    = 24 * time.Hour

	patience = time.Minute
	tick     = 10 * time.Millisecond
)
