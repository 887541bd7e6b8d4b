package mail_test

import (
	"bytes"
	"image"
	"image/png"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/mail"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

const (
	from       = "guests@acme.example"
	redeemLink = "https://cloud.acme.example/guests/redeem/q3Jd8vXk2LwZp9RtYb5NcHs7MfAe4UgT"
)

var (
	sent  = time.Date(2027, 3, 1, 9, 30, 0, 0, time.UTC)
	anna  = guest.Person{Name: "Anna Berg", Mail: "anna@example.com", UserName: "anna.berg"}
	marie = guest.Person{Name: "Marie Dupré", Mail: "marie@acme.example"}
)

// letter returns a letter with every fact filled in.
func letter(kind guest.MailKind, language string) mail.Letter {
	return mail.Letter{
		Kind: kind, ID: "7c1e." + string(kind) + "." + language, Date: sent, Language: language,
		To: anna, Guest: anna, Inviter: marie,
		InvitationID: "7c1e52f0-3b1d-4c55-9a57-0d1f6e2b8a44",
		Message:      "Hi Anna,\n\nhere are the plans we talked about.\nMarie",
		Reason:       "No contract with this company",
		Items: []mail.Item{
			{Name: "Floor plans", Kind: "folder", SharedBy: marie.Name},
			{Name: "Harbour project", Kind: "space", SharedBy: "Tom Weber", Expires: sent.AddDate(0, 6, 0)},
		},
		Deadline: sent.AddDate(0, 0, 30), Inactivity: 120 * 24 * time.Hour, Link: redeemLink,
	}
}

func brandWithLogo(t testing.TB) locale.Brand {
	t.Helper()
	var logo bytes.Buffer
	require.NoError(t, png.Encode(&logo, image.NewGray(image.Rect(0, 0, 120, 40))))
	return locale.Brand{Name: "Acme", Logo: logo.Bytes(), LogoType: "image/png"}
}

func catalog(t testing.TB) *locale.Catalog {
	t.Helper()
	berlin, err := time.LoadLocation("Europe/Berlin")
	require.NoError(t, err)
	catalog, err := locale.Load(locale.Options{Zone: berlin})
	require.NoError(t, err)
	return catalog
}

func newComposer(t testing.TB) *mail.Composer {
	t.Helper()
	composer, err := mail.NewComposer(catalog(t), brandWithLogo(t), from, "")
	require.NoError(t, err)
	return composer
}

func compose(t testing.TB, l mail.Letter) *mail.Message {
	t.Helper()
	message, err := newComposer(t).Compose(l)
	require.NoError(t, err)
	return message
}

func invitation(t testing.TB) *mail.Message {
	t.Helper()
	return compose(t, letter(guest.MailInvitation, "en"))
}

func startMailbox(t testing.TB, options mailbox.Options) *mailbox.Mailbox {
	t.Helper()
	box, err := mailbox.Start(options)
	require.NoError(t, err)
	t.Cleanup(box.Close)
	return box
}

func newSender(t testing.TB, smtpURL string) *mail.Sender {
	t.Helper()
	return senderFor(t, mail.Settings{URL: smtpURL})
}

func senderFor(t testing.TB, settings mail.Settings) *mail.Sender {
	t.Helper()
	server, err := mail.NewServer(settings)
	require.NoError(t, err)
	sender := mail.NewSender(server)
	t.Cleanup(sender.Close)
	return sender
}

// deliver returns l as it arrives over SMTP.
func deliver(t *testing.T, l mail.Letter) *mailbox.Message {
	t.Helper()
	box := startMailbox(t, mailbox.Options{})
	require.NoError(t, newSender(t, box.URL()).Send(t.Context(), compose(t, l)))
	require.Equal(t, 1, box.Count())
	require.NoError(t, box.Messages()[0].Err())
	return box.Messages()[0]
}
