package mail_test

import (
	"errors"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/mail"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

// The answers are those of real servers, as their manuals and their users' reports give them.
var (
	finalAtRecipient = []string{
		"550 5.1.1 <anna@example.com>: Recipient address rejected: User unknown in relay recipient table", // Postfix
		"550 5.1.2 <anna@example.com>: Recipient address rejected: Domain not found",
		"556 5.1.10 <anna@example.com>: Recipient address rejected: Domain example.com does not accept mail (nullMX)",
		"501 5.1.3 Bad recipient address syntax",
		"552 5.2.2 <anna@example.com>: Recipient address rejected: Mailbox is full",
		"550 Unrouteable address", // Exim
		"550 No Such User Here",
		"550 5.4.1 Recipient address rejected: Access denied. AS(201806281)", // Microsoft
		"550 5.1.10 RESOLVER.ADR.RecipientNotFound; Recipient not found by SMTP address lookup",
		"550 5.5.0 Requested action not taken: mailbox unavailable (S2017062302).",
		"550 5.1.1 The email account that you tried to reach does not exist. Please try\n5.1.1 double-checking the recipient's email address for typos", // Google
		"550 5.2.1 The email account that you tried to reach is inactive.",
		"552 5.2.2 The email account that you tried to reach is over quota.",
		"550 Requested action not taken: mailbox unavailable",     // GMX
		"550 sorry, no mailbox here by that name (#5.1.1)",        // qmail
		"550 Invalid Recipient - https://community.example/1#550", // Mimecast
		"550 <anna@example.com>: no such user",
		"550 #5.1.0 Address rejected.",
		"550 <anna@example.com>... User not exist",
		"550 <anna@example.com>: Recipient address rejected.",
		"525 5.7.13 Disabled recipient address",
	}
	retriedAtRecipient = []string{
		"451 4.7.1 <Anna@example.com>: Recipient address rejected: Greylisted", // Postfix
		"450 4.1.2 <anna@example.com>: Recipient address rejected: Domain not found",
		"554 5.7.1 <anna@example.com>: Relay access denied",
		"554 5.7.1 <anna@example.com>: Recipient address rejected: Access denied",
		"554 5.7.1 <anna@example.com>: Recipient address rejected: Policy Rejection- Quota Exceeded.",
		"553 5.7.1 <guests@acme.example>: Sender address rejected: not owned by user",
		"550 5.1.0 <guests@acme.example>: Sender address rejected: User unknown in virtual mailbox table",
		"550 5.1.1 <guests@acme.example>... User unknown",
		"554 5.7.1 <unknown[192.0.2.1]>: Client host rejected: Access denied",
		"504 5.5.2 <box>: Helo command rejected: need fully-qualified hostname",
		"550 Verification failed for <guests@acme.example>\nUnrouteable address\nSender verify failed", // Exim
		"550 relay not permitted",
		"550 Access denied - Invalid HELO name (See RFC2821 4.1.1.1)",
		"550 Administrative prohibition",
		"550 5.7.64 TenantAttribution; Relay Access Denied", // Microsoft
		"550 5.7.54 SMTP; Unable to relay recipient in non-accepted domain",
		"550 5.7.606 Access denied, banned sending IP [192.0.2.1]",
		"530 5.7.57 Client not authenticated to send mail.",
		"550 5.2.1 The user you are trying to contact is receiving mail at a rate that prevents additional messages from being delivered.", // Google
		"550 Requested action not taken: mailbox unavailable\nSender address is not allowed.",                                              // GMX
		"550 Requested action not taken: mailbox unavailable\nFailure sending mail. Try again later",
		"553 sorry, that domain isn't in my list of allowed rcpthosts (#5.7.1)", // qmail
		"551 User not local; please try <forward-path>",
		"552 5.2.2 Quota exceeded",
		"550 5.1.1 <anna@example.com> - 192.0.2.1 has sent to too many recipients this hour.",
		"553 5.1.8 <anna@example.com>... Domain of sender address guests@acme.example does not exist",
		"550 Denied by policy",
	}
	finalAfterContent = []string{
		"552 5.3.4 Error: message file too big",
		"552 Message size exceeds maximum permitted",
		"554 5.7.1 Spam message rejected",
		"554 5.7.0 Reject, id=1234-05 - INFECTED: Eicar-Signature",
		"550 5.7.1 message content rejected",
		"550 5.6.0 CAT.InvalidContent.Exception: InvalidCharsetException",
		"554 5.2.0 STOREDRV.Submission.Exception:InvalidRecipientsException; Failed to process message due to a permanent exception",
		"554 delivery error: dd This user doesn't have a example.com account (anna@example.com)",
	}
	retriedAfterContent = []string{
		"554 5.2.0 STOREDRV.Submission.Exception:SendAsDeniedException.MapiExceptionSendAsDenied; Failed to process message", // Microsoft
		"554 5.2.0 STOREDRV.Submission.Exception:SubmissionQuotaExceededException; Failed to process message",
		"554 5.2.0 STOREDRV.Submission.Exception:OutboundSpamException; WASCL UserAction verdict is not None. Actual verdict is Suspend",
		"554 5.2.2 mailbox full; STOREDRV.Submission.Exception:QuotaExceededException.MapiExceptionShutoffQuotaExceeded",
		"554 5.2.252 SendAsDenied; desk@acme.example not allowed to send as guests@acme.example",
		"550 5.7.60 SMTP; Client does not have permissions to send as this sender",
		"550 5.1.8 Access denied, bad outbound sender",
		"550 5.7.501 Access denied, spam abuse detected",
		"550 5.7.705 Access denied, tenant has exceeded threshold",
		"550 5.4.5 Daily user sending limit exceeded.", // Google
		"550 5.7.26 This mail has been blocked because the sender is unauthenticated.",
		"550 5.7.1 This message is likely spam due to the very low reputation of the sending domain.",
		"554 Message rejected: Email address is not verified. The following identities failed the check in region EU-WEST-1: anna@example.com", // Amazon SES
		"554 Message rejected: Sending paused for this account.",
		"454 Throttling failure: Daily message quota exceeded",
		"550 The from address does not match a verified Sender Identity.", // SendGrid
		"553 Relaying disallowed as guests@acme.example",                  // Zoho
		"554 5.7.8 Access restricted",
		"550 5.6.0 Invalid From header",
		"550 This account is not found or has been closed",
		"554 Transaction failed",
	}
)

func TestOnlyAClearRefusalOfTheRecipientOrTheMessageIsFinal(t *testing.T) {
	box := startMailbox(t, mailbox.Options{})
	sender, message := newSender(t, box.URL()), invitation(t)
	for _, c := range []struct {
		refuse  func(address string, code int, text string)
		address string
		answers []string
		final   bool
	}{
		{box.Refuse, anna.Mail, finalAtRecipient, true},
		{box.Refuse, anna.Mail, retriedAtRecipient, false},
		{box.RefuseContent, anna.Mail, finalAfterContent, true},
		{box.RefuseContent, anna.Mail, retriedAfterContent, false},
		{box.RefuseSender, from, []string{"550 5.1.1 User unknown", "550 Requested action not taken: mailbox unavailable"}, false},
	} {
		for _, answer := range c.answers {
			code, err := strconv.Atoi(answer[:3])
			require.NoError(t, err)
			c.refuse(c.address, code, answer[4:])
			err = sender.Send(t.Context(), message)
			box.Allow(c.address)

			require.ErrorContains(t, err, answer[:3], answer)
			_, final := errors.AsType[*mail.RefusedError](err)
			assert.Equal(t, c.final, final, answer)
			if !final {
				assert.NotContains(t, strings.ToLower(err.Error()), anna.Mail, "retried errors pass through Temporal")
			}
		}
	}
	require.NoError(t, sender.Send(t.Context(), message), "once the fault is mended")
	assert.Equal(t, 1, box.Count())
}

func TestWordsInAnAddressAreNotTheServers(t *testing.T) {
	box := startMailbox(t, mailbox.Options{})
	sender := newSender(t, box.URL())
	send := func(address string) error {
		l := letter(guest.MailInvitation, "en")
		l.To.Mail = address
		return sender.Send(t.Context(), compose(t, l))
	}
	box.Refuse("sender@helo.example", 550, "5.1.1 <sender@helo.example>: User unknown")
	assert.Equal(t, &mail.RefusedError{Code: 550, Text: "5.1.1 <sender@helo.example>: User unknown"}, send("sender@helo.example"))
	box.RefuseContent("spam@example.com", 554, "Not now for spam@example.com")
	requireRetryable(t, send("spam@example.com"), "Not now")
}
