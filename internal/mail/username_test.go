package mail_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/guest"
)

// Case 89.
func TestTheWelcomeMailSaysWhatToSignInWith(t *testing.T) {
	const id = "76420c1e-3b1d-4c55-9a57-0d1f6e2b8a44"
	l := letter(guest.MailWelcome, "en")
	assert.Contains(t, compose(t, l).Text, "Your user name: anna.berg")

	for _, name := range []string{"guest-" + id, id, strings.Repeat("0f", 32), "108234567890123456789"} {
		l.Guest.UserName = name
		message := compose(t, l)
		assert.Contains(t, message.Text, "enter your address: anna@example.com")
		assert.NotContains(t, message.Text+message.HTML, name)
	}
}
