// Package configfile edits OpenCloud's YAML files, and keeps what a site has in them, comments included.
package configfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"go.yaml.in/yaml/v3"
)

// Parse returns a document that holds a mapping.
func Parse(file []byte) (*yaml.Node, error) {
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

// Encode writes a document.
func Encode(document *yaml.Node) ([]byte, error) {
	var merged bytes.Buffer
	encoder := yaml.NewEncoder(&merged)
	encoder.SetIndent(2)
	if err := errors.Join(encoder.Encode(document), encoder.Close()); err != nil {
		return nil, err
	}
	return merged.Bytes(), nil
}

// List returns the list under a key, and adds it if there is none.
func List(mapping *yaml.Node, key string) (*yaml.Node, error) {
	return child(mapping, key, yaml.SequenceNode, key+" is no plain list")
}

// Section does the same for a mapping.
func Section(mapping *yaml.Node, key string) (*yaml.Node, error) {
	return child(mapping, key, yaml.MappingNode, key+" holds no settings by name")
}

func child(mapping *yaml.Node, key string, kind yaml.Kind, otherwise string) (*yaml.Node, error) {
	found := value(mapping, key)
	if found == nil {
		found = &yaml.Node{Kind: kind}
		mapping.Content = append(mapping.Content, Scalar(key), found)
	}
	return found, expect(found, kind, otherwise)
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

// Text returns the text under a key, if any.
func Text(mapping *yaml.Node, key string) string {
	if n := value(mapping, key); n != nil {
		return n.Value
	}
	return ""
}

// Scalar returns a node that holds a text.
func Scalar(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: text} }
