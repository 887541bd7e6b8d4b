package backend

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"
)

// EnvPrefix starts the name of each of the bridge's settings.
const EnvPrefix = "GUESTFLOW_BRIDGE_"

// Settings is a back end's own settings: a struct with envconfig tags, whose fields are strings,
// bools, envvar.Secret or envvar.Duration.
type Settings interface {
	// Validate notes each bad setting. It is called only for the back end that is in use.
	Validate(p *Problems)
	// Open returns the back end. It contacts nobody yet.
	Open(common Common) (Backend, error)
}

// Common is the settings that hold for every back end.
type Common struct {
	// IDAttribute names the attribute that holds OpenCloud's user id. It is empty unless USER_ID is attribute.
	IDAttribute string
	// Autoprovisioning is true if OpenCloud makes users from their tokens, as USER_ID=precreate says.
	Autoprovisioning bool
	// SignInInterval is how often [SignInSource.SignIns] is called.
	SignInInterval time.Duration
}

// Problems collects bad settings, so that all are reported at once. Names are given without
// [EnvPrefix], such as SCIM_URL.
type Problems struct{ errs []error }

// Need notes the problem unless ok.
func (p *Problems) Need(ok bool, name, problem string) {
	if !ok {
		p.errs = append(p.errs, errors.New(EnvPrefix+name+" "+problem))
	}
}

// OneOf notes a value that is none of those allowed.
func (p *Problems) OneOf(name, value string, allowed ...string) {
	p.Need(slices.Contains(allowed, value), name, fmt.Sprintf("is %q, but must be one of %s", value, strings.Join(allowed, ", ")))
}

// URL notes a value that is no http or https URL.
func (p *Problems) URL(name, value string) {
	u, err := url.Parse(value)
	p.Need(err == nil && u.Host != "" && (u.Scheme == "http" || u.Scheme == "https"), name, "must be an http or https URL")
}

// Err returns all that was noted, or nil.
func (p *Problems) Err() error { return errors.Join(p.errs...) }
