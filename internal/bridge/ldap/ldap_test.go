package ldap_test

import (
	"encoding/base64"
	"maps"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/sethvargo/go-envconfig"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/ldap"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/testbed/testenv/ldaptest"
)

const setUpPage = "https://auth.example.org/resetpwd"

type settings = map[string]string

func configOf(t *testing.T, server *ldaptest.Server, changes settings) ldap.Config {
	all := server.BridgeSettings()
	all["LDAP_SET_UP_URL"] = setUpPage
	maps.Copy(all, changes)
	var cfg ldap.Config
	require.NoError(t, envconfig.ProcessWith(t.Context(), &envconfig.Config{Target: &cfg, Lookuper: envconfig.PrefixLookuper("LDAP_", envconfig.MapLookuper(all))}))
	return cfg
}

func open(t *testing.T, server *ldaptest.Server, changes settings) backend.Backend {
	cfg := configOf(t, server, changes)
	var problems backend.Problems
	cfg.Validate(&problems)
	require.NoError(t, problems.Err())
	idm, err := cfg.Open(backend.Common{})
	require.NoError(t, err)
	return idm
}

func start(t *testing.T) (*ldaptest.Server, backend.Backend) {
	t.Parallel()
	server := ldaptest.Start(t, ldaptest.Options{})
	return server, open(t, server, nil)
}

func invitation(address string) contract.Invitation {
	return contract.Invitation{ID: uuid.NewString(), Email: address}
}

func accountOf(t *testing.T, idm backend.Backend, inv contract.Invitation) *account.Account {
	t.Helper()
	a, err := idm.ByInvitation(t.Context(), inv.ID)
	require.NoError(t, err)
	require.NotNil(t, a)
	return a
}

// newGuest returns a guest who has set a password, and the name of their entry.
func newGuest(t *testing.T, server *ldaptest.Server, idm backend.Backend, address string) (*account.Account, string) {
	t.Helper()
	inv := invitation(address)
	require.NoError(t, idm.Create(t.Context(), inv))
	require.False(t, accountOf(t, idm, inv).Ready)
	dn := server.User(address).DN
	server.SetPassword(dn, ldaptest.Password)
	a := accountOf(t, idm, inv)
	require.True(t, a.Ready)
	return a, dn
}

// complaints returns the findings that are not OK, as "level check: detail".
func complaints(report diagnosis.Report) string {
	var lines []string
	for _, f := range report {
		if f.Level != diagnosis.LevelOK {
			lines = append(lines, string(f.Level)+" "+f.Check+": "+f.Detail)
		}
	}
	return strings.Join(lines, "\n")
}

func TestALockOutlastsAPasswordReset(t *testing.T) {
	server, idm := start(t)
	a, dn := newGuest(t, server, idm, "kim@partner.example")
	require.True(t, server.TakesPassword(dn, ldaptest.Password))

	require.NoError(t, idm.SetEnabled(t.Context(), a, false))
	assert.False(t, server.TakesPassword(dn, ldaptest.Password))
	server.SetPassword(dn, "chosen after the lock")
	assert.False(t, server.TakesPassword(dn, "chosen after the lock"))
	assert.Equal(t, []string{dn}, server.Members(ldaptest.DisabledGroup))

	require.NoError(t, idm.SetEnabled(t.Context(), a, true))
	assert.True(t, server.TakesPassword(dn, "chosen after the lock"))
	assert.Empty(t, server.Members(ldaptest.DisabledGroup))
}

func TestALockThatIsHalfMadeIsAnErrorAndStillStopsThePassword(t *testing.T) {
	server, idm := start(t)
	a, dn := newGuest(t, server, idm, "kim@partner.example")
	forbidden := server.AddGroup("others")
	assert.ErrorContains(t, open(t, server, settings{"LDAP_DISABLED_GROUP": forbidden}).SetEnabled(t.Context(), a, false), "Insufficient Access")
	assert.False(t, server.TakesPassword(dn, ldaptest.Password))
}

