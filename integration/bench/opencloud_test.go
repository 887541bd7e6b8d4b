//go:build linux

package bench

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// The benchmarks in this file need a real OpenCloud.

const samples = 30

func forEachSignIn(b *testing.B, bench func(b *testing.B, by signIn)) {
	for _, by := range []signIn{appToken, oidc} {
		b.Run(string(by), func(b *testing.B) { bench(b, by) })
	}
}

func tooFew(done int) bool { return done < samples }

// BenchmarkOpenCloudInvite takes turns with OpenCloud's own share call.
func BenchmarkOpenCloudInvite(b *testing.B) {
	for _, c := range []struct{ service, inviter signIn }{{appToken, appToken}, {appToken, oidc}, {oidc, oidc}} {
		b.Run(fmt.Sprintf("service=%s/inviter=%s", c.service, c.inviter), func(b *testing.B) {
			s := startRealSite(b, c.service, nil)
			var first, invites, shares []span
			var m *member
			for range 3 {
				m = s.newMember(c.inviter)
				first = append(first, m.invite(rig.Address("guest")))
			}
			for range samples {
				time.Sleep(700 * time.Millisecond) // for the mail, the IdM's event and the look at the stored token
				shares = append(shares, m.shareDirectly())
				invites = append(invites, m.invite(rig.Address("guest")))
			}
			b.ReportMetric(medianMS(shares), "own-share-ms")
			b.ReportMetric(medianMS(invites), "invite-ms")
			b.ReportMetric(medianMS(invites)/medianMS(shares), "invite/own-share")
			b.ReportMetric(medianMS(first), "first-invite-ms")
		})
	}
}

// BenchmarkOpenCloudCourse has 40 guests accept at once for one space, between two runs of 20 of OpenCloud's own share calls.
func BenchmarkOpenCloudCourse(b *testing.B) {
	const size = 40
	s := startRealSite(b, appToken, nil)
	m := s.newMember(appToken)
	m.folder = m.NewSpace(b, rig.Unique("Course"))
	ids, accounts := make([]string, size), make([]string, size)
	for i := range ids {
		address := rig.Address("guest")
		ids[i], accounts[i] = m.api.Invite(address, m.folder).ID, s.newAccount(rig.Unique("g"), address)
	}
	ownCalls := func() (took time.Duration) {
		time.Sleep(2 * time.Second)
		m.folder = m.NewSpace(b, rig.Unique("Own"))
		for range size / 2 {
			began := time.Now()
			_, err := m.direct.Share(b.Context(), rig.ResourceOf(m.folder), s.guests[m.shared].ID, m.folder.RoleID, time.Time{})
			require.NoError(b, err)
			took, m.shared = took+time.Since(began), m.shared+1
		}
		return took
	}
	own, began := ownCalls(), time.Now()
	for i, id := range ids {
		rig.Decode[resource.Invitation](b, s.Accept(b, id, resource.ActionRequest{UserID: accounts[i]}), http.StatusOK)
	}
	require.NoError(b, until("all to be in", func() bool {
		time.Sleep(200 * time.Millisecond) // so that asking costs the machine little
		var completed resource.Collection[resource.Invitation]
		answer, err := s.IdM(b).Try(http.MethodGet, "/idm/v1/invitations?$filter=status%20eq%20'Completed'", "")
		return err == nil && json.Unmarshal(answer.Body, &completed) == nil && len(completed.Value) == size
	}))
	took, calls := time.Since(began), len(s.meter.since(began))
	require.Len(b, slices.DeleteFunc(s.Admin(b).List(""), func(inv resource.Invitation) bool { return inv.Grants[0].State != "applied" }), size)
	own += ownCalls()
	b.ReportMetric(took.Seconds(), "all-in-s")
	b.ReportMetric(own.Seconds(), "own-shares-s")
	b.ReportMetric(took.Seconds()/own.Seconds(), "all-in/own-shares")
	b.ReportMetric(float64(calls), "calls")
}

