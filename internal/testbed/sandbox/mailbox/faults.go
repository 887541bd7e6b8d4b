package mailbox

import (
	"strings"

	"github.com/emersion/go-smtp"
)

type step int

const (
	atSender step = iota
	atRecipient
	atData
)

type answerKey struct {
	step    step
	address string
}

// Refuse answers RCPT TO for address with an SMTP code and text, until Allow.
func (m *Mailbox) Refuse(address string, code int, text string) {
	m.setAnswer(atRecipient, address, code, text)
}

// RefuseSender answers MAIL FROM for address with an SMTP code and text, until Allow.
func (m *Mailbox) RefuseSender(address string, code int, text string) {
	m.setAnswer(atSender, address, code, text)
}

// RefuseContent reads a message to address, and then answers with an SMTP code
// and text as a content filter would, until Allow.
func (m *Mailbox) RefuseContent(address string, code int, text string) {
	m.setAnswer(atData, address, code, text)
}

// Allow ends every refusal for address.
func (m *Mailbox) Allow(address string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, step := range []step{atSender, atRecipient, atData} {
		delete(m.answers, answerKey{step, strings.ToLower(address)})
	}
}

// LoseAnswers stores each of the next count messages and then drops the
// connection, so that its sender cannot know whether it arrived.
func (m *Mailbox) LoseAnswers(count int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.drops = max(count, 0)
}

func (m *Mailbox) setAnswer(step step, address string, code int, text string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.answers[answerKey{step, strings.ToLower(address)}] = &smtp.SMTPError{Code: code, EnhancedCode: smtp.NoEnhancedCode, Message: text}
}

func (m *Mailbox) answer(step step, address string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if answer, ok := m.answers[answerKey{step, strings.ToLower(address)}]; ok {
		return answer
	}
	return nil
}