func TestALockThatTheDirectoryIgnoresIsAnError(t *testing.T) {
	t.Parallel()
	server := ldaptest.Start(t, ldaptest.Options{Unprepared: true})
	kim := server.AddUser("kim", "kim@partner.example", server.AddGroup("opencloudGuest"))
	idm := open(t, server, settings{"LDAP_BIND_DN": ldaptest.AdminDN, "LDAP_GUEST_BASE": "", "LDAP_MEMBER_GROUP": "", "LDAP_DISABLED_GROUP": ""})
	doctor := open(t, server, settings{"LDAP_BIND_DN": ldaptest.ReaderDN})

	for _, step := range []struct{ config, complaint string }{
		{"dn: cn=module{0},cn=config\nchangetype: modify\nadd: olcModuleLoad\nolcModuleLoad: ppolicy\n", "ppolicy does not answer"},
		{"dn: olcOverlay=ppolicy,olcDatabase={1}mdb,cn=config\nchangetype: add\nobjectClass: olcPPolicyConfig\n", "has no default policy"},
	} {
		server.Configure(step.config)
		a, err := idm.ByName(t.Context(), "kim")
		require.NoError(t, err)
		assert.ErrorContains(t, idm.SetEnabled(t.Context(), a, false), "does not confirm the lock")
		assert.True(t, server.TakesPassword(kim.DN, ldaptest.Password), "which is why it must be an error")
		a, err = idm.ByName(t.Context(), "kim")
		require.NoError(t, err)
		assert.True(t, a.Enabled)
		assert.Contains(t, complaints(doctor.Check(t.Context())), step.complaint)
	}
}

func TestAGuestWithoutAPasswordCanBeLocked(t *testing.T) {
	server, idm := start(t)
	inv := invitation("kim@partner.example")
	require.NoError(t, idm.Create(t.Context(), inv))
	require.NoError(t, idm.SetEnabled(t.Context(), accountOf(t, idm, inv), false))
	assert.False(t, accountOf(t, idm, inv).Enabled)

	dn := server.User(inv.Email).DN
	server.SetPassword(dn, ldaptest.Password)
	assert.False(t, server.TakesPassword(dn, ldaptest.Password))
}

func TestTheBridgeCannotChangeAnEmployee(t *testing.T) {
	server, idm := start(t)
	server.AddUser("mary", "mary@example.org", ldaptest.MemberGroup)
	a, err := idm.ByAddress(t.Context(), "MARY@example.org")
	require.NoError(t, err)
	assert.False(t, a.Guest)
	assert.ErrorContains(t, idm.SetAddress(t.Context(), a, "other@example.org"), "Insufficient Access")
	assert.ErrorContains(t, idm.Delete(t.Context(), a), "Insufficient Access")
}

func TestAnEntryThatOnlyHasAGuestsNameIsNotTakenOver(t *testing.T) {
	server, idm := start(t)
	inv := invitation("kim@partner.example")
	server.AddUser(account.NameFor(inv.ID), "someone@example.org", ldaptest.GuestGroup)
	a, err := idm.ByInvitation(t.Context(), inv.ID)
	require.NoError(t, err)
	assert.Nil(t, a)
	assert.ErrorContains(t, idm.Create(t.Context(), inv), "already has the name")
}

func TestACreationThatBrokeOffIsFinishedBeforeTheSetUp(t *testing.T) {
	server, idm := start(t)
	inv := invitation("kim@partner.example")
	require.Error(t, open(t, server, settings{"LDAP_GUEST_GROUP": server.AddGroup("others")}).Create(t.Context(), inv))
	a := accountOf(t, idm, inv)
	assert.True(t, a.Guest)

	_, err := idm.SetUp(t.Context(), a, inv)
	require.NoError(t, err)
	assert.Equal(t, []string{ldaptest.GuestGroup}, server.User(inv.Email).Groups)
	require.NoError(t, idm.Promote(t.Context(), a))
	assert.False(t, accountOf(t, idm, inv).Guest)
}

func TestNamesAndAddressesStayText(t *testing.T) {
	server, idm := start(t)
	newGuest(t, server, idm, "kim@partner.example")
	for _, pattern := range []string{"*", "*@partner.example", "x)(mail=*"} {
		a, err := idm.ByAddress(t.Context(), pattern)
		require.NoError(t, err)
		assert.Nil(t, a, pattern)
	}
	inv := invitation("o'brien+x@partner.example")
	inv.DisplayName = `Jö O'Brien, (*) \ <Acme>`
	require.NoError(t, idm.Create(t.Context(), inv))
	assert.Equal(t, inv.DisplayName, server.User(inv.Email).DisplayName)
}

