package bridge

import (
	"github.com/guestflow/guestflow/internal/bridge/authentik"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/keycloak"
	"github.com/guestflow/guestflow/internal/bridge/ldap"
	"github.com/guestflow/guestflow/internal/bridge/opencloud"
	"github.com/guestflow/guestflow/internal/bridge/pocketid"
	"github.com/guestflow/guestflow/internal/bridge/scim"
)

// Backends is the settings of each back end. A new one needs a field here and a line in byName.
type Backends struct {
	Keycloak  keycloak.Config  `env:", prefix=KEYCLOAK_"`
	LDAP      ldap.Config      `env:", prefix=LDAP_"`
	Authentik authentik.Config `env:", prefix=AUTHENTIK_"`
	PocketID  pocketid.Config  `env:", prefix=POCKETID_"`
	SCIM      scim.Config      `env:", prefix=SCIM_"`
	OpenCloud opencloud.Config `env:", prefix=OPENCLOUD_"`
}

// byName returns them by the values of the setting BACKEND.
func (b Backends) byName() map[string]backend.Settings {
	return map[string]backend.Settings{
		"keycloak":  b.Keycloak,
		"ldap":      b.LDAP,
		"authentik": b.Authentik,
		"pocketid":  b.PocketID,
		"scim":      b.SCIM,
		"opencloud": b.OpenCloud,
	}
}
