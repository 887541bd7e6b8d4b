package doctor_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/admin/doctor"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

func startMailbox(t *testing.T, options mailbox.Options) *mailbox.Mailbox {
	box, err := mailbox.Start(options)
	require.NoError(t, err)
	t.Cleanup(box.Close)
	return box
}

func TestSMTPIsCheckedAsFarAsTheRecipient(t *testing.T) {
	s := newSite(t)
	s.examine().finds(ok, "SMTP", s.mail.Addr())
	s.with("SMTP_URL", strings.Replace(s.mail.URL(), "mail-secret", "hunter2", 1)).examine().finds(fail, "SMTP", "535")
	s.mail.Refuse("admins@example.org", 550, "5.1.1 no such user")
	s.with("ADMIN_MAIL", "admins@example.org").examine().passes().finds(warn, "SMTP", "refuses the recipient admins@example.org")
	s.mail.RefuseSender("guests@example.org", 553, "5.7.1 sender address not owned by user")
	s.examine().finds(fail, "SMTP", "GUESTFLOW_MAIL_FROM")
	assert.Zero(t, s.mail.Count())
	s.mail.Stop()
	s.examine().finds(fail, "SMTP", "refused")
}

func TestAServerThatRefusesTheHelloNameOnlyAtTheRecipient(t *testing.T) {
	s, strict := newSite(t), startMailbox(t, mailbox.Options{QualifiedHello: true})
	s.with("SMTP_URL", "smtp://"+strict.Addr()).examine().finds(ok, "SMTP", "")
	s.with("SMTP_URL", "smtp://"+strict.Addr()+"?helo=box").examine().finds(fail, "SMTP", "?helo=NAME")
}

func TestSMTPWithOAuth(t *testing.T) {
	box := startMailbox(t, mailbox.Options{StartTLS: true, User: "guests@example.org", ClientID: "guestflow", ClientSecret: "mail-secret"})
	s := newSite(t).with("SMTP_URL", "smtp://"+box.Addr()+"?ca="+box.CAFile(),
		"SMTP_OAUTH_TOKEN_URL", box.TokenURL(), "SMTP_OAUTH_CLIENT_ID", "guestflow", "SMTP_OAUTH_CLIENT_SECRET", "mail-secret",
		"SMTP_OAUTH_SCOPE", "https://outlook.office365.com/.default")
	s.examine().finds(ok, "SMTP", "")
	s.with("SMTP_OAUTH_CLIENT_SECRET", "hunter2").examine().finds(fail, "SMTP", "GUESTFLOW_SMTP_OAUTH_TOKEN_URL")
}

func TestATestMailIsSentOnRequest(t *testing.T) {
	s := newSite(t)
	s.examineWith(doctor.Options{TestMailTo: "me@elsewhere.example"}).finds(ok, "test mail", "me@elsewhere.example")
	s.examineWith(doctor.Options{TestMailTo: "nobody"}).finds(fail, "test mail", "one address")
	s.mail.Refuse("far@elsewhere.example", 554, "5.7.1 Relay access denied")
	s.examineWith(doctor.Options{TestMailTo: "far@elsewhere.example"}).finds(fail, "test mail", "Relay access denied")
	assert.Len(t, s.mail.To("me@elsewhere.example"), 1)
	assert.Equal(t, 1, s.mail.Count())
}
