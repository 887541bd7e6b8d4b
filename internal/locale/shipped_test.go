package locale

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

func TestEveryShippedLanguageHasAllThatAGuestReads(t *testing.T) {
	all, err := readBuiltIn()
	require.NoError(t, err)
	catalog := load(t, Options{})
	require.Subset(t, catalog.Tags(), []string{"es", "it", "nl", "pl"})
	for _, l := range catalog.Languages()[len(Supported()):] {
		var missing strings.Builder
		for _, id := range l.Missing() {
			fmt.Fprintf(&missing, "  %q: %q,\n", id, all["en"][id].Other)
		}
		if missing.Len() > 0 {
			t.Errorf("translate these into messages/guest.%s.json or, if no guest reads them, list them in membersTexts:\n%s", l.Tag(), &missing)
		}
		for id, message := range all[l.Tag()] {
			if assert.NoError(t, checkOverride(message, all["en"][id]), "%s in %s", id, l.Tag()) {
				assert.Equal(t, placeholders(all["en"][id]), placeholders(message), "%s in %s", id, l.Tag())
				assert.True(t, GuestReads(id), "%s would offer %s to members", id, l.Tag())
			}
		}
	}
}

func TestTheMailsToGuestsAreThoseThatCountAsTheirs(t *testing.T) {
	for _, kind := range guest.MailKinds() {
		assert.Equal(t, kind.Traits().Reader == guest.ToGuest, GuestReads("mail."+string(kind)+"."), "%s: see membersTexts", kind)
	}
}

func TestTheGuestsLanguagesHaveTheirDatesAndPlurals(t *testing.T) {
	const day = 24 * time.Hour
	catalog := load(t, Options{})
	for tag, want := range map[string][]string{
		"es-MX": {"1 de marzo de 2027, 14:05 (UTC)", "1 día 1 hora", "22 días 2 horas", "120 días 5 horas"},
		"it":    {"1º marzo 2027 alle ore 14:05 (UTC)", "1 giorno 1 ora", "22 giorni 2 ore", "120 giorni 5 ore"},
		"nl-BE": {"1 maart 2027 om 14:05 uur (UTC)", "1 dag 1 uur", "22 dagen 2 uur", "120 dagen 5 uur"},
		"pl":    {"1 marca 2027, godz. 14:05 (UTC)", "1 dzień 1 godzinę", "22 dni 2 godziny", "120 dni 5 godzin"},
	} {
		l := catalog.For(tag)
		assert.Equal(t, want, []string{
			l.DateTime(time.Date(2027, 3, 1, 14, 5, 0, 0, time.UTC)), l.Duration(day + time.Hour), l.Duration(22*day + 2*time.Hour), l.Duration(120*day + 5*time.Hour),
		})
		assert.Equal(t, "en", catalog.ForMember(tag).Tag())
	}
}
