package opencloud

import (
	"context"
	"net/http"
	"slices"

	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// Check looks at the service account, the directory, the roles and the API. It changes nothing.
func (d *Directory) Check(ctx context.Context) diagnosis.Report {
	const check = "OpenCloud account"
	var me user
	var list struct{ Permissions []string }
	err := d.api.Get(ctx, graph+"/me", &me)
	if err == nil {
		err = d.api.Do(ctx, http.MethodPost, "/api/v0/settings/permissions-list", map[string]string{"account_uuid": me.ID}, &list)
	}
	if err != nil {
		fix := "Check GUESTFLOW_BRIDGE_OPENCLOUD_URL, _USER and _TOKEN. App tokens expire, and need PROXY_ENABLE_APP_AUTH=true."
		if d.cfg.usesOIDC() {
			fix = "Check GUESTFLOW_BRIDGE_OPENCLOUD_URL and the _OIDC_ settings, and that the client's token leads to a user in OpenCloud."
		}
		return diagnosis.Report{diagnosis.Fail(check, err.Error(), fix)}
	}
	if !slices.Contains(list.Permissions, "Accounts.ReadWrite.all") {
		return diagnosis.Report{diagnosis.Fail(check, me.Name+" may not manage users", "Give the account the Admin role.")}
	}
	report := diagnosis.Report{diagnosis.OK(check, me.Name+" may manage users")}
	// OpenCloud looks at its read-only setting first, and then skips an empty value.
	if err := d.api.Do(ctx, http.MethodPatch, userPath(me.ID), map[string]string{"surname": ""}, nil); err != nil {
		report = append(report, diagnosis.Fail("OpenCloud directory", err.Error(),
			"The bridge can create users only with OC_LDAP_SERVER_WRITE_ENABLED=true. Otherwise let the IdM write the directory."))
	}
	for _, role := range []string{d.cfg.GuestRole, d.cfg.MemberRole} {
		if _, err := d.applicationWith(ctx, role); err != nil {
			report = append(report, diagnosis.Fail("OpenCloud roles", err.Error(), "Check GUESTFLOW_BRIDGE_OPENCLOUD_GUEST_ROLE and _MEMBER_ROLE."))
		}
	}
	if d.cfg.API == "education" {
		if err := rest.Ignore(http.StatusNotFound, d.api.Get(ctx, graph+"/education/users/"+me.ID, nil)); err != nil {
			report = append(report, diagnosis.Fail("Education API", err.Error(), "Set GRAPH_LDAP_EDUCATION_RESOURCES_ENABLED=true in OpenCloud."))
		}
	}
	return report
}
