// Package policy writes the rules with which OpenCloud's policies service keeps guests from looking people up, and
// asks OpenCloud whether they are in force.
package policy

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/program/publicfile"
)

const (
	// FileName is the policy's name in its directory.
	FileName = "guestflow.rego"
	// Query is the value for OpenCloud's PROXY_POLICIES_QUERY.
	Query = "data.guestflow.granted"
)

//go:embed guestflow.rego.tmpl
var source string

var rules = template.Must(template.New(FileName).Funcs(template.FuncMap{"quote": quote}).Parse(source))

// quote writes a Rego string, which is JSON's.
func quote(text string) (string, error) {
	quoted, err := json.Marshal(text)
	return string(quoted), err
}

// version changes with the rules, and not with the site.
func version() string {
	sum := sha256.Sum256([]byte(source))
	return hex.EncodeToString(sum[:6])
}

// Policy is what differs between sites.
type Policy struct {
	// Groups are those whose members are guests. The policies service sees no roles.
	Groups []opencloud.Group
	// SiteQuery names the rule that the site's own policy decides by. Empty means data.proxy.granted, if there is one.
	SiteQuery string
}

var ruleName = regexp.MustCompile(`^data(\.[A-Za-z_]\w*){2,}$`)

// CheckSiteQuery refuses what would not compile, as OpenCloud would then fail every request.
func CheckSiteQuery(query string) error {
	if query != "" && (!ruleName.MatchString(query) || strings.HasPrefix(query, "data.guestflow.")) {
		return fmt.Errorf("%q does not name a rule of the site's own, as data.proxy.granted does", query)
	}
	return nil
}

// Write puts the policy into a directory in one step, as OpenCloud reads it anew for each request.
func (p Policy) Write(dir string) (file string, err error) {
	if len(p.Groups) == 0 {
		return "", errors.New("a policy without a group would restrict nobody")
	}
	if err := CheckSiteQuery(p.SiteQuery); err != nil {
		return "", err
	}
	var text bytes.Buffer
	if err := rules.Execute(&text, struct {
		Policy
		Probe, Version string
	}{p, probeSegment, version()}); err != nil {
		return "", err
	}
	if file, err = filepath.Abs(filepath.Join(dir, FileName)); err != nil {
		return "", err
	}
	if err := publicfile.Write(file, text.Bytes()); err != nil {
		return "", fmt.Errorf("write the policy: %w", err)
	}
	return file, nil
}

// usualGroups are the guest groups that the bridge's back ends have by default.
var usualGroups = []string{"guests", "opencloudGuest"}

// ErrNoGroup means that OpenCloud lacks a group of guests.
var ErrNoGroup = errors.New("OpenCloud has no group")

// GuestGroups looks up groups by name or id. Each must exist. Without names, it returns the usual ones that do.
func GuestGroups(ctx context.Context, admin opencloud.Session, names []string) (groups []opencloud.Group, err error) {
	wanted := names
	if len(names) == 0 {
		wanted = usualGroups
	}
	for _, name := range wanted {
		switch group, err := admin.Group(ctx, name); {
		case err == nil:
			groups = append(groups, group)
		case !errors.Is(err, opencloud.ErrNotFound):
			return nil, err
		case len(names) > 0:
			return nil, fmt.Errorf("%w %q", ErrNoGroup, name)
		}
	}
	if len(groups) == 0 {
		return nil, fmt.Errorf("%w %q or %q", ErrNoGroup, usualGroups[0], usualGroups[1])
	}
	slices.SortFunc(groups, func(a, b opencloud.Group) int { return cmp.Compare(a.ID, b.ID) })
	return slices.Compact(groups), nil
}
