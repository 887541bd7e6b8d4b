package workflows_test

import (
	"maps"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// auditedShare is one share in the model of access, which shares no code with package access.
type auditedShare struct {
	role string
	ends time.Time
}

// auditedMoment is the role in which the guest could open each place at one time.
type auditedMoment struct {
	at    time.Time
	roles map[string]string
}

// auditMachine changes a guest's access through Guestflow and behind its back, with OpenCloud's events arriving late
// and twice. Whenever they have all arrived, the answer for every earlier moment must be what the model had then.
type auditMachine struct {
	*world
	id                       string
	shares                   map[string]auditedShare
	disabled, deleted, paced bool
	past                     []auditedMoment

	eventsMu sync.Mutex
	events   []opencloud.AccessEvent
}

var auditedOwners = map[string]string{"Plans": "alan", "Thesis": "mary", cloud.SpaceName: "margaret"}

// place draws a place that is shared now or is not, with a role.
func (m *auditMachine) place(t *rapid.T, shared bool) (string, resource.Target) {
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(auditedOwners)), func(name string) bool { _, has := m.shares[name]; return has != shared })
	if len(names) == 0 || m.deleted {
		t.Skip("there is no such place")
	}
	name := rapid.SampledFrom(names).Draw(t, "place")
	target, roles := m.target(name), []string{cloud.Viewer}
	switch name {
	case cloud.SpaceName:
		roles = []string{cloud.SpaceViewer, cloud.SpaceEditor}
	case "Plans":
		roles = []string{cloud.Viewer, cloud.Editor}
	}
	target.RoleID = rapid.SampledFrom(roles).Draw(t, "role")
	return name, target
}

func (m *auditMachine) target(name string) resource.Target {
	if name == cloud.SpaceName {
		return m.item(name, "")
	}
	return m.item(auditedOwners[name], name)
}

func (m *auditMachine) invite(t *rapid.T) {
	name, target := m.place(t, false)
	if m.disabled || name == "Thesis" {
		t.Skip("only an inviter shares, with an active guest")
	}
	if rapid.Bool().Draw(t, "ends") {
		target.ExpirationDateTime = m.now().Add(2 * day).Truncate(time.Second)
	}
	require.NoError(t, errOf(m.tryInvite(auditedOwners[name], anna, target)))
	m.shares[name] = auditedShare{target.RoleID, target.ExpirationDateTime}
}

func (m *auditMachine) actions() map[string]func(*rapid.T) {
	return map[string]func(*rapid.T){
		"invite": m.invite, "invite again": m.invite,
		"withdraw": func(t *rapid.T) {
			name, target := m.place(t, true)
			m.deliver(t)
			grants := m.get(m.id).Grants
			i := slices.IndexFunc(grants, func(g guest.Grant) bool {
				return g.DriveID == target.DriveID && g.ItemID == target.ItemID && g.State == guest.GrantApplied && !g.HasEnded(m.now())
			})
			if i >= 0 {
				require.NoError(t, errOf(m.Service.WithdrawGrant(m.ctx, m.as(auditedOwners[name]), m.id, grants[i].ID, "")))
				delete(m.shares, name)
			}
		},
		"share in OpenCloud": func(t *rapid.T) {
			name, target := m.place(t, false)
			require.NoError(t, errOf(m.cloud.ShareAs(auditedOwners[name], cloudItem(target), "anna", target.RoleID, time.Time{})))
			m.shares[name] = auditedShare{role: target.RoleID}
		},
		"change in OpenCloud": func(t *rapid.T) {
			name, target := m.place(t, true)
			require.NoError(t, errOf(m.cloud.ChangeShareAs(auditedOwners[name], cloudItem(target), "anna", target.RoleID, time.Time{})))
			m.shares[name] = auditedShare{role: target.RoleID}
		},
		"remove in OpenCloud": func(t *rapid.T) {
			name, target := m.place(t, true)
			require.NoError(t, m.cloud.UnshareAs(auditedOwners[name], cloudItem(target), "anna"))
			delete(m.shares, name)
		},
		"deactivate, activate or delete": func(t *rapid.T) {
			switch {
			case m.deleted:
			case rapid.IntRange(0, 7).Draw(t, "delete") == 7:
				m.deliver(t) // events about an account that is gone name nobody whom Guestflow knows
				require.NoError(t, errOf(m.Service.Delete(m.ctx, m.admin(), m.id, rapid.Bool().Draw(t, "erase"), "")))
				m.deleted = true
			case m.disabled:
				require.NoError(t, errOf(m.Service.Activate(m.ctx, m.admin(), m.id, "")))
			default:
				require.NoError(t, errOf(m.Service.Deactivate(m.ctx, m.admin(), m.id, "")))
			}
			m.disabled = m.deleted || !m.disabled
		},
		"wait a day":     func(*rapid.T) { m.pass(day) },
		"read spaces":    func(*rapid.T) { m.round() },
		"deliver events": m.deliver,
		"":               m.remember,
	}
}

// remember lets the work end, and notes what the model says of this moment.
func (m *auditMachine) remember(t *rapid.T) {
	if m.pass(moment); m.paced {
		m.deliver(t)
	}
	m.pass(37 * time.Minute)
	maps.DeleteFunc(m.shares, func(_ string, share auditedShare) bool { return !share.ends.IsZero() && !share.ends.After(m.now()) })
	now := auditedMoment{m.now(), map[string]string{}}
	for name, share := range m.shares {
		if !m.disabled {
			now.roles[name] = share.role
		}
	}
	require.ElementsMatch(t, slices.Collect(maps.Keys(now.roles)), m.access("anna"), "the model is not what OpenCloud has")
	m.past = append(m.past, now)
	m.pass(moment)
}

func (m *auditMachine) deliver(t *rapid.T) {
	m.eventsMu.Lock()
	events := m.events
	m.events = nil
	m.eventsMu.Unlock()
	for range 2 {
		require.NoError(t, m.Service.ObserveEvents(m.ctx, events...))
	}
}

func (m *auditMachine) checkThePast(t *rapid.T) {
	for _, then := range m.past {
		for name := range auditedOwners {
			holders, want := m.holders(m.target(name), then.at).Guests, then.roles[name]
			if want == "" {
				require.Empty(t, holders, "%s at %s", name, then.at)
				continue
			}
			require.Len(t, holders, 1, "%s at %s", name, then.at)
			// No event names a member's role, and one that arrives late may be overtaken before the space is read.
			if unknown := holders[0].RoleID == "" && name == cloud.SpaceName && !m.paced; !unknown {
				require.Equal(t, want, holders[0].RoleID, "%s at %s", name, then.at)
			}
		}
	}
}

func TestTheAnswerForAnyPastTimeIsWhoCouldOpenThePlaceThen(t *testing.T) {
	seedProperties(t, 20)
	rapid.Check(t, func(t *rapid.T) {
		m := &auditMachine{world: newWorld(t), shares: map[string]auditedShare{"Plans": {role: cloud.Viewer}}, paced: rapid.Bool().Draw(t, "events on time")}
		m.cloud.SetOnShare(func(envelope []byte) {
			m.eventsMu.Lock()
			defer m.eventsMu.Unlock()
			if event, ok, _ := opencloud.ParseAccessEvent(envelope); ok {
				m.events = append(m.events, event)
			}
		})
		m.past = []auditedMoment{{at: m.now().Add(-time.Second)}}
		m.id = m.onboard().ID
		t.Repeat(m.actions())
		m.deliver(t)
		m.checkThePast(t)
	})
}
