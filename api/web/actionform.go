package web

import (
	"net/url"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// actionRequest reads what was typed for an action on one invitation, and refuses a field that was left empty.
func actionRequest(a service.Action, form url.Values, days calendar, inv *guest.Invitation) (in resource.ActionRequest, err error) {
	in = resource.ActionRequest{
		Reason: form.Get("reason"), GrantID: form.Get("grant"), AliasID: form.Get("alias"), Address: form.Get("address"), Erase: form.Has("erase"),
		ExistingAccount: form.Has("existing"), NoEnd: form.Has("no-end"), ExtendShares: form.Has("extend-shares"),
	}
	switch a.Route {
	case "accept":
		if in.UserName = strings.TrimSpace(form.Get("account-" + inv.ID)); in.UserName == "" {
			return in, guest.Invalid.Refusal("noAccount", "the account is missing")
		}
		if form.Get("by") == "id" {
			in.UserID, in.UserName = in.UserName, ""
		}
	case "sponsor":
		if in.UserName = strings.TrimSpace(form.Get("sponsor")); in.UserName == "" {
			return in, guest.Invalid.Refusal("noSponsor", "the new sponsor is missing")
		}
	case "extend":
		if in.NoEnd {
			break
		}
		if in.AccessEndsDateTime, err = days.accessEnd(form.Get("last-day")); err == nil && in.AccessEndsDateTime.IsZero() {
			err = guest.Invalid.Refusal("noLastDay", "the last day of access is missing")
		}
	case "ask-terms":
		in.ExpirationDateTime, err = days.accessEnd(form.Get("last-day"))
	case "split":
		if aliasOf(inv, in.AliasID) == nil {
			err = guest.NotFound.Refusal("noAlias", "the guest has no such alias")
		}
	}
	return in, err
}

func aliasOf(inv *guest.Invitation, id string) *guest.Alias {
	if i := slices.IndexFunc(inv.Aliases, func(a guest.Alias) bool { return a.ID == id }); i >= 0 {
		return &inv.Aliases[i]
	}
	return nil
}
