//go:build linux

package bench

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// onboarder plays the inviters and the IdM. Each client is an inviter with a folder of their own.
type onboarder struct {
	site     *rig.Site
	idm      rig.Client
	inviters []inviter
	invites  timings // until the 201
	shares   timings // from the callback until OpenCloud has the share
}

type inviter struct {
	api     rig.Client
	mail    string
	folder  resource.Target
	arrived int
}

func newOnboarder(b *testing.B, site *rig.Site) *onboarder {
	o := &onboarder{site: site, idm: site.IdM(b)}
	for range clients {
		p := site.Cloud.NewInviter(b)
		o.inviters = append(o.inviters, inviter{api: site.As(b, p), mail: p.Mail, folder: p.NewFolder(b, "Plans")})
	}
	return o
}

func call(api rig.Client, method, path, body string, want int) ([]byte, error) {
	answer, err := api.Try(method, path, body)
	if err == nil && answer.Status != want {
		err = fmt.Errorf("%s %s: %d %s", method, path, answer.Status, answer.Body)
	}
	return answer.Body, err
}

// post returns at the 201.
func (o *onboarder) post(client int) (inv resource.Invitation, err error) {
	from, address := &o.inviters[client], rig.Address("guest")
	request := rig.JSON(resource.InviteRequest{InvitedUserEmailAddress: address, Grants: []resource.Target{from.folder}})
	began := time.Now()
	body, err := call(from.api, http.MethodPost, rig.Invitations, request, http.StatusCreated)
	o.invites.since(began)
	if err == nil {
		err = json.Unmarshal(body, &inv)
	}
	return inv, err
}

// announced waits until the guest has their mail and the IdM its event.
func (o *onboarder) announced(inv resource.Invitation) error {
	return until("the invitation", func() bool {
		return len(o.site.Mail.To(inv.InvitedUserEmailAddress)) == 1 && len(o.site.Receiver.Deliveries(inv.ID)) == 1
	})
}

func (o *onboarder) invite(client int) (resource.Invitation, error) {
	inv, err := o.post(client)
	if err == nil {
		err = o.announced(inv)
	}
	return inv, err
}

// once returns when the guest has the share and the welcome mail, and the inviter their notice.
func (o *onboarder) once(client int) error {
	inv, err := o.invite(client)
	if err != nil {
		return err
	}
	from, oc := &o.inviters[client], o.site.Cloud.StandIn
	user, err := oc.AddUser(cloud.User{UserName: rig.Unique("g"), Mail: inv.InvitedUserEmailAddress})
	if err != nil {
		return err
	}
	began := time.Now()
	if _, err := call(o.idm, http.MethodPost, "/idm/v1/invitations/"+inv.ID+"/accept", `{"userId":"`+user.ID+`"}`, http.StatusOK); err != nil {
		return err
	}
	if err := until("the share", func() bool { return len(oc.Shares(user.ID)) == 1 }); err != nil {
		return err
	}
	o.shares.since(began)
	from.arrived++
	return until("the last mails", func() bool {
		return len(o.site.Mail.To(user.Mail)) == 2 && len(o.site.Mail.To(from.mail)) == from.arrived
	})
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// BenchmarkOnboarding takes turns with the baseline, so that both see the same machine and the same store.
func BenchmarkOnboarding(b *testing.B) {
	onBoth(b, func(b *testing.B, site *rig.Site) {
		const rounds, each = 3, 300
		base, o := newBaseline(b, site), newOnboarder(b, site)
		drive(b, clients, 40, base.once)
		drive(b, clients, 40, o.once)
		var (
			baseRates, rates []float64
			used             time.Duration
		)
		for range rounds {
			baseRates = append(baseRates, drive(b, clients, each, base.once))
			before := cpu(b, site.Process)
			rates = append(rates, drive(b, clients, each, o.once))
			used += cpu(b, site.Process) - before
		}
		b.ReportMetric(median(baseRates), "baseline/s")
		b.ReportMetric(median(rates), "onboardings/s")
		b.ReportMetric(median(rates)/median(baseRates), "rate-ratio")
		b.ReportMetric(used.Seconds()*1000/rounds/each, "cpu-ms/onboarding")
	})
}

// BenchmarkInvite has the clients send back to back, while the worker does the work that follows.
func BenchmarkInvite(b *testing.B) {
	onBoth(b, func(b *testing.B, site *rig.Site) {
		const rounds, each = 3, 300
		base, o := newBaseline(b, site), newOnboarder(b, site)
		drive(b, clients, 40, base.once)
		drive(b, clients, 40, o.once)
		base.starts, o.invites = timings{}, timings{}
		for range rounds {
			started, posted := make(chan chan struct{}, each), make(chan resource.Invitation, each)
			drive(b, clients, each, func(int) error { _, steps, err := base.start(); started <- steps; return err })
			drive(b, 1, each, func(int) error { <-<-started; return nil })
			drive(b, clients, each, func(client int) error { inv, err := o.post(client); posted <- inv; return err })
			drive(b, 1, each, func(int) error { return o.announced(<-posted) })
		}
		b.ReportMetric(base.starts.ms(50), "baseline-start-ms")
		b.ReportMetric(o.invites.ms(50), "201-ms")
		b.ReportMetric(o.invites.ms(50)/base.starts.ms(50), "201-ratio")
	})
}

func BenchmarkAcceptanceToShare(b *testing.B) {
	onBoth(b, func(b *testing.B, site *rig.Site) {
		o := newOnboarder(b, site)
		drive(b, 1, 200, o.once)
		b.ReportMetric(o.shares.ms(50), "p50-ms")
		b.ReportMetric(o.shares.ms(99), "p99-ms")
	})
}

// BenchmarkSleeping grows a site to 10,000 invitations, most of which wait for acceptance, and then leaves it alone.
func BenchmarkSleeping(b *testing.B) {
	onBoth(b, func(b *testing.B, site *rig.Site) {
		const rounds, sample = 3, 200
		o := newOnboarder(b, site)
		costAfter := func(more int) float64 {
			drive(b, clients, more, func(client int) error { _, err := o.invite(client); return err })
			var costs []float64
			for range rounds {
				before := cpu(b, site.Process)
				drive(b, clients, sample, o.once)
				costs = append(costs, (cpu(b, site.Process)-before).Seconds()*1000/sample)
			}
			return median(costs)
		}
		small := costAfter(1000)
		large := costAfter(9000 - rounds*sample)
		b.ReportMetric(small, "cpu-ms/onboarding@1k")
		b.ReportMetric(large, "cpu-ms/onboarding@10k")
		b.ReportMetric(large/small, "cost-ratio")
		b.ReportMetric(megabytes(b, site.Process, "VmHWM"), "peak-MB")

		idle := func(suffix string) {
			const span = time.Minute
			time.Sleep(15 * time.Second)
			before := cpu(b, site.Process)
			time.Sleep(span)
			b.ReportMetric(100*(cpu(b, site.Process)-before).Seconds()/span.Seconds(), "idle-%core"+suffix)
			b.ReportMetric(megabytes(b, site.Process, "VmRSS"), "idle-MB"+suffix)
		}
		idle("")
		site.Kill()
		began := time.Now()
		site.Launch()
		require.NoError(b, until("readiness", func() bool { return rig.Answers(site.DebugURL+"/readyz")() == nil }))
		b.ReportMetric(time.Since(began).Seconds(), "restart-s")
		idle("-restarted")
	})
}
