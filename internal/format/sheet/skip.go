package sheet

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
)

// These match a headingKey.
var (
	disabledPattern = regexp.MustCompile(`^(disabled|deactivated|inactive|suspended|blocked|locked|deprovisioned|deleted|archived|` +
		`deaktiviert|inaktiv|gesperrt|geloscht|desactive|inactif|suspendu|bloque|supprime)$`)
	staffPattern = regexp.MustCompile(`^(member|mitglied|membre|admin|(primary)?owner|bot)$`)
)

// skip says why another program's list of accounts does not mean this one to be invited, or "".
func (r rowReader) skip(rec record) string {
	enabled, enabledKnown := parseYesNo(r.cell(rec, enabledColumn))
	disabled, _ := parseYesNo(r.cell(rec, disabledColumn))
	state, status, userType := r.cell(rec, stateColumn), r.cell(rec, statusColumn), r.cell(rec, userTypeColumn)
	principal := r.cell(rec, principalColumn)
	if r.statusTellsGuests {
		userType = cmp.Or(userType, status)
	}
	switch {
	case staffPattern.MatchString(headingKey(userType)):
		return "the file lists them as " + excerpt(userType) + ", not as a guest"
	case principal != "" && !isExternalPrincipal(principal):
		return "their sign-in name is a member's, not a guest's"
	case enabledKnown && !enabled, disabled:
		return "the file lists their account as disabled"
	case saysDisabled(status):
		return "the file lists their account as " + excerpt(status)
	case saysDisabled(state) && !isGuestState(state):
		return "the file lists their account as " + excerpt(state)
	}
	return skipHidden(rec)
}

// skipHidden keeps out the rows that a filter hides: whoever saved the workbook did not see them.
func skipHidden(rec record) string {
	if rec.hidden {
		return "the row is hidden in the workbook"
	}
	return ""
}

func saysDisabled(cell string) bool { return disabledPattern.MatchString(headingKey(cell)) }

func saysGuest(cell string) bool { return strings.Contains(strings.ToLower(cell), "guest") }

func isGuestState(cell string) bool {
	return slices.Contains(guest.States(), guest.State(strings.ToLower(cell)))
}
