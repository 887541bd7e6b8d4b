package doctor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/store"
)

const (
	// slack is how far a source that is read all the time may lag.
	slack = 5 * time.Minute
	// eventStream is OpenCloud's.
	eventStream = "main-queue"
)

func signInCheck(source string) string { return "sign-ins (" + source + ")" }

// checkCoverage says up to when a source is complete, if the record can be read.
func (d *doctor) checkCoverage(source string, lag time.Duration, fix string) diagnosis.Report {
	check, c := signInCheck(source), d.coverage[source]
	age, watched := time.Since(c.Until), c.Until.Sub(c.Since)
	switch lifetime := d.cfg.Guests.InactivityTTL.Std(); {
	case d.coverage == nil:
		return nil
	case c.Until.IsZero():
		return one(diagnosis.Warn(check, "has never been complete", fix))
	case age > lag:
		return one(diagnosis.Warn(check, "was last complete "+span(age)+" ago", fix))
	case watched < lifetime:
		return one(diagnosis.OK(check, fmt.Sprintf("complete for the last %s; guests from before then can expire by it in %s at the earliest",
			span(watched), span(lifetime-watched))))
	}
	return one(diagnosis.OK(check, "complete up to "+span(age)+" ago"))
}

// graphIsUnproven reports whether there are active guests, and OpenCloud has never shown a sign-in of any guest.
func graphIsUnproven(ctx context.Context, db *store.Store) (bool, error) {
	if seen, err := db.SeenWorking(ctx, guest.SourceGraph); err != nil || seen {
		return false, err
	}
	active, err := db.Count(ctx, store.In(store.State, guest.Active))
	return active > 0, err
}

func (d *doctor) checkGraphHasWorked() diagnosis.Report {
	if !d.graphUnproven {
		return nil
	}
	return one(diagnosis.Warn(signInCheck(guest.SourceGraph), "OpenCloud has not shown any guest's sign-in yet, so nobody expires by this source",
		"if guests do sign in, their directory entries cannot take openCloudLastSignInTimestamp: give them the class openCloudUser, or use another source"))
}

// checkSignInsAreSeen finds guests who would never expire, as no source can ever vouch for their silence.
func (d *doctor) checkSignInsAreSeen(byGraph, writable bool) diagnosis.Report {
	rules := d.cfg.Rules()
	if byGraph || rules.Uses(guest.SourceNATS) {
		return nil
	}
	left := unserved(rules, func(m guest.Middleware) bool {
		return rules.Uses(guest.SourceIdM) && slices.ContainsFunc(d.cfg.Middlewares, func(c config.Middleware) bool { return c.Name == m.Name && c.Token != "" })
	})
	switch {
	case left == "":
		return nil
	case writable:
		return one(diagnosis.Fail("sign-ins", "no source sees those of "+left+", so they never expire", "add graph to GUESTFLOW_SIGNIN_SOURCES"))
	}
	return one(diagnosis.Fail("sign-ins", "a read-only directory records none, and no other source sees those of "+left+", so they never expire",
		"add nats to GUESTFLOW_SIGNIN_SOURCES and set GUESTFLOW_SIGNIN_NATS_URL, or add idm and have each middleware report them"))
}

func (d *doctor) checkNATSSignIns(ctx context.Context) diagnosis.Report {
	if !d.cfg.Rules().Uses(guest.SourceNATS) {
		return nil
	}
	check := signInCheck(guest.SourceNATS)
	conn, err := d.cfg.SignIns.ConnectNATS("guestflow doctor")
	if err != nil {
		return one(diagnosis.Fail(check, "cannot connect: "+err.Error(),
			"check GUESTFLOW_SIGNIN_NATS_URL, and with TLS also _TLS_CA, _TLS_CERT and _TLS_KEY; OpenCloud's own NATS listens on loopback unless NATS_NATS_HOST says otherwise"))
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err == nil {
		_, err = js.Stream(ctx, eventStream)
	}
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		err = errors.New("the server has no stream " + eventStream)
	}
	if err != nil {
		return one(diagnosis.Fail(check, err.Error(), "GUESTFLOW_SIGNIN_NATS_URL must name the NATS server of OpenCloud's events, with the right to use JetStream"))
	}
	if d.coverage == nil {
		return one(diagnosis.OK(check, "OpenCloud's stream is there"))
	}
	return d.checkCoverage(guest.SourceNATS, slack, "make sure that a worker runs with this setting; its log has the cause")
}

func (d *doctor) checkIdMSignIns(context.Context) (report diagnosis.Report) {
	for _, m := range d.cfg.Middlewares {
		if d.cfg.Rules().Uses(guest.SourceIdM) && m.Token != "" {
			report = append(report, d.checkCoverage(guest.Middleware{Name: m.Name}.Source(), 25*time.Hour,
				"have the middleware post to /idm/v1/sign-ins, with completeUntil, at least daily; until then it lets none of its guests expire")...)
		}
	}
	return report
}
