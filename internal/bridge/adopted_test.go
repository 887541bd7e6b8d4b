package bridge_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/guest"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
)

// Case 86.
func TestAnAdoptedAccountThatTheIdMLacksGetsOneNoticeThatCanBeDismissed(t *testing.T) {
	s := NewSite(t)
	withKeycloak(s, keycloak.Options{}, nil)
	inv := s.Adopt(Seen{ID: "kim-id", Name: "kim"}, s.Address("kim")).Do()
	assert.Regexp(t, "^idmFailed: .*does not have the adopted account.*\n$", inv.Attention())
	assert.Empty(t, inv.Do((*guest.Invitation).DismissIdMFailure).Attention())
	assert.False(t, inv.Confirmed())
}