// BenchmarkOpenCloudRequest is a member's listing of a folder. Run it with and without the guest policy.
func BenchmarkOpenCloudRequest(b *testing.B) {
	if os.Getenv("GUESTFLOW_TEST_OPENCLOUD_URL") == "" {
		b.Skip("needs GUESTFLOW_TEST_OPENCLOUD_URL")
	}
	const warmUp, requests = 50, 300
	provider, stop := rig.RealCloudsIssuer(b)
	defer stop()
	oc := rig.StartOpenCloud(b, cloud.Options{}, true)
	s, m := &realSite{b: b, issuer: provider}, oc.NewInviter(b)
	folder := m.NewFolder(b, "Plans")
	m.Session = opencloud.New(oc.URL, nil).As(s.credentials(m, oidc))
	list := func(times int) (spans []span) {
		for range times {
			began := time.Now()
			m.Call(b, "PROPFIND", "/dav/spaces/"+folder.ItemID, "", http.StatusMultiStatus)
			spans = append(spans, span{began, time.Now()})
		}
		return spans
	}
	list(warmUp)
	before := s.openCloudCPU()
	b.ReportMetric(medianMS(list(requests)), "request-ms")
	b.ReportMetric((s.openCloudCPU()-before).Seconds()*1000/requests, "opencloud-cpu-ms")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkOpenCloudOnboarding counts from the invite until the inviter's token is gone again.
func BenchmarkOpenCloudOnboarding(b *testing.B) {
	forEachSignIn(b, func(b *testing.B, by signIn) {
		for _, shareAs := range []string{"delegated", "impersonate"} {
			b.Run(shareAs, func(b *testing.B) {
				s := startRealSite(b, by, map[string]string{"SHARE_AS": shareAs})
				m := s.newMember(by)
				s.onboard(m) // reads what Guestflow then keeps, such as the catalogue of roles
				const onboardings = 5
				var (
					calls []meteredCall
					used  time.Duration
				)
				for range onboardings {
					c, u := s.onboard(m)
					calls, used = append(calls, c...), used+u
				}
				b.ReportMetric(float64(len(calls))/onboardings, "calls")
				b.ReportMetric(ms(used)/onboardings, "opencloud-cpu-ms")
			})
		}
	})
}

// onboard returns Guestflow's calls, and OpenCloud's processor time without that for making the account.
func (s *realSite) onboard(m *member) (calls []meteredCall, used time.Duration) {
	address := rig.Address("guest")
	m.api.List("$top=1") // Guestflow learns who is calling, as it does when they open a page
	began, before := time.Now(), s.openCloudCPU()
	inv := m.api.Invite(address, m.folder)
	used, calls = s.openCloudCPU()-before, s.meter.since(began)

	userID := s.newAccount(rig.Unique("g"), address)
	began, before = time.Now(), s.openCloudCPU()
	rig.Decode[resource.Invitation](s.b, s.Accept(s.b, inv.ID, resource.ActionRequest{UserID: userID}), http.StatusOK)
	require.NoError(s.b, until("the welcome", func() bool { return len(s.Mail.To(address)) == 2 }))
	time.Sleep(time.Second) // the token is deleted meanwhile
	used, calls = used+s.openCloudCPU()-before, append(calls, s.meter.since(began)...)
	require.Len(s.b, m.SharesWith(s.b, m.folder, userID), 1)
	m.AwaitNoTokens(s.b)
	return calls, used
}

// BenchmarkOpenCloudRound has Guestflow read its guests' accounts again and again.
func BenchmarkOpenCloudRound(b *testing.B) {
	forEachSignIn(b, func(b *testing.B, by signIn) {
		s := startRealSite(b, by, map[string]string{"SIGNIN_REFRESH": "1s"})
		m := s.newMember(by)
		m.NewSpace(b, "Orbit")
		s.Stop()
		idleBefore := medianMS(m.timeShares(tooFew))
		s.Start()
		s.seedGuests(m.Person)

		const rounds = 5
		began := time.Now()
		require.NoError(b, until("a round", func() bool { return len(s.meter.rounds(began)) > 0 }))
		began, before := time.Now(), s.openCloudCPU()
		require.NoError(b, until("the rounds", func() bool { return len(s.meter.rounds(began)) >= rounds }))
		used, calls := s.openCloudCPU()-before, slices.Concat(s.meter.rounds(began)[:rounds]...)
		b.ReportMetric(float64(len(calls))/rounds, "calls")
		b.ReportMetric(ms(busy(calls))/rounds/realGuests, "ms/guest")
		b.ReportMetric(ms(used)/(rounds+1)/realGuests, "opencloud-cpu-ms/guest") // the next round's list had to end, too

		// Guestflow does not see these calls, and so does not give way to them. Only those that met one of its own count.
		began = time.Now()
		all := m.timeShares(func(done int) bool { return done < 4*samples })
		theirs := s.meter.since(began)
		during := slices.DeleteFunc(all, func(own span) bool {
			return !slices.ContainsFunc(theirs, func(c meteredCall) bool { return c.overlaps(own) })
		})
		s.Stop()
		idle := (idleBefore + medianMS(m.timeShares(tooFew))) / 2 // a share takes longer the more there are
		b.ReportMetric(idle, "own-share-ms")
		b.ReportMetric(medianMS(during)/idle, "during/idle")
	})
}

// BenchmarkOpenCloudImport imports 5,000 new addresses. Then the IdM answers for some of them at once.
func BenchmarkOpenCloudImport(b *testing.B) {
	forEachSignIn(b, func(b *testing.B, by signIn) {
		const answered = 20
		s := startRealSite(b, by, nil)
		m, admin := s.newMember(by), s.With(b, s.credentials(s.Cloud.NewMember(b, cloud.RoleAdmin), by).Header())
		file := newAddresses()
		run := func(name string, dryRun bool) []resource.ImportRow {
			admin.List("$top=1") // Guestflow learns who is calling
			began := time.Now()
			rows := importFile(b, admin, file, dryRun)
			b.ReportMetric(time.Since(began).Seconds(), name+"-s")
			b.ReportMetric(float64(len(s.meter.since(began))), name+"-calls")
			return rows
		}
		before := medianMS(m.timeShares(tooFew))
		run("dry-run", true)
		first := run("import", false)[:answered]

		accounts := make([]string, answered)
		for i, row := range first {
			accounts[i] = s.newAccount(rig.Unique("g"), row.Address)
		}
		began := time.Now()
		for i, row := range first {
			rig.Decode[resource.Invitation](b, s.Accept(b, row.ID, resource.ActionRequest{UserID: accounts[i]}), http.StatusOK)
		}
		during := m.timeShares(func(done int) bool {
			return done < realGuests-2*samples && slices.ContainsFunc(first, func(r resource.ImportRow) bool { return len(s.Mail.To(r.Address)) < 2 })
		})
		b.ReportMetric(answered/time.Since(began).Seconds(), "set-ups/s")
		b.ReportMetric(100*busy(s.meter.since(began)).Seconds()/time.Since(began).Seconds(), "%-of-time-in-calls")
		s.Stop()
		idle := (before + medianMS(m.timeShares(tooFew))) / 2 // a share takes longer the more there are
		b.ReportMetric(idle, "own-share-ms")
		b.ReportMetric(medianMS(during)/idle, "during/idle")
	})
}
