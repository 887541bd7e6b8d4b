package doctor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/program/envvar"
	"github.com/guestflow/guestflow/internal/store"
)

// checkSettings looks for what is valid and still wrong.
func (d *doctor) checkSettings() diagnosis.Report {
	report, g := one(diagnosis.OK("settings", "each is valid")), d.cfg.Guests
	if _, err := d.newComposer(); err != nil {
		report = append(report, diagnosis.Fail("templates", err.Error(), "correct or remove the file in GUESTFLOW_TEMPLATE_DIR"))
	}
	lead := func(name string, before envvar.Duration, lifetimeName string, lifetime envvar.Duration) {
		if before >= lifetime {
			report = append(report, diagnosis.Warn("reminders",
				fmt.Sprintf("GUESTFLOW_%s is not shorter than GUESTFLOW_%s, so that mail is never sent", name, lifetimeName),
				"shorten it, or set it to 0s if you want no such mail"))
		}
	}
	lead("REMIND_BEFORE", g.RemindBefore, "INVITATION_TTL", g.InvitationTTL)
	lead("WARN_BEFORE", g.WarnBefore, "INACTIVITY_TTL", g.InactivityTTL)
	if len(g.StaffDomains) == 0 {
		report = append(report, diagnosis.Warn("staff domains", "none are set, so a colleague who has no account yet can be made a guest",
			"list your own mail domains in GUESTFLOW_STAFF_DOMAINS"))
	}
	return report
}

// checkRecord checks the database, and that the key belongs to it.
func (d *doctor) checkRecord(ctx context.Context) diagnosis.Report {
	database := d.checkDatabase(ctx)
	return append(one(database), d.checkKeys()...)
}

func (d *doctor) checkDatabase(ctx context.Context) diagnosis.Finding {
	const check = "database"
	name, fix := "PostgreSQL", "check GUESTFLOW_DATABASE_URL, that the database exists, and that its user owns it"
	if d.cfg.DatabaseURL == "" {
		name, fix = d.cfg.DatabasePath(), "run doctor as Guestflow's system user; if the file is damaged, use guestflow restore"
	}
	unused := diagnosis.Warn(check, "Guestflow has not started on "+name+" yet", "start guestflow serve; if it has run, give doctor the same settings")
	db, err := store.Attach(ctx, string(d.cfg.DatabaseURL), d.cfg.DatabasePath())
	if errors.Is(err, fs.ErrNotExist) && d.cfg.DatabaseURL == "" {
		return unused
	}
	if store.OutageOf(err) == store.DiskFull {
		return cannotWrite(check, name, err)
	}
	if err != nil {
		return diagnosis.Fail(check, err.Error(), fix)
	}
	defer db.Close()
	schema, err := db.Schema(ctx)
	versions := fmt.Sprintf("%s has schema version %d, and this release has %d", name, schema.Current, schema.Known)
	switch {
	case err != nil:
		return diagnosis.Fail(check, err.Error(), fix)
	case schema.Current == 0:
		return unused
	case schema.Current > schema.Known:
		return diagnosis.Fail(check, versions, "run the newer release, or restore a backup that this one made")
	case schema.Current < schema.Known:
		return diagnosis.Warn(check, versions, "make a backup, then start this release, which migrates it")
	}
	n, err := db.Count(ctx)
	if err == nil {
		d.keys, err = db.KeyHistory(ctx)
	}
	if err == nil {
		d.backlog, err = db.Backlog(ctx)
	}
	if err == nil {
		d.kept, err = db.Kept(ctx)
	}
	if err == nil {
		d.unconfirmedMembers, err = countUnconfirmedMembers(ctx, db)
	}
	if err == nil {
		d.sample, err = sampleAccounts(ctx, db)
	}
	if err == nil {
		d.coverage, err = db.Coverage(ctx)
	}
	if err == nil {
		d.graphUnproven, err = graphIsUnproven(ctx, db)
	}
	if err != nil {
		return diagnosis.Fail(check, err.Error(), fix)
	}
	if err := db.CheckGrowth(ctx); err != nil {
		return cannotWrite(check, name, err)
	}
	return diagnosis.OK(check, fmt.Sprintf("%s, schema version %d, invitations: %d", name, schema.Current, n))
}

// cannotWrite reports a place that fails its test write.
func cannotWrite(check, place string, err error) diagnosis.Finding {
	if store.OutageOf(err) == store.DiskFull {
		return diagnosis.Fail(check, place+": "+string(store.DiskFull)+", so nothing can be saved", "free some room there; Guestflow then goes on by itself")
	}
	return diagnosis.Fail(check, place+" takes no changes: "+err.Error(),
		"give Guestflow's user the right to write there; a PostgreSQL server must be the primary, and not read-only")
}

// checkBacklog reports work that has waited for longer than any transient fault explains.
func (d *doctor) checkBacklog() (report diagnosis.Report) {
	const check = "backlog"
	stale := func(q store.Queue, limit time.Duration, what, fix string) {
		if age := time.Since(q.Oldest); q.Count > 0 && age > limit {
			report = append(report, diagnosis.Warn(check, fmt.Sprintf("%s: %d, the oldest for %s", what, q.Count, span(age)), fix))
		}
	}
	const look = "guestflow list --attention shows whom it concerns, and guestflow show why"
	stale(d.backlog.Outbox, time.Minute, "changes waiting for Temporal", "make sure that guestflow serve runs and reaches Temporal")
	stale(d.backlog.Mail, time.Hour, "mails waiting", look)
	stale(d.backlog.IdMEvents, time.Hour, "events waiting for a middleware", look)
	if n := d.backlog.Attention; n > 0 {
		report = append(report, diagnosis.Warn(check, fmt.Sprintf("invitations that need attention: %d", n), look))
	}
	if len(report) == 0 && d.coverage != nil {
		return one(diagnosis.OK(check, "nothing is overdue"))
	}
	return report
}
