package cli_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/policy"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestThePolicyIsWrittenForTheSitesGuestGroup(t *testing.T) {
	s, dir := newSite(t), filepath.Join(t.TempDir(), "policies")
	server := s.with("GUESTFLOW_OPENCLOUD_URL", s.cloudServer.URL, "GUESTFLOW_OPENCLOUD_USER", "admin", "GUESTFLOW_OPENCLOUD_TOKEN", s.token("admin"))
	server.fails(4, `no group "guests"`, "opencloud-policy", dir)
	_, err := s.cloud.AddUser(cloud.User{UserName: "kim"}, "Guests")
	require.NoError(t, err)
	server.with("GUESTFLOW_GUEST_GROUPS", "guests,partners").fails(4, `no group "partners"`, "opencloud-policy", dir)
	server.with("GUESTFLOW_OPENCLOUD_TOKEN", "wrong").fails(1, "401", "opencloud-policy", dir)
	server.fails(2, "--site-query", "opencloud-policy", "--site-query", "granted", dir)
	s.fails(2, "GUESTFLOW_OPENCLOUD_URL", "opencloud-policy", dir)
	assert.NoDirExists(t, dir)

	server.fails(0, policy.Query, "opencloud-policy", dir)
	group, err := opencloud.New(s.cloudServer.URL, nil).As(opencloud.Basic("admin", cloud.Password)).Group(t.Context(), "guests")
	require.NoError(t, err)
	file := filepath.Join(dir, policy.FileName)
	written, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Contains(t, string(written), group.ID)
	assert.FileExists(t, filepath.Join(dir, policy.SettingsName))
	info, err := os.Stat(file)
	require.NoError(t, err)
	assert.NotZero(t, info.Mode()&0o004, "OpenCloud runs as another user")
}
