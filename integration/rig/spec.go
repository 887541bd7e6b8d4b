package rig

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"
)

type description struct {
	doc    *openapi3.T
	router routers.Router
}

var loadDescription = sync.OnceValues(func() (d description, err error) {
	// An answer's CSV is checked as text: the built-in decoder cannot read a byte-order mark before a quote.
	openapi3filter.RegisterBodyDecoder("text/csv", openapi3filter.PlainBodyDecoder)
	if d.doc, err = openapi3.NewLoader().LoadFromFile(filepath.Join(Root(), "api", "openapi.yaml")); err != nil {
		return d, err
	}
	if err = d.doc.Validate(context.Background()); err == nil {
		d.router, err = gorillamux.NewRouter(d.doc)
	}
	return d, err
})

// Description returns api/openapi.yaml.
func Description() (*openapi3.T, error) {
	d, err := loadDescription()
	return d.doc, err
}

// Validate checks one exchange against api/openapi.yaml. A request that was refused may be as wrong as it likes.
func Validate(request *http.Request, requestBody []byte, answer Answer) error {
	d, err := loadDescription()
	if err != nil {
		return err
	}
	route, params, err := d.router.FindRoute(request)
	if err != nil && answer.Status >= 400 {
		return validateAs("ErrorBody", answer.Body)
	}
	if err != nil {
		return err
	}
	request.Body, request.GetBody = io.NopCloser(bytes.NewReader(requestBody)), nil
	input := &openapi3filter.RequestValidationInput{Request: request, PathParams: params, Route: route, Options: &openapi3filter.Options{
		AuthenticationFunc: openapi3filter.NoopAuthenticationFunc, IncludeResponseStatus: true, SkipSettingDefaults: true,
		ExcludeRequestBody: len(requestBody) > 0 && strings.Contains(request.Header.Get("Content-Type"), "json") && !json.Valid(requestBody),
	}}
	if answer.Status < 400 {
		err = openapi3filter.ValidateRequest(context.Background(), input)
	}
	return errors.Join(err, openapi3filter.ValidateResponse(context.Background(), (&openapi3filter.ResponseValidationInput{
		RequestValidationInput: input, Status: answer.Status, Header: answer.Header, Options: input.Options,
	}).SetBodyBytes(answer.Body)))
}

func validateAs(schema string, body []byte) error {
	d, err := loadDescription()
	if err != nil {
		return err
	}
	var value any // the validator takes nothing else
	if err := json.Unmarshal(body, &value); err != nil {
		return err
	}
	return d.doc.Components.Schemas[schema].Value.VisitJSON(value)
}
