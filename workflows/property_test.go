package workflows_test

import (
	"flag"
	"maps"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// model says who should have access, from the README's promises alone. It shares no code with package guest.
type model struct {
	state    guest.State // empty before the first invite
	deadline time.Time
	shares   map[string]bool
}

func (m *model) tick(now time.Time) {
	switch {
	case now.Before(m.deadline):
	case m.state == guest.Pending:
		m.state, m.shares = guest.Expired, nil
	case m.state == guest.Active:
		m.state = guest.Inactive
	}
}

func (m *model) is(states ...guest.State) bool { return slices.Contains(states, m.state) }

// machine plays random actions against Guestflow and the model.
type machine struct {
	*world
	model
	id string
}

var folders = map[string]string{"Plans": "alan", "Photos": "alan", "Talks": "margaret"}

var guestStates = []guest.State{guest.Active, guest.Inactive, guest.Deactivated}

// expect requires that an action succeeds if and only if the model allows it, and then moves the model.
func (m *machine) expect(t *rapid.T, err error, allowed bool, effect func()) {
	if require.Equal(t, allowed, err == nil, "in the state %s: %v", m.state, err); allowed {
		effect()
	}
}

// during runs an admin's action, at times in an outage of OpenCloud or of the IdM, or before Temporal is lost.
func (m *machine) during(action func(*rapid.T)) func(*rapid.T) {
	return func(t *rapid.T) {
		fault := rapid.SampledFrom([]string{"", "", "", "OpenCloud", "IdM", "Temporal"}).Draw(t, "fault")
		m.cloudDown.Store(fault == "OpenCloud")
		m.idmDown.Store(fault == "IdM")
		if action(t); fault == "Temporal" {
			m.restart()
		}
		m.pass(moment)
		m.cloudDown.Store(false)
		m.idmDown.Store(false)
	}
}

func (m *machine) share(t *rapid.T) {
	if m.is(guest.Member) {
		t.Skip("a share to a regular user opens another record")
	}
	name := rapid.SampledFrom(slices.Sorted(maps.Keys(folders))).Draw(t, "folder")
	inv, err := m.tryInvite(folders[name], anna, m.item(folders[name], name))
	m.expect(t, err, !m.is(guest.Inactive, guest.Deactivated), func() {
		if !m.is(guest.Pending, guest.Active) {
			m.model = model{guest.Pending, m.now().Add(30 * day), map[string]bool{}}
		}
		m.id, m.shares[name] = inv.ID, true
	})
}

func (m *machine) callBack(t *rapid.T) {
	if m.is(guest.Pending) {
		m.addAccount("anna", anna)
	}
	_, err := m.idm().Accept(m.ctx, m.id, guest.Claim{UserName: "anna"})
	m.expect(t, err, m.is(guest.Pending, guest.Member) || m.is(guestStates...), func() {
		if m.is(guest.Pending) {
			m.state, m.deadline = guest.Active, m.now().Add(120*day)
		}
	})
}

func (m *machine) withdraw(t *rapid.T) {
	grants := slices.DeleteFunc(m.get(m.id).Grants, func(g guest.Grant) bool { return g.State == guest.GrantRevoked })
	if len(grants) == 0 {
		t.Skip("nothing is shared")
	}
	g := grants[rapid.IntRange(0, len(grants)-1).Draw(t, "grant")]
	_, err := m.Service.WithdrawGrant(m.ctx, m.as(folders[g.Name]), m.id, g.ID, "")
	m.expect(t, err, true, func() { delete(m.shares, g.Name) })
}

func (m *machine) actions() map[string]func(*rapid.T) {
	become := func(state guest.State) func() { return func() { m.state = state } }
	return map[string]func(*rapid.T){
		"share": m.share, "share again": m.share, "withdraw": m.withdraw,
		"accept": m.during(m.callBack), "accept again": m.during(m.callBack),
		"wait": func(t *rapid.T) {
			m.pass(time.Duration(rapid.SampledFrom([]int{1, 12, 29, 31, 100, 119, 121}).Draw(t, "days")) * day)
		},
		"sign in": func(t *rapid.T) {
			if !m.is(guest.Active) {
				t.Skip("there is no account to use")
			}
			require.NoError(t, m.cloud.SignIn("anna"))
			m.deadline = m.now().Add(120 * day)
		},
		"resend": m.during(func(t *rapid.T) {
			m.expect(t, errOf(m.Service.Resend(m.ctx, m.admin(), m.id, "")), m.is(guest.Pending), func() { m.deadline = m.now().Add(30 * day) })
		}),
		"decline": m.during(func(t *rapid.T) {
			key := m.Service.Links.Key
			m.expect(t, errOf(m.Service.Decline(m.ctx, service.Link{Token: key.RedeemToken(m.id), Proof: key.Proof(m.id, anna, m.now())})), m.is(guest.Pending, guest.Declined), become(guest.Declined))
		}),
		"deactivate": m.during(func(t *rapid.T) {
			m.expect(t, errOf(m.Service.Deactivate(m.ctx, m.admin(), m.id, "")), m.is(guestStates...), become(guest.Deactivated))
		}),
		"activate": m.during(func(t *rapid.T) {
			m.expect(t, errOf(m.Service.Activate(m.ctx, m.admin(), m.id, "")), m.is(guestStates...), func() {
				if !m.is(guest.Active) {
					m.state, m.deadline = guest.Active, m.now().Add(120*day)
				}
			})
		}),
		"convert or delete": m.during(func(t *rapid.T) {
			if m.is(guest.Member) || rapid.IntRange(0, 3).Draw(t, "which") == 3 {
				m.expect(t, errOf(m.Service.Convert(m.ctx, m.admin(), m.id, "")), m.is(guest.Member) || m.is(guestStates...), become(guest.Member))
				return
			}
			m.expect(t, errOf(m.Service.Delete(m.ctx, m.admin(), m.id, false, "")), true, become(guest.Deleted))
		}),
		"": m.check,
	}
}

func (m *machine) check(t *rapid.T) {
	m.pass(37 * time.Minute) // past every retry, and never onto a deadline
	require.NoError(t, m.Service.Tokens.Sweep(m.ctx))
	m.tick(m.now())
	inv := m.get(m.id)
	require.Equal(t, m.state, inv.State)
	require.NotEqual(t, guest.StatusInProgress, inv.Status())

	var want []string
	if m.is(guest.Active, guest.Member) {
		want = slices.Sorted(maps.Keys(m.shares))
	}
	require.Equal(t, want, m.access("anna"))
	user, exists := m.cloud.User("anna")
	require.Equal(t, m.is(guest.Member) || m.is(guestStates...), exists)
	require.Equal(t, m.is(guestStates...), user.RoleID == cloud.RoleGuest)
	if !m.is(guest.Pending) {
		require.Empty(t, append(m.cloud.AppTokens("alan"), m.cloud.AppTokens("margaret")...))
	}
}

// givenFlags is read once, as setting a flag makes it look given.
var givenFlags = sync.OnceValue(func() map[string]bool {
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	return given
})

// seedProperties makes the runs repeatable and quick, unless the command line says otherwise.
func seedProperties(t *testing.T, checks int) {
	for name, value := range map[string]string{"rapid.seed": "20270301", "rapid.checks": strconv.Itoa(checks), "rapid.nofailfile": "true"} {
		if !givenFlags()[name] {
			require.NoError(t, flag.Set(name, value))
		}
	}
}

func TestNoOrderOfActionsAndTimeLeavesAGuestWithWrongAccess(t *testing.T) {
	seedProperties(t, 40)
	rapid.Check(t, func(t *rapid.T) {
		m := &machine{world: newWorld(t, "SHARE_AS="+rapid.SampledFrom([]string{"delegated", "impersonate"}).Draw(t, "mode"))}
		m.share(t)
		t.Repeat(m.actions())
	})
}
