package keycloak

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/keycloak/partner"
	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// partners is empty for a setting that Validate refuses.
func (c Config) partners() partner.Domains {
	domains, _ := partner.Parse(c.Partners)
	return domains
}

// describePartner fills in Partner, and for such an account Ready.
func (r *Realm) describePartner(ctx context.Context, a *account.Account) error {
	if r.cfg.Partners == "" || !a.Guest {
		return nil
	}
	var roles []role
	err := r.read(ctx, a.ID, "/role-mappings/realm", &roles)
	for _, role := range roles {
		if alias, found := strings.CutPrefix(role.Name, partner.RolePrefix); found {
			a.Partner = alias
		}
	}
	if err != nil || a.Partner == "" {
		return err
	}
	var links []struct{ IdentityProvider string }
	err = r.read(ctx, a.ID, "/federated-identity", &links)
	for _, link := range links {
		a.Ready = a.Ready || link.IdentityProvider == a.Partner
	}
	return err
}

// JoinPartner implements backend.Partners. It inspects the provider each time, as an admin may have changed it.
func (r *Realm) JoinPartner(ctx context.Context, a *account.Account, inv contract.Invitation) (contract.SetUpLink, error) {
	alias := r.cfg.partners().For(inv.Email)
	if alias == "" {
		return contract.SetUpLink{}, nil
	}
	provider, flaws, err := r.inspectPartner(ctx, alias)
	if err == nil && len(flaws) > 0 {
		err = fmt.Errorf("%w: %s: %s", backend.ErrUnsafePartner, alias, strings.Join(flaws, "; "))
	}
	if err != nil {
		return contract.SetUpLink{}, err
	}
	link, err := r.signInURL(ctx, inv, url.Values{"kc_idp_hint": {alias}, "login_hint": {a.Address}})
	if err == nil {
		err = r.handOver(ctx, a, alias)
	}
	name := strings.Join(strings.Fields(fmt.Sprintf("%.200s", provider.DisplayName)), " ")
	return contract.SetUpLink{URL: link, HomeOrganization: cmp.Or(name, alias)}, err
}

// handOver gives the role before it closes the steps. In between, the account would otherwise pass for finished.
// The address counts as verified, since only someone for whom the partner has verified it gets in.
func (r *Realm) handOver(ctx context.Context, a *account.Account, alias string) error {
	if err := r.join(ctx, a.ID, r.cfg.GuestGroup, r.cfg.GuestRole); err != nil {
		return err
	}
	if err := r.giveRole(ctx, a.ID, partner.RolePrefix+alias); err != nil {
		return err
	}
	if a.Partner != "" && a.Partner != alias {
		if err := r.release(ctx, a); err != nil {
			return err
		}
	}
	return r.changeActions(ctx, a, func(actions []string) []string {
		return slices.DeleteFunc(actions, func(action string) bool { return slices.Contains(r.requiredActions(), action) })
	})
}

func (r *Realm) changeActions(ctx context.Context, a *account.Account, change func([]string) []string) error {
	var u user
	if err := r.read(ctx, a.ID, "", &u); err != nil {
		return err
	}
	return r.send(ctx, http.MethodPut, a.ID, "", progress{EmailVerified: true, RequiredActions: change(append([]string{}, u.RequiredActions...))})
}

// Unlink implements backend.Partners.
func (r *Realm) Unlink(ctx context.Context, a *account.Account) error {
	err := r.send(ctx, http.MethodDelete, a.ID, "/federated-identity/"+url.PathEscape(a.Partner), nil)
	if err = rest.Ignore(http.StatusNotFound, err); err != nil {
		return err
	}
	return r.send(ctx, http.MethodPost, a.ID, "/logout", nil)
}

// LeavePartner implements backend.Partners.
func (r *Realm) LeavePartner(ctx context.Context, a *account.Account) error {
	err := r.changeActions(ctx, a, func(actions []string) []string {
		for _, s := range r.steps() {
			actions = append(actions, s.action)
		}
		return slices.Compact(slices.Sorted(slices.Values(actions)))
	})
	if err != nil {
		return err
	}
	return r.release(ctx, a)
}

// release takes the role after the link, so that a retry finds the partner.
func (r *Realm) release(ctx context.Context, a *account.Account) error {
	if err := r.Unlink(ctx, a); err != nil {
		return err
	}
	return r.takeRole(ctx, a.ID, partner.RolePrefix+a.Partner)
}

func (r *Realm) inspectPartner(ctx context.Context, alias string) (partner.Provider, []string, error) {
	in, err := partner.Inspect(ctx, r.api, alias)
	if rest.Status(err) == http.StatusForbidden {
		return in.Provider, []string{"the bridge's client may not read the provider or its flows"}, nil
	}
	return in.Provider, in.Flaws(), err
}

func (r *Realm) checkPartners(ctx context.Context) (report diagnosis.Report) {
	for _, alias := range r.cfg.partners().Aliases() {
		check := "Partner " + alias
		switch provider, flaws, err := r.inspectPartner(ctx, alias); {
		case err != nil:
			report = append(report, diagnosis.Fail(check, "not checked: "+err.Error(), "Check that Keycloak is up."))
		case len(flaws) > 0:
			report = append(report, diagnosis.Fail(check, strings.Join(flaws, "; ")+". New guests get a password instead", fixPrepare))
		case provider.HideOnLogin || provider.Config["hideOnLoginPage"] == "true":
			report = append(report, diagnosis.Warn(check, "it is hidden on the sign-in page, so its guests cannot sign in a second time",
				"Turn off Hide on login page under Identity providers."))
		default:
			report = append(report, diagnosis.OK(check, "admits only invited guests, by the claim "+provider.Config["claimFilterName"]))
		}
	}
	return report
}