// Case 88.
func TestOnlyANameThatIsTheAddressFollowsAMove(t *testing.T) {
	server, idm := start(t)
	for local, c := range map[string]struct{ name, want string }{"kim": {"", "kim@new.example"}, "lee": {"Lee Roth", "Lee Roth"}} {
		inv := invitation(local + "@old.example")
		inv.DisplayName = c.name
		require.NoError(t, idm.Create(t.Context(), inv))
		a, err := idm.ByInvitation(t.Context(), inv.ID)
		require.NoError(t, err)
		require.NoError(t, idm.SetAddress(t.Context(), a, local+"@new.example"))
		assert.Equal(t, c.want, server.User(local+"@new.example").DisplayName)
	}
}

func TestAnAddressIsNeverSharedOrGuessed(t *testing.T) {
	server, idm := start(t)
	a, _ := newGuest(t, server, idm, "kim@partner.example")
	server.AddUser("mary", "mary@example.org")
	assert.ErrorContains(t, idm.SetAddress(t.Context(), a, "Mary@example.org"), "already has the new address")

	server.Apply("dn: uid=mary," + ldaptest.UserBase + "\nchangetype: modify\nadd: mail\nmail: kim@partner.example\n")
	_, err := idm.ByAddress(t.Context(), "kim@partner.example")
	assert.ErrorContains(t, err, "several LDAP entries match")
}

func TestTheLastMemberCanLeaveAGroup(t *testing.T) {
	server, idm := start(t)
	a, _ := newGuest(t, server, idm, "kim@partner.example")
	server.Apply("dn: " + ldaptest.GuestGroup + "\nchangetype: modify\ndelete: member\nmember:\n")
	require.NoError(t, idm.Promote(t.Context(), a))
	assert.Equal(t, []string{ldaptest.MemberGroup}, server.User("kim@partner.example").Groups)
}

func TestTheSetUpLinkCanCarryTheLandingPage(t *testing.T) {
	server, idm := start(t)
	a, _ := newGuest(t, server, idm, "kim@partner.example")
	inv := contract.Invitation{LandingURL: "https://cloud.example.org/guests/redeem/a~b?arrived=1"}
	link, err := open(t, server, settings{"LDAP_SET_UP_URL": setUpPage + "?plain={landing}&url={landingBase64}"}).SetUp(t.Context(), a, inv)
	require.NoError(t, err)
	parsed, err := url.Parse(link.URL)
	require.NoError(t, err)
	assert.Equal(t, url.Values{"plain": {inv.LandingURL}, "url": {base64.StdEncoding.EncodeToString([]byte(inv.LandingURL))}}, parsed.Query())
}

func TestSignInsAreBindsAndNeverComplete(t *testing.T) {
	server, idm := start(t)
	kim, dn := newGuest(t, server, idm, "kim@partner.example")
	newGuest(t, server, idm, "silent@partner.example")
	before := time.Now().Truncate(time.Second)
	require.True(t, server.TakesPassword(dn, ldaptest.Password))

	for since, want := range map[time.Time]int{{}: 1, before: 1, before.Add(time.Hour): 0} {
		activity, err := idm.(backend.SignInSource).SignIns(t.Context(), since)
		require.NoError(t, err)
		assert.False(t, activity.Complete)
		require.Len(t, activity.SignIns, want)
		for _, signIn := range activity.SignIns {
			assert.Equal(t, kim.Invitation, signIn.Account.Invitation)
			assert.WithinRange(t, signIn.At, before, time.Now())
		}
	}
}

func TestAnOutageIsAnErrorAndEnds(t *testing.T) {
	server, idm := start(t)
	a, _ := newGuest(t, server, idm, "kim@partner.example")
	server.Stop()
	_, err := idm.ByName(t.Context(), a.Name)
	assert.Error(t, err)
	assert.Error(t, idm.Delete(t.Context(), a))

	server.Start()
	found, err := idm.ByName(t.Context(), a.ID)
	require.NoError(t, err)
	assert.Equal(t, a, found)
}

