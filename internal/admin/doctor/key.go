package doctor

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"time"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// checkKeys checks the secret key, and how far its replacement has come.
func (d *doctor) checkKeys() diagnosis.Report {
	const check = "key replacement"
	previous, err := d.cfg.PreviousKey()
	switch {
	case err != nil:
		return one(diagnosis.Fail(check, err.Error(), "correct GUESTFLOW_PREVIOUS_SECRET_KEY"))
	case previous == nil:
		return one(d.checkKey(d.keys.Current))
	}
	if key, err := d.cfg.Key(); err == nil && key.Fingerprint() == previous.Fingerprint() {
		return one(diagnosis.Fail(check, "there is no new key", config.ErrSameKey.Error()))
	}
	if d.keys.Current == previous.Fingerprint() {
		return diagnosis.Report{d.checkKey(""), diagnosis.Warn(check, "the stored secrets are still sealed with the previous key",
			"stop every Guestflow process, and start them with these settings")}
	}
	report := one(d.checkKey(d.keys.Current))
	if d.keys.Current == "" || report.Failed() {
		return report
	}
	const remove = "remove GUESTFLOW_PREVIOUS_SECRET_KEY and GUESTFLOW_PREVIOUS_LINKS; keep the old key as long as you keep backups that were made with it"
	// By then every invitation that was mailed with the previous key has ended, or has been mailed again.
	lastUse := d.keys.ReplacedAt.Add(d.cfg.Guests.InvitationTTL.Std())
	switch {
	case d.keys.ReplacedAt.IsZero():
		return append(report, diagnosis.Warn(check, "this database has never had the previous key", remove))
	case d.cfg.PreviousLinks == config.RevokeLinks:
		return append(report, diagnosis.Warn(check, "is done, and the old links no longer work; guestflow resend mails new ones", remove))
	case time.Now().After(lastUse):
		return append(report, diagnosis.Warn(check, "is done, and the old links have outlived their invitations", remove))
	}
	return append(report, diagnosis.OK(check, "the stored secrets have the new key; the old links work while the previous key is set, "+
		"and are needed until "+lastUse.UTC().Format(time.DateOnly)))
}

// checkKey compares the key with the fingerprint that the database has, if it has one.
func (d *doctor) checkKey(wanted string) diagnosis.Finding {
	const (
		check = "secret key"
		fix   = "put back the original GUESTFLOW_SECRET_KEY, or secret.key from a backup; to replace a key, also set GUESTFLOW_PREVIOUS_SECRET_KEY"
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
