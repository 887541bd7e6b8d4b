package guest_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

type (
	action func(*guest.Invitation, guest.Act) error
	moves  map[guest.State]guest.State
	states []guest.State
)

func accept(claim guest.Claim) action {
	return func(inv *guest.Invitation, act guest.Act) error { return inv.Accept(act, claim) }
}

func join(req guest.Request) action {
	return func(inv *guest.Invitation, act guest.Act) error { return inv.Join(act, req) }
}

func remove(inv *guest.Invitation, act guest.Act) error { return inv.Delete(act, false) }

func retry(inv *guest.Invitation, act guest.Act) error { return inv.RetryGrant(act, &inv.Grants[0]) }

func TestEachActionMovesRepeatsOrRefusesInEachState(t *testing.T) {
	const pending, active, inactive, deactivated, member = guest.Pending, guest.Active, guest.Inactive, guest.Deactivated, guest.Member
	deletes := moves{}
	for _, state := range guest.States() {
		deletes[state] = guest.Deleted
	}
	for name, c := range map[string]struct {
		do      action
		moves   moves  // is audited and wakes the workflow
		repeats states // succeeds and changes nothing; every other state is a conflict
	}{
		"redeem":          {(*guest.Invitation).Redeem, moves{pending: pending}, nil},
		"resend":          {(*guest.Invitation).Resend, moves{pending: pending}, nil},
		"accept":          {accept(anna), moves{pending: active}, states{active, inactive, deactivated, member}},
		"accept by name":  {accept(guest.Claim{UserName: "ANNA"}), moves{pending: active}, states{active, inactive, deactivated, member}},
		"accept another":  {accept(guest.Claim{UserID: "eve", UserName: "anna"}), moves{pending: active}, nil},
		"accept existing": {accept(guest.Claim{UserID: "staff", Existing: true}), moves{pending: member}, nil},
		"decline":         {(*guest.Invitation).Decline, moves{pending: guest.Declined}, states{guest.Declined}},
		"reject":          {(*guest.Invitation).Reject, moves{pending: guest.Rejected}, states{guest.Rejected}},
		"deactivate":      {(*guest.Invitation).Deactivate, moves{active: deactivated, inactive: deactivated}, states{deactivated}},
		"activate":        {(*guest.Invitation).Activate, moves{inactive: active, deactivated: active}, states{active}},
		"convert":         {(*guest.Invitation).Convert, moves{active: member, inactive: member, deactivated: member}, states{member}},
		"delete":          {remove, deletes, states{guest.Deleted}},
		"cancel":          {(*guest.Invitation).Cancel, moves{pending: guest.Deleted, active: deactivated, inactive: deactivated}, states{deactivated}},
		"join":            {join(request(bob, "Budget")), moves{pending: pending, active: active}, nil},
		"join again":      {join(request(alice)), nil, states{pending, active}},
		"hand over": {
			func(inv *guest.Invitation, act guest.Act) error { return inv.HandOver(act, bob) },
			moves{pending: pending, active: active, inactive: inactive, deactivated: deactivated}, nil,
		},
		"confirm active": {func(inv *guest.Invitation, act guest.Act) error { return inv.Confirm(act, active) }, moves{active: active}, nil},
	} {
		for _, state := range guest.States() {
			t.Run(fmt.Sprint(name, " when ", state), func(t *testing.T) {
				inv := inState(t, state)
				before, err := frozen(t, inv), c.do(inv, after(day))
				switch next, moves := c.moves[state]; {
				case slices.Contains(c.repeats, state):
					require.NoError(t, err)
					assert.Equal(t, before, frozen(t, inv))
				case moves:
					require.NoError(t, err)
					assert.Equal(t, next, inv.State)
					require.NotEmpty(t, inv.NewEvents)
					assert.Equal(t, inv.NewEvents[0].Type, inv.Wake)
				default:
					assert.Equal(t, guest.Conflict, guest.KindOf(err), "%v", err)
					assert.Equal(t, before, frozen(t, inv))
				}
			})
		}
	}
}

