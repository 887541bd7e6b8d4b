package bridge_test

import (
	"errors"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
)

// populate stores n invitations that have been through the changes, and gives each a guest's account.
func populate(s *Site, r realm, kind string, n int, account keycloak.User, changes ...Change) {
	require.NoError(s, s.Service.Store.Transact(s.Context(), func(tx *store.Tx) error {
		for i := range n {
			inv, err := guest.Invite(s.Act(), guest.Request{Address: guest.Address(s.Address(kind + strconv.Itoa(i)))})
			require.NoError(s, err)
			for _, change := range changes {
				require.NoError(s, change(inv, s.Act()))
			}
			tx.Add(inv)
			if account.Groups != nil {
				account.Username, account.Email = "guest-"+inv.ID, string(inv.Address)
				r.AddUser(account)
			}
		}
		return nil
	}))
}

var (
	finishedAccount   = keycloak.User{Groups: []string{"/guests"}, EmailVerified: true, Credentials: []string{"password"}}
	unfinishedAccount = keycloak.User{Groups: []string{"/guests"}, RequiredActions: []string{"UPDATE_PASSWORD"}}
)

func acceptWithOwnAccount(inv *guest.Invitation, act guest.Act) error {
	return AcceptAs("guest-"+inv.ID)(inv, act)
}

// cost is the calls that some work makes.
type cost struct{ guestflow, keycloak int }

func TestTheWorkOfARoundFollowsWhatHasChanged(t *testing.T) {
	for _, n := range []int{15, 150} {
		t.Run(strconv.Itoa(n), func(t *testing.T) {
			s := NewSite(t)
			r := withSkippingKeycloak(s, keycloak.Options{})
			lockedAccount := finishedAccount
			lockedAccount.Disabled = true
			populate(s, r, "active", n, finishedAccount, acceptWithOwnAccount, Identify)
			populate(s, r, "locked", n, lockedAccount, acceptWithOwnAccount, Identify, Deactivate)
			populate(s, r, "unanswered", n, keycloak.User{})
			populate(s, r, "ended", n, keycloak.User{}, Decline)
			kim := r.signUp(s.Invite("kim"))
			signAllIn := func() {
				for _, u := range r.Users() {
					if !u.Disabled {
						_, err := r.SignIn(u.ID)
						require.NoError(t, err)
					}
				}
			}
			measure := func(work func()) (cost, int64) {
				s.Calls.Store(0)
				s.Bytes.Store(0)
				r.Calls()
				work()
				return cost{int(s.Calls.Load()), r.Calls()}, s.Bytes.Load()
			}
			expect := func(what string, want cost, work func()) {
				got, bytes := measure(work)
				assert.Equal(t, want, got, what)
				assert.Less(t, bytes, int64(5000), what)
			}

			signAllIn()
			first, _ := measure(s.ReportSignIns)
			assert.Equal(t, cost{2, 5}, first, "the first report of sign-ins")
			for range 4 { // the start, and the changes of the minutes before it
				s.Sweep()
				s.Poll()
				s.ReportSignIns()
				s.Skip(time.Hour)
			}

			expect("an idle sweep", cost{1, 0}, s.Sweep)
			expect("an idle poll", cost{1, 0}, s.Poll)
			signAllIn()
			expect("a report of everyone's sign-in", cost{2, 4}, s.ReportSignIns)
			expect("a deactivation", cost{1, 8}, func() { kim.Do(Deactivate) })
			expect("a deletion", cost{3, 5}, func() { kim.Do(Remove) })
			expect("the sweep after it", cost{2, 1}, s.Sweep)

			s.Skip(31 * day)
			s.Start(nil)
			restart, _ := measure(s.Sweep)
			assert.Equal(t, 2+n, restart.guestflow, "a restart looks at the locked guests, and at none that ended long ago")
		})
	}
}

// Case 120.
func TestGuestsInMidSetUpCostKeycloakAtMostFiveCallsASecond(t *testing.T) {
	for _, n := range []int{100, 400} {
		t.Run(strconv.Itoa(n), func(t *testing.T) {
			s := NewSite(t)
			r := withSkippingKeycloak(s, keycloak.Options{LDAP: true})
			populate(s, r, "slow", n, unfinishedAccount, Redeem)
			s.Poll()
			s.Poll()
			callsInAMinute := func() int { // with the rounds that Run makes
				r.Calls()
				for second := range 60 {
					s.Skip(time.Second)
					require.NoError(t, s.Bridge().PollFresh(t.Context()))
					if second%15 == 0 {
						s.Poll()
					}
				}
				return r.Calls()
			}
			fresh := callsInAMinute()
			assert.LessOrEqual(t, fresh, 5*60)

			arriving, silent := s.Invite("arriving").Do(Redeem), s.Invite("silent").Do(Redeem)
			require.NoError(t, errors.Join(r.CompleteSignUp(arriving.Address), r.CompleteSignUp(silent.Address)))
			assert.Equal(t, guest.Active, arriving.Do(Arrive).Record().State, "without waiting for their turn")
			callsInAMinute()
			assert.Equal(t, guest.Active, silent.Record().State)

			s.Skip(time.Hour)
			assert.Less(t, callsInAMinute(), fresh)
		})
	}
}

func TestAFinishedSetUpDoesNotWaitForTheNextPoll(t *testing.T) {
	s := NewSite(t)
	r := withKeycloak(s, keycloak.Options{}, Env{"POLL_INTERVAL": "1d"})
	s.RunBridge()
	require.Eventually(t, func() bool { return s.Calls.Load() >= 5 }, patience, tick, "the first rounds")
	kim := s.Invite("kim").Do(Redeem)
	require.NoError(t, r.CompleteSignUp(kim.Address))
	require.Eventually(t, func() bool { return kim.Record().State == guest.Active }, patience, tick)
}

func TestAGuestWhoComesBackLaterIsLookedAtOftenAgain(t *testing.T) {
	s := NewSite(t)
	r := withSkippingKeycloak(s, keycloak.Options{})
	kim := s.Invite("kim").Do(Redeem)
	s.Poll()
	s.Skip(45 * time.Minute)
	require.NoError(t, r.OpenLink(kim.Address))
	s.Poll()
	require.NoError(t, r.CompleteSignUp(kim.Address))
	require.NoError(t, s.Bridge().PollFresh(t.Context()))
	assert.Equal(t, guest.Active, kim.Record().State)
}

func TestAnAccountEnabledBehindGuestflowsBackIsLockedAgainWithinADay(t *testing.T) {
	s := NewSite(t)
	r := withSkippingKeycloak(s, keycloak.Options{})
	kim := r.signUp(s.Invite("kim")).Do(Deactivate)
	s.Sweep()
	require.NoError(t, r.Edit(kim.Address, func(u *keycloak.User) { u.Disabled = false }))
	s.Skip(day)
	s.Sweep()
	assert.True(t, r.user(s, kim.Address).Disabled)
}
