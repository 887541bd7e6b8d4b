// Package proxyroutes adds the routes to Guestflow to OpenCloud's proxy.yaml. OpenCloud reads only one such file, and
// a site may have routes of its own in it.
package proxyroutes

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"go.yaml.in/yaml/v3"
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
	document, err := parse(file)
	if err != nil {
		return nil, err
	}
	routes, err := routesOfDefaultPolicy(document.Content[0])
	if err != nil {
		return nil, err
	}
	changed := false
	for _, wanted := range routesTo(backend) {
		i := slices.IndexFunc(routes.Content, func(n *yaml.Node) bool { return text(n, "endpoint") == wanted.Endpoint })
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
	var merged bytes.Buffer
	encoder := yaml.NewEncoder(&merged)
	encoder.SetIndent(2)
	if err := errors.Join(encoder.Encode(document), encoder.Close()); err != nil {
		return nil, err
	}
	return merged.Bytes(), nil
}

// parse returns a document that holds a mapping.
func parse(file []byte) (*yaml.Node, error) {
	var document yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(file))
	switch err := decoder.Decode(&document); {
	case errors.Is(err, io.EOF): // nothing but comments
		document = yaml.Node{Kind: yaml.DocumentNode, HeadComment: string(bytes.TrimSpace(file)), Content: []*yaml.Node{{Kind: yaml.MappingNode}}}
	case err != nil:
		return nil, err
	case !errors.Is(decoder.Decode(&yaml.Node{}), io.EOF):
		return nil, errors.New("it holds more than one YAML document")
	}
	return &document, expect(document.Content[0], yaml.MappingNode, "it holds no settings by name")
}

func routesOfDefaultPolicy(settings *yaml.Node) (*yaml.Node, error) {
	policies, err := list(settings, "additional_policies")
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(policies.Content, func(n *yaml.Node) bool { return text(n, "name") == "default" })
	if i < 0 {
		i = len(policies.Content)
		policies.Content = append(policies.Content, &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{scalar("name"), scalar("default")}})
	}
	return list(policies.Content[i], "routes")
}

// list returns the list under a key, and adds it if there is none.
func list(mapping *yaml.Node, key string) (*yaml.Node, error) {
	found := value(mapping, key)
	if found == nil {
		found = &yaml.Node{Kind: yaml.SequenceNode}
		mapping.Content = append(mapping.Content, scalar(key), found)
	}
	return found, expect(found, yaml.SequenceNode, key+" is no plain list")
}

// expect turns a node without a value into an empty one of that kind.
func expect(n *yaml.Node, kind yaml.Kind, otherwise string) error {
	if n.Tag == "!!null" {
		n.Kind, n.Tag, n.Value = kind, "", ""
	}
	if n.Kind != kind {
		return fmt.Errorf("line %d: %s", n.Line, otherwise)
	}
	return nil
}

func value(mapping *yaml.Node, key string) *yaml.Node {
	for i := 0; mapping.Kind == yaml.MappingNode && i < len(mapping.Content); i += 2 {
		if mapping.Content[i].Value == key {
			return mapping.Content[i+1]
		}
	}
	return nil
}

func text(mapping *yaml.Node, key string) string {
	if n := value(mapping, key); n != nil {
		return n.Value
	}
	return ""
}

func scalar(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: text} }
