package pocketid

import (
	"context"
	"fmt"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// The oldest version that the bridge was run with.
const oldestMajor, oldestMinor = 2, 9

// Check looks at the API key, the version, the groups, and what users may change themselves.
func (s *Server) Check(ctx context.Context) diagnosis.Report {
	if _, err := readPage[user](ctx, s.api, "/users", nil, 1); err != nil {
		return diagnosis.Report{diagnosis.Fail("Pocket ID", err.Error(),
			"Check "+backend.EnvPrefix+"POCKETID_URL, and that _API_KEY is an admin's and has not expired.")}
	}
	return diagnosis.Report{
		s.checkVersion(ctx),
		s.checkGroup(ctx, "Guest group", "POCKETID_GUEST_GROUP", s.cfg.GuestGroup),
		s.checkGroup(ctx, "Member group", "POCKETID_MEMBER_GROUP", s.cfg.MemberGroup),
		s.checkOwnEdits(ctx),
	}
}

func (s *Server) checkVersion(ctx context.Context) diagnosis.Finding {
	const check = "Pocket ID"
	fix := fmt.Sprintf("Use Pocket ID %d.%d or later.", oldestMajor, oldestMinor)
	var answer struct{ CurrentVersion string }
	if err := s.api.Get(ctx, "/version/current", &answer); err != nil {
		return diagnosis.Warn(check, "takes the API key, but does not tell its version: "+err.Error(), fix)
	}
	detail := "takes the API key; version " + answer.CurrentVersion
	var major, minor int
	_, _ = fmt.Sscanf(answer.CurrentVersion, "%d.%d", &major, &minor) // any other text counts as too old
	if major < oldestMajor || major == oldestMajor && minor < oldestMinor {
		return diagnosis.Warn(check, detail, fix)
	}
	return diagnosis.OK(check, detail)
}

func (s *Server) checkGroup(ctx context.Context, check, setting, name string) diagnosis.Finding {
	if _, err := s.groupID(ctx, name); err != nil {
		return diagnosis.Fail(check, err.Error(), "Add it under User Groups, or correct "+backend.EnvPrefix+setting+". It is the group's name, not its friendly name.")
	}
	return diagnosis.OK(check, name+" exists")
}

func (s *Server) checkOwnEdits(ctx context.Context) diagnosis.Finding {
	const check = "Self-account editing"
	settings, err := s.settings(ctx)
	switch {
	case err != nil:
		return diagnosis.Fail(check, err.Error(), "Check "+backend.EnvPrefix+"POCKETID_URL.")
	case settings.ownEdits:
		return diagnosis.Warn(check, "users can change their own name and address, so the bridge may lose a guest, and trusts no address that is not verified",
			"Turn off Enable Self-Account Editing under Application Configuration.")
	}
	return diagnosis.OK(check, "is off")
}
