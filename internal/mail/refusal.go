package mail

import (
	"errors"
	"fmt"
	"net/textproto"
	"regexp"
	"slices"
	"strings"
)

// RefusedError is the server's clear and final no to this recipient or this
// one message. Sending again will not help.
type RefusedError struct {
	Code int
	// Text is the server's explanation on one line. It may name the recipient.
	Text string
}

func (e *RefusedError) Error() string {
	return fmt.Sprintf("the mail server refused the message: %d %s", e.Code, e.Text)
}

// stage is a point in the conversation at which a server may refuse one mail.
type stage string

const (
	atRecipient  stage = "name the recipient"
	afterContent stage = "send the message"
)

// anyOf matches a text that holds one of the patterns, in any letter case.
func anyOf(patterns ...string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)` + strings.Join(patterns, "|"))
}

// A code alone says little: servers hold back what they have against the client,
// the sender or its quota until RCPT TO or the end of the message, and then use the
// same codes as for an unknown recipient. So these patterns list what is clear, and all else is retried.
var (
	// noSuchRecipient is clear at either stage. The numbers are enhanced status codes (RFC 3463 and 7505).
	noSuchRecipient = anyOf(
		`^#?5\.1\.(1|2|3|6|10)\b`,
		`\b(unknown|invalid|bad|disabled|no such|no valid|non-?existent) ?(recipient|destination)`,
		`\brecipient( address)?( is| was)? ?(unknown|invalid|not ?found|does not exist)`,
		`\buser (doesn't|does not) have an? \S+ account`,
	)
	// unusableMailbox is clear only at RCPT TO. Later, the mailbox may be the sender's.
	unusableMailbox = anyOf(
		`\b(unknown|invalid|no such|not a valid) (local |virtual |or illegal )?(user|mailbox|alias|local.part|person)`,
		`\bno such (e-?mail )?(address|account|domain)|\bno mailbox\b`,
		`\b(user|mailbox|account|address|domain)\b[^.;:]{0,40}\b(unknown|not found|(not|doesn't|no longer) exists?)`,
		`^5\.2\.1\b.*\b(disabled|inactive|suspended)|\bmailbox( is| has been)? (disabled|inactive)`,
		`\bmailbox\b[^.;:]{0,20}\bfull\b|^5\.2\.2\b.*\b(over ?quota|out of storage)`,
		`\bunroute?able (address|mail domain)|\bnull ?mx\b|\bsuppression list`,
		`^5\.4\.1 .*\brecipient address rejected: access denied`, // Exchange Online's words for an unknown recipient
		`\brecipient address rejected: undeliverable address`,
		`^#?5\.1\.0 address rejected|\brecipient( address)? rejected\.?$|\bnot our (user|customer)|\bhost unknown|^5\.4\.4 invalid domain`,
		// Some servers begin every refusal so, and go on to the real cause.
		`\bmailbox unavailable( \(\S+\))?\.?( \[[^\]]*\])*$`,
	)
	// badContent is clear at the end of the message.
	badContent = anyOf(
		`^5\.(2\.3|3\.4|6\.\d+)\b`,
		`\b(message|mail)\b[^.;:]{0,20}\btoo (big|large|long)|\bsize\b[^.;:]{0,20}\bexceed`,
		`\b(virus|malware|infected|phishing|spam)\b`,
		`\bcontent\b[^.;:]{0,20}\b(rejected|refused|denied|blocked|not (accepted|allowed))`,
		`\b(listed|blocked|banned|blacklisted) (url|uri|link)`,
	)
	// aboutUs overrules the three above: the answer also speaks of the sender, its account or this machine.
	aboutUs = anyOf(
		`^5\.1\.[78]\b|\bsender|\bsend ?as|\bfrom[: ]+(address|header|domain|field)|\b(mail|envelope|header)[ -]from|\breturn.path|\boriginator`,
		`\b(helo|ehlo|client host|ip|rdns|ptr|spf|dkim|dmarc)\b|\breverse (dns|host)|\breputation`,
		`authenticat|\b(log|sign)(ged|ed)?[ -]?in\b|\brelaying\b|\b(to|not) relay\b|\brelay (access|not|denied)`,
		`\byour (account|domain|server|host|network|address|mailbox)|\b(outbound|sending|source of|abuse|tenant)\b`,
		`\b(send|rate|daily|hourly|relay) ?(limit|quota)|\btoo many\b|\btemporar|\btry (again )?later`,
		`submission\.exception:\w*(quota|spam|mailbox|denied)`,
	)

	linkPattern    = regexp.MustCompile(`(?i)https?://\S+`)
	addressPattern = regexp.MustCompile(`[^\s<>()\[\]:;,"]+@[\w-]+(\.[\w-]+)*`)
)

// judge turns a clear refusal of m into a RefusedError. Any other answer stays an
// ordinary error: it may hit every mail alike, and none of them should be given up.
func judge(at stage, err error, m *Message) error {
	if err == nil {
		return nil
	}
	answer, answered := errors.AsType[*textproto.Error](err)
	if !answered {
		return fmt.Errorf("%s: %w", at, err)
	}
	// A content filter may quote the link it disliked, and that may be the guest's own.
	text := linkPattern.ReplaceAllString(answer.Msg, "[link]")
	if isClearRefusal(at, answer.Code, withoutAddresses(text, m)) {
		return &RefusedError{Code: answer.Code, Text: oneLine(text, maxReasonLength)}
	}
	anonymous := regexp.MustCompile(`(?i)`+regexp.QuoteMeta(m.To)).ReplaceAllString(text, "recipient")
	return fmt.Errorf("%s: %w", at, &unclearError{code: answer.Code, text: oneLine(anonymous, maxReasonLength)})
}

// unclearError is an answer that is worth a retry. It does not name the recipient.
type unclearError struct {
	code int
	text string
}

func (e *unclearError) Error() string { return fmt.Sprintf("%d %s", e.code, e.text) }

func isClearRefusal(at stage, code int, text string) bool {
	// The other 5xx codes are about the session: bad commands, or a demand to sign in or encrypt.
	aboutThisMail := slices.Contains([]int{501, 511, 521, 525, 550, 551, 552, 553, 554, 556}, code)
	switch {
	case !aboutThisMail || aboutUs.MatchString(text):
		return false
	case noSuchRecipient.MatchString(text):
		return true
	case at == atRecipient:
		return unusableMailbox.MatchString(text)
	default:
		return badContent.MatchString(text)
	}
}

// withoutAddresses puts an answer on one line, with each address replaced by
// its part in m, so that spam@example.org is not taken for the server's word.
func withoutAddresses(text string, m *Message) string {
	text = addressPattern.ReplaceAllStringFunc(text, func(address string) string {
		is := func(ours string) bool { return strings.EqualFold(strings.Trim(address, "'"), ours) }
		switch {
		case is(m.To):
			return "recipient"
		case is(m.from):
			return "sender"
		}
		return "somebody"
	})
	return strings.Join(strings.Fields(text), " ")
}
