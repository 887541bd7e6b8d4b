package doctor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/policy"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/store"
)

const (
	policyCheck     = "guest policy"
	guestGroupCheck = "guest group"
	// sampleSize bounds the invitations whose accounts are looked for in the guests' groups.
	sampleSize = 1000
)

// sampleAccounts reads invitations that have an account in use: those of guests, and of former guests who are members.
func sampleAccounts(ctx context.Context, db *store.Store) ([]*guest.Invitation, error) {
	page, err := db.List(ctx, store.Query{
		Filters: []store.Filter{store.In(store.State, guest.Active, guest.Member)}, Descending: true, Limit: sampleSize,
	})
	return page.Invitations, err
}

// checkPolicy never fails, as guests get their shares without the policy.
func (d *doctor) checkPolicy(ctx context.Context, admin opencloud.Session) diagnosis.Report {
	groups, err := policy.GuestGroups(ctx, admin, d.cfg.OpenCloud.GuestGroups)
	switch {
	case errors.Is(err, policy.ErrNoGroup):
		return one(diagnosis.Warn(policyCheck, err.Error()+", so no policy can keep guests from looking people up",
			"put your guests into a group, name it in GUESTFLOW_GUEST_GROUPS, and run guestflow opencloud-policy"))
	case err != nil:
		return one(diagnosis.Warn(policyCheck, "cannot read the guests' groups: "+err.Error(), "OpenCloud's log has the cause"))
	}
	return slices.Concat(one(checkInForce(ctx, admin, groups)), d.checkGuestsAreInGroups(ctx, admin, groups), checkGroupsTakeNoShares(ctx, admin, groups))
}

func checkInForce(ctx context.Context, admin opencloud.Session, groups []opencloud.Group) diagnosis.Finding {
	const write = "run guestflow opencloud-policy with OpenCloud's configuration directory"
	switch status, err := policy.Probe(ctx, admin, groups); {
	case err != nil:
		return diagnosis.Warn(policyCheck, "cannot tell whether it is in force: "+err.Error(),
			"with a guest's account, check that OpenCloud refuses /graph/v1.0/groups")
	case !status.Current && len(status.Covered) == 0:
		return diagnosis.Warn(policyCheck, "not in force, so any guest can list all users and groups, with their addresses",
			write+", and turn it on as that command says")
	case len(status.Uncovered) > 0:
		return diagnosis.Warn(policyCheck, "it does not restrict the members of "+namesOf(status.Uncovered), write+" again")
	case !status.Current:
		return diagnosis.Warn(policyCheck, "the one in force is another release's", write+" again")
	}
	return diagnosis.OK(policyCheck, "in force for the members of "+namesOf(groups))
}

// checkGuestsAreInGroups compares the record with the groups, which are all that the policy knows a guest by.
func (d *doctor) checkGuestsAreInGroups(ctx context.Context, admin opencloud.Session, groups []opencloud.Group) (report diagnosis.Report) {
	restricted := map[string]bool{}
	for _, group := range groups {
		ids, err := admin.GroupMembers(ctx, group.ID)
		if err != nil {
			return one(diagnosis.Warn(guestGroupCheck, fmt.Sprintf("cannot read the members of %q: %s", group.Name, err), "OpenCloud's log has the cause"))
		}
		for _, id := range ids {
			restricted[id] = true
		}
	}
	var outside, inside []guest.Address
	for _, inv := range d.sample {
		switch id := inv.Account.UserID; {
		case inv.State == guest.Active && id != "" && !restricted[id]:
			outside = append(outside, inv.Address)
		case inv.State == guest.Member && restricted[id]:
			inside = append(inside, inv.Address)
		}
	}
	among := ""
	if len(d.sample) == sampleSize {
		among = fmt.Sprintf(" of the newest %d", sampleSize)
	}
	if len(outside) > 0 {
		report = append(report, diagnosis.Warn(guestGroupCheck,
			fmt.Sprintf("guests who are not in it, and can look people up: %d%s, such as %s", len(outside), among, outside[0]),
			"add them to "+namesOf(groups)+" where your groups come from"))
	}
	if len(inside) > 0 {
		report = append(report, diagnosis.Warn(guestGroupCheck,
			fmt.Sprintf("former guests who are members now, and still in it: %d%s, such as %s", len(inside), among, inside[0]),
			"take them out of "+namesOf(groups)+", or they cannot find anyone to share with"))
	}
	return report
}

func checkGroupsTakeNoShares(ctx context.Context, admin opencloud.Session, groups []opencloud.Group) (report diagnosis.Report) {
	for _, group := range groups {
		switch may, err := admin.MayShareWith(ctx, group); {
		case err != nil:
			report = append(report, diagnosis.Warn(guestGroupCheck, fmt.Sprintf("cannot tell whether members can share with %q: %s", group.Name, err),
				"OpenCloud's log has the cause"))
		case may:
			report = append(report, diagnosis.Warn(guestGroupCheck, fmt.Sprintf("members can share with %q, and so with all guests at once", group.Name),
				fmt.Sprintf("remove its shares, then set GROUPS_LDAP_GROUP_FILTER='(!(cn=%s))' in OpenCloud", group.Name)))
		default:
			report = append(report, diagnosis.OK(guestGroupCheck, fmt.Sprintf("nobody can share with %q", group.Name)))
		}
	}
	return report
}

func namesOf(groups []opencloud.Group) string {
	names := make([]string, len(groups))
	for i, group := range groups {
		names[i] = fmt.Sprintf("%q", group.Name)
	}
	return strings.Join(names, " or ")
}
