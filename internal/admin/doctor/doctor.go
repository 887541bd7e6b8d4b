// Package doctor checks Guestflow's settings and everything that they point to, and says how to fix what is wrong.
//
// It sends no event, and no mail unless asked. It takes its test writes back, and deletes the short-lived app token
// that it makes for the service account.
package doctor

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sethvargo/go-envconfig"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/store"
)

// patience is how long one round of checks may take. A dependency that needs longer counts as broken.
const patience = 45 * time.Second

// Options are what a run takes beside the settings.
type Options struct {
	Environ    []string // like os.Environ, to find unknown settings in
	TestMailTo string   // the address to send a test mail to, if any
}

// doctor holds the settings, and what the first round of checks has learnt for the second.
type doctor struct {
	cfg     config.Config
	options Options
	http    *http.Client

	serving       bool                      // Guestflow answers on this machine
	coverage      map[string]guest.Coverage // nil if the record cannot be read
	graphUnproven bool
	backlog       store.Backlog
	kept          store.Queue // invitations that have ended and are not erased
	keys          store.KeyHistory

	unconfirmedMembers int
	sample             []*guest.Invitation
}

// Run makes every check that the settings allow.
func Run(ctx context.Context, env envconfig.Lookuper, options Options) diagnosis.Report {
	return append(config.Unknown(options.Environ).Findings(), runChecks(ctx, env, options)...)
}

func runChecks(ctx context.Context, env envconfig.Lookuper, options Options) diagnosis.Report {
	cfg, err := config.Load(env)
	if err != nil {
		return badSettings(err)
	}
	hc, err := cfg.OpenCloud.HTTPClient()
	if err != nil {
		return badSettings(err)
	}
	defer hc.CloseIdleConnections()
	hc.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	d := &doctor{cfg: cfg, options: options, http: hc}
	return slices.Concat(
		d.checkSettings(), d.checkLanguages(),
		together(ctx, d.checkRecord, d.checkServer),
		together(ctx, d.checkTemporal, d.checkOpenCloud, d.checkWebExtension, d.checkPublicURL,
			d.checkNATSSignIns, d.checkIdMSignIns, d.checkSMTP, d.checkMiddlewares),
		d.checkMembers(), d.checkRetention(), d.checkBacklog(),
	)
}

func badSettings(err error) (report diagnosis.Report) {
	for problem := range strings.SplitSeq(err.Error(), "\n") {
		report = append(report, diagnosis.Fail("settings", problem, "correct it and run doctor again; nothing else was checked"))
	}
	return report
}

// together runs checks side by side, so that dependencies that hang cost one wait, and keeps their order.
func together(ctx context.Context, checks ...func(context.Context) diagnosis.Report) diagnosis.Report {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var running sync.WaitGroup
	reports := make([]diagnosis.Report, len(checks))
	for i, check := range checks {
		running.Go(func() { reports[i] = check(ctx) })
	}
	running.Wait()
	return slices.Concat(reports...)
}

func one(finding diagnosis.Finding) diagnosis.Report { return diagnosis.Report{finding} }

// span writes a duration as roughly as people say it.
func span(d time.Duration) string {
	for _, unit := range []struct {
		name string
		size time.Duration
	}{{"days", 24 * time.Hour}, {"hours", time.Hour}, {"minutes", time.Minute}} {
		if d >= 2*unit.size {
			return fmt.Sprintf("%d %s", d.Round(unit.size)/unit.size, unit.name)
		}
	}
	return max(d, 0).Round(time.Second).String()
}
