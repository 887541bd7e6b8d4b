package keycloak

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"
)

const (
	manageUsers = "manage-users"
	viewUsers   = "view-users"
	viewRealm   = "view-realm"
	viewClients = "view-clients"
	viewEvents  = "view-events"
)

// call is a request to the Admin API, with its body read.
type call struct {
	*http.Request
	body   []byte
	header http.Header // of the answer
}

// decode refuses unknown fields, as Keycloak does.
func (c call) decode(into any) error {
	decoder := json.NewDecoder(bytes.NewReader(c.body))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}

type reply struct {
	status int
	body   any // nil, or a value to send as JSON
}

var done = reply{status: http.StatusNoContent}

func ok(body any) reply { return reply{http.StatusOK, body} }

// Keycloak has two shapes of error.
func refuse(status int, message string) reply {
	return reply{status, map[string]string{"errorMessage": message}}
}

func failure(status int, message string) reply {
	return reply{status, map[string]string{"error": message}}
}

func badBody(err error) reply { return failure(http.StatusBadRequest, err.Error()) }

func (r reply) send(w http.ResponseWriter) {
	if r.body == nil {
		w.WriteHeader(r.status)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(r.status)
	_ = json.NewEncoder(w).Encode(r.body) // it fails only when the client has gone
}

// admin adds a route of the Admin API for callers who have role.
func (r *Realm) admin(method, path, role string, handle func(call) reply) {
	r.mux.HandleFunc(method+" /admin/realms/"+Name+path, r.guard(role, handle))
}

func (r *Realm) guard(role string, handle func(call) reply) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		body, err := io.ReadAll(http.MaxBytesReader(w, req.Body, 1<<20))
		if err != nil {
			badBody(err).send(w)
			return
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.calls++
		token := strings.TrimPrefix(req.Header.Get("Authorization"), "Bearer ")
		switch {
		case !r.opts.Now().Before(r.tokens[token]):
			failure(http.StatusUnauthorized, "HTTP 401 Unauthorized").send(w)
		case !r.may(role):
			failure(http.StatusForbidden, "HTTP 403 Forbidden").send(w)
		default:
			r.withFaults(call{req, body, w.Header()}, handle).send(w)
		}
	}
}

// may reports whether the client has a role, or for "" any.
func (r *Realm) may(role string) bool {
	return slices.ContainsFunc(r.settings.ClientRoles, func(has string) bool {
		return role == "" || has == role || role == viewUsers && has == manageUsers
	})
}

// serveToken knows only the client credentials grant, which comes without a refresh token.
func (r *Realm) serveToken(w http.ResponseWriter, req *http.Request) {
	id, secret, basic := req.BasicAuth()
	if !basic {
		id, secret = req.PostFormValue("client_id"), req.PostFormValue("client_secret")
	}
	if req.PostFormValue("grant_type") != "client_credentials" || id != ClientID || secret != ClientSecret {
		reply{http.StatusUnauthorized, map[string]string{
			"error": "unauthorized_client", "error_description": "Invalid client or Invalid client credentials",
		}}.send(w)
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	token := rand.Text()
	r.tokens[token] = r.opts.Now().Add(r.settings.TokenLifespan)
	ok(map[string]any{
		"access_token": token, "token_type": "Bearer", "expires_in": int(r.settings.TokenLifespan.Seconds()), "refresh_expires_in": 0,
	}).send(w)
}

// getRealm tells a client without view-realm next to nothing, instead of refusing.
func (r *Realm) getRealm(call) reply {
	s := r.settings
	if !r.may(viewRealm) {
		return ok(map[string]any{"realm": Name, "registrationEmailAsUsername": s.EmailAsUsername})
	}
	smtp := map[string]string{}
	if host, port, found := strings.Cut(s.SMTPAddr, ":"); found {
		smtp = map[string]string{"host": host, "port": port, "from": sender}
	}
	return ok(map[string]any{
		"realm": Name, "enabled": true, "smtpServer": smtp,
		"eventsEnabled": s.Events, "enabledEventTypes": append([]string{}, s.EventTypes...), "eventsExpiration": int(s.EventsExpiration.Seconds()),
		"internationalizationEnabled": len(s.Locales) > 0, "supportedLocales": append([]string{}, s.Locales...),
		"offlineSessionIdleTimeout": int(offlineIdle.Seconds()),
		"defaultGroups":             append([]string{}, s.DefaultGroups...), "duplicateEmailsAllowed": s.DuplicateEmails,
		"defaultRole": roleJSON{idOf(defaultRole), defaultRole}, "registrationAllowed": s.Registration,
		"editUsernameAllowed": s.EditUsername, "registrationEmailAsUsername": s.EmailAsUsername,
		"resetPasswordAllowed": s.ForgotPassword, "loginWithEmailAllowed": s.LoginWithEmail, "ssoSessionIdleTimeout": int(s.SessionIdle.Seconds()),
	})
}

// getServerInfo tells the version only to the master realm's admins, from 26.4 on.
func (r *Realm) getServerInfo(call) reply {
	if r.since(26, 4) {
		return ok(struct{}{})
	}
	return ok(map[string]map[string]string{"systemInfo": {"version": r.opts.Version}})
}

func (r *Realm) getProfile(call) reply {
	editors := []string{"admin"}
	if r.settings.UsersEditEmail {
		editors = append(editors, "user")
	}
	return ok(map[string]any{"attributes": []map[string]any{
		{"name": "firstName", "permissions": map[string][]string{"edit": {"admin", "user"}}},
		{"name": "email", "permissions": map[string][]string{"edit": editors}},
	}})
}

func (r *Realm) listComponents(c call) reply {
	const mapper = "org.keycloak.storage.ldap.mappers.LDAPStorageMapper"
	if wanted := c.URL.Query().Get("type"); !r.opts.LDAP || wanted != "" && wanted != mapper {
		return ok([]struct{}{})
	}
	return ok([]map[string]any{{
		"name": "ldap-groups", "providerId": "group-ldap-mapper", "providerType": mapper,
		"config": map[string][]string{"drop.non.existing.groups.during.sync": {strconv.FormatBool(r.settings.DropsGroups)}},
	}})
}

// pageOf applies first and max, which is 100 by default.
func pageOf[T any](c call, all []T) reply {
	first, _ := strconv.Atoi(c.URL.Query().Get("first"))
	limit, _ := strconv.Atoi(cmp.Or(c.URL.Query().Get("max"), "100"))
	rest := all[min(first, len(all)):]
	return ok(append([]T{}, rest[:min(limit, len(rest))]...))
}

func (r *Realm) listActions(call) reply {
	actions := []map[string]any{}
	for alias, enabled := range r.settings.Actions {
		actions = append(actions, map[string]any{"alias": alias, "providerId": alias, "enabled": enabled})
	}
	return ok(actions)
}

// idOf gives a group, a role or a client an id that cannot be guessed from its name by accident.
func idOf(name string) string { return uuid.NewSHA1(uuid.Nil, []byte(name)).String() }
