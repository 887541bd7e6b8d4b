package partner

import (
	"context"
	"net/http"
	"net/url"
	"slices"

	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// The keys of the texts with which the guards refuse.
const (
	NotInvitedText = "guestflowNotInvited"
	NoPasswordText = "guestflowNoPassword"
)

// Step is a part of an authentication flow: an authenticator, or a subflow that applies under a condition.
type Step struct {
	Authenticator string
	Config        map[string]string

	Subflow string
	Steps   []Step
}

// Requirement is how the step counts in its flow.
func (s Step) Requirement() string {
	if s.Subflow != "" {
		return "CONDITIONAL"
	}
	return "REQUIRED"
}

// LinkFlow names the flow of a partner's first sign-in.
func LinkFlow(alias string) string { return "guestflow link " + alias }

// LinkSteps make no account, and link only to one with the partner's role. Keycloak stores the link after the last step.
func LinkSteps(alias string) []Step {
	return []Step{
		{Authenticator: "idp-detect-existing-broker-user"},
		{Authenticator: "idp-auto-link"},
		refusal("guestflow only guests from "+alias, alias, "true", NotInvitedText),
	}
}

// ResetSteps end "Forgot password" for a partner's guests. They come last, so that only the mailbox's owner learns of it.
func ResetSteps(alias string) []Step {
	return []Step{refusal("guestflow no password for "+alias, alias, "false", NoPasswordText)}
}

func refusal(name, alias, negate, text string) Step {
	return Step{Subflow: name, Steps: []Step{
		{Authenticator: "conditional-user-role", Config: map[string]string{"condUserRole": RolePrefix + alias, "negate": negate}},
		{Authenticator: "deny-access-authenticator", Config: map[string]string{"denyErrorMessage": text}},
	}}
}

// Execution is a step as Keycloak lists it: those of a subflow follow it, one level down.
type Execution struct {
	ID          string `json:"id"`
	Requirement string `json:"requirement"`
	Priority    int    `json:"priority"`
	Level       int    `json:"level"`
	DisplayName string `json:"displayName"`
	ProviderID  string `json:"providerId,omitempty"`
	FlowID      string `json:"flowId,omitempty"`
	ConfigID    string `json:"authenticationConfig,omitempty"`
}

// Is reports whether the execution is meant to be that step.
func (e Execution) Is(s Step) bool {
	return e.ProviderID == s.Authenticator && (s.Subflow == "" || e.DisplayName == s.Subflow)
}

// FlowPath is a flow's place in the Admin API.
func FlowPath(flow string) string { return "/authentication/flows/" + url.PathEscape(flow) }

// Executions returns a flow's own steps, without those of its subflows.
func Executions(ctx context.Context, api *rest.Client, flow string) (list []Execution, err error) {
	err = api.Get(ctx, FlowPath(flow)+"/executions", &list)
	return slices.DeleteFunc(list, func(e Execution) bool { return e.Level > 0 }), err
}

// Has reports whether a flow takes these steps, in this order. It may take others too, but their subflows may not:
// one more condition could switch a guard off.
func Has(ctx context.Context, api *rest.Client, flow string, steps []Step) (bool, error) {
	list, err := Executions(ctx, api, flow)
	if err != nil {
		return false, rest.Ignore(http.StatusNotFound, err)
	}
	for _, step := range steps {
		i := slices.IndexFunc(list, func(e Execution) bool { return e.Is(step) })
		if i < 0 {
			return false, nil
		}
		if ok, err := isIntact(ctx, api, list[i], step); !ok {
			return false, err
		}
		list = list[i+1:]
	}
	return true, nil
}

func isIntact(ctx context.Context, api *rest.Client, e Execution, step Step) (bool, error) {
	if !e.Is(step) || e.Requirement != step.Requirement() {
		return false, nil
	}
	if step.Subflow == "" {
		return HasConfig(ctx, api, e, step)
	}
	inner, err := Executions(ctx, api, step.Subflow)
	if err != nil || len(inner) != len(step.Steps) {
		return false, err
	}
	for i := range inner {
		if ok, err := isIntact(ctx, api, inner[i], step.Steps[i]); !ok {
			return false, err
		}
	}
	return true, nil
}

// HasConfig reports whether the execution has the step's settings.
func HasConfig(ctx context.Context, api *rest.Client, e Execution, step Step) (bool, error) {
	var stored struct{ Config map[string]string }
	if step.Config != nil && e.ConfigID != "" {
		if err := api.Get(ctx, "/authentication/config/"+e.ConfigID, &stored); err != nil {
			return false, err
		}
	}
	return includes(stored.Config, step.Config), nil
}

func includes(config, wanted map[string]string) bool {
	for name, value := range wanted {
		if config[name] != value {
			return false
		}
	}
	return true
}
