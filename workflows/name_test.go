package workflows_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// Case 88.
func TestOnlyANameThatIsTheAddressFollowsAMove(t *testing.T) {
	const moved = "anna@example.net"
	for name, want := range map[string]string{anna: moved, "Anna Berg": "Anna Berg"} {
		w := newWorld(t)
		id := w.invite().ID
		account := got(w.cloud.AddUser(cloud.User{UserName: "anna", DisplayName: name, Mail: anna}))(t)
		got(w.idm().Accept(w.ctx, id, guest.Claim{UserID: account.ID}))(t)
		w.pass(moment)
		got(w.Service.ChangeAddress(w.ctx, w.admin(), id, moved, ""))(t)
		w.pass(moment)
		got(w.Service.Redeem(w.ctx, w.mailedLink(moved)))(t)
		w.pass(moment)
		assert.Equal(t, want, w.user("anna").DisplayName)
		assert.NotEqual(t, anna, w.get(id).DisplayName)
	}
}
