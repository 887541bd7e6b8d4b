// Package bridge is the reference middleware between Guestflow and an identity management.
//
// It stores nothing. An event, or a look at Guestflow's list, only says which invitation to look
// at. The bridge then reads that invitation and its account, and makes the account match. That is
// why repeated, late and reordered events do no harm. Start reading at lifecycle.go.
package bridge

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	webhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/keycloak"
	"github.com/guestflow/guestflow/internal/bridge/opencloud"
	"github.com/guestflow/guestflow/internal/bridge/scim"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// backend is an identity management. A lookup returns nil if there is no such account. Every change
// but Create may be repeated.
type backend interface {
	ByInvitation(ctx context.Context, id string) (*account.Account, error)
	ByAddress(ctx context.Context, address string) (*account.Account, error)
	ByName(ctx context.Context, name string) (*account.Account, error)

	Create(ctx context.Context, inv contract.Invitation) error
	// SetUp starts whatever makes an account Ready, such as a mail to the guest.
	SetUp(ctx context.Context, a *account.Account, inv contract.Invitation) error
	SetEnabled(ctx context.Context, a *account.Account, enabled bool) error
	Promote(ctx context.Context, a *account.Account) error
	Delete(ctx context.Context, a *account.Account) error

	Check(ctx context.Context) diagnosis.Report
}

// sessions is a back end that also knows when an account was last used.
type sessions interface {
	LastSeen(ctx context.Context, a *account.Account) (time.Time, error)
	SessionIdle(ctx context.Context) (time.Duration, error)
}

const (
	workTimeout   = 18 * time.Second // for one invitation; Guestflow waits 20 s for a webhook's answer
	workers       = 8
	sweepInterval = time.Hour
)

// Bridge connects one Guestflow to one back end.
type Bridge struct {
	cfg       Config
	log       *slog.Logger
	guestflow *contract.Client
	idm       backend
	sessions  sessions             // nil if the back end has none
	cloud     *opencloud.Directory // nil unless users are created ahead of autoprovisioning
	verifier  *webhooks.Webhook    // nil without a secret
	busy      locks
	setUps    setUps
}

// New returns a bridge. It contacts nobody yet.
func New(cfg Config) (*Bridge, error) {
	err := cfg.validate()
	if err != nil {
		return nil, err
	}
	b := &Bridge{cfg: cfg, log: cmp.Or(cfg.Log, slog.Default()), guestflow: contract.NewClient(cfg.GuestflowURL, string(cfg.Token))}
	if cfg.WebhookSecret != "" {
		if b.verifier, err = webhooks.NewWebhook(string(cfg.WebhookSecret)); err != nil {
			return nil, err
		}
	}
	var idAttribute string
	switch cfg.UserID {
	case "attribute":
		idAttribute = cfg.UserIDAttribute
	case "precreate":
		b.cloud = opencloud.New(cfg.OpenCloud)
	}
	switch cfg.Backend {
	case "keycloak":
		realm := keycloak.New(cfg.Keycloak, idAttribute)
		b.idm, b.sessions = realm, realm
	case "scim":
		b.idm = scim.New(cfg.SCIM, idAttribute)
	case "opencloud":
		b.idm = opencloud.New(cfg.OpenCloud)
	}
	return b, nil
}

// Run does the work that no webhook asks for, until ctx ends. It outlasts any outage.
func (b *Bridge) Run(ctx context.Context) {
	poll := time.Duration(b.cfg.PollInterval)
	var wg sync.WaitGroup
	every := func(interval time.Duration, what string, job func(context.Context) error) {
		wg.Go(func() {
			for ctx.Err() == nil {
				wait := interval
				if err := job(ctx); err != nil && ctx.Err() == nil {
					b.log.Warn(what+" failed", "error", err)
					wait = min(interval, poll)
				}
				select {
				case <-ctx.Done():
				case <-time.After(wait):
				}
			}
		})
	}
	every(sweepInterval, "catching up", b.Sweep)
	every(poll, "looking for finished set-ups", b.Poll)
	if b.sessions != nil {
		every(time.Duration(b.cfg.SignInInterval), "reporting sign-ins", b.ReportSignIns)
	}
	if b.cfg.NATSURL != "" {
		every(poll, "reading the queue", b.consume)
	}
	wg.Wait()
}
