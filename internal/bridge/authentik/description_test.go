package authentik_test

import (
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

const descriptionFile = "testdata/node_modules/@goauthentik/api/schema.yml"

// loadDescription makes the description strict, as Authentik silently ignores a misspelt field.
var loadDescription = sync.OnceValues(func() (routers.Router, error) {
	doc, err := openapi3.NewLoader().LoadFromFile(descriptionFile)
	if err != nil {
		return nil, err
	}
	for _, schema := range doc.Components.Schemas {
		if len(schema.Value.Properties) > 0 && schema.Value.AdditionalProperties.Schema == nil {
			schema.Value.AdditionalProperties = openapi3.AdditionalProperties{Has: new(false)}
		}
	}
	return gorillamux.NewRouter(doc)
})

func description(t *testing.T) routers.Router {
	_, err := os.Stat(descriptionFile)
	testenv.Require(t, "Authentik's API description (npm ci --prefix internal/bridge/authentik/testdata)", err)
	router, err := loadDescription()
	require.NoError(t, err)
	return router
}

func checkRequest(router routers.Router, r *http.Request) (*openapi3filter.RequestValidationInput, error) {
	route, params, err := router.FindRoute(r)
	if err != nil {
		return nil, err
	}
	for name := range r.URL.Query() {
		if route.Operation.Parameters.GetByInAndName("query", name) == nil {
			return nil, fmt.Errorf("no parameter %s", name)
		}
	}
	input := &openapi3filter.RequestValidationInput{Request: r, PathParams: params, Route: route, Options: &openapi3filter.Options{
		AuthenticationFunc: openapi3filter.NoopAuthenticationFunc, SkipSettingDefaults: true, IncludeResponseStatus: true,
	}}
	return input, openapi3filter.ValidateRequest(r.Context(), input)
}

// serveAsDescribed fails the test for each request, and each answer of the stand-in, that the
// description does not allow. The description leaves out the 404 of an unknown id.
func serveAsDescribed(t *testing.T, standIn http.Handler) string {
	router := description(t)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		input, err := checkRequest(router, r)
		answer := httptest.NewRecorder()
		standIn.ServeHTTP(answer, r)
		if err == nil && answer.Code != http.StatusNotFound {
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
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestTheDescriptionCatchesWrongRequests(t *testing.T) {
	router := description(t)
	check := func(method, path, body string) error {
		r := httptest.NewRequest(method, "/api/v3/core/users/"+path, strings.NewReader(body))
		r.Header.Set("Content-Type", "application/json")
		_, err := checkRequest(router, r)
		return err
	}
	assert.NoError(t, check(http.MethodPatch, "1/", `{"is_active":true}`))
	assert.Error(t, check(http.MethodPatch, "1/", `{"is_active":"yes"}`))
	assert.Error(t, check(http.MethodPatch, "1/", `{"active":true}`))
	assert.Error(t, check(http.MethodPost, "", `{"username":"kim"}`))
	assert.Error(t, check(http.MethodGet, "?mail=a", ""))
	assert.Error(t, check(http.MethodGet, "1/recovery/", ""))
}
