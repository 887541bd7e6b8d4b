package prepare

import (
	"context"
	"fmt"
	"net/http"
	"slices"
)

// mapper puts a claim into tokens.
type mapper struct {
	ID       string            `json:"id,omitempty"`
	Name     string            `json:"name"`
	Protocol string            `json:"protocol"`
	Type     string            `json:"protocolMapper"`
	Config   map[string]string `json:"config"`
}

func (c client) fixedClaim(claim string) mapper {
	if i := slices.IndexFunc(c.ProtocolMappers, func(m mapper) bool { return m.Name == claim }); i >= 0 {
		return c.ProtocolMappers[i]
	}
	return mapper{}
}

// planClaim plans a fixed claim in the service client's tokens, unless it has one of that name.
func (r *realm) planClaim(service client, claim, value string) {
	if service.fixedClaim(claim).ID == "" {
		r.add(fmt.Sprintf("give the tokens of %s the claim %s", serviceName, claim), func(ctx context.Context) error { return r.setClaim(ctx, claim, value) })
	}
}

// planIDClaim plans the claim by which OpenCloud finds the service user in the directory.
func (r *realm) planIDClaim(ctx context.Context, service client) error {
	attribute := r.Bridge.UserIDAttribute
	claim, err := r.claimOf(ctx, attribute)
	if err != nil {
		return err
	}
	entry, found, err := r.findServiceUser(ctx)
	if err != nil || found && slices.Contains(entry.Attributes[attribute], service.fixedClaim(claim).Config["claim.value"]) {
		return err
	}
	r.add(fmt.Sprintf("give the tokens of %s the claim %s, which names its user in the directory", serviceName, claim), func(ctx context.Context) error {
		entry, _, err := r.findServiceUser(ctx)
		if err != nil {
			return err
		}
		if len(entry.Attributes[attribute]) == 0 {
			return fmt.Errorf("the user %s shows no attribute %s: let admins view it under Realm settings > User profile", serviceName, attribute)
		}
		return r.setClaim(ctx, claim, entry.Attributes[attribute][0])
	})
	return nil
}

// claimOf returns the name under which Web's tokens carry a user's attribute. By default it is the attribute's own.
func (r *realm) claimOf(ctx context.Context, attribute string) (string, error) {
	var scopes []struct {
		Name            string
		ProtocolMappers []mapper
	}
	if err := r.api.Get(ctx, "/client-scopes", &scopes); err != nil {
		return "", err
	}
	mappers := r.web.ProtocolMappers
	for _, scope := range scopes {
		if slices.Contains(r.web.DefaultClientScopes, scope.Name) {
			mappers = slices.Concat(mappers, scope.ProtocolMappers)
		}
	}
	for _, m := range mappers {
		if m.Config["user.attribute"] == attribute {
			return m.Config["claim.name"], nil
		}
	}
	return attribute, nil
}

func (r *realm) setClaim(ctx context.Context, claim, value string) error {
	service, err := r.client(ctx, serviceName)
	if err != nil {
		return err
	}
	m := mapper{
		ID: service.fixedClaim(claim).ID, Name: claim, Protocol: "openid-connect", Type: "oidc-hardcoded-claim-mapper",
		Config: map[string]string{
			"claim.name": claim, "claim.value": value, "jsonType.label": "String", "access.token.claim": "true", "userinfo.token.claim": "true",
		},
	}
	if m.ID == "" {
		return r.api.Do(ctx, http.MethodPost, service.path()+"/protocol-mappers/models", m, nil)
	}
	return r.api.Do(ctx, http.MethodPut, service.path()+"/protocol-mappers/models/"+m.ID, m, nil)
}
