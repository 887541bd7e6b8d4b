package proxyroutes

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"
)

const backend = "http://guestflow:9265"

func routesIn(t *testing.T, file []byte) (routes []route) {
	var settings struct {
		Policies []struct {
			Name   string
			Routes []route
		} `yaml:"additional_policies"`
	}
	require.NoError(t, yaml.Unmarshal(file, &settings))
	for _, policy := range settings.Policies {
		if policy.Name == "default" {
			routes = append(routes, policy.Routes...)
		}
	}
	return routes
}

func TestTheRoutesAreThoseOfTheDeployedFile(t *testing.T) {
	deployed, err := os.ReadFile("../../../deploy/opencloud/proxy.yaml")
	require.NoError(t, err)
	assert.Equal(t, routesTo(DefaultBackend), routesIn(t, deployed))

	moved, err := Merge(deployed, backend)
	require.NoError(t, err)
	assert.Equal(t, routesTo(backend), routesIn(t, moved))
}

// Case 123.
func TestASitesOwnRoutesAndSettingsStay(t *testing.T) {
	const calendar = `# Our calendar.
additional_policies:
  - name: default
    routes:
      - endpoint: /caldav/
        backend: ${CALENDAR|http://radicale:5232}
        additional_headers:
          - X-Script-Name: /caldav
`
	for file, stays := range map[string]string{
		"": "", "---\n": "", "additional_policies:\n": "", "additional_policies: []\n": "",
		"# Nothing yet.\n":                          "# Nothing yet.\n",
		"enable_basic_auth: true # for the scanner": "enable_basic_auth: true # for the scanner\n",
		"additional_policies:\n  - name: other\n":   "  - name: other\n",
		calendar: calendar,
	} {
		merged, err := Merge([]byte(file), backend)
		require.NoError(t, err, file)
		assert.Contains(t, string(merged), stays)
		assert.Equal(t, append(routesIn(t, []byte(file)), routesTo(backend)...), routesIn(t, merged), file)

		again, err := Merge(merged, backend)
		require.NoError(t, err)
		assert.Equal(t, string(merged), string(again))
	}
}

func TestAFileOfAnotherShapeIsRefused(t *testing.T) {
	for file, cause := range map[string]string{
		"a: [":                         "line 1",
		"- a":                          "no settings by name",
		"a: 1\n---\nb: 2":              "more than one",
		"a: 1\nadditional_policies: x": "line 2: additional_policies is no plain list",
		"a: &a []\nadditional_policies: [{name: default, routes: *a}]": "routes is no plain list",
	} {
		_, err := Merge([]byte(file), backend)
		assert.ErrorContains(t, err, cause, file)
	}
}
