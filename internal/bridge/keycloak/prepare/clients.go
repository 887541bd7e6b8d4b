package prepare

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// serviceName names the client as which Guestflow signs in to OpenCloud, and that client's user in the directory.
const serviceName = "guestflow-service"

// bridgeRoles are the roles of realm-management that the bridge needs.
var bridgeRoles = []string{"manage-users", "view-realm", "view-clients", "view-events", "view-identity-providers"}

type client struct {
	ID                        string   `json:"id,omitempty"`
	ClientID                  string   `json:"clientId"`
	Description               string   `json:"description"`
	RootURL                   string   `json:"rootUrl,omitempty"`
	RedirectURIs              []string `json:"redirectUris,omitempty"`
	DefaultClientScopes       []string `json:"defaultClientScopes,omitempty"`
	ProtocolMappers           []mapper `json:"protocolMappers,omitempty"`
	Enabled                   bool     `json:"enabled"`
	PublicClient              bool     `json:"publicClient"`
	FullScopeAllowed          bool     `json:"fullScopeAllowed"`
	ServiceAccountsEnabled    bool     `json:"serviceAccountsEnabled"`
	StandardFlowEnabled       bool     `json:"standardFlowEnabled"`
	ImplicitFlowEnabled       bool     `json:"implicitFlowEnabled"`
	DirectAccessGrantsEnabled bool     `json:"directAccessGrantsEnabled"`
}

func (c client) path() string { return "/clients/" + c.ID }

func (r *realm) findClient(ctx context.Context, name string) (c client, found bool, err error) {
	var clients []client
	if err := r.api.Get(ctx, "/clients?clientId="+rest.Escape(name), &clients); err != nil || len(clients) == 0 {
		return c, false, err
	}
	return clients[0], true, nil
}

// client returns one that must exist by now.
func (r *realm) client(ctx context.Context, name string) (client, error) {
	c, found, err := r.findClient(ctx, name)
	if err == nil && !found {
		err = fmt.Errorf("the realm has no client %s, or --admin may not see it", name)
	}
	return c, err
}

// serviceAccount returns the path of the user as whom a client acts.
func (r *realm) serviceAccount(ctx context.Context, clientName string) (string, error) {
	c, err := r.client(ctx, clientName)
	if err != nil {
		return "", err
	}
	var account user
	err = r.api.Get(ctx, c.path()+"/service-account-user", &account)
	return account.path(), err
}

// planClient plans a client that signs in as itself, with these roles. It returns the client, if that exists already.
func (r *realm) planClient(ctx context.Context, wanted client, from roleSet, roleNames ...string) (existing client, err error) {
	name, account := wanted.ClientID, ""
	existing, found, err := r.findClient(ctx, name)
	switch {
	case err != nil:
		return existing, err
	case !found:
		wanted.Enabled, wanted.ServiceAccountsEnabled, wanted.FullScopeAllowed = true, true, true
		r.add("add the client "+name, func(ctx context.Context) error { return r.api.Do(ctx, http.MethodPost, "/clients", wanted, nil) })
	case !existing.Enabled || existing.PublicClient || !existing.ServiceAccountsEnabled:
		return existing, fmt.Errorf("the realm has a client %s that is disabled or has no service account: mend, rename or delete it", name)
	default:
		if account, err = r.serviceAccount(ctx, name); err != nil {
			return existing, err
		}
	}
	lacking, err := r.lacking(ctx, account, from, roleNames...)
	for _, missing := range lacking {
		r.add(fmt.Sprintf("give the client %s the role %s", name, missing.Name), func(ctx context.Context) error {
			account, err := r.serviceAccount(ctx, name)
			if err != nil {
				return err
			}
			return r.giveRoles(ctx, account, from, []role{missing})
		})
	}
	return existing, err
}

func (r *realm) planBridgeClient(ctx context.Context) error {
	management, err := r.client(ctx, "realm-management")
	if err != nil {
		return err
	}
	wanted := client{ClientID: r.Bridge.Keycloak.ClientID, Description: "Makes and maintains the accounts of Guestflow's guests"}
	_, err = r.planClient(ctx, wanted, rolesOf(management), bridgeRoles...)
	return err
}

// planServiceClient gives Guestflow tokens that OpenCloud takes for an admin's. They have the claims of Web's tokens,
// but for those that describe a person, which are fixed: a service account has no name and is in no directory.
func (r *realm) planServiceClient(ctx context.Context) error {
	wanted := client{
		ClientID: serviceName, Description: "Guestflow's service account in OpenCloud",
		DefaultClientScopes: slices.DeleteFunc(slices.Clone(r.web.DefaultClientScopes), func(scope string) bool { return scope == "profile" || scope == "email" }),
	}
	existing, err := r.planClient(ctx, wanted, realmRoles, r.OpenCloudAdminRole)
	if err != nil {
		return err
	}
	if existing.StandardFlowEnabled || existing.ImplicitFlowEnabled || existing.DirectAccessGrantsEnabled {
		return fmt.Errorf("people can sign in through the client %s, and its claims would make each of them Guestflow's "+
			"service account: turn off all of its flows but the service account, or rename it", serviceName)
	}
	if r.OpenCloudAdminRole == none {
		r.note("In OpenCloud, give the role Admin to the user Guestflow Service.")
	}
	r.planClaim(existing, "name", serviceFirstName+" "+serviceLastName)
	r.planClaim(existing, "preferred_username", serviceName)
	if r.userID != byAttribute {
		return nil
	}
	return r.planIDClaim(ctx, existing)
}

// planRedirects lets Web's client send browsers to the guest's page and the dashboard. Its tokens have the claims
// that OpenCloud expects, and a guest who has signed in through it is signed in to Web.
func (r *realm) planRedirects(context.Context) error {
	type redirects struct {
		URIs []string `json:"redirectUris"`
	}
	wanted := []string{r.PublicURL + "/guests/redeem/*", r.PublicURL + "/guests/callback"}
	missing := slices.DeleteFunc(wanted, func(uri string) bool { return slices.Contains(r.web.RedirectURIs, uri) })
	if len(missing) > 0 {
		r.add(fmt.Sprintf("let the client %s redirect to %s", r.web.ClientID, strings.Join(missing, " and ")), func(ctx context.Context) error {
			return update(ctx, r, r.web.path(), redirects{slices.Concat(r.web.RedirectURIs, missing)})
		})
	}
	return nil
}
