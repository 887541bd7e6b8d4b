//go:build linux

package bench

import (
	"encoding/json"
	"fmt"
	"net/http"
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

// BenchmarkOnboarding measures Guestflow alone: the stand-in for OpenCloud answers at once.
func BenchmarkOnboarding(b *testing.B) {
	onBoth(b, func(b *testing.B, site *rig.Site) {
		const onboardings = 400
		o := newOnboarder(b, site)
		drive(b, clients, 40, o.once)
		o.invites = timings{}
		before := cpu(b, site.PID())
		b.ReportMetric(drive(b, clients, onboardings, o.once), "onboardings/s")
		b.ReportMetric(ms(cpu(b, site.PID())-before)/onboardings, "cpu-ms/onboarding")
		b.ReportMetric(o.invites.ms(50), "201-ms")

		o.shares = timings{}
		drive(b, 1, 100, o.once)
		b.ReportMetric(o.shares.ms(99), "accept-to-share-p99-ms")
	})
}

// BenchmarkSleeping grows a site to 10,000 invitations that wait for acceptance, and then leaves it alone.
func BenchmarkSleeping(b *testing.B) {
	site := rig.Start(b, rig.Options{Settings: map[string]string{"DAILY_LIMIT": "0"}})
	o := newOnboarder(b, site)
	drive(b, clients, 10_000, func(client int) error { _, err := o.invite(client); return err })
	b.ReportMetric(megabytes(b, site.Process, "VmHWM"), "peak-MB")

	const span = 30 * time.Second
	time.Sleep(15 * time.Second)
	before := cpu(b, site.PID())
	time.Sleep(span)
	b.ReportMetric(100*(cpu(b, site.PID())-before).Seconds()/span.Seconds(), "idle-%core")
	b.ReportMetric(megabytes(b, site.Process, "VmRSS"), "idle-MB")

	site.Kill()
	began := time.Now()
	site.Launch()
	require.NoError(b, until("readiness", func() bool { return rig.Answers(site.DebugURL+"/readyz")() == nil }))
	b.ReportMetric(time.Since(began).Seconds(), "restart-s")
	b.ReportMetric(0, "ns/op")
}
