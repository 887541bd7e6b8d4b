package prepare

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// The values of the bridge's setting USER_ID.
const (
	byName      = "name"
	byAttribute = "attribute"
	precreated  = "precreate"
)

const composePassword = "With opencloud-compose, the password is its LDAP_BIND_PASSWORD, or admin if that is empty"

// component is a user federation provider, or one of its mappers.
type component struct {
	ID, Name, ProviderID string
	Config               map[string][]string
}

func (c component) value(setting string) string { return strings.Join(c.Config[setting], ",") }

// directory is an LDAP provider of the realm.
type directory struct {
	component
	mappers []component
}

func (d directory) takesNewUsers() bool {
	return d.value("editMode") == "WRITABLE" && d.value("syncRegistrations") == "true"
}

func (d directory) hasAttribute(name string) bool {
	return slices.ContainsFunc(d.mappers, func(m component) bool { return m.value("user.model.attribute") == name })
}

// takesGroup reports whether Keycloak writes the members of a group to the directory.
func (d directory) takesGroup(path string) bool {
	return slices.ContainsFunc(d.mappers, func(m component) bool {
		return m.ProviderID == "group-ldap-mapper" && m.value("mode") == "LDAP_ONLY" &&
			strings.HasPrefix(path, strings.TrimSuffix(m.value("groups.path"), "/")+"/")
	})
}

// dropsGroup reports whether a sync deletes a group from Keycloak unless the directory has it.
func (d directory) dropsGroup(path string) bool {
	return slices.ContainsFunc(d.mappers, func(m component) bool {
		return m.value("drop.non.existing.groups.during.sync") == "true" && strings.HasPrefix(path, strings.TrimSuffix(m.value("groups.path"), "/")+"/")
	})
}

// surveyDirectory finds out how OpenCloud learns of a guest. It reads the directory that Keycloak writes to. Without
// one, it makes its users from their tokens.
func (r *realm) surveyDirectory(ctx context.Context) error {
	var providers []component
	if err := r.api.Get(ctx, "/components?type=org.keycloak.storage.UserStorageProvider", &providers); err != nil {
		return err
	}
	for _, provider := range providers {
		if provider.ProviderID != "ldap" || provider.value("enabled") == "false" {
			continue
		}
		d := directory{component: provider}
		if err := r.api.Get(ctx, "/components?parent="+rest.Escape(provider.ID), &d.mappers); err != nil {
			return err
		}
		r.directories = append(r.directories, d)
	}
	if i := slices.IndexFunc(r.directories, directory.takesNewUsers); i >= 0 {
		r.directory = &r.directories[i]
	}
	switch {
	case r.Bridge.UserID == precreated || len(r.directories) == 0:
		r.userID = precreated
	case r.directory == nil:
		return fmt.Errorf("the LDAP provider %q takes no new users, so an OpenCloud that reads that directory would never know a guest: "+
			"set its edit mode to WRITABLE and turn on Sync Registrations, or set GUESTFLOW_BRIDGE_USER_ID=precreate if OpenCloud uses autoprovisioning",
			r.directories[0].Name)
	case r.directory.hasAttribute(r.Bridge.UserIDAttribute):
		r.userID = byAttribute
	default:
		r.userID = byName
	}
	return nil
}

const serviceFirstName, serviceLastName = "Guestflow", "Service"

type user struct {
	ID         string              `json:"id,omitempty"`
	Username   string              `json:"username"`
	Email      string              `json:"email,omitempty"`
	FirstName  string              `json:"firstName"`
	LastName   string              `json:"lastName"`
	Enabled    bool                `json:"enabled"`
	Attributes map[string][]string `json:"attributes,omitempty"`
}

func (u user) path() string { return "/users/" + u.ID }

func (r *realm) findServiceUser(ctx context.Context) (u user, found bool, err error) {
	var users []user
	if err := r.api.Get(ctx, "/users?exact=true&username="+serviceName, &users); err != nil || len(users) == 0 {
		return u, false, err
	}
	return users[0], true, nil
}

// planServiceUser gives the service client a user in the directory, since OpenCloud knows no others. Nobody can sign
// in as that user, who has no password and no address to which a new one could be sent.
func (r *realm) planServiceUser(ctx context.Context) error {
	existing, found, err := r.findServiceUser(ctx)
	switch {
	case err != nil:
		return err
	case found && (existing.Email != "" || existing.FirstName != serviceFirstName || existing.LastName != serviceLastName):
		return fmt.Errorf("the realm has a user %s whom this command did not make, and who would become an admin in OpenCloud: rename or delete that user", serviceName)
	case !found && r.directory != nil:
		r.add("add the user "+serviceName+" to the directory, without a password or an address", func(ctx context.Context) error {
			return r.api.Do(ctx, http.MethodPost, "/users", user{Username: serviceName, FirstName: serviceFirstName, LastName: serviceLastName}, nil)
		})
	}
	return nil
}

// planDisabledGroup makes the group whose members OpenCloud turns away. It lies outside Keycloak's part of the directory.
func (r *realm) planDisabledGroup(ctx context.Context) error {
	cfg := r.Bridge.LDAP
	if cfg.DisabledGroup == "" {
		if r.userID != precreated {
			r.note("A locked guest's app tokens will keep working, unless you set GUESTFLOW_BRIDGE_LDAP_DISABLED_GROUP: see docs/idm.md.")
		}
		return nil
	}
	if r.directory == nil {
		return fmt.Errorf("the realm %s writes to no directory, so remove the settings that start with GUESTFLOW_BRIDGE_LDAP_", r.Bridge.Keycloak.Realm)
	}
	found, err := cfg.HasDisabledGroup(ctx)
	if err != nil {
		return fmt.Errorf("%w. Check GUESTFLOW_BRIDGE_LDAP_URL, _BIND_DN and _PASSWORD. %s", err, composePassword)
	}
	if !found {
		r.add("add the group "+cfg.DisabledGroup+" to the directory, for locked guests", cfg.AddDisabledGroup)
	}
	return nil
}
