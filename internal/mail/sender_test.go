package mail_test

import (
	"context"
	"errors"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/mail"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

func requireRetryable(t *testing.T, err error, want string) {
	t.Helper()
	require.ErrorContains(t, err, want)
	_, refused := errors.AsType[*mail.RefusedError](err)
	require.False(t, refused, "%v must be retried", err)
}

func TestSendsOverEachKindOfConnection(t *testing.T) {
	const password = "p@ss/w:rd %?"
	for name, options := range map[string]mailbox.Options{
		"loopback":          {},
		"loopback, sign-in": {User: "guestflow", Password: password},
		"STARTTLS":          {StartTLS: true, User: "guests@acme.example", Password: password},
		"STARTTLS, LOGIN":   {StartTLS: true, User: "guestflow", Password: password, LoginOnly: true},
		"implicit TLS":      {ImplicitTLS: true, User: "guestflow", Password: password},
	} {
		t.Run(name, func(t *testing.T) {
			box := startMailbox(t, options)
			sender := newSender(t, box.URL())
			require.NoError(t, sender.Probe(t.Context(), invitation(t)))
			require.Zero(t, box.Count())

			require.NoError(t, sender.Send(t.Context(), invitation(t)))
			got := box.To(anna.Mail)
			require.Len(t, got, 1)
			assert.Equal(t, from, got[0].From)
			assert.Equal(t, options.User, got[0].User)
			assert.Equal(t, options.StartTLS || options.ImplicitTLS, got[0].Encrypted)
		})
	}
}

func TestOurOwnMistakesAreRetriedAndSendNothing(t *testing.T) {
	plain := startMailbox(t, mailbox.Options{})
	secure := startMailbox(t, mailbox.Options{StartTLS: true, User: "guestflow", Password: "right"})
	implicit := startMailbox(t, mailbox.Options{ImplicitTLS: true})
	for smtpURL, want := range map[string]string{
		plain.URL() + "?starttls=required":                       "does not offer STARTTLS",
		"smtps://" + plain.Addr():                                "smtp:// or smtps://",
		"smtps://" + implicit.Addr():                             "certificate",
		"smtp://" + secure.Addr() + "?starttls=required":         "certificate",
		"smtp://" + secure.Addr() + "?ca=" + implicit.CAFile():   "certificate",
		"smtp://guestflow:hunter2@" + secure.Addr():              "try ?starttls=required",
		strings.Replace(secure.URL(), ":right@", ":hunter2@", 1): "sign in: 535",
	} {
		sender := newSender(t, smtpURL)
		for _, err := range []error{sender.Probe(t.Context(), invitation(t)), sender.Send(t.Context(), invitation(t))} {
			requireRetryable(t, err, want)
			assert.NotContains(t, err.Error(), "hunter2")
		}
	}
	anonymous := newSender(t, strings.Replace(secure.URL(), "guestflow:right@", "", 1))
	requireRetryable(t, anonymous.Send(t.Context(), invitation(t)), "Authentication required")
	plain.RefuseSender(from, 550, "Not your address")
	requireRetryable(t, newSender(t, plain.URL()).Send(t.Context(), invitation(t)), "Not your address")
	assert.Zero(t, plain.Count()+secure.Count()+implicit.Count())
}

func TestRefusedContentIsPermanentAndLeaksNoLink(t *testing.T) {
	box := startMailbox(t, mailbox.Options{})
	box.RefuseContent(anna.Mail, 554, "5.7.1 Listed URL "+redeemLink)
	err := newSender(t, box.URL()).Send(t.Context(), invitation(t))
	assert.Equal(t, &mail.RefusedError{Code: 554, Text: "5.7.1 Listed URL [link]"}, err)
}

func TestLostAnswerIsReportedAndTheRetryKeepsItsMessageID(t *testing.T) {
	box := startMailbox(t, mailbox.Options{})
	sender := newSender(t, box.URL())
	require.NoError(t, sender.Send(t.Context(), compose(t, letter(guest.MailCopy, "en"))))

	box.LoseAnswers(1)
	requireRetryable(t, sender.Send(t.Context(), invitation(t)), "send the message")
	require.Equal(t, 2, box.Count(), "the sender does not repeat a message by itself")
	require.NoError(t, sender.Send(t.Context(), invitation(t)))
	assert.Equal(t, box.Messages()[1].MessageID(), box.Messages()[2].MessageID())
}

func TestSurvivesAServerThatClosedTheIdleConnection(t *testing.T) {
	box := startMailbox(t, mailbox.Options{StartTLS: true})
	sender, message := newSender(t, box.URL()), invitation(t)
	require.NoError(t, sender.Send(t.Context(), message))
	box.Stop()
	require.NoError(t, box.Start())
	require.NoError(t, sender.Send(t.Context(), message))
	assert.Equal(t, 2, box.Count())
}

func TestConcurrentSendsShareAFewConnections(t *testing.T) {
	box := startMailbox(t, mailbox.Options{})
	sender, message := newSender(t, box.URL()+"?connections=3"), invitation(t)
	var sends sync.WaitGroup
	for range 100 {
		sends.Go(func() { assert.NoError(t, sender.Send(t.Context(), message)) })
	}
	sends.Wait()
	assert.Equal(t, 100, box.Count())
	assert.LessOrEqual(t, box.Connections(), 3)
}

func TestAServerThatAllowsFewerConnectionsGetsEveryMailAtTheFirstTry(t *testing.T) {
	for allowed := 1; allowed <= 3; allowed++ {
		box := startMailbox(t, mailbox.Options{Limits: mailbox.Limits{Connections: allowed}})
		sender, message := newSender(t, box.URL()+"?connections=8"), invitation(t)
		var sends sync.WaitGroup
		for range 50 {
			sends.Go(func() { assert.NoError(t, sender.Send(t.Context(), message)) })
		}
		sends.Wait()
		assert.Equal(t, 50, box.Count())
		assert.LessOrEqual(t, box.TurnedAway(), 8-allowed, "it does not keep knocking")
	}
}

func TestAServerThatIsAlwaysCrowdedIsReported(t *testing.T) {
	box := startMailbox(t, mailbox.Options{})
	box.RefuseContent(anna.Mail, 432, "4.3.2 Concurrent connections limit exceeded.")
	sender := newSender(t, box.URL())
	requireRetryable(t, sender.Send(t.Context(), invitation(t)), "Concurrent connections")
	box.Allow(anna.Mail)
	require.NoError(t, sender.Send(t.Context(), invitation(t)))
}

func TestProbeFindsWhatAServerHoldsBackUntilTheRecipient(t *testing.T) {
	box := startMailbox(t, mailbox.Options{QualifiedHello: true})
	message, err := newComposer(t).TestMail("")
	require.NoError(t, err)

	dotless := newSender(t, box.URL()+"?helo=3f2a9c1b7d4e")
	err = dotless.Probe(t.Context(), message)
	requireRetryable(t, err, "need fully-qualified hostname")
	assert.Contains(t, mail.Advice(err), "?helo=")

	byDefault := newSender(t, box.URL())
	require.NoError(t, byDefault.Probe(t.Context(), message))
	require.Zero(t, box.Count())
	require.NoError(t, byDefault.Send(t.Context(), message))
	assert.Equal(t, "Test email from the guest service of Acme", box.To(from)[0].Subject())
}

func TestSignsInWithOAuthAndReplacesARefusedToken(t *testing.T) {
	box := startMailbox(t, mailbox.Options{StartTLS: true, User: from, ClientID: "guestflow", ClientSecret: "s3cret+/~"})
	oauth := mail.OAuth{TokenURL: box.TokenURL(), ClientID: "guestflow", ClientSecret: "s3cret+/~", Scope: mailbox.Scope}
	sender := senderFor(t, mail.Settings{URL: "smtp://" + box.Addr() + "?ca=" + box.CAFile(), From: "Acme <" + from + ">", OAuth: oauth})
	require.NoError(t, sender.Probe(t.Context(), invitation(t)))
	require.NoError(t, sender.Probe(t.Context(), invitation(t)))
	assert.Equal(t, 1, box.TokensIssued())

	box.RevokeTokens()
	requireRetryable(t, sender.Send(t.Context(), invitation(t)), "sign in: 535")
	require.NoError(t, sender.Send(t.Context(), invitation(t)))
	assert.Equal(t, from, box.Messages()[0].User)

	oauth.ClientSecret = "hunter2"
	err := senderFor(t, mail.Settings{URL: box.URL(), OAuth: oauth}).Send(t.Context(), invitation(t))
	requireRetryable(t, err, "invalid_client AADSTS7000215")
	assert.NotContains(t, err.Error(), "hunter2")
	assert.Contains(t, mail.Advice(err), "GUESTFLOW_SMTP_OAUTH_")

	withPassword := newSender(t, "smtp://user:password@"+box.Addr()+"?ca="+box.CAFile())
	requireRetryable(t, withPassword.Probe(t.Context(), invitation(t)), "only OAuth")
}

func TestContextEndsASendToASilentServer(t *testing.T) {
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer silent.Close()
	sender, message := newSender(t, "smtp://"+silent.Addr().String()), invitation(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result := make(chan error)
	go func() { result <- sender.Send(ctx, message) }()

	conn, err := silent.Accept()
	require.NoError(t, err)
	defer conn.Close()
	_, err = conn.Write([]byte("220 ready\r\n"))
	require.NoError(t, err)
	_, err = conn.Read(make([]byte, 512)) // EHLO, which gets no answer
	require.NoError(t, err)
	cancel()
	assert.ErrorIs(t, <-result, context.Canceled)
}

func BenchmarkComposeAndSend(b *testing.B) {
	box := startMailbox(b, mailbox.Options{})
	composer, sender := newComposer(b), newSender(b, box.URL())
	for b.Loop() {
		message, err := composer.Compose(letter(guest.MailInvitation, "en"))
		require.NoError(b, err)
		require.NoError(b, sender.Send(b.Context(), message))
	}
}
