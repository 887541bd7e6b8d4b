package mail

import (
	"errors"
	"fmt"
	"net/textproto"
	"regexp"
	"slices"
)

// RefusedError is the server's final no to this recipient or this message.
// Sending again will not help.
type RefusedError struct {
	Code int
	// Text is the server's explanation on one line. It may name the recipient.
	Text string
}

func (e *RefusedError) Error() string {
	return fmt.Sprintf("the mail server refused the message: %d %s", e.Code, e.Text)
}

var (
	// Many servers hold back what they have against the client or the sender
	// until RCPT TO, and use the same codes as for an unknown recipient.
	ourFaultPattern = regexp.MustCompile(`(?i)^5\.1\.[78]\b|authenticat|unable to relay|` +
		`relay(ing)? (access )?(denied|not permitted|not allowed)|` +
		`(sender address|client host|helo command) rejected|sender verify failed|sending (limit|quota)`)
	linkPattern = regexp.MustCompile(`(?i)https?://\S+`)
)

// judge turns a 5xx answer about m into a RefusedError. An answer that the
// operator can mend stays an ordinary error: it would hit every mail alike,
// and none of them should be given up.
func judge(step string, err error, m *Message) error {
	var answer *textproto.Error
	if !errors.As(err, &answer) {
		return fmt.Errorf("%s: %w", step, err)
	}
	// A content filter may quote the link it disliked, and that may be the redeem link.
	text := oneLine(linkPattern.ReplaceAllString(answer.Msg, "[link]"), maxReasonLength)
	anonymous := regexp.MustCompile(`(?i)`+regexp.QuoteMeta(m.To)).ReplaceAllString(text, "recipient")

	// These codes are about the session: bad commands, or a demand to sign in or encrypt.
	aboutSession := slices.Contains([]int{500, 502, 503, 504, 530, 534, 535, 538}, answer.Code)
	if answer.Code/100 != 5 || aboutSession || ourFaultPattern.MatchString(anonymous) {
		return fmt.Errorf("%s: %d %s", step, answer.Code, anonymous)
	}
	return &RefusedError{Code: answer.Code, Text: text}
}
