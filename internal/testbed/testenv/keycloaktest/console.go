package keycloaktest

import (
	"net/http"

	"github.com/stretchr/testify/require"
)

// The methods in this file are what an admin does in Keycloak's console.

// CloseTraps stores events, offers three languages and "Forgot password", and lets only admins edit addresses.
func (r *Realm) CloseTraps() {
	r.t.Helper()
	r.Set(`{"eventsEnabled": true, "resetPasswordAllowed": true, "internationalizationEnabled": true, "supportedLocales": ["en", "de", "fr"]}`)
	var profile map[string]any // it must go back with all that it holds
	r.Call(http.MethodGet, "/users/profile", nil, &profile)
	for _, attribute := range profile["attributes"].([]any) {
		if fields := attribute.(map[string]any); fields["name"] == "email" {
			fields["permissions"] = map[string][]string{"view": {"admin", "user"}, "edit": {"admin"}}
		}
	}
	r.Call(http.MethodPut, "/users/profile", profile, nil)
}

// Set changes those of the realm's settings that a JSON object names.
func (r *Realm) Set(settings string) {
	r.t.Helper()
	r.Call(http.MethodPut, "", JSON(settings), nil)
}

// GiveBridge gives the bridge's client one more role of realm-management. It counts from its next token on.
func (r *Realm) GiveBridge(role string) {
	r.t.Helper()
	client := r.firstID("/clients?clientId=realm-management")
	var found struct {
		ID   string `json:"id"`
		Name string `json:"name"`
	}
	r.Call(http.MethodGet, "/clients/"+client+"/roles/"+role, nil, &found)
	account := r.firstID("/users?exact=true&username=service-account-" + ClientID)
	r.Call(http.MethodPost, "/users/"+account+"/role-mappings/clients/"+client, []any{found}, nil)
}

// RemoveImported forgets all that Keycloak knows of its users beyond what the directory holds.
func (r *Realm) RemoveImported() {
	r.t.Helper()
	provider := r.firstID("/components?type=org.keycloak.storage.UserStorageProvider")
	r.Call(http.MethodPost, "/user-storage/"+provider+"/remove-imported-users", nil, nil)
}

func (a *Admin) firstID(path string) string {
	a.t.Helper()
	var list []struct{ ID string }
	a.Call(http.MethodGet, path, nil, &list)
	require.NotEmpty(a.t, list, path)
	return list[0].ID
}

// JSON is a body that is written out.
type JSON string

// MarshalJSON implements json.Marshaler.
func (j JSON) MarshalJSON() ([]byte, error) { return []byte(j), nil }