func TestARefusalNamesItsCauseAndChangesNothing(t *testing.T) {
	lapsed, blocked, manager := after(30*day), after(day), request(bob, "Lab")
	blocked.Rules.BlockedDomains, manager.Shares[0].Manages = []string{"example.com"}, true
	for name, c := range map[string]struct {
		state   guest.State
		prepare func(*guest.Invitation)
		do      action
		act     guest.Act
		kind    guest.Kind
		cause   string
	}{
		"accept at the deadline":  {guest.Pending, nil, accept(anna), lapsed, guest.Conflict, "expired"},
		"redeem at the deadline":  {guest.Pending, nil, (*guest.Invitation).Redeem, lapsed, guest.Conflict, "expired"},
		"resend at the deadline":  {guest.Pending, nil, (*guest.Invitation).Resend, lapsed, guest.Conflict, "expired"},
		"decline at the deadline": {guest.Pending, nil, (*guest.Invitation).Decline, lapsed, guest.Conflict, "expired"},
		"reject at the deadline":  {guest.Pending, nil, (*guest.Invitation).Reject, lapsed, guest.Conflict, "expired"},
		"accept, now blocked":     {guest.Pending, nil, accept(anna), blocked, guest.Forbidden, "blocked"},
		"redeem, now blocked":     {guest.Pending, nil, (*guest.Invitation).Redeem, blocked, guest.Forbidden, "blocked"},
		"join, now blocked":       {guest.Active, nil, join(request(bob, "Budget")), blocked, guest.Forbidden, "blocked"},
		"accept nobody":           {guest.Pending, nil, accept(guest.Claim{}), after(day), guest.Invalid, "userId or userName"},
		"accept a broken id":      {guest.Pending, nil, accept(guest.Claim{UserID: "a\nb"}), after(day), guest.Invalid, "control characters"},
		"accept a second user":    {guest.Active, nil, accept(guest.Claim{UserID: "eve"}), after(day), guest.Conflict, "another user"},
		"join as a Manager":       {guest.Active, nil, join(manager), after(day), guest.Invalid, "cannot be a Manager"},
		"join a suspended guest":  {guest.Deactivated, nil, join(request(bob, "Budget")), after(day), guest.Conflict, "must activate them first"},
		"retry an applied grant":  {guest.Active, nil, retry, after(day), guest.Conflict, "only a failed grant"},
		"retry while suspended": {
			guest.Inactive, func(inv *guest.Invitation) { inv.Grants[0].State = guest.GrantFailed }, retry, after(day), guest.Conflict, "inactive",
		},
		"too many grants": {
			guest.Active, func(inv *guest.Invitation) { inv.Grants = make([]guest.Grant, guest.MaxGrants) },
			join(request(bob, "Budget")), after(day), guest.Invalid, "at most 2000 grants",
		},
		"too many inviters": {
			guest.Active, func(inv *guest.Invitation) { inv.Parts = make([]guest.Part, guest.MaxInviters) },
			join(request(bob)), after(day), guest.Invalid, "at most 200 inviters",
		},
		"resend twice": {
			guest.Pending, func(inv *guest.Invitation) { require.NoError(t, inv.Resend(after(time.Second))) },
			(*guest.Invitation).Resend, after(time.Minute), guest.TooMany, "try again later",
		},
		"erase during a conversion": {
			guest.Active, func(inv *guest.Invitation) { require.NoError(t, inv.Convert(after(0))) },
			func(inv *guest.Invitation, act guest.Act) error { return inv.Delete(act, true) }, after(day), guest.Conflict, "still in progress",
		},
	} {
		t.Run(name, func(t *testing.T) {
			inv := inState(t, c.state)
			if c.prepare != nil {
				c.prepare(inv)
			}
			before, err := frozen(t, inv), c.do(inv, c.act)
			require.ErrorContains(t, err, c.cause)
			assert.Equal(t, c.kind, guest.KindOf(err))
			assert.Equal(t, before, frozen(t, inv))
		})
	}

	_, err := guest.Invite(blocked, request(alice))
	assert.Equal(t, guest.Forbidden, guest.KindOf(err))
	_, err = guest.Invite(after(0), manager)
	assert.Equal(t, guest.Invalid, guest.KindOf(err))
}

func TestEachChangeQueuesItsMailItsEventAndItsWork(t *testing.T) {
	tick := func(inv *guest.Invitation, act guest.Act) error { act.At = inv.ExpiresAt; return inv.Tick(act, always) }
	for _, c := range []struct {
		state  guest.State
		do     action
		task   guest.Task
		queued []string
	}{
		{guest.Pending, (*guest.Invitation).Resend, guest.NoTask, []string{"invitation", "invitation.resent"}},
		{guest.Pending, accept(anna), guest.TaskSetUp, []string{"invitation.accepted"}},
		{guest.Pending, (*guest.Invitation).Decline, guest.NoTask, []string{"declined", "invitation.declined"}},
		{guest.Pending, (*guest.Invitation).Reject, guest.NoTask, []string{"cancelled", "rejected", "invitation.revoked"}},
		{guest.Pending, remove, guest.NoTask, []string{"cancelled", "invitation.revoked"}},
		{guest.Pending, tick, guest.NoTask, []string{"expired", "invitation.expired"}},
		{guest.Pending, join(request(bob, "Budget")), guest.NoTask, []string{"invitation"}},
		{guest.Active, tick, guest.TaskDisable, []string{"inactive", "guest.expired"}},
		{guest.Active, (*guest.Invitation).Deactivate, guest.TaskDisable, []string{"deactivated", "guest.deactivated"}},
		{guest.Active, (*guest.Invitation).Convert, guest.TaskConvert, []string{"guest.converted"}},
		{guest.Active, remove, guest.TaskRemove, []string{"deleted", "guest.deleted"}},
		{guest.Inactive, (*guest.Invitation).Activate, guest.TaskEnable, []string{"guest.activated"}},
		{guest.Member, remove, guest.NoTask, nil},
	} {
		inv := inState(t, c.state)
		require.NoError(t, c.do(inv, after(day)))
		assert.Equal(t, c.queued, queued(inv), "%s when %s", inv.Wake, c.state)
		assert.Equal(t, c.task, inv.Account.Task, "%s when %s", inv.Wake, c.state)
	}
}
