package opencloud_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func answering(t *testing.T, status int, body string) opencloud.Session {
	return serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}).As(opencloud.Bearer("token"))
}

func TestAForeignAnswerNeverMeansDeletedOrDone(t *testing.T) {
	for _, body := range []string{"", "404 page not found", `{"error":"no route"}`, `{"error":{"code":"NoRoute"}}`} {
		err := errOf(answering(t, http.StatusNotFound, body).User(t.Context(), "alan"))
		assert.Error(t, err)
		assert.NotErrorIs(t, err, opencloud.ErrNotFound, body)
	}
	assert.ErrorContains(t, answering(t, http.StatusOK, "<html>").SetEnabled(t.Context(), "alan", false), "check the URL")
	assert.ErrorContains(t, errOf(answering(t, http.StatusOK, "{}").Me(t.Context())), "check the URL")
	assert.NotErrorIs(t, answering(t, http.StatusMethodNotAllowed, "<html>").DeleteUser(t.Context(), "alan"), opencloud.ErrReadOnly)
}

func TestADirectoryOutageIsNoMissingUser(t *testing.T) {
	admin := answering(t, http.StatusNotFound, `{"error":{"code":"itemNotFound","message":"user search failed"}}`)
	for _, err := range []error{errOf(admin.User(t.Context(), "alan")), admin.DeleteUser(t.Context(), "alan")} {
		assert.NotErrorIs(t, err, opencloud.ErrNotFound)
		assert.True(t, opencloud.Temporary(err))
	}
}

func TestADirectoryThatCannotDisableIsNotRetried(t *testing.T) {
	err := answering(t, http.StatusInternalServerError,
		`{"error":{"code":"generalException","message":"accountEnabled option not compatible with backend disable user mechanism"}}`,
	).SetEnabled(t.Context(), "alan", false)
	assert.ErrorIs(t, err, opencloud.ErrReadOnly)
	assert.False(t, opencloud.Temporary(err))
}

func TestTemporaryFailures(t *testing.T) {
	for status, want := range map[int]bool{
		400: false, 401: false, 403: false, 404: false, 409: false, 423: true, 425: true, 429: true, 500: true, 503: true,
	} {
		assert.Equal(t, want, opencloud.Temporary(errOf(answering(t, status, "").Me(t.Context()))), status)
	}
	assert.True(t, opencloud.Temporary(fmt.Errorf("wrapped: %w", context.DeadlineExceeded)))
	assert.False(t, opencloud.Temporary(errors.New("other")))
	assert.False(t, opencloud.Temporary(nil))
}

func TestErrorsHoldNoQuery(t *testing.T) {
	for name, handler := range map[string]http.HandlerFunc{
		"lost answer": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"error page":  func(w http.ResponseWriter, r *http.Request) { http.Error(w, r.URL.String(), http.StatusBadGateway) },
	} {
		err := serve(t, handler).As(opencloud.Bearer("token")).DeleteToken(t.Context(), "hunter2")
		assert.True(t, opencloud.Temporary(err), name)
		assert.NotContains(t, fmt.Sprintf("%v %+v", err, err), "hunter2", name)
	}
}

func TestSecretsDoNotPrint(t *testing.T) {
	credentials := opencloud.Bearer("hunter2")
	assert.Equal(t, "Bearer hunter2", credentials.Header())
	assert.True(t, opencloud.FromHeader("").IsZero())

	var out bytes.Buffer
	for _, holder := range []any{credentials, opencloud.New("", nil).As(credentials), opencloud.Token{Secret: "hunter2"}} {
		fmt.Fprintf(&out, "%v %+v %#v\n", holder, holder, holder)
		slog.New(slog.NewJSONHandler(&out, nil)).Info("call", "with", holder)
	}
	assert.NotContains(t, out.String(), "hunter2")
}

func TestRedirectsAreNotFollowed(t *testing.T) {
	client := serve(t, func(w http.ResponseWriter, r *http.Request) {
		assert.NotEqual(t, "/elsewhere", r.URL.Path)
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	})
	assert.ErrorContains(t, errOf(client.As(opencloud.Bearer("token")).Me(t.Context())), "307")
}

func TestAnEndlessAnswerIsCutOff(t *testing.T) {
	client := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		for chunk := make([]byte, 1<<16); ; {
			if _, err := w.Write(chunk); err != nil {
				return
			}
		}
	})
	assert.ErrorContains(t, errOf(client.As(opencloud.Bearer("token")).Me(t.Context())), "too large")
}

func TestForwardChangesNothing(t *testing.T) {
	session := serve(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		w.WriteHeader(http.StatusConflict)
		fmt.Fprintf(w, "%s %s %s %s", r.Method, r.RequestURI, r.Header.Get("Authorization"), body)
	}).As(opencloud.FromHeader("Bearer token"))

	answer := got(session.Forward(t.Context(), http.MethodPost, "/a$b%21c?x=%20", []byte(`{ "a": 1 }`)))(t)
	assert.Equal(t, opencloud.Answer{Status: http.StatusConflict, Body: []byte(`POST /a$b%21c?x=%20 Bearer token { "a": 1 }`)}, answer)
	assert.ErrorIs(t, errOf(session.Forward(t.Context(), http.MethodGet, "?x", nil)), opencloud.ErrBadRequest)
}

func TestCataloguesAndConnectionsAreReused(t *testing.T) {
	c, calls, connections := cloud.New(cloud.Options{}), make(chan string, 100), map[string]bool{}
	admin := serve(t, func(w http.ResponseWriter, r *http.Request) {
		calls <- r.RemoteAddr
		c.ServeHTTP(w, r)
	}).As(opencloud.Basic("admin", cloud.Password))
	for range 3 {
		assert.NoError(t, admin.AssignRole(t.Context(), cloud.MaryID, opencloud.RoleGuest))
		assert.NoError(t, errOf(admin.RoleManages(t.Context(), cloud.Viewer)))
		assert.Error(t, errOf(admin.User(t.Context(), "nobody")))
	}
	close(calls)
	assert.Len(t, calls, 2+3*2)
	for address := range calls {
		connections[address] = true
	}
	assert.Len(t, connections, 1)
}
