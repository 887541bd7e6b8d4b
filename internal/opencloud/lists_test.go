package opencloud_test

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
)

const signedIn = `"signInActivity":{"lastSuccessfulSignInDateTime":"2026-01-02T03:04:05Z"}`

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
		assert.ErrorContains(t, errOf(answering(t, http.StatusOK, body).LastSignIns(t.Context())), "check the URL", body)
	}
}

func TestAListThatBreaksOffIsWorthARetry(t *testing.T) {
	signIns, err := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "1000")
		_, _ = io.WriteString(w, `{"value":[{"id":"1",`+signedIn+`},`)
	}).As(opencloud.Bearer("token")).LastSignIns(t.Context())
	assert.True(t, opencloud.Temporary(err), err)
	assert.Empty(t, signIns)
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

func TestSignInsOfAHundredThousandUsersAreStreamed(t *testing.T) {
	const users = 100_000
	liveHeap := func() int64 {
		runtime.GC()
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	// The answer has 45 MB. The heap is measured when nearly all of it has been read.
	before, nearTheEnd, name := liveHeap(), make(chan int64, 1), strings.Repeat("n", 310)
	admin := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		out := bufio.NewWriterSize(w, 64<<10)
		fmt.Fprint(out, `{"value":[`)
		for i := range users {
			fmt.Fprintf(out, `{"id":"%036d","displayName":"%s",%s},`, i, name, signedIn)
		}
		nearTheEnd <- liveHeap()
		fmt.Fprint(out, `{"id":"never signed in"}]}`)
		assert.NoError(t, out.Flush())
	}).As(opencloud.Bearer("token"))

	signIns := got(admin.LastSignIns(t.Context()))(t)
	require.Equal(t, users, len(signIns))
	assert.Equal(t, opencloud.SignIn{UserID: fmt.Sprintf("%036d", users-1), At: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)}, signIns[users-1])
	assert.Less(t, <-nearTheEnd-before, int64(25<<20))
}