func TestBothKindsOfTLSCheckTheCertificate(t *testing.T) {
	server, _ := start(t)
	server.Configure("dn: cn=config\nchangetype: modify\nadd: olcSecurity\nolcSecurity: tls=1\n")
	for _, address := range []string{server.URL, server.TLSURL} {
		assert.Empty(t, complaints(open(t, server, settings{"LDAP_URL": address}).Check(t.Context())))
		assert.Contains(t, complaints(open(t, server, settings{"LDAP_URL": address, "LDAP_CA": ""}).Check(t.Context())), "unknown authority")
	}
	assert.Contains(t, complaints(open(t, server, settings{"LDAP_START_TLS": "false"}).Check(t.Context())), "Confidentiality Required")
}

func TestDoctorNamesEachMistakeAndChangesNothing(t *testing.T) {
	server, idm := start(t)
	assert.Empty(t, complaints(idm.Check(t.Context())))
	for want, changes := range map[string]settings{
		"Invalid Credentials":                           {"LDAP_PASSWORD": "wrong"},
		"fail LDAP: reading ou=nobody":                  {"LDAP_USER_BASE": "ou=nobody," + ldaptest.Suffix, "LDAP_GUEST_BASE": ""},
		"fail Guest base: testing the right":            {"LDAP_GUEST_BASE": "ou=nobody," + ldaptest.UserBase},
		"warn Guest base: the bridge may not write":     {"LDAP_GUEST_BASE": ldaptest.UserBase},
		"fail Guest group: reading cn=nobody":           {"LDAP_GUEST_GROUP": "cn=nobody," + ldaptest.GroupBase},
		"is no groupOfNames":                            {"LDAP_MEMBER_GROUP": ldaptest.GroupBase},
		"fail Disabled group: the bridge may not write": {"LDAP_DISABLED_GROUP": server.AddGroup("others")},
		"warn Disabled group: none is set":              {"LDAP_DISABLED_GROUP": ""},
	} {
		assert.Contains(t, complaints(open(t, server, changes).Check(t.Context())), want)
	}
	users, err := server.Users("(uid=*)")
	require.NoError(t, err)
	assert.Empty(t, users)
	assert.Empty(t, server.Members(ldaptest.GuestGroup))
	newGuest(t, server, idm, "first@partner.example") // the database is still sound
}

func TestBadSettingsAreAllReported(t *testing.T) {
	var problems backend.Problems
	ldap.Config{
		URL: "https://ldap.example.org", CA: "/etc/ca.pem", BindDN: "guestflow", UserBase: ldaptest.UserBase, GuestBase: ldaptest.GroupBase,
		GuestGroup: ldaptest.GuestGroup, MemberGroup: strings.ToUpper(ldaptest.GuestGroup), DisabledGroup: ldaptest.GuestGroup,
	}.Validate(&problems)
	for _, name := range []string{"URL", "CA", "BIND_DN", "PASSWORD", "GUEST_BASE", "MEMBER_GROUP", "DISABLED_GROUP", "SET_UP_URL"} {
		assert.ErrorContains(t, problems.Err(), "GUESTFLOW_BRIDGE_LDAP_"+name+" ")
	}
}

func TestTheDisabledGroupServesAnotherBackEnd(t *testing.T) {
	server, _ := start(t)
	group, err := configOf(t, server, settings{"LDAP_GUEST_GROUP": "", "LDAP_SET_UP_URL": ""}).OpenDisabledGroup()
	require.NoError(t, err)
	assert.Empty(t, complaints(group.Check(t.Context())))
	kim := server.AddUser("kim", "kim@partner.example")

	for _, a := range []*account.Account{{CloudID: kim.UUID, Name: "renamed"}, {Name: "kim"}} {
		for range 2 {
			require.NoError(t, group.SetDisabled(t.Context(), a, true))
			assert.Equal(t, []string{kim.DN}, server.Members(ldaptest.DisabledGroup))
		}
		for range 2 {
			require.NoError(t, group.SetDisabled(t.Context(), a, false))
			assert.Empty(t, server.Members(ldaptest.DisabledGroup))
		}
	}

	gone := &account.Account{Name: "gone"}
	assert.ErrorContains(t, group.SetDisabled(t.Context(), gone, true), "has no entry")
	server.Apply("dn: " + ldaptest.DisabledGroup + "\nchangetype: modify\nadd: member\nmember: uid=gone," + ldaptest.UserBase + "\nmember: " + kim.DN + "\n")
	require.NoError(t, group.SetDisabled(t.Context(), gone, false))
	assert.Equal(t, []string{kim.DN}, server.Members(ldaptest.DisabledGroup))
}
