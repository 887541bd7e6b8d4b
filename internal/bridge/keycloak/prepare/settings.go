package prepare

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strings"
)

// Settings are those of Guestflow and of the bridge that follow from the realm.
type Settings []Setting

// Setting is an environment variable.
type Setting struct{ Name, Value string }

var needsNoQuotes = regexp.MustCompile(`^[\w.,:/@%+=-]*$`)

// String returns lines that a shell, systemd and Compose read alike. Only the shell reads a value that holds a '.
func (s Settings) String() string {
	var lines strings.Builder
	for _, setting := range s {
		value := setting.Value
		if !needsNoQuotes.MatchString(value) {
			value = "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
		}
		fmt.Fprintf(&lines, "%s=%s\n", setting.Name, value)
	}
	return lines.String()
}

// add leaves out a setting without a value.
func (s *Settings) add(name, value string) {
	if value != "" {
		*s = append(*s, Setting{name, value})
	}
}

func (r *realm) settings(ctx context.Context) (s Settings, err error) {
	cfg := r.Bridge.Keycloak
	bridgeSecret, err := r.secretOf(ctx, cfg.ClientID)
	if err != nil {
		return nil, err
	}
	serviceSecret, err := r.secretOf(ctx, serviceName)
	if err != nil {
		return nil, err
	}
	addOpenCloud := func(prefix string) {
		s.add(prefix+"URL", r.openCloudURL())
		s.add(prefix+"OIDC_ISSUER", r.issuer)
		s.add(prefix+"OIDC_CLIENT_ID", serviceName)
		s.add(prefix+"OIDC_CLIENT_SECRET", serviceSecret)
		s.add(prefix+"OIDC_SCOPE", "openid")
	}

	s.add("GUESTFLOW_PUBLIC_URL", r.PublicURL)
	addOpenCloud("GUESTFLOW_OPENCLOUD_")
	s.add("GUESTFLOW_OIDC_ISSUER", r.issuer)
	s.add("GUESTFLOW_OIDC_CLIENT_ID", r.web.ClientID)
	if r.userID == precreated {
		s.add("GUESTFLOW_SIGNIN_SOURCES", "graph,idm")
	} else {
		s.add("GUESTFLOW_SIGNIN_SOURCES", "idm") // OpenCloud only reads the directory, and so records none
	}

	s.add("GUESTFLOW_BRIDGE_BACKEND", "keycloak")
	s.add("GUESTFLOW_BRIDGE_KEYCLOAK_URL", cfg.URL)
	s.add("GUESTFLOW_BRIDGE_KEYCLOAK_REALM", cfg.Realm)
	s.add("GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_ID", cfg.ClientID)
	s.add("GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_SECRET", bridgeSecret)
	s.add("GUESTFLOW_BRIDGE_KEYCLOAK_REDIRECT_CLIENT", r.web.ClientID)
	s.add("GUESTFLOW_BRIDGE_KEYCLOAK_SET_UP", "password")
	s.add("GUESTFLOW_BRIDGE_KEYCLOAK_PARTNERS", cfg.Partners)
	s.add("GUESTFLOW_BRIDGE_USER_ID", r.userID)
	if r.userID == precreated {
		addOpenCloud("GUESTFLOW_BRIDGE_OPENCLOUD_")
	}
	return s, nil
}

// secretOf returns a client's secret, but none in a dry run.
func (r *realm) secretOf(ctx context.Context, clientName string) (string, error) {
	if r.DryRun {
		return "", nil
	}
	c, err := r.client(ctx, clientName)
	if err != nil {
		return "", err
	}
	var secret struct{ Value string }
	if err = r.api.Get(ctx, c.path()+"/client-secret", &secret); err == nil && secret.Value == "" {
		err = fmt.Errorf("the client %s has no secret: press Regenerate under its Credentials, and run the command again", clientName)
	}
	return secret.Value, err
}

// openCloudURL is the public address, unless Guestflow has a host name of its own.
func (r *realm) openCloudURL() string {
	root := strings.TrimRight(r.web.RootURL, "/")
	if !strings.HasPrefix(root, "http") {
		root = ""
	}
	return cmp.Or(r.Bridge.OpenCloud.URL, root, r.PublicURL)
}
