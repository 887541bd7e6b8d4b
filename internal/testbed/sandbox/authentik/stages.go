package authentik

import (
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/google/uuid"
)

// listEmailStages has the stages of Authentik's example flows. That for enrolment always activates its user.
func (s *Server) listEmailStages(w http.ResponseWriter, r *http.Request) {
	if s.opts.HiddenStages {
		refuse(w, http.StatusForbidden, "You do not have permission to perform this action.")
		return
	}
	answerPage(w, r, []json.RawMessage{
		emailStage("default-enrollment-email-verification", true, "default-enrollment-flow", "enrollment"),
		emailStage("default-recovery-email", s.opts.RecoveryActivates, recoveryFlow, "recovery"),
	})
}

func emailStage(name string, activates bool, flow, designation string) json.RawMessage {
	return fmt.Appendf(nil, `{"pk": %[1]q, "name": %[2]q, "activate_user_on_success": %[3]t, "component": "ak-stage-email-form",
		"verbose_name": "Email Stage", "verbose_name_plural": "Email Stages", "meta_model_name": "authentik_stages_email.emailstage",
		"flow_set": [{"pk": %[1]q, "policybindingmodel_ptr_id": %[1]q, "name": %[4]q, "slug": %[4]q, "title": %[4]q, "designation": %[5]q,
			"background_url": "", "export_url": ""}]}`, uuid.NewString(), name, activates, flow, designation)
}
