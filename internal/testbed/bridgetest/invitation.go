package bridgetest

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// Invitation is a handle on one record.
type Invitation struct {
	Site        *Site
	ID, Address string
}

// Invite stores an invitation to an address at the site's domain, and holds its event back.
func (s *Site) Invite(localPart string, name ...string) Invitation {
	s.Helper()
	inv, err := guest.Invite(s.Act(), guest.Request{
		Address: guest.Address(s.Address(localPart)), DisplayName: cmp.Or(name...), Language: "fr-CA",
		Inviter: guest.Person{ID: "alan", UserName: "alan"},
	})
	require.NoError(s, err)
	return s.add(inv)
}

// Adopt stores an account that was made by hand as a guest's, and holds its event back.
func (s *Site) Adopt(a Seen, address string) Invitation {
	s.Helper()
	user := guest.User{Person: guest.Person{ID: a.ID, UserName: a.Name, Mail: address}, Role: guest.RoleGuest, Enabled: true}
	inv, err := guest.Adopt(s.Act(), user, guest.History{}, guest.Person{ID: "alan", UserName: "alan"}, time.Time{})
	require.NoError(s, err)
	return s.add(inv)
}

func (s *Site) add(inv *guest.Invitation) Invitation {
	require.NoError(s, s.Service.Store.Transact(s.Context(), func(tx *store.Tx) error { tx.Add(inv); return nil }))
	return Invitation{s, inv.ID, string(inv.Address)}
}

// Record returns the invitation as it is stored.
func (i Invitation) Record() *guest.Invitation {
	inv, err := i.Site.Service.Store.Get(i.Site.Context(), i.ID)
	require.NoError(i.Site, err)
	return inv
}

// Confirmed reports whether Guestflow has the bridge's word that the account matches.
func (i Invitation) Confirmed() bool { return i.Record().Account.Confirmed }

// BackUp returns a function that takes the invitation back to what it is now, as a restore would.
func (i Invitation) BackUp() (restore func()) {
	saved := i.Record()
	return func() {
		i.Quietly(func(inv *guest.Invitation, _ guest.Act) error {
			*inv = *saved
			return nil
		})
	}
}

// Attention returns what admins are shown, a line for each code.
func (i Invitation) Attention() (lines string) {
	for _, problem := range i.Site.Service.Present(i.Record()).Attention {
		lines += problem.Code + ": " + problem.Message + "\n"
	}
	return lines
}

// SetUpLinks returns those that Guestflow has taken, oldest first.
func (i Invitation) SetUpLinks() []contract.SetUpLink {
	i.Site.mu.Lock()
	defer i.Site.mu.Unlock()
	return slices.Clone(i.Site.setUpLinks[i.ID])
}

// Quietly changes the record, and holds the events back.
func (i Invitation) Quietly(changes ...Change) Invitation {
	i.Site.Helper()
	for _, do := range changes {
		_, err := i.Site.Service.Store.Update(i.Site.Context(), i.ID, func(inv *guest.Invitation) error { return do(inv, i.Site.Act()) })
		require.NoError(i.Site, err)
	}
	return i
}

// Do changes the record, and sends the events.
func (i Invitation) Do(changes ...Change) Invitation {
	i.Site.Helper()
	require.NoError(i.Site, i.Quietly(changes...).Deliver())
	return i
}

// Event returns the body of an event, with the invitation as it is now.
func (i Invitation) Event(kind guest.IdMEvent) []byte {
	body, err := json.Marshal(resource.IdMEvent{Type: string(kind), Timestamp: i.Site.Now(), Data: i.Site.Service.Present(i.Record())})
	require.NoError(i.Site, err)
	return body
}

// Deliver sends the events that are queued, up to the first that fails.
func (i Invitation) Deliver() error {
	for _, m := range i.Record().Messages {
		if m.Event == "" {
			continue
		}
		done, err := i.Site.Send(m.ID, i.Event(m.Event))
		if err != nil {
			i.Quietly(func(inv *guest.Invitation, act guest.Act) error { inv.IdMFailed(act, m, err.Error()); return nil })
			return err
		}
		i.Quietly(func(inv *guest.Invitation, act guest.Act) error { inv.IdMTold(act, m, done); return nil })
	}
	return nil
}

// SignUp has the guest finish their set-up, on the latest link if there is one.
func (i Invitation) SignUp(idm Admin) {
	i.Site.Helper()
	var latest string
	for _, link := range i.SetUpLinks() {
		latest = link.URL
	}
	idm.SignUp(i.Address, latest)
}

// Onboard takes an invitation from its link to an active guest.
func (i Invitation) Onboard(idm Admin) Invitation {
	i.Site.Helper()
	i.Do(Redeem).SignUp(idm)
	i.Site.Poll()
	require.Equal(i.Site, guest.Active, i.Record().State)
	return i.Quietly(Identify)
}

// Claims asserts that the invitation was accepted with the account: by its name, or else by an id.
func (i Invitation) Claims(a Seen) {
	i.Site.Helper()
	claimed := i.Record().Account
	require.NotZero(i.Site, a)
	assert.Contains(i.Site, []string{a.ID, a.Name}, cmp.Or(claimed.UserName, claimed.UserID))
}
