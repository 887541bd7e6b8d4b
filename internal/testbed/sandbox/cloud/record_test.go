package cloud_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

var record = flag.Bool("record", false, "repeat the recorded requests on a real OpenCloud, and keep its answers")

var tokenValues = regexp.MustCompile(`"token":"[^"]*"`)

// TestRecordARealOpenCloud needs a new throwaway OpenCloud with its demo users, at recordedCloud and trusting
// recordedIssuer. Its admin must have the stand-in's id and password: OC_ADMIN_USER_ID and IDM_ADMIN_PASSWORD.
// To record a further call, add an exchange without an answer.
func TestRecordARealOpenCloud(t *testing.T) {
	if !*record {
		t.Skip("needs -record")
	}
	recorded := readRecording(t)
	provider, err := issuer.Start(issuer.Options{Addr: strings.TrimPrefix(recordedIssuer, "http://")})
	require.NoError(t, err)
	defer provider.Close()
	conn, err := nats.Connect(os.Getenv("GUESTFLOW_TEST_OPENCLOUD_NATS_URL"))
	require.NoError(t, err)
	defer conn.Close()
	events, err := conn.SubscribeSync("main-queue")
	require.NoError(t, err)

	address, err := url.Parse(recordedCloud)
	require.NoError(t, err)
	r := newReplay(httputil.NewSingleHostReverseProxy(address), recordedIssuer)
	r.bearer, err = provider.AccessToken(issuer.Claims{UserName: recordedGuest})
	require.NoError(t, err)
	expect(t, r, http.StatusCreated, as("alan"), "MKCOL", recordedCloud+"/remote.php/webdav/"+recordedFolder, "")

	for i, e := range recorded.Exchanges {
		status, body := r.send(t, e)
		r.learnAllIDs(decode(t, e.Response), decode(t, asJSON(t, body)))
		recorded.Exchanges[i] = exchange{
			What: e.What, As: e.As, Method: e.Method, Path: r.translate(e.Path), Body: json.RawMessage(r.translate(string(e.Body))),
			Status: status, Response: asJSON(t, tokenValues.ReplaceAllString(body, `"token":"<value>"`)),
		}
	}
	wanted := recorded.Events
	for recorded.Events = map[string]json.RawMessage{}; len(recorded.Events) < len(wanted); {
		message, err := events.NextMsg(time.Minute)
		require.NoError(t, err)
		var envelope struct{ Metadata struct{ EventType string } }
		require.NoError(t, json.Unmarshal(message.Data, &envelope))
		if kind := envelope.Metadata.EventType; wanted[kind] != nil && recorded.Events[kind] == nil {
			recorded.Events[kind] = message.Data
		}
	}
	var content bytes.Buffer
	encoder := json.NewEncoder(&content)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	require.NoError(t, encoder.Encode(recorded))
	require.NoError(t, os.WriteFile(recordingFile, content.Bytes(), 0o600))
}

func (r *replay) learnAllIDs(old, live any) {
	switch old := old.(type) {
	case map[string]any:
		live, _ := live.(map[string]any)
		r.learnIDs(old, live)
		for name := range old {
			r.learnAllIDs(old[name], live[name])
		}
	case []any:
		if live, _ := live.([]any); len(old) == 1 && len(live) == 1 { // longer lists may be in another order
			r.learnAllIDs(old[0], live[0])
		}
	}
}

// asJSON quotes a body that is no JSON.
func asJSON(t *testing.T, body string) json.RawMessage {
	if json.Valid([]byte(body)) {
		return json.RawMessage(body)
	}
	quoted, err := json.Marshal(body)
	require.NoError(t, err)
	return quoted
}
