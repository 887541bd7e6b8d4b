package activities

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.temporal.io/sdk/temporal"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

// answerOf returns the client's error for an answer of OpenCloud's.
func answerOf(t *testing.T, status int, message string) error {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		code := map[bool]string{true: "itemNotFound", false: "generalException"}[status == http.StatusNotFound]
		_, _ = fmt.Fprintf(w, `{"error":{"code":%q,"message":%q}}`, code, message)
	}))
	defer server.Close()
	_, err := opencloud.New(server.URL, nil).As(opencloud.Basic("admin", "secret")).Me(t.Context())
	require.Error(t, err)
	return err
}

func TestTemporalLearnsOnlyTheStatusAndRetriesAllButAMissingRecord(t *testing.T) {
	for want, err := range map[string]error{
		"OpenCloud answered 502":                       answerOf(t, http.StatusBadGateway, "anna@example.com"),
		"OpenCloud answered 403; run guestflow doctor": answerOf(t, http.StatusForbidden, "anna@example.com"),
		"the database has no such invitation":          fmt.Errorf("anna@example.com: %w", guest.ErrNotFound),
	} {
		failure, ok := errors.AsType[*temporal.ApplicationError](forTemporal(err))
		require.True(t, ok, want)
		assert.Equal(t, want, failure.Message())
		assert.NotContains(t, failure.Error(), "anna")
		assert.Equal(t, errors.Is(err, guest.ErrNotFound), failure.NonRetryable(), want)
	}
}

func TestAShareIsGivenUpOnlyOnAClearRefusal(t *testing.T) {
	for _, c := range []struct {
		err       error
		problem   string
		transient bool
	}{
		{answerOf(t, http.StatusNotFound, ""), "no longer exists", false},
		{answerOf(t, http.StatusForbidden, ""), "may no longer share", false},
		{answerOf(t, http.StatusBadRequest, "role not applicable"), "refused it: role not applicable", false},
		{answerOf(t, http.StatusBadRequest, "itemNotFound: not found"), "does not show the account", true},
		{answerOf(t, http.StatusLocked, ""), "answered 423", true},
		{context.DeadlineExceeded, "did not answer", true},
	} {
		outcome := explain(guest.ShareResult{}, c.err)
		assert.Contains(t, outcome.Problem.Message, c.problem)
		assert.Equal(t, c.transient, outcome.Retry == guest.RetrySoon, c.problem)
	}
}
