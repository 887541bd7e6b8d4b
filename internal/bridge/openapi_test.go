package bridge_test

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

// description is Keycloak's OpenAPI description, made strict: Keycloak refuses a field that it does
// not know, and silently ignores a misspelt parameter.
type description struct {
	doc    *openapi3.T
	router routers.Router
}

var described struct {
	sync.Once
	description
	err error
}

func keycloakDescription(t *testing.T) description {
	path, d := testenv.Spec(t, "keycloak/admin-openapi.json"), &described
	d.Do(func() {
		if d.doc, d.err = openapi3.NewLoader().LoadFromFile(path); d.err != nil {
			return
		}
		for _, schema := range d.doc.Components.Schemas {
			if len(schema.Value.Properties) > 0 {
				schema.Value.AdditionalProperties.Has = new(false)
			}
		}
		d.router, d.err = gorillamux.NewRouter(d.doc)
	})
	require.NoError(t, d.err)
	return d.description
}

func (d description) check(r *http.Request) (*openapi3filter.RequestValidationInput, error) {
	route, params, err := d.router.FindRoute(r)
	if err != nil {
		return nil, err
	}
	for name := range r.URL.Query() {
		if route.Operation.Parameters.GetByInAndName("query", name) == nil {
			return nil, fmt.Errorf("no parameter %s", name)
		}
	}
	if r.ContentLength > 0 && route.Operation.RequestBody == nil {
		return nil, errors.New("no body is taken")
	}
	input := &openapi3filter.RequestValidationInput{Request: r, PathParams: params, Route: route, Options: &openapi3filter.Options{
		AuthenticationFunc: openapi3filter.NoopAuthenticationFunc, SkipSettingDefaults: true, IncludeResponseStatus: true,
	}}
	return input, openapi3filter.ValidateRequest(r.Context(), input)
}

// asDescribed fails the test for each request to the Admin API, and each successful answer of the
// stand-in, that the description does not allow. Without the description it checks nothing.
func asDescribed(t *testing.T, standIn http.Handler) http.Handler {
	if os.Getenv("GUESTFLOW_TEST_SPECS") == "" {
		return standIn
	}
	d := keycloakDescription(t)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasPrefix(r.URL.Path, "/admin/realms/") {
			standIn.ServeHTTP(w, r)
			return
		}
		input, err := d.check(r)
		answer := httptest.NewRecorder()
		standIn.ServeHTTP(answer, r)
		if err == nil && answer.Code < 300 {
			err = openapi3filter.ValidateResponse(r.Context(), &openapi3filter.ResponseValidationInput{
				RequestValidationInput: input, Status: answer.Code, Header: answer.Header(),
				Body: io.NopCloser(strings.NewReader(answer.Body.String())), Options: input.Options,
			})
		}
		if r.Context().Err() == nil {
			assert.NoError(t, err, "%s %s", r.Method, r.URL)
		}
		maps.Copy(w.Header(), answer.Header())
		w.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(w)
	})
}

func TestTheDescriptionCatchesWrongRequests(t *testing.T) {
	d := keycloakDescription(t)
	check := func(method, path, body string) error {
		r := httptest.NewRequest(method, "/admin/realms/openCloud"+path, strings.NewReader(body))
		r.Header.Set("Content-Type", "application/json")
		_, err := d.check(r)
		return err
	}
	assert.NoError(t, check(http.MethodPost, "/users", `{"enabled":true}`))
	assert.Error(t, check(http.MethodPost, "/users", `{"enabled":"yes"}`))
	assert.Error(t, check(http.MethodPost, "/users", `{"active":true}`))
	assert.Error(t, check(http.MethodGet, "/users?mail=a", ""))
	assert.Error(t, check(http.MethodGet, "/users?max=all", ""))
	assert.Error(t, check(http.MethodPatch, "/users/1", ""))
}
