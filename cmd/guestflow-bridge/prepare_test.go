package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/testenv/keycloaktest"
)

func TestPrepareKeycloakReadsThePasswordFromInputAndPrintsOnlySettings(t *testing.T) {
	realm := keycloaktest.Start(t, keycloaktest.Options{Unprepared: true})
	t.Setenv("GUESTFLOW_BRIDGE_KEYCLOAK_URL", realm.URL)
	t.Setenv("GUESTFLOW_BRIDGE_KEYCLOAK_REALM", realm.Name)
	for _, c := range []struct{ lineEnd, flag, said string }{
		{"\r\n", "--dry-run", "would  add the client guestflow-bridge\n"},
		{"\n", "--dry-run=false", "done   add the client guestflow-bridge\n"},
		{"", "--dry-run=false", "Nothing was changed"},
	} {
		var stdout, stderr strings.Builder
		cmd := command()
		cmd.SetArgs([]string{"prepare-keycloak", "--admin", keycloaktest.AdminUser, "--public-url", "https://cloud.example.org/", c.flag})
		cmd.SetIn(strings.NewReader(realm.AdminPassword + c.lineEnd))
		cmd.SetOut(&stdout)
		cmd.SetErr(&stderr)
		require.NoError(t, cmd.ExecuteContext(t.Context()))
		assert.Contains(t, stderr.String(), c.said)
		assert.Regexp(t, `^(GUESTFLOW_[A-Z_]+=\S+\n)+$`, stdout.String())
		assert.Contains(t, stdout.String(), "\nGUESTFLOW_BRIDGE_KEYCLOAK_SET_UP=password\n")
		assert.NotContains(t, stdout.String()+stderr.String(), realm.AdminPassword)
	}
}
