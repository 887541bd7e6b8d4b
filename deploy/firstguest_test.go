package deploy

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/keycloak/prepare"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/opencloud/policy"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

// clone is a checkout in which the scripts have not run yet.
type clone struct {
	t   *testing.T
	dir string
}

func newClone(t *testing.T) clone {
	for _, program := range []string{"bash", "awk", "openssl"} {
		testenv.Program(t, program)
	}
	c := clone{t, checkout(t, "")}
	require.NoError(t, os.Remove(c.path(".env")))
	require.NoError(t, os.Remove(c.path(".env.bridge")))
	c.write(".env.example", read(t, "../.env.example"))
	return c
}

func (c clone) path(name string) string { return filepath.Join(c.dir, name) }

func (c clone) write(name, text string) {
	require.NoError(c.t, os.WriteFile(c.path(name), []byte(text), 0o700))
}

func (c clone) settings() string { return read(c.t, c.path(".env")) + read(c.t, c.path(".env.bridge")) }

// run finds the program docker in the clone.
func (c clone) run(input, script string, args ...string) (string, error) {
	cmd := exec.Command(c.path("deploy/compose/"+script), args...)
	cmd.Env, cmd.Stdin = []string{"PATH=" + c.dir + ":" + os.Getenv("PATH")}, strings.NewReader(input)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func (c clone) mustRun(input, script string, args ...string) string {
	out, err := c.run(input, script, args...)
	require.NoError(c.t, err, out)
	return out
}

func TestInitMakesSecretsOnceAndKeepsThemPrivate(t *testing.T) {
	c, other := newClone(t), newClone(t)
	c.mustRun("", "init.sh")
	other.mustRun("", "init.sh")
	made := c.settings()
	for _, name := range []string{"POSTGRES_PASSWORD", "GUESTFLOW_SECRET_KEY", "GUESTFLOW_IDM_TOKEN", "GUESTFLOW_IDM_WEBHOOK_SECRET"} {
		assert.NotEqual(t, pairs(other.settings())[name], pairs(made)[name], name)
	}
	for _, name := range []string{".env", ".env.bridge"} {
		info, err := os.Stat(c.path(name))
		require.NoError(t, err)
		assert.Equal(t, os.FileMode(0o600), info.Mode().Perm())
	}
	c.mustRun("", "init.sh")
	assert.Equal(t, made, c.settings())
}

// In place of Docker, a script notes what it is given, and answers as the bridge's command does.
func TestThePrintedSettingsGoToTheirOwnProgram(t *testing.T) {
	c := newClone(t)
	c.mustRun("", "init.sh")
	c.write(".env.bridge", strings.Replace(read(t, c.path(".env.bridge")), "LDAP_PASSWORD=", "LDAP_PASSWORD=admin", 1))
	c.write("printed", prepare.Settings{
		{Name: "GUESTFLOW_OPENCLOUD_OIDC_CLIENT_SECRET", Value: "for Guestflow"}, {Name: "GUESTFLOW_OIDC_CLIENT_ID", Value: "web"},
		{Name: "GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_SECRET", Value: `a&b=c\d`}, {Name: "GUESTFLOW_BRIDGE_USER_ID", Value: "attribute"},
	}.String())
	unprepared := c.settings()

	c.write("docker", "#!/bin/sh\nexit 1")
	_, err := c.run("password\n", "prepare-keycloak.sh")
	require.Error(t, err)
	c.write("docker", "#!/bin/sh\necho \"$@\" >arguments; cat >input; cat printed")
	assert.Contains(t, c.mustRun("password\n", "prepare-keycloak.sh", "--dry-run"), "GUESTFLOW_OIDC_CLIENT_ID=web")
	assert.Equal(t, unprepared, c.settings())

	const password = ` a \ $password `
	assert.NotContains(t, c.mustRun(password, "prepare-keycloak.sh", "--admin", "kcadmin"), password)
	assert.Equal(t, password+"\n", read(t, c.path("input")))
	assert.Equal(t, "compose run --rm --no-deps -T guestflow-bridge prepare-keycloak --admin kcadmin\n", read(t, c.path("arguments")))
	prepared := c.settings()
	c.mustRun(password, "prepare-keycloak.sh", "--admin", "kcadmin")
	assert.Equal(t, prepared, c.settings())

	project, err := load(t, c.dir, "deploy/compose/opencloud-network.yml")
	require.NoError(t, err)
	cfg, bridge := parse(t, environment(project, "guestflow"), config.Load), parseBridge(t, environment(project, "guestflow-bridge"))
	assert.EqualValues(t, "for Guestflow", cfg.OpenCloud.OIDC.ClientSecret)
	assert.EqualValues(t, `a&b=c\d`, bridge.Keycloak.ClientSecret)
	assert.Equal(t, "attribute", bridge.UserID)
	assert.NotContains(t, environment(project, "guestflow"), "GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_SECRET")
}

// Case 123. No step runs Compose for OpenCloud's project, whose files only its admin knows, and none hides a file of theirs.
func TestTheStepsFitAnOpenCloudThatWasStartedInAnyWay(t *testing.T) {
	project, page := example(t), read(t, "../docs/first-guest.md")
	for _, block := range regexp.MustCompile("(?s)```sh\n.*?```").FindAllString(page, -1) {
		assert.NotRegexp(t, `cd \S*opencloud-compose`, block)
	}
	assert.Contains(t, page, "`-f guestflow-ldap.yml`")
	assert.Contains(t, page, " "+project.Name+"-guestflow ", "the name that Compose gives the image")
	assert.Contains(t, page, "--backend http://guestflow"+environment(project, "guestflow")["GUESTFLOW_HTTP_ADDR"]+" ")

	dir := checkout(t, "")
	require.NoError(t, os.WriteFile(filepath.Join(dir, "docker-compose.yml"), []byte("services: {opencloud: {image: opencloud}}"), 0o600))
	opencloud, err := load(t, dir, "deploy/opencloud/guestflow-ldap.yml")
	require.NoError(t, err)
	assert.Empty(t, opencloud.Services["opencloud"].Volumes)
	assert.Equal(t, parseBridge(t, environment(project, "guestflow-bridge")).LDAP.DisabledGroup, environment(opencloud, "opencloud")["OC_LDAP_DISABLED_USERS_GROUP_DN"])

	opencloud, err = load(t, dir, "deploy/opencloud/guestflow-policy.yml")
	require.NoError(t, err)
	assert.Empty(t, opencloud.Services["opencloud"].Volumes)
	assert.Equal(t, policy.Query, environment(opencloud, "opencloud")["PROXY_POLICIES_QUERY"])
}
