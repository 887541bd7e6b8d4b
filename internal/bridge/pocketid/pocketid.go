// Package pocketid keeps guests in Pocket ID, where they sign in with a passkey.
package pocketid

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

// Config is the settings that start with POCKETID_, described in docs/providers.md.
type Config struct {
	URL         string        `env:"URL"`
	APIKey      envvar.Secret `env:"API_KEY"`
	GuestGroup  string        `env:"GUEST_GROUP, default=opencloudGuest"`
	MemberGroup string        `env:"MEMBER_GROUP, default=opencloudUser"`
}

// Validate notes each bad setting.
func (c Config) Validate(p *backend.Problems) {
	p.URL("POCKETID_URL", c.URL)
	p.Need(c.APIKey != "", "POCKETID_API_KEY", "is required")
	p.Need(c.GuestGroup != c.MemberGroup, "POCKETID_MEMBER_GROUP", "must differ from the guest group")
}

// Open returns the back end. It contacts nobody yet.
func (c Config) Open(common backend.Common) (backend.Backend, error) {
	c.URL = strings.TrimRight(c.URL, "/")
	s := &Server{cfg: c, idClaim: common.IDAttribute, pace: pace{next: rest.NewTransport(false)}}
	s.api = &rest.Client{Name: "Pocket ID", Base: c.URL + "/api", Header: http.Header{"X-Api-Key": {string(c.APIKey)}}, HTTP: rest.NewHTTPOver(&s.pace)}
	return s, nil
}

// Server is the back end.
type Server struct {
	cfg     Config
	idClaim string // empty unless a custom claim holds OpenCloud's user id
	api     *rest.Client
	pace    pace
}

const pageSize = 100 // the most that Pocket ID gives

// page is one part of a list.
type page[T any] struct {
	Data       []T
	Pagination struct{ TotalPages, TotalItems int }
}

// readPage reads one page. They count from 1.
func readPage[T any](ctx context.Context, api *rest.Client, path string, query url.Values, number int) (page[T], error) {
	all := url.Values{"pagination[page]": {strconv.Itoa(number)}, "pagination[limit]": {strconv.Itoa(pageSize)}}
	maps.Copy(all, query)
	var p page[T]
	if err := api.Get(ctx, path+"?"+all.Encode(), &p); err != nil {
		return p, err
	}
	if p.Pagination.TotalPages == 0 { // an empty list has one page
		return p, fmt.Errorf("the answer of Pocket ID to %s is no list", path)
	}
	return p, nil
}

// search returns all that Pocket ID finds for an SQL LIKE pattern, which it looks for anywhere in several fields.
func search[T any](ctx context.Context, api *rest.Client, path, pattern string) ([]T, error) {
	query := url.Values{"search": {pattern}, "sort[column]": {"createdAt"}, "sort[direction]": {"asc"}}
	var all []T
	for number := 1; ; number++ {
		p, err := readPage[T](ctx, api, path, query, number)
		if err != nil {
			return nil, err
		}
		all = append(all, p.Data...)
		if number < p.Pagination.TotalPages {
			continue
		}
		if len(all) != p.Pagination.TotalItems {
			return nil, fmt.Errorf("the list %s changed in Pocket ID while it was read", path)
		}
		return all, nil
	}
}

// anyCase returns a pattern that matches text in any letter case, and more. On PostgreSQL, LIKE heeds the case.
func anyCase(text string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune("0123456789@.+-", r) {
			return r
		}
		return '_'
	}, text)
}
