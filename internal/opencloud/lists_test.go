package opencloud_test

import (
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/opencloud"
)

func TestEveryFormOfAnEmptyListIsEmpty(t *testing.T) {
	for _, body := range []string{`{"value":[]}`, "{\"value\":null}\n", `{}`, `{"@odata.count":0,"value":[],"@odata.nextLink":null}`} {
		assert.Empty(t, got(answering(t, http.StatusOK, body).Groups(t.Context(), ""))(t), body)
	}
}

func TestAMalformedListIsNeverAShortOne(t *testing.T) {
	for _, body := range []string{
		"", "<html>", "[]", `{"value":{}}`, `{"value":"x"}`, `{"value":[1]}`, `{"value":[{"id":"1"}`, `{"value":[]`, `{"value":[]}x`,
		`{"value":[],"@odata.nextLink":"?again"}`, `{"value":[],"@odata.nextLink":":"}`,
	} {
		assert.ErrorContains(t, errOf(answering(t, http.StatusOK, body).Groups(t.Context(), "")), "check the URL", body)
	}
}

func TestAListThatBreaksOffIsWorthARetry(t *testing.T) {
	groups, err := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "1000")
		_, _ = io.WriteString(w, `{"value":[{"id":"1"},`)
	}).As(opencloud.Bearer("token")).Groups(t.Context(), "")
	assert.True(t, opencloud.Temporary(err), err)
	assert.Empty(t, groups)
}

func TestPagesAreFetchedFromTheSameAddress(t *testing.T) {
	groups := got(serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.RequestURI == "/graph/v1.0/groups?$skiptoken=b" {
			_, _ = io.WriteString(w, `{"value":[{"id":"b"}]}`)
			return
		}
		_, _ = io.WriteString(w, `{"@odata.nextLink":"https://cloud.example.org/other?$skiptoken=b","value":[{"id":"a"}]}`)
	}).As(opencloud.Bearer("token")).Groups(t.Context(), ""))(t)
	assert.Equal(t, []opencloud.Group{{ID: "a"}, {ID: "b"}}, groups)
}
