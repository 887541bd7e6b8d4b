package service_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

func TestTheInvitersSplitOfANameReachesTheBridge(t *testing.T) {
	s := newSite(t)
	s.runImport("Email,First name,Last name\nimported@example.com,María,García López\n")
	_, err := s.Invite(t.Context(), s.as("admin"), resource.InviteRequest{
		InvitedUserEmailAddress: "invited@example.com", InvitedUserGivenName: " María", InvitedUserSurname: "García\nLópez",
	})
	require.NoError(t, err)

	for _, address := range []guest.Address{"imported@example.com", "invited@example.com"} {
		inv, err := s.Store.Live(t.Context(), address)
		require.NoError(t, err)
		event, err := json.Marshal(resource.IdMEvent{Data: s.Present(inv)})
		require.NoError(t, err)
		var read contract.Event
		require.NoError(t, json.Unmarshal(event, &read))
		assert.Equal(t, "María García López", read.Data.DisplayName)
		assert.Equal(t, account.Person{GivenName: "María", Surname: "García López"}, account.PersonOf(read.Data))
	}
}
