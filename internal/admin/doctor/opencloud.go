package doctor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// serviceAccount is Guestflow's own account, once OpenCloud has accepted it.
type serviceAccount struct {
	opencloud.Session
	opencloud.User
	cloud *opencloud.Client
}

func (d *doctor) checkOpenCloud(ctx context.Context) diagnosis.Report {
	const (
		check   = "service account"
		address = "check GUESTFLOW_OPENCLOUD_URL and that OpenCloud runs; for a certificate of your own authority, set GUESTFLOW_OPENCLOUD_CA_FILE"
	)
	o := d.cfg.OpenCloud
	cloud := opencloud.New(o.URL, d.http)
	session := o.ServiceAccount(cloud)
	credentials, err := session.Credentials(ctx)
	if err != nil {
		return one(diagnosis.Fail(check, "the identity provider gives no access token: "+err.Error(),
			"check GUESTFLOW_OPENCLOUD_OIDC_ISSUER, _CLIENT_ID, _CLIENT_SECRET and _SCOPE, and that the client may use the client credentials grant"))
	}
	me, err := session.Me(ctx)
	switch refused := errors.Is(err, opencloud.ErrUnauthorized); {
	case refused && o.HasClient():
		return one(diagnosis.Fail(check, fmt.Sprintf("OpenCloud refuses the access token of the client %q", o.OIDC.ClientID),
			"the issuer must be OpenCloud's own, and the token's claims must name an enabled account there; OpenCloud's log has the cause"))
	case refused:
		return one(diagnosis.Fail(check, fmt.Sprintf("OpenCloud refuses the token of %q", o.User),
			"put a new app token of this user into GUESTFLOW_OPENCLOUD_TOKEN; the account must be enabled, and OpenCloud needs PROXY_ENABLE_APP_AUTH=true"))
	}
	var permissions []string
	if err == nil {
		permissions, err = session.Permissions(ctx, me.ID)
	}
	switch {
	case err != nil:
		return one(diagnosis.Fail("OpenCloud", o.URL+": "+err.Error(), address))
	case !slices.Contains(permissions, opencloud.PermissionAdmin):
		return one(diagnosis.Fail(check, fmt.Sprintf("%q lacks the permission %s", me.UserName, opencloud.PermissionAdmin),
			"give it the role Admin; if OpenCloud takes roles from tokens, give it there too"))
	}
	account := serviceAccount{session, me, cloud}
	token := diagnosis.OK("service token", fmt.Sprintf("the client %q gets its own, so none has to be renewed", o.OIDC.ClientID))
	if !o.HasClient() {
		token = account.checkExpiry(ctx)
	}
	return slices.Concat(
		diagnosis.Report{diagnosis.OK(check, fmt.Sprintf("%q is an admin of %s", me.UserName, o.URL)), token},
		one(account.checkSharing(ctx, o.ShareAs)), one(d.checkProxy(ctx, credentials)),
		d.checkInviterGroups(ctx, session), d.checkDirectory(ctx, account), d.checkPolicy(ctx, session),
	)
}

func (d *doctor) checkInviterGroups(ctx context.Context, admin opencloud.Session) (report diagnosis.Report) {
	const check = "inviter group"
	for _, name := range d.cfg.Guests.InviterGroups {
		switch _, err := admin.Group(ctx, name); {
		case err == nil:
			report = append(report, diagnosis.OK(check, fmt.Sprintf("members of %q may invite", name)))
		case !errors.Is(err, opencloud.ErrNotFound):
			report = append(report, diagnosis.Fail(check, err.Error(), "OpenCloud's log has the cause"))
		case d.cfg.Guests.InviterPermission != "":
			report = append(report, diagnosis.OK(check, fmt.Sprintf("there is no group %q; holders of %s may invite", name, d.cfg.Guests.InviterPermission)))
		default:
			report = append(report, diagnosis.Warn(check, fmt.Sprintf("OpenCloud has no group %q, so it lets nobody invite", name),
				"create it and add those who may invite, or name another in GUESTFLOW_INVITER_GROUPS; admins may always invite"))
		}
	}
	return report
}

// checkDirectory checks that something can take access away, and that something sees sign-ins.
func (d *doctor) checkDirectory(ctx context.Context, admin serviceAccount) (report diagnosis.Report) {
	const check = "directory"
	rules := d.cfg.Rules()
	err := admin.ProbeDirectory(ctx, admin.ID)
	writable := err == nil
	switch left := unserved(rules, func(m guest.Middleware) bool { return m.Listens }); {
	case errors.Is(err, opencloud.ErrTenants):
		return one(diagnosis.Fail(check, "OpenCloud is set up for several tenants (GRAPH_IDENTITY_BACKEND=cs3), which is not supported: "+
			"it shows no disabled account and no user's groups, and changes none", "use an OpenCloud with one tenant and GRAPH_IDENTITY_BACKEND=ldap"))
	case !writable && !errors.Is(err, opencloud.ErrReadOnly):
		return one(diagnosis.Fail(check, "cannot tell whether it is writable: "+err.Error(), "OpenCloud's log has the cause"))
	case writable:
		report = one(diagnosis.OK(check, "writable, so Guestflow disables and deletes accounts itself"))
	case left != "":
		report = one(diagnosis.Fail(check, "read-only, and no middleware gets the events of "+left+", so nothing can take their access away",
			"connect a middleware with GUESTFLOW_IDM_WEBHOOK_URL or GUESTFLOW_IDM_NATS_URL, or let OpenCloud write to its directory"))
	default:
		report = one(diagnosis.OK(check, "read-only, so the middleware disables and deletes accounts"))
	}
	seen := writable && rules.Uses(guest.SourceGraph)
	if seen {
		report = append(report, d.checkCoverage(guest.SourceGraph, 2*d.cfg.SignIns.Refresh.Std()+slack,
			"make sure that a worker runs; its log names the accounts that it cannot read")...)
		report = append(report, d.checkGraphHasWorked()...)
	}
	return append(report, d.checkSignInsAreSeen(seen, writable)...)
}

// unserved names the guests whose middleware, if they have one, does not do something. It is empty if there are none.
func unserved(rules guest.Rules, does func(guest.Middleware) bool) string {
	var domains []string
	for _, m := range rules.Middlewares {
		domains = append(domains, m.Domains...)
	}
	domains = slices.DeleteFunc(append(domains, rules.AllowedDomains...), func(domain string) bool {
		addr := guest.Address("guest@" + domain)
		return rules.CheckDomain(addr) != nil || does(rules.MiddlewareFor(addr))
	})
	slices.Sort(domains)
	domains = slices.Compact(domains)
	if len(rules.AllowedDomains) == 0 && !does(rules.MiddlewareFor("guest@")) {
		if !slices.ContainsFunc(rules.Middlewares, does) {
			return "any guest"
		}
		domains = append(domains, "domains that no middleware names")
	}
	if len(domains) == 0 {
		return ""
	}
	return "guests from " + strings.Join(domains, ", ")
}
