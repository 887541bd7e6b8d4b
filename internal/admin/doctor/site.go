package doctor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"time"

	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/mail"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/program/envvar"
	"github.com/guestflow/guestflow/internal/store"
)

// checkSettings looks for what is valid and still wrong.
func (d *doctor) checkSettings() diagnosis.Report {
	report, g := one(diagnosis.OK("settings", "each is valid")), d.cfg.Guests
	if err := d.loadTemplates(); err != nil {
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
	return report
}

func (d *doctor) loadTemplates() error {
	m := d.cfg.Mail
	catalog, err := locale.Load(locale.Options{Dir: m.TemplateDir, Default: m.Language})
	if err == nil {
		_, err = mail.NewComposer(catalog, locale.Brand{Name: m.Organization}, m.From, m.TemplateDir)
	}
	return err
}

// checkRecord checks the database, and that the key belongs to it.
func (d *doctor) checkRecord(ctx context.Context) diagnosis.Report {
	database, fingerprint := d.checkDatabase(ctx)
	return diagnosis.Report{database, d.checkKey(fingerprint)}
}

func (d *doctor) checkDatabase(ctx context.Context) (finding diagnosis.Finding, keyFingerprint string) {
	const check = "database"
	name, fix := "PostgreSQL", "check GUESTFLOW_DATABASE_URL, that the database exists, and that its user owns it"
	if d.cfg.DatabaseURL == "" {
		name, fix = d.cfg.DatabasePath(), "run doctor as Guestflow's system user; if the file is damaged, use guestflow restore"
	}
	unused := diagnosis.Warn(check, "Guestflow has not started on "+name+" yet", "start guestflow serve; if it has run, give doctor the same settings")
	db, err := store.Attach(ctx, string(d.cfg.DatabaseURL), d.cfg.DatabasePath())
	if errors.Is(err, fs.ErrNotExist) && d.cfg.DatabaseURL == "" {
		return unused, ""
	}
	if err != nil {
		return diagnosis.Fail(check, err.Error(), fix), ""
	}
	defer db.Close()
	schema, err := db.Schema(ctx)
	versions := fmt.Sprintf("%s has schema version %d, and this release has %d", name, schema.Current, schema.Known)
	switch {
	case err != nil:
		return diagnosis.Fail(check, err.Error(), fix), ""
	case schema.Current == 0:
		return unused, ""
	case schema.Current > schema.Known:
		return diagnosis.Fail(check, versions, "run the newer release, or restore a backup that this one made"), ""
	case schema.Current < schema.Known:
		return diagnosis.Warn(check, versions, "make a backup, then start this release, which migrates it"), ""
	}
	n, err := db.Count(ctx)
	if err == nil {
		keyFingerprint, err = db.KeyFingerprint(ctx)
	}
	if err == nil {
		d.backlog, err = db.Backlog(ctx)
	}
	if err == nil {
		d.coverage, err = db.Coverage(ctx)
	}
	if err != nil {
		return diagnosis.Fail(check, err.Error(), fix), ""
	}
	return diagnosis.OK(check, fmt.Sprintf("%s, schema version %d, invitations: %d", name, schema.Current, n)), keyFingerprint
}

// checkKey compares the key with the fingerprint that the database has, if it has one.
func (d *doctor) checkKey(wanted string) diagnosis.Finding {
	const (
		check = "secret key"
		fix   = "put back the original GUESTFLOW_SECRET_KEY, or secret.key from a backup; every link and stored token depends on it"
	)
	key, err := d.cfg.Key()
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case missing && wanted == "":
		return diagnosis.OK(check, "will be generated in "+d.cfg.KeyPath())
	case missing:
		return diagnosis.Fail(check, "the database needs a key, and "+d.cfg.KeyPath()+" is missing", fix)
	case errors.Is(err, fs.ErrPermission):
		return diagnosis.Fail(check, err.Error(), "run doctor as Guestflow's system user")
	case err != nil:
		return diagnosis.Fail(check, err.Error(), fix)
	case wanted != "" && wanted != key.Fingerprint():
		return diagnosis.Fail(check, "the database was set up with another key", fix)
	case d.cfg.SecretKey != "":
		return diagnosis.OK(check, "from GUESTFLOW_SECRET_KEY")
	}
	if info, err := os.Stat(d.cfg.KeyPath()); err == nil && info.Mode()&0o004 != 0 && runtime.GOOS != "windows" {
		return diagnosis.Warn(check, d.cfg.KeyPath()+" is readable by everyone, and whoever reads it is an admin", "chmod 600 "+d.cfg.KeyPath())
	}
	return diagnosis.OK(check, "from "+d.cfg.KeyPath())
}

// checkBacklog reports work that has waited for longer than any passing fault explains.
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
