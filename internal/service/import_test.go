package service_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// runImport returns each row's result and message.
func (s *site) runImport(file string) (rows []string) {
	read, err := s.ReadImport(s.admin, []byte(file), sheet.ReadOptions{})
	require.NoError(s.t, err)
	require.NoError(s.t, read.Run(s.t.Context(), false, func(row resource.ImportRow) error {
		rows = append(rows, row.Result+" "+row.Message)
		return nil
	}))
	return rows
}

func TestAnImportTellsMembersApartWithOrWithoutAListOfAccounts(t *testing.T) {
	for name, listLimit := range map[string]int{"from the list": 0, "by single searches": 1} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.addAccount(cloud.User{UserName: "left", Mail: "left@example.org", RoleID: cloud.RoleUser, Disabled: true})
			s.cloud.RefuseListsOver(listLimit)
			assert.Equal(t, []string{
				"invited ", "exists the address has a regular account", "failed the address left@example.org belongs to a disabled account",
			}, s.runImport("new@example.com\nmary@example.org\nleft@example.org\n"))
		})
	}
}

func TestAnImportInvitesNobodyWhileOpenCloudIsDownAndIsFinishedByASecondRun(t *testing.T) {
	const file, down = "new@example.com\nmary@example.org\n", "failed OpenCloud is not answering; try again later"
	s := newSite(t)
	s.fail(func(*http.Request) bool { return true })
	assert.Equal(t, []string{down, down}, s.runImport(file))
	s.fails.Store(nil)
	assert.Equal(t, []string{"invited ", "exists the address has a regular account"}, s.runImport(file))
}
