package mail

import (
	"errors"
	"regexp"
	"strings"
)

var (
	helloPattern = anyOf(`\b(helo|ehlo)\b|fully.qualified`)
	quotaPattern = anyOf(`quota|throttl|\b(send|sending|rate|daily|hourly) ?limit|too many (messages|mails|emails)`)
	relayPattern = anyOf(`relay|authenticat`)
	fromPattern  = anyOf(`\bsender\b|send ?as|\bfrom address|not verified`)

	// These are Microsoft 365's words.
	mailboxFullPattern = anyOf(`Submission\.Exception:QuotaExceeded`)
	dailyLimitPattern  = anyOf(`SubmissionQuotaExceeded`)
	notAllowedPattern  = anyOf(`\b5\.7\.(3|139) Authentication unsuccessful`)
)

const stopCopies = "run Set-Mailbox with -MessageCopyForSMTPClientSubmissionEnabled $false"

// Caveat tells an operator what to see to at this server, though no probe can show it. It is empty for most.
func (s Server) Caveat() string {
	if !strings.EqualFold(s.host, "smtp.office365.com") {
		return ""
	}
	return "Microsoft 365 keeps each guest's personal link in the sender's Sent Items, unless you " + stopCopies
}

// Advice tells an operator what to try after an error from a Sender.
func Advice(err error) string {
	_, refused := errors.AsType[*RefusedError](err)
	answer, answered := errors.AsType[*unclearError](err)
	says := func(pattern *regexp.Regexp) bool {
		return answered && pattern.MatchString(answer.text)
	}
	switch {
	case refused:
		return "the server refuses this recipient or this message; try another address"
	case errors.Is(err, errToken):
		return "check GUESTFLOW_SMTP_OAUTH_TOKEN_URL, _CLIENT_ID, _CLIENT_SECRET and _SCOPE"
	case errors.Is(err, errSignIn) && notAllowedPattern.MatchString(err.Error()):
		return "Microsoft 365 needs SMTP AUTH turned on for the mailbox, and with OAuth also admin consent to SMTP.SendAsApp, " +
			"and New-ServicePrincipal with the enterprise application's object id; see docs/mail.md"
	case errors.Is(err, errSignIn):
		return "check the user name and password in GUESTFLOW_SMTP_URL, or with OAuth that the client may send as this user"
	case says(mailboxFullPattern):
		return "the sender's own mailbox is full: empty its Sent Items, and " + stopCopies
	case says(dailyLimitPattern):
		return "Microsoft 365 takes 10,000 recipients in 24 hours from one mailbox; mail waits until it takes more"
	case says(helloPattern):
		return "add ?helo=NAME to GUESTFLOW_SMTP_URL, with a full host name that the server accepts"
	case says(quotaPattern):
		return "the sender's quota is used up, and mail waits until it is renewed; GUESTFLOW_MAIL_RATE limits the mails a minute"
	case says(fromPattern), errors.Is(err, errNameSender):
		return "check that the user in GUESTFLOW_SMTP_URL may send as GUESTFLOW_MAIL_FROM"
	case says(relayPattern):
		return "put a user name and password into GUESTFLOW_SMTP_URL, or let the server relay for this machine"
	case answered:
		return "show this answer to whoever runs the mail server; mail waits meanwhile"
	}
	return "check the host and port in GUESTFLOW_SMTP_URL: smtp:// is STARTTLS (587), smtps:// is TLS from the start (465)"
}
