package mail_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

func TestALanguageForGuestsIsUsedForThemAndNeverMixedIntoAMembersMail(t *testing.T) {
	composer := newComposer(t)
	for _, kind := range guest.MailKinds() {
		english, err := composer.Compose(letter(kind, "en"))
		require.NoError(t, err)
		for _, tag := range []string{"es", "it", "nl", "pl"} {
			message, err := composer.Compose(letter(kind, tag))
			require.NoError(t, err)
			assert.NotRegexp(t, `<no value>|\{\{`, message.Text)
			assert.Equal(t, kind.Traits().Reader != guest.ToGuest, message.Text == english.Text, "%s in %s", kind, tag)
		}
	}
}
