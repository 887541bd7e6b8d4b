// Package authentik keeps guests in Authentik, through its REST API.
package authentik

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"strconv"
	"strings"
	"sync"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

// Config is the settings that start with AUTHENTIK_, described in docs/providers.md.
type Config struct {
	URL           string        `env:"URL"`
	Token         envvar.Secret `env:"TOKEN"`
	GuestGroup    string        `env:"GUEST_GROUP, default=opencloudGuest"`
	MemberGroup   string        `env:"MEMBER_GROUP, default=opencloudUser"`
	Subject       string        `env:"SUBJECT, default=hashed"`
	TrustInternal bool          `env:"TRUST_INTERNAL, default=false"`
}

// Validate notes each bad setting.
func (c Config) Validate(p *backend.Problems) {
	p.URL("AUTHENTIK_URL", c.URL)
	p.Need(c.Token != "", "AUTHENTIK_TOKEN", "is required")
	p.Need(c.GuestGroup != c.MemberGroup, "AUTHENTIK_MEMBER_GROUP", "must differ from the guest group")
	p.OneOf("AUTHENTIK_SUBJECT", c.Subject, "hashed", "uuid")
}

// Open returns the back end. It contacts nobody yet.
func (c Config) Open(common backend.Common) (backend.Backend, error) {
	return &Server{cfg: c, idAttribute: common.IDAttribute, keys: map[string]int{}, api: &rest.Client{
		Name: "Authentik", Base: strings.TrimRight(c.URL, "/") + "/api/v3", Authorization: "Bearer " + string(c.Token), HTTP: rest.NewHTTP(false),
	}}, nil
}

// Server is the back end. An account's ID is the subject of its tokens.
type Server struct {
	cfg         Config
	idAttribute string // empty unless an attribute holds OpenCloud's user id
	api         *rest.Client

	mu sync.Mutex
	// keys holds the number by which the API knows each subject that has been seen. A pair never
	// changes, and Authentik cannot search for a hashed subject.
	keys map[string]int
}

const pageSize = 100

// list returns every page of a list.
func list[T any](ctx context.Context, api *rest.Client, path string, filter url.Values) ([]T, error) {
	query := url.Values{"page_size": {strconv.Itoa(pageSize)}}
	maps.Copy(query, filter)
	var all []T
	for number := 1; ; number++ {
		query.Set("page", strconv.Itoa(number))
		var page struct {
			Results    []T
			Pagination *struct{ Next, Count float64 }
		}
		if err := api.Get(ctx, path+"?"+query.Encode(), &page); err != nil {
			return nil, err
		}
		all = append(all, page.Results...)
		switch {
		case page.Pagination == nil:
			return nil, fmt.Errorf("the answer of Authentik to %s is no list", path)
		case int(page.Pagination.Next) > number:
			continue
		case len(all) != int(page.Pagination.Count):
			return nil, fmt.Errorf("the list %s changed in Authentik while it was read", path)
		}
		return all, nil
	}
}
