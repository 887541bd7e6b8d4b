// Package proxyroutes adds the routes to Guestflow to OpenCloud's proxy.yaml. OpenCloud reads only one such file, and
// a site may have routes of its own in it.
package proxyroutes

import (
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/guestflow/guestflow/internal/opencloud/configfile"
)

// DefaultBackend lets OpenCloud's environment say where Guestflow listens.
const DefaultBackend = "${GUESTFLOW_BACKEND|http://127.0.0.1:9265}"

type route struct {
	Type             string `yaml:"type"`
	Endpoint         string `yaml:"endpoint"`
	Backend          string `yaml:"backend"`
	SkipXAccessToken bool   `yaml:"skip_x_access_token"`
	Unprotected      bool   `yaml:"unprotected,omitempty"`
}

// routesTo returns the routes of deploy/opencloud/proxy.yaml, which explains each.
func routesTo(backend string) []route {
	return []route{
		{"regex", `^/graph/v1\.0/invitations([/?]|$)`, backend, true, false},
		{"regex", `^/graph/v1beta1/drives/[^/?]+/(root|items/[^/?]+)/invite\?(.*&)?guestflow=1(&|$)`, backend, true, false},
		{"regex", `^/guests([/?]|$)`, backend, true, true},
	}
}

// Merge returns a proxy.yaml, which may be empty, with the routes to the backend. All else stays, comments included.
// A file that has those routes comes back byte for byte.
func Merge(file []byte, backend string) ([]byte, error) {
	document, err := configfile.Parse(file)
	if err != nil {
		return nil, err
	}
	routes, err := routesOfDefaultPolicy(document.Content[0])
	if err != nil {
		return nil, err
	}
	changed := false
	for _, wanted := range routesTo(backend) {
		i := slices.IndexFunc(routes.Content, func(n *yaml.Node) bool { return configfile.Text(n, "endpoint") == wanted.Endpoint })
		if i < 0 {
			i, routes.Content = len(routes.Content), append(routes.Content, &yaml.Node{})
		} else if present := (route{}); routes.Content[i].Decode(&present) == nil && present == wanted {
			continue
		}
		changed = true
		if err := routes.Content[i].Encode(wanted); err != nil {
			return nil, err
		}
		routes.Content[i].HeadComment = "Guestflow"
	}
	if !changed {
		return file, nil
	}
	return configfile.Encode(document)
}

func routesOfDefaultPolicy(settings *yaml.Node) (*yaml.Node, error) {
	policies, err := configfile.List(settings, "additional_policies")
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(policies.Content, func(n *yaml.Node) bool { return configfile.Text(n, "name") == "default" })
	if i < 0 {
		i = len(policies.Content)
		policies.Content = append(policies.Content, &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{configfile.Scalar("name"), configfile.Scalar("default")}})
	}
	return configfile.List(policies.Content[i], "routes")
}
