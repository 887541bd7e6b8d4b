package partner

import (
	"context"
	"net/http"
	"net/url"
	"slices"

	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// Inspection is what the realm has for one partner.
type Inspection struct {
	Provider Provider
	// Obstacles are for the site to remove.
	Obstacles []string

	// These are what prepare-keycloak adds.
	HasRole, HasLinkFlow, HasNameMapper, HasResetGuard bool

	ResetAllowed bool
	ResetFlow    string
}

// Path is a provider's place in the Admin API.
func Path(alias string) string { return "/identity-provider/instances/" + url.PathEscape(alias) }

// Inspect only reads. It needs the roles view-realm, view-users and view-identity-providers.
func Inspect(ctx context.Context, api *rest.Client, alias string) (in Inspection, err error) {
	if err := api.Get(ctx, Path(alias), &in.Provider); err != nil {
		return Inspection{Obstacles: []string{"the realm has no such identity provider"}}, rest.Ignore(http.StatusNotFound, err)
	}
	if kind := in.Provider.ProviderID; kind != "oidc" && kind != "keycloak-oidc" {
		in.Obstacles = append(in.Obstacles, "it is of the type "+kind+", and only OpenID Connect is supported")
	}
	if !in.Provider.Enabled || in.Provider.LinkOnly {
		in.Obstacles = append(in.Obstacles, "it is disabled, or for account linking only")
	}
	var realm struct {
		ResetPasswordAllowed bool
		ResetCredentialsFlow string
		DefaultRole          struct{ Name string }
	}
	if err := api.Get(ctx, "", &realm); err != nil {
		return in, err
	}
	in.ResetAllowed, in.ResetFlow = realm.ResetPasswordAllowed, realm.ResetCredentialsFlow
	if in.HasResetGuard, err = Has(ctx, api, in.ResetFlow, ResetSteps(alias)); err != nil {
		return in, err
	}
	if in.HasLinkFlow, err = Has(ctx, api, LinkFlow(alias), LinkSteps(alias)); err != nil {
		return in, err
	}
	if err := in.readMappers(ctx, api); err != nil {
		return in, err
	}
	err = in.readRole(ctx, api, realm.DefaultRole.Name)
	return in, err
}

func (in *Inspection) readMappers(ctx context.Context, api *rest.Client) error {
	var mappers []Mapper
	err := api.Get(ctx, Path(in.Provider.Alias)+"/mappers", &mappers)
	wanted := NameMapper(in.Provider.Alias)
	for _, m := range mappers {
		onlyOnce := m.Config["syncMode"] == "INHERIT" || m.Config["syncMode"] == "IMPORT"
		switch attribute := m.Config["user.attribute"]; {
		case m.Kind == wanted.Kind && includes(m.Config, wanted.Config):
			in.HasNameMapper = true
		case m.Kind == wanted.Kind, attribute == "email", attribute == "username":
			in.Obstacles = append(in.Obstacles, "its mapper "+m.Name+" changes which account is looked for")
		case !onlyOnce && attribute != "firstName" && attribute != "lastName":
			in.Obstacles = append(in.Obstacles, "its mapper "+m.Name+" changes a guest's account at each sign-in")
		}
	}
	return err
}

func (in *Inspection) readRole(ctx context.Context, api *rest.Client, defaultRole string) error {
	type named struct{ Name string }
	var groups, defaults []named
	role := RolePrefix + in.Provider.Alias
	if err := api.Get(ctx, "/roles/"+url.PathEscape(role)+"/groups", &groups); err != nil {
		return rest.Ignore(http.StatusNotFound, err)
	}
	in.HasRole = true
	err := api.Get(ctx, "/roles/"+url.PathEscape(defaultRole)+"/composites/realm", &defaults)
	if len(groups) > 0 || slices.Contains(defaults, named{role}) {
		in.Obstacles = append(in.Obstacles, "the role "+role+" is a group's or a default role, so the partner could sign in as all who have it")
	}
	return err
}

// ChecksAClaim reports whether the provider refuses a token without some claim. prepare-keycloak makes that email_verified.
func (p Provider) ChecksAClaim() bool {
	return p.Config["filteredByClaim"] == "true" && p.Config["claimFilterName"] != ""
}

// KeepsAccounts reports whether a sign-in leaves the account's address and name as they are.
func (p Provider) KeepsAccounts() bool { return p.Config["syncMode"] == "IMPORT" }

// Flaws lists why guests must not be sent to the partner.
func (in Inspection) Flaws() []string {
	if len(in.Obstacles) > 0 {
		return in.Obstacles
	}
	var flaws []string
	need := func(ok bool, flaw string) {
		if !ok {
			flaws = append(flaws, flaw)
		}
	}
	p := in.Provider
	need(in.HasRole && in.HasLinkFlow && p.FirstLoginFlow == LinkFlow(p.Alias), "its first login flow could let in the uninvited, or reach another domain's account")
	need(in.HasNameMapper, "a user could reach the account of a guest with their user name")
	need(p.ChecksAClaim(), "it takes an address that the partner has not verified")
	need(p.KeepsAccounts(), "a sign-in could change the account's address")
	need(in.HasResetGuard || !in.ResetAllowed, `its guests could get a password by "Forgot password"`)
	return flaws
}
