//go:build linux

package bench

import (
	"fmt"
	"maps"
	"net/http"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

// realGuests is how many guests' accounts the real OpenCloud gets. They are kept for the next run.
const realGuests = 1000

// signIn is how someone proves to OpenCloud who they are.
type signIn string

const (
	appToken signIn = "app-token"
	oidc     signIn = "oidc"
)

// realSite is a Guestflow before a real OpenCloud.
type realSite struct {
	*rig.Site
	b      *testing.B
	meter  *meter
	issuer *issuer.Issuer // nil if OpenCloud has none that can be run here
	client *opencloud.Client
	admin  opencloud.Session
	guests []opencloud.User
}

// startRealSite skips the benchmark unless the test variables name an OpenCloud.
func startRealSite(b *testing.B, service signIn, settings map[string]string) *realSite {
	if os.Getenv("GUESTFLOW_TEST_OPENCLOUD_URL") == "" {
		b.Skip("needs GUESTFLOW_TEST_OPENCLOUD_URL")
	}
	all := map[string]string{"DAILY_LIMIT": "0"}
	maps.Copy(all, settings)
	s := &realSite{Site: rig.Prepare(b, rig.Options{Real: true, Settings: all}), b: b}
	s.meter, s.client, s.admin = startMeter(b, s.Cloud.URL), opencloud.New(s.Cloud.URL, nil), s.Cloud.Admin.Session
	s.Set("OPENCLOUD_URL", s.meter.url)
	if addr := os.Getenv("GUESTFLOW_TEST_OPENCLOUD_ISSUER_ADDR"); addr != "" {
		var err error
		s.issuer, err = issuer.Start(issuer.Options{Addr: addr})
		require.NoError(b, err)
		b.Cleanup(func() { _ = s.issuer.Close() })
		s.admin = s.client.As(s.credentials(s.Cloud.Admin, oidc))
	}
	if service == oidc {
		s.needIssuer()
		s.issuer.AddClient("guestflow", "secret", issuer.Claims{UserName: s.Setting("OPENCLOUD_USER")})
		for name, value := range map[string]string{
			"USER": "", "TOKEN": "", "OIDC_ISSUER": s.issuer.URL(), "OIDC_CLIENT_ID": "guestflow", "OIDC_CLIENT_SECRET": "secret",
		} {
			s.Set("OPENCLOUD_"+name, value)
		}
	}
	s.ensureGuests()
	began := time.Now()
	s.Start()
	require.NoError(b, until("the first round to end", func() bool { return s.quietSince(began) }))
	b.ReportMetric(0, "ns/op")
	return s
}

// quietSince reports whether some seconds have passed since a time, or else Guestflow is in its third round.
func (s *realSite) quietSince(began time.Time) bool {
	last := began
	for _, c := range s.meter.since(began) {
		last = c.to
	}
	return time.Since(last) > 4*time.Second || len(s.meter.rounds(began)) > 1
}

func (s *realSite) needIssuer() {
	if s.issuer == nil {
		s.b.Skip("needs GUESTFLOW_TEST_OPENCLOUD_ISSUER_ADDR")
	}
}

func (s *realSite) credentials(p rig.Person, by signIn) opencloud.Credentials {
	if by == oidc {
		s.needIssuer()
		token, err := s.issuer.AccessToken(issuer.Claims{UserName: p.UserName})
		require.NoError(s.b, err)
		return opencloud.Bearer(token)
	}
	token, err := p.MintToken(s.b.Context(), "benchmark", time.Hour)
	require.NoError(s.b, err)
	return opencloud.Basic(p.UserName, token.Secret)
}

// newAccount makes an account without a password, which would take OpenCloud a while to hash.
func (s *realSite) newAccount(userName, address string) (id string) {
	body := `{"displayName":"` + userName + `","onPremisesSamAccountName":"` + userName + `","mail":"` + address + `"}`
	return rig.Person{Session: s.admin}.Call(s.b, http.MethodPost, "/graph/v1.0/users", body, http.StatusCreated)
}

func (s *realSite) ensureGuests() {
	users, err := s.admin.Users(s.b.Context())
	require.NoError(s.b, err)
	byName := map[string]opencloud.User{}
	for _, u := range users {
		byName[u.UserName] = u
	}
	for i := range realGuests {
		name := fmt.Sprint("bench-guest-", i)
		u, exists := byName[name]
		if !exists {
			u = opencloud.User{UserName: name, DisplayName: name, Mail: name + "@example.com", Enabled: true}
			u.ID = s.newAccount(name, u.Mail)
		}
		if u.RoleID != opencloud.RoleGuest {
			u.RoleID = opencloud.RoleGuest
			require.NoError(s.b, s.admin.AssignRole(s.b.Context(), u.ID, u.RoleID))
		}
		s.guests = append(s.guests, u)
	}
}

// openCloudCPU is the processor time that OpenCloud has used, or zero if the test variables do not name its process.
func (s *realSite) openCloudCPU() time.Duration {
	pid, err := strconv.Atoi(os.Getenv("GUESTFLOW_TEST_OPENCLOUD_PID"))
	if err != nil {
		return 0
	}
	return cpu(s.b, pid)
}

// member is someone who may invite, and who calls OpenCloud and Guestflow with the same credentials.
type member struct {
	rig.Person
	site   *realSite
	api    rig.Client
	direct opencloud.Session
	folder resource.Target
	shared int
}

func (s *realSite) newMember(by signIn) *member {
	p := s.Cloud.NewInviter(s.b)
	credentials := s.credentials(p, by)
	return &member{Person: p, site: s, api: s.With(s.b, credentials.Header()), direct: s.client.As(credentials), folder: p.NewFolder(s.b, "Plans")}
}

// shareDirectly times OpenCloud's own share call.
func (m *member) shareDirectly() span {
	to, began := m.site.guests[m.shared], time.Now()
	m.shared++
	_, err := m.direct.Share(m.site.b.Context(), rig.ResourceOf(m.folder), to.ID, cloud.Viewer, time.Time{})
	require.NoError(m.site.b, err)
	return span{began, time.Now()}
}

// timeShares makes share calls at a person's pace, for as long as more says so.
func (m *member) timeShares(more func(done int) bool) (calls []span) {
	for more(len(calls)) {
		calls = append(calls, m.shareDirectly())
		time.Sleep(100 * time.Millisecond)
	}
	return calls
}

func medianMS(spans []span) float64 {
	var all timings
	for _, s := range spans {
		all.add(s.length())
	}
	return all.ms(50)
}

// invite times an invite with one share, up to its 201.
func (m *member) invite(address string) span {
	request, began := rig.JSON(resource.InviteRequest{InvitedUserEmailAddress: address, Grants: []resource.Target{m.folder}}), time.Now()
	_, err := call(m.api, http.MethodPost, rig.Invitations, request, http.StatusCreated)
	require.NoError(m.site.b, err)
	return span{began, time.Now()}
}
