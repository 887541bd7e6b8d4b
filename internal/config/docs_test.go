package config_test

import (
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/config"
)

// declared adds the name and default of each setting in a struct.
func declared(all settings, prefix string, section reflect.Type) {
	for field := range section.Fields() {
		if name, fallback, _ := strings.Cut(field.Tag.Get("env"), ", default="); name != "" {
			all[prefix+name] = fallback
		} else if field.Type.Kind() == reflect.Struct {
			declared(all, prefix, field.Type)
		}
	}
}

// settingRow matches a table row. A default that is a value stands alone in backticks, and any other is prose.
var settingRow = regexp.MustCompile("(?m)^\\| `([A-Z][A-Z_<>]+)` \\| (?:`([^`]+)`|[^|]*) \\| \\S.* \\|$")

func TestTheManualListsEverySettingWithItsDefault(t *testing.T) {
	inCode := settings{}
	declared(inCode, "", reflect.TypeFor[config.Config]())
	declared(inCode, "IDM_", reflect.TypeFor[config.Middleware]())
	inCode["IDM_<NAME>_DOMAINS"] = inCode["IDM_DOMAINS"]
	delete(inCode, "IDM_DOMAINS") // the fallback has none

	page, err := os.ReadFile("../../docs/configuration.md")
	require.NoError(t, err)
	onPage := settings{}
	for _, row := range settingRow.FindAllStringSubmatch(string(page), -1) {
		assert.NotContains(t, onPage, row[1], "listed twice")
		onPage[row[1]] = row[2]
	}
	assert.Equal(t, inCode, onPage)
}
