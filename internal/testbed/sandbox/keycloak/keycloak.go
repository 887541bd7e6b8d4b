// Package keycloak is an in-memory stand-in for one Keycloak realm, for the demo and the tests. It
// has Keycloak's traps, shares no code with the bridge, and is no OIDC provider. answers_test.go holds it and the
// real server to the same answers. Its older versions follow Keycloak's source and bug reports.
//
// A new realm is one of the two that OpenCloud ships, set up as docs/idm.md says.
package keycloak

import (
	"cmp"
	"fmt"
	"net/http"
	"sync"
	"time"
)

// The realm's name and the bridge's client in it.
const (
	Name         = "openCloud"
	ClientID     = "guestflow-bridge"
	ClientSecret = "stand-in-secret"
)

// Options configures a Realm.
type Options struct {
	// SMTPAddr is the host and port of a mail server that needs neither TLS nor a password.
	SMTPAddr string
	// URL starts the links in mail. Without it they lead to the host that the admin called.
	URL string
	// LDAP chooses the realm that writes to a directory: accounts get the attribute uuid, undeclared
	// attributes are dropped, and everyone has the guest role. The other is for autoprovisioning.
	LDAP bool
	// AsShipped leaves out the manual's changes to the realm's settings: no events are stored, there is
	// one language, and users edit their own address.
	AsShipped bool
	// Version defaults to the newest that the stand-in knows.
	Version string
	// OnChange is called after an account appears, changes or is deleted, before the request is
	// answered. It must not call the Realm. See [Mirror].
	OnChange func(User)
	// Now decides when tokens, links and sessions end. It defaults to time.Now.
	Now func() time.Time
}

// Settings is what an admin can change, and get wrong. See [Realm.Configure].
type Settings struct {
	SMTPAddr string
	// ClientRoles are the service account's roles of the client realm-management.
	ClientRoles []string
	// Groups holds the realm roles of each group, by path.
	Groups                      map[string][]string
	DefaultGroups, DefaultRoles []string
	// Actions says of each registered required action whether it is enabled.
	Actions map[string]bool
	// RedirectURIs are those that each client allows.
	RedirectURIs map[string][]string

	UnmanagedAttributes, DuplicateEmails, Registration bool
	EditUsername, EmailAsUsername, LoginWithEmail      bool
	UsersEditEmail, Events, ForgotPassword             bool
	// Locales is empty while internationalization is off.
	Locales []string
	// EventTypes is empty for the default ones. EventsExpiration is zero for never.
	EventTypes                                   []string
	TokenLifespan, SessionIdle, EventsExpiration time.Duration

	// DirectoryDown is an outage of the LDAP server.
	DirectoryDown bool
	// DropsGroups drops those at a sync that the directory lacks. See [Realm.SyncGroups].
	DropsGroups bool
}

// Realm is the stand-in. It is an http.Handler for the root of a server, and safe for concurrent use.
type Realm struct {
	opts Options
	mux  *http.ServeMux

	mu       sync.Mutex // guards the rest, and is held while a handler runs
	settings Settings
	users    map[string]*user     // by id
	tokens   map[string]time.Time // the client's access tokens, and when they end
	links    map[string]*link     // by key
	events   []event              // oldest first
	faults   []*Fault
	calls    int
}

// New returns a realm without accounts.
func New(opts Options) *Realm {
	if opts.Now == nil {
		opts.Now = time.Now
	}
	opts.Version = cmp.Or(opts.Version, "26.7.3")
	r := &Realm{
		opts: opts, mux: http.NewServeMux(),
		users: map[string]*user{}, tokens: map[string]time.Time{}, links: map[string]*link{},
		settings: Settings{
			SMTPAddr:            opts.SMTPAddr,
			ClientRoles:         []string{manageUsers, viewRealm, viewClients, viewEvents},
			Groups:              map[string][]string{"/guests": {"opencloudGuest"}, "/guest-inviters": nil, "/users": nil},
			Actions:             map[string]bool{verifyEmail: true, updatePassword: true, "CONFIGURE_TOTP": true},
			RedirectURIs:        map[string][]string{"web": nil},
			UnmanagedAttributes: !opts.LDAP,
			UsersEditEmail:      opts.AsShipped,
			Events:              !opts.AsShipped,
			DropsGroups:         opts.LDAP && opts.AsShipped,
			ForgotPassword:      opts.LDAP || !opts.AsShipped,
			LoginWithEmail:      true,
			TokenLifespan:       5 * time.Minute,
			SessionIdle:         30 * time.Minute,
		},
	}
	if opts.LDAP {
		r.settings.Groups["/users"] = []string{"opencloudUser"}
		r.settings.DefaultRoles = []string{"opencloudGuest"}
	}
	if !opts.AsShipped {
		r.settings.Locales = []string{"en", "de", "fr"}
	}
	r.route()
	return r
}

