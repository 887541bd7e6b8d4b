package integration

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// Each call costs a real OpenCloud up to a tenth of a second. These tests hold every operation to its calls, on a
// site of some size and on one ten times as large.

const (
	listAccounts = "GET /graph/v1.0/users"
	listSpaces   = "GET /graph/v1beta1/drives"
	readAccount  = "GET /graph/v1.0/users/{user}"
	search       = "GET /graph/v1.0/users?$search"
	assignRole   = "POST /graph/v1.0/users/{user}/appRoleAssignments"
	readItem     = "GET /graph/v1.0/drives/{drive}/items/{item}"
	readShares   = "GET /graph/v1beta1/drives/{drive}/items/{item}/permissions"
	makeShare    = "POST /graph/v1beta1/drives/{drive}/items/{item}/invite"
	mintToken    = "POST /auth-app/tokens"
	listTokens   = "GET /auth-app/tokens"
	deleteToken  = "DELETE /auth-app/tokens"
	whoIsCalling = "GET /graph/v1.0/me"
	whatMayThey  = "POST /api/v0/settings/permissions-list"
)

// countedSite has some active guests, and as many members.
type countedSite struct {
	*rig.Site
	t    *testing.T
	size int
}

func atBothSizes(t *testing.T, settings map[string]string, test func(t *testing.T, s countedSite)) {
	t.Parallel()
	for _, size := range []int{6, 60} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			s := countedSite{rig.Start(t, rig.Options{Settings: settings}), t, size}
			admin := s.Admin(t)
			ids := make([]string, size)
			for i := range ids {
				s.addAccount(fmt.Sprintf("member%d@example.org", i))
				inv := admin.Invite(rig.Address("guest"))
				s.accept(inv)
				ids[i] = inv.ID
			}
			for _, id := range ids {
				admin.AwaitState(id, "active")
			}
			test(t, s)
		})
	}
}

func (s countedSite) addAccount(address string) cloud.User {
	user, err := s.Cloud.StandIn.AddUser(cloud.User{UserName: rig.Unique("u"), Mail: address, RoleID: cloud.RoleUser})
	require.NoError(s.t, err)
	return user
}

func (s countedSite) accept(inv resource.Invitation) cloud.User {
	user := s.addAccount(inv.InvitedUserEmailAddress)
	rig.Decode[resource.Invitation](s.t, s.Accept(s.t, inv.ID, resource.ActionRequest{UserID: user.ID}), http.StatusOK)
	return user
}

// callsOf leaves out the two calls that identify a caller, as the time since their last request decides on those.
func (s countedSite) callsOf(operation func()) cloud.Calls {
	s.Cloud.StandIn.ResetCalls()
	operation()
	calls := s.Cloud.StandIn.ResetCalls()
	assert.Equal(s.t, calls[whatMayThey], calls[whoIsCalling])
	assert.LessOrEqual(s.t, calls[whoIsCalling], 1)
	delete(calls, whoIsCalling)
	delete(calls, whatMayThey)
	return calls
}

func TestAnImportAndItsDryRunReadOneList(t *testing.T) {
	atBothSizes(t, nil, func(t *testing.T, s countedSite) {
		file := "email\n"
		for i := range s.size {
			file += fmt.Sprintf("new%d@example.com\nmember%d@example.org\n", i, i)
		}
		for _, query := range []string{"?dryRun=true", ""} {
			results := map[string]int{}
			calls := s.callsOf(func() {
				answer := s.Admin(t).Send(http.MethodPost, rig.Invitations+"/import"+query, "text/csv", file)
				for _, row := range rig.Decode[resource.ImportResult](t, answer, http.StatusOK).Value {
					results[row.Result]++
				}
				if query == "" {
					s.AwaitMail(t, fmt.Sprintf("new%d@example.com", s.size-1), "")
				}
			})
			assert.Equal(t, map[string]int{"invited": s.size, "exists": s.size}, results)
			assert.Equal(t, cloud.Calls{listAccounts: 1}, calls)
		}
	})
}

func TestARoundReadsTwoLists(t *testing.T) {
	atBothSizes(t, nil, func(t *testing.T, s countedSite) {
		s.Stop()
		var (
			mu     sync.Mutex
			rounds []cloud.Calls
		)
		s.Cloud.Gate.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
			if r.Method+" "+r.URL.Path == listAccounts && !strings.Contains(r.URL.RawQuery, "search") {
				mu.Lock()
				defer mu.Unlock()
				rounds = append(rounds, s.Cloud.StandIn.ResetCalls())
			}
			return false
		})
		s.Set("SIGNIN_REFRESH", "1s")
		s.Start()
		rig.Eventually(t, "four rounds", func() error {
			mu.Lock()
			defer mu.Unlock()
			return rig.Want(len(rounds) > 4, "there were %d", len(rounds))
		})
		s.Stop()
		// A new process also learns its own id and the catalogue of roles. Whether the directory is writable, it asks
		// again when five minutes have passed.
		assert.LessOrEqual(t, rounds[1].Total(), 5, "%v", rounds[1])
		for _, round := range rounds[2:5] {
			assert.Equal(t, cloud.Calls{listAccounts: 1, listSpaces: 1}, round)
		}
	})
}

