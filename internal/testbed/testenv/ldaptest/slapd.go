// Package ldaptest runs a real OpenLDAP and a real LemonLDAP::NG for tests. Both are set up with the
// files in deploy/ldap, so that what an operator is told to do is what is tested.
package ldaptest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/testenv"
	"github.com/guestflow/guestflow/internal/testbed/testenv/daemon"
)

// The names in deploy/ldap, and the accounts that every Server has.
const (
	Suffix        = "dc=example,dc=org"
	UserBase      = "ou=users," + Suffix
	GuestBase     = "ou=guests," + UserBase
	GroupBase     = "ou=groups," + Suffix
	GuestGroup    = "cn=opencloudGuest," + GroupBase
	MemberGroup   = "cn=opencloudUser," + GroupBase
	DisabledGroup = "cn=opencloudDisabled," + GroupBase
	GuestPolicy   = "cn=guest-password-policy," + Suffix

	AdminDN  = "cn=admin," + Suffix
	BridgeDN = "cn=guestflow," + Suffix
	ReaderDN = "cn=reader," + Suffix // may write nothing
	// Password is that of these accounts, and of each that AddUser makes.
	Password = "Correct-Horse-7"

	configAdminDN = "cn=admin,cn=config"
)

// baseConfig has the modules, schemas and rights of a new installation on Debian.
const baseConfig = `dn: cn=config
objectClass: olcGlobal
cn: config
olcTLSCertificateFile: {dir}/certificate.pem
olcTLSCertificateKeyFile: {dir}/key.pem

dn: olcDatabase=config,cn=config
objectClass: olcDatabaseConfig
olcDatabase: config
olcRootDN: ` + configAdminDN + `
olcRootPW: ` + Password + `

dn: cn=schema,cn=config
objectClass: olcSchemaConfig
cn: schema

include: file:///etc/ldap/schema/core.ldif
include: file:///etc/ldap/schema/cosine.ldif
include: file:///etc/ldap/schema/inetorgperson.ldif

dn: cn=module{0},cn=config
objectClass: olcModuleList
cn: module{0}
olcModulePath: /usr/lib/ldap
olcModuleLoad: back_mdb

dn: olcDatabase=mdb,cn=config
objectClass: olcMdbConfig
olcDatabase: mdb
olcSuffix: ` + Suffix + `
olcDbDirectory: {dir}
olcDbMaxSize: 104857600
olcDbNoSync: TRUE
olcRootDN: ` + AdminDN + `
olcRootPW: ` + Password + `
olcDbIndex: objectClass,cn,uid,member eq
olcAccess: to attrs=userPassword by self write by anonymous auth by * none
olcAccess: to * by * read
`

const baseEntries = `dn: ` + Suffix + `
objectClass: domain
dc: example

dn: ` + UserBase + `
objectClass: organizationalUnit
ou: users

dn: ` + GroupBase + `
objectClass: organizationalUnit
ou: groups

dn: ` + ReaderDN + `
objectClass: person
cn: reader
sn: reader
userPassword: ` + Password + `
`

// Options configures a Server.
type Options struct {
	// Unprepared leaves out deploy/ldap, so that there is neither a password policy nor an account for the bridge.
	Unprepared bool
}

// Server is an OpenLDAP on loopback.
type Server struct {
	*daemon.Daemon
	URL    string // offers StartTLS
	TLSURL string
	CA     string // its certificate, as PEM

	t testing.TB
}

// Start runs a server for this test.
func Start(t testing.TB, options Options) *Server {
	t.Helper()
	slapd, err := exec.LookPath("/usr/sbin/slapd")
	if err == nil {
		_, err = exec.LookPath("ldapmodify")
	}
	testenv.Require(t, "OpenLDAP (slapd and ldap-utils)", err)

	dir, addr := t.TempDir(), testenv.FreeAddr(t)
	s := &Server{t: t, URL: "ldap://" + addr, TLSURL: "ldaps://" + testenv.FreeAddr(t), CA: writeCertificate(t, dir)}
	configDir := filepath.Join(dir, "slapd.d")
	require.NoError(t, os.Mkdir(configDir, 0o700))
	run(t, strings.ReplaceAll(baseConfig, "{dir}", dir), slapd, "-T", "add", "-n", "0", "-F", configDir)
	s.Daemon = daemon.Start(t, addr, dir, nil, slapd, "-d", "none", "-F", configDir, "-h", s.TLSURL+" "+s.URL)

	s.Apply(baseEntries)
	if !options.Unprepared {
		s.Configure(deployed(t, "config.ldif"))
		s.Apply(deployed(t, "entries.ldif"))
		s.SetPassword(BridgeDN, Password)
	}
	return s
}

// Apply adds or changes entries as the directory's admin.
func (s *Server) Apply(ldif string) {
	s.t.Helper()
	run(s.t, ldif, "ldapmodify", "-a", "-x", "-H", s.URL, "-D", AdminDN, "-w", Password)
}

// Configure changes cn=config.
func (s *Server) Configure(ldif string) {
	s.t.Helper()
	run(s.t, ldif, "ldapmodify", "-x", "-H", s.URL, "-D", configAdminDN, "-w", Password)
}

// BridgeSettings returns the bridge's settings for this server, without their prefix. Only LDAP_SET_UP_URL is missing.
func (s *Server) BridgeSettings() map[string]string {
	return map[string]string{
		"BACKEND": "ldap", "LDAP_URL": s.URL, "LDAP_CA": s.CA, "LDAP_BIND_DN": BridgeDN, "LDAP_PASSWORD": Password,
		"LDAP_USER_BASE": UserBase, "LDAP_GUEST_BASE": GuestBase,
		"LDAP_GUEST_GROUP": GuestGroup, "LDAP_MEMBER_GROUP": MemberGroup, "LDAP_DISABLED_GROUP": DisabledGroup,
	}
}

func run(t testing.TB, input, program string, args ...string) {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Stdin = strings.NewReader(input)
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s: %s", program, out)
}

var moduleFile = sync.OnceValues(exec.Command("go", "env", "GOMOD").Output)

// deployed returns a file of deploy/ldap.
func deployed(t testing.TB, name string) string {
	t.Helper()
	module, err := moduleFile()
	require.NoError(t, err)
	content, err := os.ReadFile(filepath.Join(filepath.Dir(strings.TrimSpace(string(module))), "deploy", "ldap", name))
	require.NoError(t, err)
	return string(content)
}

// writeCertificate makes a self-signed certificate for 127.0.0.1, and returns it.
func writeCertificate(t testing.TB, dir string) string {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "Guestflow test directory"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(0, 0, 1),
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	require.NoError(t, err)
	encodedKey, err := x509.MarshalPKCS8PrivateKey(key)
	require.NoError(t, err)
	text := asPEM("CERTIFICATE", certificate)
	write(t, filepath.Join(dir, "certificate.pem"), text)
	write(t, filepath.Join(dir, "key.pem"), asPEM("PRIVATE KEY", encodedKey))
	return text
}

func asPEM(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

func write(t testing.TB, path, content string) {
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
}