// since reports whether the stand-in plays this version or a later one.
func (r *Realm) since(major, minor int) bool {
	var ourMajor, ourMinor int
	_, _ = fmt.Sscanf(r.opts.Version, "%d.%d", &ourMajor, &ourMinor) // any other text is the oldest version
	return ourMajor > major || ourMajor == major && ourMinor >= minor
}

func (r *Realm) ServeHTTP(w http.ResponseWriter, req *http.Request) { r.mux.ServeHTTP(w, req) }

func (r *Realm) route() {
	r.mux.HandleFunc("POST /realms/"+Name+"/protocol/openid-connect/token", r.serveToken)
	r.mux.HandleFunc("GET /realms/"+Name+"/.well-known/openid-configuration", func(w http.ResponseWriter, req *http.Request) {
		ok(map[string]string{"issuer": "http://" + req.Host + "/realms/" + Name}).send(w)
	})
	r.routeSignUp()

	r.mux.HandleFunc("GET /admin/serverinfo", r.guard("", r.getServerInfo))
	r.admin("GET", "", "", r.getRealm)
	r.admin("GET", "/authentication/required-actions", viewRealm, r.listActions)
	r.admin("GET", "/events", viewEvents, r.listEvents)
	r.admin("GET", "/identity-provider/instances", "view-identity-providers", func(call) reply { return ok([]struct{}{}) })
	r.admin("GET", "/components", viewRealm, r.listComponents)
	r.admin("GET", "/clients", viewClients, func(call) reply { return ok([]map[string]string{{"id": idOf(webClient), "clientId": webClient}}) })
	r.admin("GET", "/client-session-stats", viewRealm, r.countSessions)
	r.admin("GET", "/clients/{client}/user-sessions", viewClients, r.listClientSessions)
	r.admin("GET", "/clients/{client}/offline-sessions", viewClients, r.listClientSessions)
	r.admin("GET", "/roles/{role}", viewRealm, getRole)
	r.admin("GET", "/roles/"+defaultRole+"/composites/realm", viewRealm, r.listDefaultRoles)
	r.admin("GET", "/group-by-path/{path...}", viewUsers, r.getGroup)
	r.admin("GET", "/groups/{group}", viewUsers, r.getGroup)
	r.admin("GET", "/groups/{group}/role-mappings/realm/composite", viewUsers, r.listGroupRoles)

	r.admin("GET", "/groups/{group}/members", viewUsers, r.listMembers)

	r.admin("GET", "/users/profile", "", r.getProfile)
	r.admin("GET", "/users", viewUsers, r.searchUsers)
	r.admin("POST", "/users", manageUsers, r.createUser)
	r.admin("GET", "/users/{user}", viewUsers, r.withUser(r.getUser))
	r.admin("PUT", "/users/{user}", manageUsers, r.withUser(r.updateUser))
	r.admin("DELETE", "/users/{user}", manageUsers, r.withUser(r.deleteUser))
	r.admin("GET", "/users/{user}/groups", viewUsers, r.withUser(r.listGroups))
	r.admin("PUT", "/users/{user}/groups/{group}", manageUsers, r.withUser(r.setMembership))
	r.admin("DELETE", "/users/{user}/groups/{group}", manageUsers, r.withUser(r.setMembership))
	r.admin("GET", "/users/{user}/role-mappings/realm/composite", viewUsers, r.withUser(r.listUserRoles))
	r.admin("GET", "/users/{user}/role-mappings/realm/available", manageUsers, r.withUser(listAvailableRoles))
	r.admin("POST", "/users/{user}/role-mappings/realm", manageUsers, r.withUser(mapRoles))
	r.admin("DELETE", "/users/{user}/role-mappings/realm", manageUsers, r.withUser(mapRoles))
	r.admin("GET", "/users/{user}/role-mappings/realm", viewUsers, r.withUser(func(_ call, u *user) reply { return listRoles(u.Roles) }))
	r.admin("GET", "/users/{user}/credentials", viewUsers, r.withUser(r.listCredentials))
	r.admin("GET", "/users/{user}/federated-identity", viewUsers, r.withUser(func(call, *user) reply { return ok([]struct{}{}) }))
	r.admin("PUT", "/users/{user}/reset-password", manageUsers, r.withUser(resetPassword))
	r.admin("PUT", "/users/{user}/execute-actions-email", manageUsers, r.withUser(r.mailActions))
	r.admin("GET", "/users/{user}/sessions", viewUsers, r.withUser(r.listSessions))
	r.admin("GET", "/users/{user}/offline-sessions/{client}", viewUsers, r.withUser(r.listSessions))
	r.admin("GET", "/users/{user}/consents", viewUsers, r.withUser(r.listConsents))
	r.admin("POST", "/users/{user}/logout", manageUsers, r.withUser(logout))
}