func TestAnOnboardingWithOneShareTakesNineCalls(t *testing.T) {
	for _, shareAs := range []string{"delegated", "impersonate"} {
		t.Run(shareAs, func(t *testing.T) {
			atBothSizes(t, map[string]string{"SHARE_AS": shareAs}, func(t *testing.T, s countedSite) {
				inviter := s.Cloud.NewInviter(t)
				folder := inviter.NewFolder(t, "Plans")
				onboard := func() {
					inv := s.As(t, inviter).Invite(rig.Address("guest"), folder)
					s.AwaitMail(t, inv.InvitedUserEmailAddress, "invites you")
					user := s.accept(inv)
					rig.Eventually(t, "the share, the welcome, and the token's end", func() error {
						shares, mails, tokens := s.Cloud.StandIn.Shares(user.ID), s.Mail.To(user.Mail), s.Cloud.StandIn.AppTokens(inviter.ID)
						return rig.Want(len(shares) == 1 && len(mails) == 2 && len(tokens) == 0, "%d, %d, %d", len(shares), len(mails), len(tokens))
					})
				}
				onboard() // reads the catalogue of roles, which is kept
				assert.Equal(t, cloud.Calls{
					readItem: 1, readShares: 1, search: 1, mintToken: 1,
					readAccount: 1, assignRole: 1, makeShare: 1, listTokens: 1, deleteToken: 1,
				}, s.callsOf(onboard))
			})
		})
	}
}

func TestAnInviteTakesOneCallAndThreeMoreWithAShare(t *testing.T) {
	atBothSizes(t, nil, func(t *testing.T, s countedSite) {
		inviter := s.Cloud.NewInviter(t)
		folder, api := inviter.NewFolder(t, "Plans"), s.As(t, inviter)
		api.Invite(rig.Address("first"), folder)
		assert.Equal(t, cloud.Calls{search: 1}, s.callsOf(func() { api.Invite(rig.Address("plain")) }))
		assert.Equal(t, cloud.Calls{search: 1, readItem: 1, readShares: 1, listTokens: 1},
			s.callsOf(func() { api.Invite(rig.Address("second"), folder); s.awaitTokenCheck() }))
	})
}

// awaitTokenCheck waits for the one call that follows an invite's answer.
func (s countedSite) awaitTokenCheck() {
	rig.Eventually(s.t, "the look at the stored token", func() error { return rig.Want(s.Cloud.StandIn.Calls()[listTokens] > 0, "there was none") })
}

func TestAnInviteReadsEachItemAndTheRightsOnceForEachKind(t *testing.T) {
	t.Parallel()
	s := countedSite{Site: rig.Start(t, rig.Options{}), t: t}
	inviter := s.Cloud.NewInviter(t)
	var items []resource.Target
	for i := range 50 {
		items = append(items, inviter.NewFolder(t, fmt.Sprint("Folder", i)), inviter.NewFile(t, fmt.Sprint("File", i)))
	}
	calls := s.callsOf(func() { s.As(t, inviter).Invite(rig.Address("guest"), items...) })
	assert.Equal(t, []int{101, 2}, []int{calls[readItem], calls[readShares]})
	assert.LessOrEqual(t, calls.Total(), 107, "%v", calls)

	others := s.Cloud.NewInviter(t).NewFolder(t, "Secrets")
	answer := s.As(t, inviter).Do(http.MethodPost, rig.Invitations, rig.JSON(resource.InviteRequest{
		InvitedUserEmailAddress: rig.Address("guest"), Grants: []resource.Target{items[0], others},
	}))
	assert.Equal(t, http.StatusNotFound, answer.Status)
}

func TestATokenThatItsOwnerDeletedIsReplacedAfterTheNextInvite(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	inviter := site.Cloud.NewInviter(t)
	folder := inviter.NewFolder(t, "Plans")
	site.As(t, inviter).Invite(rig.Address("first"), folder)
	require.NoError(t, inviter.DeleteToken(t.Context(), site.Cloud.StandIn.AppTokens(inviter.ID)[0].Value))
	inv := site.As(t, inviter).Invite(rig.Address("second"), folder)
	rig.Eventually(t, "a new token", func() error { return rig.Want(len(site.Cloud.StandIn.AppTokens(inviter.ID)) == 1, "there is none") })
	assert.True(t, site.Arrive(t, inv).Sees(t, folder))
}

func TestAnInviteSearchesWithTheInvitersAccessTokenWhereThatIsAllowed(t *testing.T) {
	t.Parallel()
	s := countedSite{Site: rig.Start(t, rig.Options{}), t: t}
	token, err := s.Cloud.StandIn.AccessToken(s.Cloud.NewInviter(t).ID)
	require.NoError(t, err)
	var (
		mu       sync.Mutex
		refuse   bool
		searches []string
	)
	s.Cloud.Gate.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		mu.Lock()
		defer mu.Unlock()
		if !r.URL.Query().Has("$search") {
			return false
		}
		scheme, _, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		searches = append(searches, scheme)
		refused := refuse && scheme == "Bearer"
		if refused {
			w.WriteHeader(http.StatusForbidden)
		}
		return refused
	})
	for refused, want := range map[bool][]string{false: {"Bearer"}, true: {"Bearer", "Basic"}} {
		mu.Lock()
		refuse, searches = refused, nil
		mu.Unlock()
		colleague := s.addAccount(rig.Address("colleague"))
		inv := s.With(t, "Bearer "+token).Invite(colleague.Mail)
		assert.Equal(t, "member", inv.State)
		mu.Lock()
		assert.Equal(t, want, searches)
		mu.Unlock()
	}
}
