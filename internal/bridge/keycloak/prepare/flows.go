package prepare

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/guestflow/guestflow/internal/bridge/keycloak/partner"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// ownResetFlow is the copy of the built-in flow for "Forgot password", which cannot be changed.
const ownResetFlow = "guestflow reset credentials"

type flow struct {
	Alias      string `json:"alias"`
	ProviderID string `json:"providerId"`
	TopLevel   bool   `json:"topLevel"`
	BuiltIn    bool   `json:"builtIn"`
}

// addFlow leaves one alone that is there already.
func (r *realm) addFlow(ctx context.Context, name string) error {
	return rest.Ignore(http.StatusConflict, r.api.Do(ctx, http.MethodPost, "/authentication/flows", flow{Alias: name, ProviderID: "basic-flow", TopLevel: true}, nil))
}

// editableResetFlow returns the realm's flow for "Forgot password", which it replaces with a copy if need be.
func (r *realm) editableResetFlow(ctx context.Context) (string, error) {
	var binding struct {
		Flow string `json:"resetCredentialsFlow"`
	}
	var flows []flow
	if err := r.api.Get(ctx, "", &binding); err != nil {
		return "", err
	}
	if err := r.api.Get(ctx, "/authentication/flows", &flows); err != nil {
		return "", err
	}
	if !slices.ContainsFunc(flows, func(f flow) bool { return f.Alias == binding.Flow && f.BuiltIn }) {
		return binding.Flow, nil
	}
	err := r.api.Do(ctx, http.MethodPost, partner.FlowPath(binding.Flow)+"/copy", map[string]string{"newName": ownResetFlow}, nil)
	if err = rest.Ignore(http.StatusConflict, err); err != nil {
		return "", err
	}
	binding.Flow = ownResetFlow
	return ownResetFlow, update(ctx, r, "", binding)
}

// complete adds to a flow what it lacks of these steps, and fails if that is not enough.
func (r *realm) complete(ctx context.Context, flowName string, steps []partner.Step) error {
	for _, step := range steps {
		if err := r.completeStep(ctx, flowName, step); err != nil {
			return err
		}
	}
	ok, err := partner.Has(ctx, r.api, flowName, steps)
	if err == nil && !ok {
		err = fmt.Errorf("the flow %q has been changed by hand: undo that under Authentication, or delete Guestflow's steps in it", flowName)
	}
	return err
}

// completeStep switches a subflow on last. Without its condition, it would refuse everyone.
func (r *realm) completeStep(ctx context.Context, flowName string, step partner.Step) error {
	e, err := r.execution(ctx, flowName, step)
	if err == nil && step.Subflow != "" {
		err = r.complete(ctx, step.Subflow, step.Steps)
	}
	if err != nil {
		return err
	}
	configured, err := partner.HasConfig(ctx, r.api, e, step)
	if err == nil && !configured {
		err = r.api.Do(ctx, http.MethodPost, "/authentication/executions/"+e.ID+"/config", struct {
			Alias  string            `json:"alias"`
			Config map[string]string `json:"config"`
		}{flowName + " - " + step.Authenticator, step.Config}, nil)
	}
	if err != nil || e.Requirement == step.Requirement() {
		return err
	}
	e.Requirement = step.Requirement()
	return r.api.Do(ctx, http.MethodPut, partner.FlowPath(flowName)+"/executions", e, nil)
}

// execution finds a step in a flow, or adds it at the end.
func (r *realm) execution(ctx context.Context, flowName string, step partner.Step) (partner.Execution, error) {
	kind, body := "execution", map[string]string{"provider": step.Authenticator}
	if step.Subflow != "" {
		kind, body = "flow", map[string]string{"alias": step.Subflow, "type": "basic-flow"}
	}
	for added := false; ; added = true {
		list, err := partner.Executions(ctx, r.api, flowName)
		if i := slices.IndexFunc(list, func(e partner.Execution) bool { return e.Is(step) }); i >= 0 {
			return list[i], nil
		} else if err == nil && added {
			err = fmt.Errorf("the flow %q does not show the step that was added to it", flowName)
		} else if err == nil {
			err = r.api.Do(ctx, http.MethodPost, partner.FlowPath(flowName)+"/executions/"+kind, body, nil)
		}
		if err != nil {
			return partner.Execution{}, err
		}
	}
}
