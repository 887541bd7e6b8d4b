// Package prepare adds to a Keycloak realm what Guestflow and the bridge need.
//
// A run has two halves. First each [step] reads the realm and plans its changes, or refuses. Only then are the changes
// made, in order. So a refusal leaves the realm as it was, a dry run is the first half alone, and a run that broke
// off is finished by the next. A further kind of change is one more step.
package prepare

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// A step only reads. It plans with [realm.add], [realm.affectStaff] and [realm.note], and plans nothing that is
// there already. What an earlier step has planned exists only when the changes are made, so look it up then.
type step func(*realm, context.Context) error

var steps = []step{
	(*realm).planBridgeClient,
	(*realm).planServiceUser,
	(*realm).planServiceClient,
	(*realm).planGroups,
	(*realm).planDisabledGroup,
	(*realm).planRedirects,
	(*realm).planEvents,
	(*realm).planLanguages,
	(*realm).planSignInByAddress,
	(*realm).planAddresses,
	(*realm).planRequiredActions,
	(*realm).planPartners,
	(*realm).checkPasswordReset,
}

// none is the value of a setting that names no role or group.
const none = "none"

// Options says which realm to prepare, and as whom.
type Options struct {
	// Bridge is the bridge's settings, as far as they are known yet.
	Bridge            bridge.Config
	Admin, AdminRealm string
	// Password is asked once, after the other options have been checked.
	Password  func(context.Context) (string, error)
	PublicURL string
	// OpenCloudAdminRole is the realm role that makes an admin in OpenCloud, or "none".
	OpenCloudAdminRole string
	DryRun             bool
}

func (o Options) validate() error {
	var p backend.Problems
	p.URL("KEYCLOAK_URL", o.Bridge.Keycloak.URL)
	p.OneOf("KEYCLOAK_SECOND_FACTOR", o.Bridge.Keycloak.SecondFactor, "none", "totp", "passkey")
	clientRealm := o.Bridge.Keycloak.ClientRealm
	p.Need(clientRealm == "" || clientRealm == o.Bridge.Keycloak.Realm, "KEYCLOAK_CLIENT_REALM", "must be unset: the bridge's client is made in the guests' realm")
	if directory := o.Bridge.LDAP; directory.DisabledGroup != "" && directory.Password == "" {
		p.Need(false, "LDAP_PASSWORD", "is required. "+composePassword)
	} else if directory.DisabledGroup != "" {
		directory.ValidateDisabledGroup(&p)
	}
	problems := []error{p.Err()}
	if o.Admin == "" {
		problems = append(problems, errors.New("--admin is required: the user name of a Keycloak admin"))
	}
	// Anything more would end up in a redirect URI, where a * is a wildcard.
	u, err := url.Parse(o.PublicURL)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || o.PublicURL != u.Scheme+"://"+u.Host || strings.Contains(u.Host, "*") {
		problems = append(problems, errors.New("--public-url must be an http or https address without a path, such as https://cloud.example.org"))
	}
	return errors.Join(problems...)
}

// Run prepares the realm, tells out of each change, and returns the settings that follow.
func Run(ctx context.Context, options Options, out io.Writer) (Settings, error) {
	options.PublicURL = strings.TrimRight(options.PublicURL, "/")
	if err := options.validate(); err != nil {
		return nil, err
	}
	issuer, address := options.Bridge.Keycloak.CheckAddress(ctx)
	if address.Level == diagnosis.LevelFail {
		return nil, fmt.Errorf("%s. %s", address.Detail, address.Fix)
	}
	admin, err := signIn(ctx, options)
	if err != nil {
		return nil, err
	}
	defer admin.signOut(ctx)

	r := &realm{Options: options, api: admin.api, issuer: issuer}
	for _, plan := range append([]step{(*realm).survey}, steps...) {
		if err := plan(r, ctx); err != nil {
			return nil, fmt.Errorf("nothing was changed: %w", explain(err))
		}
	}
	if err := r.apply(ctx, out); err != nil {
		return nil, err
	}
	return r.settings(ctx)
}

type change struct {
	what string // as an order: "add the group /guests"
	// staff says what the realm's present users will notice. It is empty if they notice nothing.
	staff string
	apply func(context.Context) error
}

// add plans a change that none of the realm's present users will notice.
func (r *realm) add(what string, apply func(context.Context) error) {
	r.changes = append(r.changes, change{what: what, apply: apply})
}

// affectStaff plans a change that they will notice.
func (r *realm) affectStaff(what, effect string, apply func(context.Context) error) {
	r.changes = append(r.changes, change{what: what, staff: effect, apply: apply})
}

// note tells the admin of something that is left to them.
func (r *realm) note(text string) { r.notes = append(r.notes, text) }

func (r *realm) apply(ctx context.Context, out io.Writer) error {
	state := "done"
	if r.DryRun {
		state = "would"
	}
	for _, c := range r.changes {
		if !r.DryRun {
			if err := c.apply(ctx); err != nil {
				return fmt.Errorf("could not %s: %w. Run the command again once that is mended", c.what, explain(err))
			}
		}
		fmt.Fprintf(out, "%-5s  %s\n", state, c.what)
		if c.staff != "" {
			fmt.Fprintf(out, "       affects staff: %s\n", c.staff)
		}
	}
	for _, text := range r.notes {
		fmt.Fprintf(out, "note   %s\n", text)
	}
	switch name := r.Bridge.Keycloak.Realm; {
	case len(r.changes) == 0:
		fmt.Fprintf(out, "The realm %s is prepared already. Nothing was changed.\n", name)
	case r.DryRun:
		fmt.Fprintln(out, "This was a dry run. Nothing was changed.")
	default:
		fmt.Fprintf(out, "The realm %s is prepared.\n", name)
	}
	return nil
}
