package doctor

import (
	"fmt"
	"time"

	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// checkRetention says how much personal data is kept of invitations that have ended.
func (d *doctor) checkRetention() diagnosis.Report {
	const check = "retention"
	keep, age := d.cfg.Guests.EraseAfter.Std(), time.Since(d.kept.Oldest)
	kept := fmt.Sprintf("ended invitations with personal data: %d", d.kept.Count)
	if d.kept.Count > 0 {
		kept += ", the oldest for " + span(age)
	}
	switch {
	case d.coverage == nil:
		return nil
	case keep == 0 && d.kept.Count == 0:
		return one(diagnosis.OK(check, kept+"; without GUESTFLOW_ERASE_AFTER they are kept for ever"))
	case keep == 0:
		return one(diagnosis.Warn(check, kept+"; they are kept for ever", "set GUESTFLOW_ERASE_AFTER, such as to 180d, which also erases the older ones"))
	case d.kept.Count > 0 && age > keep+time.Hour:
		return one(diagnosis.Warn(check, kept+", which is longer than GUESTFLOW_ERASE_AFTER", "make sure that guestflow serve runs a worker with this setting"))
	}
	return one(diagnosis.OK(check, kept+"; each is erased after "+span(keep)))
}
