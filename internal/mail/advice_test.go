package mail_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/mail"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

func TestMicrosoftsRefusalsNameTheirCure(t *testing.T) {
	box := startMailbox(t, mailbox.Options{StartTLS: true, User: from, ClientID: "guestflow", ClientSecret: "secret"})
	oauth := mail.OAuth{TokenURL: box.TokenURL(), ClientID: "guestflow", ClientSecret: "secret", Scope: mailbox.Scope}
	sender := senderFor(t, mail.Settings{URL: "smtp://" + box.Addr() + "?ca=" + box.CAFile(), From: from, OAuth: oauth})
	for answer, cure := range map[string]string{
		"5.2.2 mailbox full; STOREDRV.Submission.Exception:QuotaExceededException.MapiExceptionShutoffQuotaExceeded": "Sent Items",
		"5.2.0 STOREDRV.Submission.Exception:SubmissionQuotaExceededException; Failed to process message":            "10,000 recipients",
	} {
		box.RefuseContent(anna.Mail, 554, answer)
		assert.Contains(t, mail.Advice(sender.Send(t.Context(), invitation(t))), cure)
	}
	box.RevokeTokens()
	assert.Contains(t, mail.Advice(sender.Probe(t.Context(), invitation(t))), "New-ServicePrincipal")
}

func TestOnlyMicrosoftsServerHasTheCaveatAboutSentItems(t *testing.T) {
	for url, want := range map[string]bool{"smtp://SMTP.office365.com": true, "smtp://mail.example.org": false} {
		server, err := mail.NewServer(mail.Settings{URL: url, From: from})
		require.NoError(t, err)
		assert.Equal(t, want, server.Caveat() != "", url)
	}
}
