package mail_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/mail"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

func TestInvitationSaysWhoInvitesToWhatAndUntilWhen(t *testing.T) {
	got := deliver(t, letter(guest.MailInvitation, "en"))

	assert.Equal(t, `Hello Anna Berg,

Marie Dupré (marie@acme.example) invites you to work on shared files as a guest of Acme. You will get an account of your own for this.

Marie Dupré writes:
> Hi Anna,
>
> here are the plans we talked about.
> Marie

What will be shared with you:
- Floor plans · Folder
- Harbour project · Space · shared by Tom Weber · until 1 September 2027 at 11:30 (CEST, UTC+2)

The invitation is valid until 31 March 2027 at 11:30 (CEST, UTC+2).

View the invitation
`+redeemLink+`

Please do not forward this email. Its link is for you alone, and whoever has it can act in your name.

On the invitation page you can accept or decline. If you were not expecting this email, you can ignore it: the invitation will simply expire.

Any questions? Write a new email to Marie Dupré (marie@acme.example), without this link.

`+"-- "+`
Acme sent this email automatically to anna@example.com. We will never ask you to send us a password.
`, got.Text())
	for name, want := range map[string]string{
		"Subject":          "Marie Dupré invites you to Acme",
		"From":             `"Acme" <guests@acme.example>`,
		"Reply-To":         "",
		"Message-ID":       "<7c1e.invitation.en@acme.example>",
		"Date":             "Mon, 01 Mar 2027 09:30:00 +0000",
		"Auto-Submitted":   "auto-generated",
		"Content-Language": "en",
	} {
		assert.Equal(t, want, got.Header(name), name)
	}
	assert.Contains(t, got.HTML(), `href="`+redeemLink+`"`)
	assert.Contains(t, got.HTML(), ">"+redeemLink+"<")
	assert.NotContains(t, strings.ReplaceAll(got.HTML(), redeemLink, ""), "//", "nothing is loaded from elsewhere")
	require.Len(t, got.Inlines(), 1)
	assert.Equal(t, brandWithLogo(t).Logo, got.Inlines()[0].Data)
	assert.Contains(t, got.HTML(), `src="cid:`+got.Inlines()[0].ID+`"`)
}

func TestEveryKindIsWordedInEveryLanguageWithOrWithoutItsFacts(t *testing.T) {
	composer, texts := newComposer(t), catalog(t)
	for _, kind := range guest.MailKinds() {
		subjects := map[string]bool{}
		for _, language := range locale.Supported() {
			for _, part := range []string{"subject", "title", "intro"} {
				assert.True(t, texts.For(language).Has(fmt.Sprintf("mail.%s.%s", kind, part)), "%s %s", kind, part)
			}
			address := guest.Person{Mail: anna.Mail}
			for _, l := range []mail.Letter{letter(kind, language), {Kind: kind, ID: "1", Language: language, To: address, Guest: address}} {
				message, err := composer.Compose(l)
				require.NoError(t, err)
				assert.NotRegexp(t, `<no value>|\{\{|\bmail\.\w+|\(\)|\w  \w| ,|\n\n\n| 1 at 0|\b0 second`, message.Subject+"\n"+message.Text)
				assert.NotContains(t, message.HTML, "ZgotmplZ")
				if l.Link != "" {
					subjects[message.Subject] = true
				}
			}
		}
		assert.Len(t, subjects, len(locale.Supported()), kind)
	}
}

func TestCopyNeverHoldsTheRedeemLink(t *testing.T) {
	for _, language := range locale.Supported() {
		got := deliver(t, letter(guest.MailCopy, language))
		assert.Contains(t, got.Text(), "Floor plans")
		assert.NotContains(t, got.Text()+got.HTML(), "redeem")
	}
}

