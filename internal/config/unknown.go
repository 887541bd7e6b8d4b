package config

import (
	"slices"
	"strings"

	"github.com/sethvargo/go-envconfig"

	"github.com/guestflow/guestflow/internal/program/envvar"
)

// readElsewhere are the settings of the admin commands, and the one that OpenCloud's proxy routes read.
var readElsewhere = []string{Prefix + "CLI_URL", Prefix + "CLI_USER", Prefix + "CLI_TOKEN", Prefix + "CLI_CA", Prefix + "BACKEND"}

// Unknown returns the variables in environ, which is like os.Environ, that look like a setting of the server and are
// none. It leaves those that start with GUESTFLOW_BRIDGE_ to the bridge.
func Unknown(environ []string) envvar.Unknowns {
	return slices.DeleteFunc(UnknownToBridge(environ, nil), func(u envvar.Unknown) bool {
		return strings.HasPrefix(u.Name, Prefix+"BRIDGE_")
	})
}

// UnknownToBridge returns the variables that are neither among the bridge's settings nor the server's, as the two may
// share an environment.
func UnknownToBridge(environ, bridgeSettings []string) envvar.Unknowns {
	known := slices.Concat(bridgeSettings, envvar.Names[Config](Prefix), readElsewhere)
	for _, name := range append(middlewareNames(environ), Fallback) {
		known = append(known, envvar.Names[Middleware](Prefix+Middleware{Name: name}.prefix())...)
	}
	return slices.DeleteFunc(envvar.FindUnknown(environ, Prefix, known), func(u envvar.Unknown) bool {
		return strings.HasPrefix(u.Name, Prefix+"TEST_")
	})
}

func middlewareNames(environ []string) []string {
	values := map[string]string{}
	for _, variable := range environ {
		name, value, _ := strings.Cut(variable, "=")
		values[name] = value
	}
	list, _ := envvar.From(envconfig.MapLookuper(values)).Lookup(Prefix + "IDM_MIDDLEWARES")
	return strings.Fields(strings.ReplaceAll(strings.ToLower(list), ",", " "))
}
