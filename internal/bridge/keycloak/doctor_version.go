package keycloak

import (
	"context"
	"fmt"
	"slices"

	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

const (
	oldestVersion = "25.0.0" // that the bridge is written for
	// safeResetVersion fixes an account takeover through "Forgot password", CVE-2026-18963.
	safeResetVersion = "26.7.2"
)

// isBefore is false for a version that is not known.
func isBefore(version, limit string) bool {
	var numbers [2][3]int
	for i, text := range []string{version, limit} {
		if _, err := fmt.Sscanf(text, "%d.%d.%d", &numbers[i][0], &numbers[i][1], &numbers[i][2]); err != nil {
			return false
		}
	}
	return slices.Compare(numbers[0][:], numbers[1][:]) < 0
}

// Version asks the server as the caller of api. It returns "" if that is not told: newer versions tell only the
// master realm's admins.
func (c Config) Version(ctx context.Context, api rest.Client) string {
	var info struct{ SystemInfo struct{ Version string } }
	api.Base = c.URL
	_ = api.Get(ctx, "/admin/serverinfo", &info) // a refusal leaves it empty
	return info.SystemInfo.Version
}

func (r *Realm) checkVersion(ctx context.Context) diagnosis.Report {
	const check, needed = "Keycloak version", "the oldest that will do is " + oldestVersion
	version := r.cfg.Version(ctx, *r.api)
	report := diagnosis.Report{diagnosis.OK(check, version+"; "+needed)}
	if version == "" {
		report[0] = diagnosis.OK(check, "not shown to this client; "+needed)
	} else if isBefore(version, oldestVersion) {
		report[0] = diagnosis.Fail(check, version+", but "+needed, "Upgrade Keycloak.")
	}
	if realm, err := r.settings(ctx); err == nil && realm.readable() { // otherwise that has been reported
		report = append(report, CheckForgotPassword(realm.ResetPasswordAllowed, version))
	}
	return report
}

// CheckForgotPassword judges that link of the sign-in page. It fails where the link is on and unsafe.
func CheckForgotPassword(on bool, version string) diagnosis.Finding {
	const check, off = "Forgot password", "it is off, so a guest who forgets their password needs an admin"
	const flaw = "lets strangers take over accounts with it (CVE-2026-18963)"
	switch unsafe := isBefore(version, safeResetVersion); {
	case on && unsafe:
		return diagnosis.Fail(check, "it is on, and "+version+" "+flaw+", which "+safeResetVersion+" fixes",
			"Upgrade Keycloak, and until then turn off Realm settings > Login > Forgot password.")
	case on && version == "":
		return diagnosis.OK(check, "it is on; make sure that Keycloak is "+safeResetVersion+" or later, as an older one "+flaw)
	case on:
		return diagnosis.OK(check, "it is on")
	case unsafe:
		return diagnosis.OK(check, off+"; leave it off before "+safeResetVersion)
	}
	return diagnosis.Warn(check, off, "On Keycloak "+safeResetVersion+" or later, turn on Realm settings > Login > Forgot password.")
}
