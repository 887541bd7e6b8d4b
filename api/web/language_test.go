package web_test

import (
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// speaker signs in a new admin who has chosen a language in OpenCloud.
func (s *site) speaker(language string) *visitor {
	name := "admin-" + language
	_, err := s.cloud.AddUser(cloud.User{UserName: name, Mail: name + "@example.org", Password: cloud.Password, Language: language})
	require.NoError(s.t, err)
	require.NoError(s.t, s.cloud.SetRole(name, cloud.RoleAdmin))
	return s.signIn(name)
}

func TestThePagesFollowThePersonsLanguageInOpenCloud(t *testing.T) {
	s := start(t, settings{"BLOCKED_DOMAINS": "rival.example"})
	s.pass(time.Date(time.Now().Year()+1, time.August, 1, 12, 0, 0, 0, time.UTC).Sub(s.now()))
	inv := s.arrive(s.invite("alan", "anna@example.com", "Plans"))
	s.invite("alan", "kim@example.com")
	for language, want := range map[string][]string{
		"de":    {"de", "Gäste", `1\. Aug\. \d{4} .* 120 Tage .* 2 Gäste`, "Kann ansehen · geteilt von Alan Turing", "Angenommen durch Admin", "Gäste aus der Domain rival.example sind gesperrt."},
		"fr-CA": {"fr", "Invités", `1er août \d{4} .* 120 jours .* 2 invités`, "Peut consulter · partagé par Alan Turing", "Invitation acceptée par Admin", "Les invités du domaine rival.example sont bloqués."},
		"en":    {"en", "Guests", `1 Aug \d{4} .* 120 days .* 2 guests`, "Can view · shared by Alan Turing", "Accepted by Admin", "Guests from the domain rival.example are blocked."},
	} {
		v := s.speaker(language)
		v.header.Set("Accept-Language", "de")
		list, detail := v.get("/guests/"), v.get("/guests/invitations/"+inv.ID)
		assert.Equal(t, want[0], attribute(list.all("html")[0], "lang"))
		assert.Equal(t, want[1], list.title())
		assert.Regexp(t, want[2], list.text())
		assert.Contains(t, detail.text(), want[3])
		assert.Contains(t, detail.text(), want[4])
		assert.Contains(t, v.post("/guests/invite", url.Values{"addresses": {"spy@rival.example"}}).text(), want[5])
	}
}

func TestTheBrowsersLanguageStandsInWhereOpenCloudsDoesNotHelp(t *testing.T) {
	s := start(t, settings{"LANGUAGE": "de"})
	stranger, spaniard := s.stranger(), s.speaker("es")
	assert.Equal(t, "Anmelden", stranger.get("/guests/").title())
	assert.Equal(t, "Gäste", spaniard.get("/guests/").title())
	stranger.header.Set("Accept-Language", "fr")
	spaniard.header.Set("Accept-Language", "es, en;q=0.5")
	assert.Equal(t, "Se connecter", stranger.get("/guests/").title())
	assert.Equal(t, "Guests", spaniard.get("/guests/").title())
}

func TestASentenceWithoutATranslationIsQuotedInEnglish(t *testing.T) {
	s := start(t, nil)
	inv := s.invite("alan", "anna@example.com", "Plans")
	require.NoError(t, s.Service.Store.Transact(t.Context(), func(tx *store.Tx) error {
		stored, err := tx.Follow(inv.ID)
		if err == nil {
			stored.Grants[0].Error = guest.Verbatim("what an earlier release wrote")
		}
		return err
	}))
	assert.Contains(t, s.speaker("de").get(pathOf(inv)).text(), "Der Server meldet auf Englisch: What an earlier release wrote.")
}
