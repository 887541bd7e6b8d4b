package authentik

import (
	"context"
	"fmt"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// The version whose API description the bridge is held to.
const oldestYear, oldestMonth = 2026, 8

// Check looks at the token, the version, the groups and the recovery flows.
func (s *Server) Check(ctx context.Context) diagnosis.Report {
	var version struct {
		Current string `json:"version_current"`
	}
	if err := s.api.Get(ctx, "/admin/version/", &version); err != nil {
		return diagnosis.Report{diagnosis.Fail("Authentik", err.Error(),
			"Check "+backend.EnvPrefix+"AUTHENTIK_URL, and that _TOKEN is an API token that has not expired. What Authentik shows with a new service account is an app password.")}
	}
	return diagnosis.Report{
		checkVersion(version.Current),
		s.checkUsers(ctx),
		s.checkGroup(ctx, "Guest group", "AUTHENTIK_GUEST_GROUP", s.cfg.GuestGroup),
		s.checkGroup(ctx, "Member group", "AUTHENTIK_MEMBER_GROUP", s.cfg.MemberGroup),
		s.checkRecovery(ctx),
		s.checkLocksHold(ctx),
	}
}

func checkVersion(version string) diagnosis.Finding {
	detail := "takes the token; version " + version
	var year, month int
	_, _ = fmt.Sscanf(version, "%d.%d", &year, &month) // any other text counts as too old
	if year < oldestYear || year == oldestYear && month < oldestMonth {
		return diagnosis.Warn("Authentik", detail, fmt.Sprintf("Use Authentik %d.%d or later. The API of older versions may differ.", oldestYear, oldestMonth))
	}
	return diagnosis.OK("Authentik", detail)
}

// checkUsers expects the token's own user and an admin at least. Authentik lists only what the token may see.
func (s *Server) checkUsers(ctx context.Context) diagnosis.Finding {
	const check, fix = "Users", "Give the token's user the permissions in docs/providers.md."
	var page struct{ Pagination struct{ Count float64 } }
	if err := s.api.Get(ctx, "/core/users/?page_size=1", &page); err != nil {
		return diagnosis.Fail(check, err.Error(), fix)
	}
	if page.Pagination.Count < 2 {
		return diagnosis.Fail(check, "the token may not see other users", fix)
	}
	return diagnosis.OK(check, fmt.Sprintf("the token sees %.0f users", page.Pagination.Count))
}

func (s *Server) checkGroup(ctx context.Context, check, setting, name string) diagnosis.Finding {
	g, err := s.groupNamed(ctx, name)
	switch {
	case err != nil:
		return diagnosis.Fail(check, err.Error(), "Create it under Directory > Groups, or correct "+backend.EnvPrefix+setting+".")
	case g.Superuser:
		return diagnosis.Fail(check, "the members of "+name+" are admins of Authentik", "Name another group in "+backend.EnvPrefix+setting+".")
	}
	return diagnosis.OK(check, name+" exists")
}
