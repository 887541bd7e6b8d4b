package mailbox

import (
	"time"

	"github.com/emersion/go-smtp"
)

// Limits are those of a hosted mail service. Zero means no limit.
type Limits struct {
	// Connections is the most that may be open at once.
	Connections int
	// Messages is the most that are taken within any span of the length Per.
	Messages int
	Per      time.Duration
}

// SetLimits replaces the limits.
func (m *Mailbox) SetLimits(limits Limits) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.limits = limits
}

// TurnedAway returns how many connections and messages the limits have refused.
func (m *Mailbox) TurnedAway() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.turnedAway
}

func (m *Mailbox) admitConnection(open int) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.connections++
	if m.limits.Connections == 0 || open < m.limits.Connections {
		return true
	}
	m.turnedAway++
	return false
}

// admitMessage answers MAIL FROM as Exchange does.
func (m *Mailbox) admitMessage() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	oldest := len(m.messages) - m.limits.Messages
	if m.limits.Messages == 0 || oldest < 0 || time.Since(m.messages[oldest].Received) >= m.limits.Per {
		return nil
	}
	m.turnedAway++
	return &smtp.SMTPError{
		Code: 421, EnhancedCode: smtp.EnhancedCode{4, 4, 2},
		Message: "Message submission rate for this client has exceeded the configured limit",
	}
}
