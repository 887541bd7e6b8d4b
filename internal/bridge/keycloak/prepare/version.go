package prepare

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// safePasswordReset is the first version in which "Forgot password" cannot be used to take over an account.
var safePasswordReset = []int{26, 7, 2}

// checkPasswordReset says what the doctor cannot, as newer Keycloaks tell their version only to the master realm's admins.
func (r *realm) checkPasswordReset(ctx context.Context) error {
	var login struct{ ResetPasswordAllowed bool }
	if err := r.api.Get(ctx, "", &login); err != nil || !login.ResetPasswordAllowed {
		return err
	}
	var info struct{ SystemInfo struct{ Version string } }
	server := *r.api
	server.Base = strings.TrimRight(r.Bridge.Keycloak.URL, "/")
	_ = server.Get(ctx, "/admin/serverinfo", &info) // an unknown version gets no note
	version := make([]int, 3)
	if _, err := fmt.Sscanf(info.SystemInfo.Version, "%d.%d.%d", &version[0], &version[1], &version[2]); err == nil && slices.Compare(version, safePasswordReset) < 0 {
		r.note(fmt.Sprintf(`Upgrade Keycloak, or turn off "Forgot password". Before 26.7.2 that link allows an account takeover (CVE-2026-18963), and this is %d.%d.%d.`,
			version[0], version[1], version[2]))
	}
	return nil
}
