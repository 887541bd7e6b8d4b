package authentik

import (
	"context"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

func (s *Server) checkRecovery(ctx context.Context) diagnosis.Finding {
	const check, fix = "Recovery flow", "Choose one under System > Brands, for the domain in " + backend.EnvPrefix + "AUTHENTIK_URL."
	var brand struct {
		Flow string `json:"flow_recovery"`
	}
	if err := s.api.Get(ctx, "/core/brands/current/", &brand); err != nil {
		return diagnosis.Fail(check, err.Error(), fix)
	}
	if brand.Flow == "" {
		return diagnosis.Fail(check, "the brand has none, so Authentik makes no set-up links", fix)
	}
	return diagnosis.OK(check, "guests set their password in "+brand.Flow)
}

type emailStage struct {
	Name      string
	Activates bool                                 `json:"activate_user_on_success"`
	Flows     []struct{ Slug, Designation string } `json:"flow_set"`
}

// checkLocksHold looks at every recovery flow, since anyone can open one that is not the brand's.
func (s *Server) checkLocksHold(ctx context.Context) diagnosis.Finding {
	const check = "Locks"
	stages, err := list[emailStage](ctx, s.api, "/stages/email/", nil)
	if err != nil {
		return diagnosis.Warn(check, "doctor cannot tell whether a password reset unlocks a guest: "+err.Error(),
			"Give the token's user the permission to view e-mail stages.")
	}
	for _, stage := range stages {
		for _, flow := range stage.Flows {
			if stage.Activates && flow.Designation == "recovery" {
				return diagnosis.Fail(check, "a locked guest can unlock themselves in the flow "+flow.Slug,
					"Edit the stage "+stage.Name+" under Flows and Stages > Stages, so that it does not activate the user on success.")
			}
		}
	}
	return diagnosis.OK(check, "no e-mail stage of a recovery flow activates a user")
}
