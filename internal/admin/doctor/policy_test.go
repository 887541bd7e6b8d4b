package doctor_test

import (
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func deniedByPolicy(w http.ResponseWriter, _ *http.Request) {
	w.WriteHeader(http.StatusForbidden)
	_, _ = io.WriteString(w, `{"error":{"code":"deniedByPolicy"}}`)
}

func TestWhetherTheGuestPolicyIsInForce(t *testing.T) {
	const check, probes, groupID, version = "guest policy", "/guestflow-policy/", "[0-9a-f-]{36}$", "[0-9a-f]{12}$"
	s := newSite(t)
	s.examine().passes().finds(warn, check, "GUESTFLOW_GUEST_GROUPS")
	_, err := s.cloud.AddUser(cloud.User{UserName: "kim"}, "guests")
	require.NoError(t, err)
	s.examine().passes().finds(warn, check, "not in force").finds(warn, "guest group", "with all guests at once")
	s.diverting(probes+"("+groupID+"|"+version+")", deniedByPolicy).examine().finds(ok, check, `"guests"`)
	s.diverting(probes+groupID, deniedByPolicy).examine().finds(warn, check, "another release's")
	s.diverting(probes+version, deniedByPolicy).examine().finds(warn, check, `does not restrict the members of "guests"`)
	s.diverting(probes, deniedByPolicy).examine().finds(warn, check, "cannot tell")
	s.diverting("/sharees", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"ocs":{"data":{"exact":{"groups":[]},"groups":[{"value":{"shareWith":"guests-of-honour"}}]}}}`)
	}).examine().finds(ok, "guest group", "nobody can share")
}
