package rig

import (
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.temporal.io/sdk/client"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

// Options chooses the parts of a site. The zero value is SQLite, embedded Temporal, the stand-in OpenCloud and a Receiver.
type Options struct {
	Postgres bool
	// Cluster runs Temporal in a process of its own.
	Cluster bool
	// Real uses the OpenCloud that the test variables name, if they name one.
	Real  bool
	Cloud cloud.Options
	Mail  mailbox.Options
	// Settings are Guestflow's, without their prefix. An empty one removes a default.
	Settings map[string]string
}

// Site is one installation of Guestflow, with all that it talks to. Kill, Stop and Start act on `guestflow serve`.
type Site struct {
	*Process
	URL, DebugURL, DataDir, TemporalAddr string

	Cloud    *OpenCloud
	Mail     *mailbox.Mailbox
	Receiver *Receiver
	Cluster  *Cluster // nil for the embedded server
}

// Start returns a site that is ready.
func Start(t testing.TB, options Options) *Site {
	t.Helper()
	s := Prepare(t, options)
	s.Start()
	return s
}

// Prepare starts everything but Guestflow, so that its settings can still be changed.
func Prepare(t testing.TB, options Options) *Site {
	t.Helper()
	s := &Site{URL: "http://" + FreeAddr(t), DebugURL: "http://" + FreeAddr(t), DataDir: t.TempDir(), TemporalAddr: FreeAddr(t)}
	options.Cloud.Impersonation = options.Cloud.Impersonation || options.Settings["SHARE_AS"] == "impersonate"
	s.Cloud, s.Receiver = StartOpenCloud(t, options.Cloud, options.Real), StartReceiver(t)
	var err error
	s.Mail, err = mailbox.Start(options.Mail)
	require.NoError(t, err)
	t.Cleanup(s.Mail.Close)

	account := s.Cloud.Admin
	if s.Cloud.StandIn == nil { // each token makes its owner's requests slower, so no two sites share an account
		account = s.Cloud.NewMember(t, cloud.RoleAdmin)
	}
	token, err := account.MintToken(t.Context(), "service account", 365*24*time.Hour)
	require.NoError(t, err)
	settings := map[string]string{
		"HTTP_ADDR": strings.TrimPrefix(s.URL, "http://"), "DEBUG_ADDR": strings.TrimPrefix(s.DebugURL, "http://"),
		"DATA_DIR": s.DataDir, "TEMPORAL_LISTEN_ADDR": s.TemporalAddr, "TEMPORAL_UI_ADDR": "off", "LOG_LEVEL": slog.LevelInfo.String(),
		"OPENCLOUD_URL": s.Cloud.URL, "OPENCLOUD_USER": account.UserName, "OPENCLOUD_TOKEN": token.Secret,
		"SMTP_URL": s.Mail.URL(), "MAIL_FROM": "guests@example.org", "INVITER_GROUPS": cloud.InviterGroup + "," + s.Cloud.InviterGroup,
		"IDM_WEBHOOK_URL": s.Receiver.URL, "IDM_WEBHOOK_SECRET": s.Receiver.Secret, "IDM_TOKEN": Unique("idm-token-"),
	}
	if options.Postgres {
		settings["DATABASE_URL"] = testenv.Postgres(t)
	}
	if options.Cluster {
		s.Cluster = StartCluster(t)
		s.TemporalAddr, settings["TEMPORAL_ADDRESS"] = s.Cluster.Addr, s.Cluster.Addr
	}
	maps.Copy(settings, options.Settings)
	s.Process = NewProcess(t, "guestflow", []string{"serve"}, map[string]string{}, Answers(s.DebugURL+"/readyz"))
	for name, value := range settings {
		s.Set(name, value)
	}
	return s
}

// Set changes a setting, named without its prefix, for the next start.
func (s *Site) Set(name, value string) { s.Env["GUESTFLOW_"+name] = value }

// Setting returns a setting, named without its prefix.
func (s *Site) Setting(name string) string { return s.Env["GUESTFLOW_"+name] }

// Another prepares a further process with the site's settings and addresses of its own, and returns its API's URL.
// role is "api" or "worker". The site needs Postgres and Cluster.
func (s *Site) Another(t testing.TB, role string) (*Process, string) {
	t.Helper()
	env := maps.Clone(s.Env)
	env["GUESTFLOW_HTTP_ADDR"], env["GUESTFLOW_DEBUG_ADDR"], env["GUESTFLOW_PUBLIC_URL"] = FreeAddr(t), FreeAddr(t), s.URL
	ready := Answers("http://" + env["GUESTFLOW_DEBUG_ADDR"] + "/readyz")
	return NewProcess(t, "guestflow", []string{"serve", role}, env, ready), "http://" + env["GUESTFLOW_HTTP_ADDR"]
}

// Command runs guestflow on the server itself, with the server's settings.
func (s *Site) Command(t testing.TB, args ...string) Result {
	t.Helper()
	return Run(t, "guestflow", s.Env, nil, args...)
}

// With returns a client that sends an Authorization header, or none for the empty one.
func (s *Site) With(t testing.TB, authorization string) Client {
	return Client{URL: s.URL, Authorization: authorization, t: t}
}

// As returns a client with a person's OpenCloud credentials.
func (s *Site) As(t testing.TB, p Person) Client { return s.With(t, p.Authorization()) }

// Admin returns a client for OpenCloud's admin.
func (s *Site) Admin(t testing.TB) Client { return s.As(t, s.Cloud.Admin) }

// IdM returns a client for the fallback middleware.
func (s *Site) IdM(t testing.TB) Client { return s.With(t, "Bearer "+s.Setting("IDM_TOKEN")) }

// Temporal returns a plain client of the site's Temporal.
func (s *Site) Temporal(t testing.TB) client.Client { return DialTemporal(t, s.TemporalAddr) }

// Answer presses "accept" or "decline" on the guest's page.
func (s *Site) Answer(t testing.TB, link, answer string) Answer {
	t.Helper()
	return s.With(t, "").Send(http.MethodPost, link, "application/x-www-form-urlencoded", "answer="+answer)
}

// Accept is the IdM's callback.
func (s *Site) Accept(t testing.TB, id string, claim resource.ActionRequest) Answer {
	t.Helper()
	return s.IdM(t).Do(http.MethodPost, "/idm/v1/invitations/"+id+"/accept", JSON(claim))
}

// Arrive does the IdM's work for an invitation, waits until its grants are made, and returns the guest's account.
func (s *Site) Arrive(t testing.TB, inv resource.Invitation) Person {
	t.Helper()
	account := s.Cloud.NewAccount(t, "", inv.InvitedUserEmailAddress)
	Decode[resource.Invitation](t, s.Accept(t, inv.ID, resource.ActionRequest{UserID: account.ID}), http.StatusOK)
	s.Admin(t).Await(inv.ID, "the guest's access", func(inv resource.Invitation) bool { return inv.Status == "Completed" })
	return account
}

// AwaitMail waits for a mail to an address whose subject holds some text, and returns the first.
func (s *Site) AwaitMail(t testing.TB, address, subject string) (message *mailbox.Message) {
	t.Helper()
	Eventually(t, "a mail to "+address+" about "+subject, func() error {
		messages := s.Mail.To(address)
		i := slices.IndexFunc(messages, func(m *mailbox.Message) bool { return strings.Contains(m.Subject(), subject) })
		if i >= 0 {
			message = messages[i]
		}
		return Want(i >= 0, "they have %q", s.Subjects(address))
	})
	return message
}

// Subjects returns the subjects of the mails to an address, oldest first.
func (s *Site) Subjects(address string) (subjects []string) {
	for _, m := range s.Mail.To(address) {
		subjects = append(subjects, m.Subject())
	}
	return subjects
}