func TestInvitersLearnTheCauseAndGuestsDoNot(t *testing.T) {
	for _, kind := range []guest.MailKind{guest.MailRejected, guest.MailUndeliverable} {
		got := deliver(t, letter(kind, "en"))
		assert.Contains(t, got.Text(), "> No contract with this company")
		assert.Empty(t, got.Header("Reply-To"))
	}
	assert.NotContains(t, compose(t, letter(guest.MailDeactivated, "en")).Text, "No contract")

	failed := letter(guest.MailGrantFailed, "en")
	failed.Items[0].Problem = guest.Verbatim("The folder was deleted.")
	message := compose(t, failed)
	assert.Contains(t, message.Text, "- Floor plans · Folder\n  The folder was deleted.\n")
	assert.Contains(t, message.HTML, "The folder was deleted.")

	failed = letter(guest.MailGrantFailed, "de")
	failed.Items[0].Problem = guest.Say("cloudSilent", "OpenCloud did not answer")
	assert.Contains(t, compose(t, failed).Text, "  OpenCloud hat nicht geantwortet\n")
}

func TestHelpDeskGetsTheCommandToRun(t *testing.T) {
	l := letter(guest.MailHelpDesk, "en")
	text := compose(t, l).Text
	assert.Contains(t, text, "guestflow accept "+l.InvitationID+" --account-name NAME")
	assert.Contains(t, text, "Email address: anna@example.com")
	assert.Contains(t, text, "by 31 March 2027")
}

func TestHelpDeskLearnsWhichAccountToChange(t *testing.T) {
	l := letter(guest.MailHelpDeskAddress, "en")
	l.OtherAddress = "anna@old.example"
	text := compose(t, l).Text
	for _, want := range []string{"Email address: anna@example.com", "User name: anna.berg", "The old address was anna@old.example."} {
		assert.Contains(t, text, want)
	}
	assert.NotContains(t, text, "guestflow accept")
}

func TestOnlyMailsWithAPersonalLinkAskNotToForwardIt(t *testing.T) {
	var asking []guest.MailKind
	for _, kind := range guest.MailKinds() {
		if strings.Contains(compose(t, letter(kind, "en")).Text, "do not forward") {
			asking = append(asking, kind)
		}
	}
	assert.ElementsMatch(t, []guest.MailKind{
		guest.MailInvitation, guest.MailReminder, guest.MailFreshLink, guest.MailSetUp, guest.MailConfirmAddress, guest.MailTerms, guest.MailOwnData,
	}, asking)
}

func TestMailsSayWhenAndWhyAccessEnds(t *testing.T) {
	for _, kind := range []guest.MailKind{guest.MailInvitation, guest.MailWelcome} {
		l := letter(kind, "en")
		assert.NotContains(t, compose(t, l).Text, "will end")
		l.AccessEnds = sent.AddDate(1, 0, 0)
		assert.Contains(t, compose(t, l).Text, "Your access will end on 1 March 2028")
	}
	ended := letter(guest.MailAccessEnded, "en")
	assert.Contains(t, compose(t, ended).Text, "that time is over")
	ended.Variant = mail.EndedEarly
	assert.Contains(t, compose(t, ended).Text, "no longer needed")

	review := letter(guest.MailReview, "en")
	review.SponsorGone = true
	assert.Contains(t, compose(t, review).Text, "no longer has an active account")
}

func TestTheOldAddressLearnsTheNewOneAndGetsNoLink(t *testing.T) {
	l := letter(guest.MailAddressChanged, "en")
	l.OtherAddress = "anna@new.example"
	message := compose(t, l)
	assert.Contains(t, message.Text, "The new address is anna@new.example.")
	assert.NotContains(t, message.Text+message.HTML, redeemLink)
}

func TestLongListIsCapped(t *testing.T) {
	l := letter(guest.MailWelcome, "en")
	l.Items = nil
	for i := range 1000 {
		l.Items = append(l.Items, mail.Item{Name: fmt.Sprint("Report ", i), Kind: "file"})
	}
	message := compose(t, l)
	for _, part := range []string{message.Text, message.HTML} {
		assert.Equal(t, 20, strings.Count(part, "Report "))
		assert.Contains(t, part, "and 980 more")
	}
}

func TestSMTPGetsTheASCIIFormOfAnyAddress(t *testing.T) {
	for address, want := range map[string]string{
		"max@müller.example":        "max@xn--mller-kva.example",
		"max@xn--mller-kva.example": "max@xn--mller-kva.example",
		"o'brien@example.com":       "o'brien@example.com",
		"a+x@example.com":           "a+x@example.com",
		"100%s@example.com":         "100%s@example.com",
	} {
		l := letter(guest.MailInvitation, "en")
		l.To = guest.Person{Name: "Jo O'Brien (Acme)", Mail: address}
		got := deliver(t, l)
		assert.Equal(t, []string{want}, got.To)
		assert.Equal(t, `"Jo O'Brien (Acme)" <`+want+">", got.Header("To"))
	}
}

