package policy

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/guestflow/guestflow/internal/opencloud/configfile"
	"github.com/guestflow/guestflow/internal/program/publicfile"
)

// SettingsName is the file in which OpenCloud's policies service is told what to load.
const SettingsName = "policies.yaml"

// Register adds a written policy to the settings beside it, unless they name a file of that name already, perhaps by
// another path. The site's own policies stay.
func Register(file string) (changed bool, err error) {
	dir := filepath.Dir(file)
	path := filepath.Join(dir, SettingsName)
	old, err := os.ReadFile(path)
	isNew := errors.Is(err, fs.ErrNotExist)
	if err != nil && !isNew {
		return false, err
	}
	document, loaded, err := parseSettings(old)
	if err != nil {
		return false, fmt.Errorf("%s: %w", path, err)
	}
	if slices.ContainsFunc(loaded.Content, func(n *yaml.Node) bool { return filepath.Base(n.Value) == FileName }) {
		return false, nil
	}
	var added []string
	if len(loaded.Content) == 0 {
		if added, err = inMainSettings(dir); err != nil {
			return false, err
		}
	}
	for _, name := range append(added, file) {
		loaded.Content = append(loaded.Content, configfile.Scalar(name))
	}
	merged, err := configfile.Encode(document)
	switch {
	case err != nil:
		return false, err
	case isNew:
		return true, publicfile.Write(path, merged)
	}
	return true, os.WriteFile(path, merged, 0o600) // in place, as it may be a container's mount
}

func parseSettings(file []byte) (document, loaded *yaml.Node, err error) {
	if document, err = configfile.Parse(file); err != nil {
		return nil, nil, err
	}
	engine, err := configfile.Section(document.Content[0], "engine")
	if err != nil {
		return nil, nil, err
	}
	loaded, err = configfile.List(engine, "policies")
	return document, loaded, err
}

// inMainSettings returns the policies that opencloud.yaml names. A list in the service's own file takes their place.
func inMainSettings(dir string) ([]string, error) {
	var settings struct {
		Policies struct{ Engine struct{ Policies []string } }
	}
	content, err := os.ReadFile(filepath.Join(dir, "opencloud.yaml"))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case yaml.Unmarshal(content, &settings) != nil:
		return nil, errors.New("opencloud.yaml cannot be read as YAML") // the cause may quote a secret
	}
	return settings.Policies.Engine.Policies, nil
}
