package service_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func (s *site) graphCoverage() guest.Coverage {
	spans, err := s.Store.Coverage(s.t.Context())
	require.NoError(s.t, err)
	return spans[guest.SourceGraph]
}

func TestAnAccountThatCannotBeReadHidesNoOtherAndLeavesTheRoundIncomplete(t *testing.T) {
	s := newSite(t)
	broken, promoted := s.onboard("broken"), s.onboard("promoted")
	for _, name := range []string{"broken", "promoted"} {
		require.NoError(t, s.cloud.SetRole(name, cloud.RoleUser))
	}
	s.fail(func(r *http.Request) bool { return strings.HasSuffix(r.URL.Path, broken.Account.UserID) })
	report, err := s.ReadAccounts(t.Context())
	require.NoError(t, err)
	assert.Equal(t, 1, report.Unread)
	assert.Empty(t, s.get(broken.ID).Problems(), "the list alone proves nothing")
	assert.Equal(t, guest.GuestRoleChanged, s.get(promoted.ID).Account.Role)
	assert.Zero(t, s.graphCoverage())
}

func TestARoundIsGivenUpInAnOutage(t *testing.T) {
	s := newSite(t)
	for i := range 25 {
		require.NoError(t, s.cloud.SetHidden(s.onboard(fmt.Sprint("guest", i)).Account.UserID, true))
	}
	s.fail(func(r *http.Request) bool { return strings.Contains(r.URL.Path, "/users/") })
	report, err := s.ReadAccounts(t.Context())
	require.Error(t, err)
	assert.Equal(t, 20, report.Unread)

	s.fail(func(*http.Request) bool { return true })
	_, err = s.ReadAccounts(t.Context())
	require.Error(t, err)
	assert.Zero(t, s.graphCoverage())
}
