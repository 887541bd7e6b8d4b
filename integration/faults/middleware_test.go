package faults

import (
	"strings"
	"sync"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// middleware makes and removes accounts only when an event tells it to, so that a lost event shows in OpenCloud.
// It leaves the accounts of accepted guests to Guestflow.
type middleware struct {
	mu     sync.Mutex
	events map[string][]string // by address
	seen   map[string]bool
	ids    map[string]string // of the accounts ever made, by address
	cloud  *cloud.Cloud
}

func startMiddleware(site *rig.Site) *middleware {
	m := &middleware{events: map[string][]string{}, seen: map[string]bool{}, ids: map[string]string{}, cloud: site.Cloud.StandIn}
	site.Receiver.OnEvent(m.receive)
	return m
}

func userNameOf(address string) string { return strings.Split(address, "@")[0] }

func (m *middleware) receive(d rig.Delivery) {
	address := d.Data.InvitedUserEmailAddress
	m.mu.Lock()
	repeat := m.seen[d.ID]
	if m.seen[d.ID] = true; !repeat {
		m.events[address] = append(m.events[address], d.Type)
	}
	m.mu.Unlock()
	switch {
	case repeat:
	case d.Type == "invitation.created" && !strings.HasPrefix(address, lateAccount):
		m.create(address)
	case d.Type == "invitation.declined", d.Type == "invitation.expired", d.Type == "invitation.revoked":
		m.remove(address)
	}
}

func (m *middleware) create(address string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if user, err := m.cloud.AddUser(cloud.User{UserName: userNameOf(address), Mail: address, RoleID: cloud.RoleUser}); err == nil {
		m.ids[address] = user.ID
	}
}

func (m *middleware) remove(address string) {
	_ = m.cloud.RemoveUser(userNameOf(address)) // the checker looks at what is left
}

// about returns the id of the account that was made for an address, and the events so far.
func (m *middleware) about(address string) (userID string, events []string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.ids[address], append(events, m.events[address]...)
}