func TestMailStatesTheTrueDeadline(t *testing.T) {
	for lifetime, want := range map[time.Duration]string{
		30 * 24 * time.Hour: "31 March 2027 at 11:30 (CEST, UTC+2)", // Summer time begins on the way.
		36 * time.Hour:      "2 March 2027 at 22:30 (CET, UTC+1)",
		90 * time.Minute:    "1 March 2027 at 12:00 (CET, UTC+1)",
	} {
		l := letter(guest.MailInvitation, "en")
		l.Deadline = sent.Add(lifetime)
		assert.Contains(t, compose(t, l).Text, "valid until "+want)
	}
}

func TestMailAndItsDatesFollowTheLanguage(t *testing.T) {
	french := deliver(t, letter(guest.MailReminder, "fr-CA"))
	assert.Equal(t, "fr", french.Header("Content-Language"))
	assert.Contains(t, french.Text(), "jusqu’au 31 mars 2027 à 11:30")
	assert.Contains(t, compose(t, letter(guest.MailWelcome, "de")).Text, "120 Tage lang")
	assert.Contains(t, compose(t, letter(guest.MailReminder, "xx")).Text, "until 31 March 2027")
}

func TestUsersTextStaysText(t *testing.T) {
	for name, want := range map[string]string{
		"=1+1":                              "=1+1",
		"<b>x</b>":                          "<b>x</b>",
		"Eve\r\nBcc: eve@example.net":       "Eve Bcc: eve@example.net",
		"Ève\u2028Bcc: eve@example.net":     "Ève Bcc: eve@example.net",
		`"Jo", \ <eve@example.net>`:         `"Jo", \ <eve@example.net>`,
		`Zoë "Z" <eve@example.net>, x`:      `Zoë "Z" <eve@example.net>, x`,
		`Zoë\`:                              "Zoë/",
		"=?utf-8?q?a=0D=0ABcc:_e?=":         "= ?utf-8?q?a=0D=0ABcc:_e?=",
		"a\x00\x1b\u202Eb {{.Link}}":        "ab {{.Link}}",
		strings.Repeat("ü", 2000):           strings.Repeat("ü", 254) + "…",
		strings.Repeat("x", 2000) + "\n.\n": strings.Repeat("x", 254) + "…",
	} {
		l := letter(guest.MailShared, "en")
		l.To.Name, l.Inviter.Name, l.Items[0].Name, l.Message = name, name, name, name+"\r\n.\r\nQUIT"
		got := deliver(t, l)

		assert.Equal(t, []string{anna.Mail}, got.To)
		assert.Empty(t, got.Header("Bcc"))
		for header, address := range map[string]string{"To": anna.Mail, "Reply-To": marie.Mail} {
			require.Len(t, got.Addresses(header), 1, name)
			assert.Equal(t, address, got.Addresses(header)[0].Address)
			assert.Equal(t, want, got.Addresses(header)[0].Name)
		}
		assert.NotRegexp(t, `[\r\n]`, got.Subject())
		assert.NotRegexp(t, `(?m)^Bcc:|[\x00\x1b\x{202E}]`, got.Text())
		assert.Contains(t, got.Text(), "\n> .\n> QUIT\n")
		assert.NotContains(t, got.HTML(), "<b>")
		assert.NotRegexp(t, `[^\r\n]{999}|[^\x00-\x7f]`, string(got.Raw), "SMTP takes short ASCII lines")
	}
}

func TestMailGoesOutWithoutAUsableInviterAddress(t *testing.T) {
	for _, address := range []string{"", "not an address"} {
		l := letter(guest.MailInvitation, "en")
		l.Inviter.Mail = address
		got := deliver(t, l)
		assert.Empty(t, got.Header("Reply-To"))
		assert.NotContains(t, got.Text(), "A reply")
	}
}

func TestAnyIDGivesAValidMessageID(t *testing.T) {
	l := letter(guest.MailInvitation, "en")
	l.ID = "invitation/7c1e:a b..\r\n@."
	assert.Equal(t, "invitation/7c1e%3Aa%20b.%2E%0D%0A%40%2E@acme.example", deliver(t, l).MessageID())
}

func TestBadLetterIsRefusedWithItsCause(t *testing.T) {
	composer := newComposer(t)
	for want, spoil := range map[string]func(*mail.Letter){
		`no mail of the kind "postcard"`: func(l *mail.Letter) { l.Kind = "postcard" },
		"has no id":                      func(l *mail.Letter) { l.ID = "" },
		"not an http or https URL":       func(l *mail.Letter) { l.Link = "javascript:alert(1)" },
	} {
		l := letter(guest.MailInvitation, "en")
		spoil(&l)
		_, err := composer.Compose(l)
		assert.ErrorContains(t, err, want)
	}
	for _, address := range []string{"", "anna", "a@example.com>\r\nBcc: <b@example.com", "a@example.com, b@example.com", "zoë@example.com"} {
		l := letter(guest.MailInvitation, "en")
		l.To.Mail = address
		_, err := composer.Compose(l)
		assert.ErrorIs(t, err, mail.ErrAddress, address)
	}
	_, err := mail.NewComposer(catalog(t), locale.Brand{}, "Acme", "")
	assert.ErrorContains(t, err, `the sender "Acme"`)
}

func TestLayoutCanBeReplaced(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "mail.html"), []byte(`<h1>{{.Greeting}}</h1>{{with .Action}}{{.URL}}{{end}}`), 0o600))
	composer, err := mail.NewComposer(catalog(t), brandWithLogo(t), "Front desk <desk@acme.example>", dir)
	require.NoError(t, err)
	l := letter(guest.MailInvitation, "en")
	l.To.Name = "<b>"
	message, err := composer.Compose(l)
	require.NoError(t, err)
	box := startMailbox(t, mailbox.Options{})
	require.NoError(t, newSender(t, box.URL()).Send(t.Context(), message))

	got := box.Messages()[0]
	assert.Equal(t, "<h1>Hello &lt;b&gt;,</h1>"+redeemLink, got.HTML())
	assert.Contains(t, got.Text(), "The invitation is valid until")
	assert.Empty(t, got.Inlines(), "the layout shows no logo")
	assert.Equal(t, `"Front desk" <desk@acme.example>`, got.Header("From"))
}

func TestBrokenLayoutStopsTheStart(t *testing.T) {
	for source, want := range map[string]string{
		"{{.Title":        "unclosed action",
		"{{.Titel}}":      "Titel",
		"{{.Title}}":      "never shows .Action.URL",
		"{{.Action.URL}}": "nil pointer",
		"Gr\xfc\xdfe":     "not UTF-8",
	} {
		for _, name := range []string{"mail.txt", "mail.html"} {
			file := filepath.Join(t.TempDir(), name)
			require.NoError(t, os.WriteFile(file, []byte(source), 0o600))
			_, err := mail.NewComposer(catalog(t), locale.Brand{}, from, filepath.Dir(file))
			assert.ErrorContains(t, err, file)
			assert.ErrorContains(t, err, want)
		}
	}
}

func TestAnEndDateIsGivenOnlyForWhatTheGuestHas(t *testing.T) {
	assert.Contains(t, compose(t, letter(guest.MailShared, "en")).Text, "until 1 September 2027")
	assert.NotContains(t, compose(t, letter(guest.MailUnshared, "en")).Text, "September")
}

func TestReadersSeeTheirOwnAddressAsTheyWriteIt(t *testing.T) {
	l := letter(guest.MailInvitation, "en")
	l.To.Mail = "max@xn--mller-kva.example"
	message := compose(t, l)
	assert.Equal(t, l.To.Mail, message.To)
	assert.Contains(t, message.Text, "max@müller.example")
}

func TestTheSendersNameNeedsNoQuotes(t *testing.T) {
	composer, err := mail.NewComposer(catalog(t), locale.Brand{Name: "Acme"}, "Acme, Inc. <"+from+">", "")
	require.NoError(t, err)
	message, err := composer.Compose(letter(guest.MailInvitation, "en"))
	require.NoError(t, err)
	assert.Equal(t, "7c1e.invitation.en@acme.example", message.ID)
}
