// Package deploy checks the deployment files as far as that is possible without running a container or systemd.
package deploy

import (
	"crypto/rand"
	"encoding/base64"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sethvargo/go-envconfig"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge"
	"github.com/guestflow/guestflow/internal/config"
)

var (
	secretName = regexp.MustCompile(`PASSWORD|PWD|SECRET|TOKEN|_KEY$`)
	emptyValue = regexp.MustCompile(`(?m)^([A-Z_]+)=(?:'')?$`)
	assignment = regexp.MustCompile(`(?m)^([A-Z_]+)=(.*)$`)
)

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

// filledIn returns an example file with a secret of the documented form in each empty value.
func filledIn(t *testing.T, path string) string {
	t.Helper()
	return emptyValue.ReplaceAllStringFunc(read(t, path), func(line string) string {
		name, _, _ := strings.Cut(line, "=")
		value := rand.Text() + rand.Text()
		if strings.HasSuffix(name, "WEBHOOK_SECRET") {
			value = "whsec_" + base64.StdEncoding.EncodeToString([]byte(value))
		}
		return name + "='" + value + "'"
	})
}

// settings notes which names a parser asks for, as it would ignore a misspelt one.
type settings struct {
	values map[string]string
	asked  []string
}

func (s *settings) Lookup(name string) (string, bool) {
	s.asked = append(s.asked, name)
	value, ok := s.values[name]
	return value, ok
}

func parse[T any](t *testing.T, values map[string]string, load func(envconfig.Lookuper) (T, error)) T {
	t.Helper()
	env := &settings{values: values}
	cfg, err := load(env)
	require.NoError(t, err)
	for name := range values {
		assert.False(t, strings.HasPrefix(name, config.Prefix) && !slices.Contains(env.asked, name), "%s is no setting", name)
	}
	return cfg
}

func parseBridge(t *testing.T, values map[string]string) bridge.Config {
	t.Helper()
	return parse(t, values, func(env envconfig.Lookuper) (bridge.Config, error) { return bridge.Load(t.Context(), env) })
}

func TestNoExampleHoldsASecret(t *testing.T) {
	for _, path := range []string{"../.env.example", "compose/bridge.env.example", "systemd/guestflow.env.example", "systemd/guestflow-bridge.env.example"} {
		secrets := 0
		for _, line := range assignment.FindAllStringSubmatch(read(t, path), -1) {
			if secretName.MatchString(line[1]) {
				secrets++
				assert.Regexp(t, emptyValue, line[0], path)
			}
			assert.NotRegexp(t, `://.*@`, line[2], path)
		}
		assert.NotZero(t, secrets, path)
	}
}

func TestTheSlimBuildLeavesOutTheTemporalServerAndTheSandbox(t *testing.T) {
	linked := func(tags string) string {
		out, err := exec.Command("go", "list", "-deps", "-tags="+tags, "../cmd/...").Output()
		require.NoError(t, err)
		return string(out)
	}
	full, slim := linked(""), linked("slim")
	for _, heavy := range []string{"go.temporal.io/server/", "github.com/temporalio/ui-server/", "/internal/testbed/sandbox/", "/internal/testbed/demo"} {
		assert.True(t, strings.Contains(full, heavy), "the full build lacks %s", heavy)
		assert.False(t, strings.Contains(slim, heavy), "the slim build holds %s", heavy)
	}
}

func TestTheImageIsBuiltWithOurGoAndDoesNotRunAsRoot(t *testing.T) {
	dockerfile := read(t, "../Dockerfile")
	goVersion := regexp.MustCompile(`(?m)^go (\S+)$`).FindStringSubmatch(read(t, "../go.mod"))[1]
	assert.Contains(t, dockerfile, " golang:"+goVersion+"-")
	_, final, _ := strings.Cut(dockerfile, "\nFROM scratch\n")
	assert.Regexp(t, `(?m)^USER [1-9]\d*:`, final)
}

func TestTheImageBuildIsGivenEveryPackage(t *testing.T) {
	rules := strings.Split(read(t, "../.dockerignore"), "\n")
	assert.Contains(t, rules, "*")
	out, err := exec.Command("go", "list", "-deps", "-f", "{{if and .Module .Module.Main}}{{.ImportPath}}{{end}}", "../cmd/...").Output()
	require.NoError(t, err)
	require.NotEmpty(t, out)
	for pkg := range strings.FieldsSeq(string(out)) {
		assert.Contains(t, rules, "!"+strings.Split(pkg, "/")[3])
	}
}

func TestTheTaskfileAndCIPinTheSameTools(t *testing.T) {
	tools := regexp.MustCompile(`PACKAGE: (\S+@v[\d.]+)`).FindAllStringSubmatch(read(t, "../Taskfile.yml"), -1)
	require.Len(t, tools, 2)
	for _, tool := range tools {
		assert.Contains(t, read(t, "../.ci/run"), tool[1])
	}
}

func TestCIRunsTheTestCommandOfTheREADME(t *testing.T) {
	command := regexp.MustCompile(`(?m)^go test [^#\n]*[^#\s]`).FindString(read(t, "../README.md"))
	require.NotEmpty(t, command)
	assert.Contains(t, strings.Split(read(t, "../.ci/run"), "\n"), command)
}
