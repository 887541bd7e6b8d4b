package web_test

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestAnAdminAsksWhoHadAccessAndExportsTheAnswer(t *testing.T) {
	s := start(t, nil)
	anna := s.arrive(s.invite("alan", "anna@example.com", "Plans"))
	space, err := s.cloud.Item(cloud.SpaceName, "")
	require.NoError(t, err)
	s.pass(time.Hour)
	_, err = s.cloud.ShareAs("margaret", space, anna.Account.UserID, cloud.SpaceViewer, time.Time{})
	require.NoError(t, err)
	s.look()

	admin := s.signIn("admin")
	form := admin.follow(admin.get("/guests/"), "Access")
	assert.Contains(t, form.text(), cloud.SpaceName)
	ask := func(query url.Values) page { return admin.get("/guests/access?" + query.Encode()) }

	now := ask(url.Values{"space": {space.DriveID}})
	assert.Regexp(t, `anna@example.com.*The whole space.*Can view.*or earlier.*What this answer cannot know.*next reading of the spaces`, now.text())
	assert.Regexp(t, `anna@example.com,.*`+cloud.SpaceViewer, admin.follow(now, "Export CSV").body)
	earlier := s.now().UTC().Add(-30 * time.Minute).Format("2006-01-02T15:04")
	assert.Contains(t, ask(url.Values{"space": {space.DriveID}, "at": {earlier}}).text(), "No guest is known to have had access")
	assert.Regexp(t, `anna@example.com.*Plans.*Alan Turing`, ask(url.Values{"item": {anna.Grants[0].ItemID}, "at": {earlier}}).text())

	future := ask(url.Values{"space": {space.DriveID}, "at": {"2999-01-01T00:00"}})
	assert.Equal(t, http.StatusBadRequest, future.status)
	assert.Contains(t, future.text(), "The time is in the future.")
	for _, path := range []string{"/guests/access", "/guests/access.csv?space=" + space.DriveID} {
		assert.Equal(t, http.StatusForbidden, s.signIn("alan").get(path).status)
	}
}
