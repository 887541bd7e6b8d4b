package cloud_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

// recording is what a real OpenCloud 7.0 answered and published.
type recording struct {
	Exchanges []exchange                 `json:"exchanges"`
	Events    map[string]json.RawMessage `json:"events"`
}

type exchange struct {
	What     string          `json:"what"`
	As       string          `json:"as"`
	Method   string          `json:"method"`
	Path     string          `json:"path"`
	Body     json.RawMessage `json:"body"`
	Status   int             `json:"status"`
	Response json.RawMessage `json:"response"`
}

const (
	recordingFile  = "testdata/recorded.json"
	recordedGuest  = "guesta885f2"
	recordedFolder = "Plans-a885f2"
	recordedIssuer = "http://127.0.0.1:9555"
	recordedCloud  = "http://127.0.0.1:9200"
)

func readRecording(t *testing.T) (recorded recording) {
	content, err := os.ReadFile(recordingFile)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(content, &recorded))
	require.NotEmpty(t, recorded.Exchanges)
	return recorded
}

// varying names the fields whose value depends on the moment or on the disk.
// Their presence and their type are still compared.
var varying = strings.Fields(`date request-id eTag token lastModifiedDateTime createdDateTime
	lastSuccessfulSignInDateTime created_date expiration_date remaining total Timestamp seconds nanos traceparent`)

var uuids = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

// replay follows a recording on an OpenCloud, which makes ids of its own.
type replay struct {
	http.Handler
	issuerURL string
	ids       map[string]string // from recorded to live
	secrets   map[string]string // the app token that each user works with
	listed    string            // a value from the last list of tokens
	bearer    string
}

func newReplay(on http.Handler, issuerURL string) *replay {
	return &replay{Handler: on, issuerURL: issuerURL, ids: map[string]string{}, secrets: map[string]string{}}
}

// send repeats a recorded request.
func (r *replay) send(t *testing.T, e exchange) (status int, body string) {
	path := r.translate(e.Path)
	if strings.HasSuffix(e.What, "by its secret") {
		path = strings.Replace(path, "<value>", url.QueryEscape(r.secrets["alan"]), 1)
	}
	path = strings.Replace(path, "<value>", url.QueryEscape(r.listed), 1)
	status, body = call(r, r.authorization(t, e), e.Method, recordedCloud+path, r.translate(strings.TrimPrefix(string(e.Body), "null")))
	r.keepTokens(t, e, body)
	return status, body
}

func TestStandInAnswersAsTheRecordedOpenCloud(t *testing.T) {
	var events [][]byte
	recorded, provider := readRecording(t), startIssuer(t)
	c := cloud.New(cloud.Options{Impersonation: true, Issuer: provider, OnSignIn: func(e []byte) { events = append(events, e) }})
	arrange(t, c)
	r := newReplay(c, provider.URL())
	var err error
	r.bearer, err = provider.AccessToken(issuer.Claims{UserName: recordedGuest})
	require.NoError(t, err)

	for _, e := range recorded.Exchanges {
		status, body := r.send(t, e)
		require.Equal(t, e.Status, status, "%s: %s", e.What, body)
		r.compare(t, e.What, "", decode(t, e.Response), decode(t, asJSON(t, body)))
	}

	// The stand-in publishes sign-ins and nothing else.
	require.Len(t, events, 1, "one access token is one sign-in")
	want, wantPayload := openEvent(t, recorded.Events["events.UserSignedIn"])
	live, livePayload := openEvent(t, events[0])
	r.compare(t, "envelope", "", want, live)
	r.compare(t, "payload", "", wantPayload, livePayload)
}

// arrange gives alan the files and groups that he had in the recording.
func arrange(t *testing.T, r *cloud.Cloud) {
	for _, name := range []string{"Plans", "Contracts", "Photos", "Budget.ods"} {
		item, err := r.Item("alan", name)
		require.NoError(t, err)
		require.NoError(t, r.DeleteItem(item.ItemID))
	}
	_, err := r.AddItem("alan", recordedFolder+"/")
	require.NoError(t, err)

	const groups = "/graph/v1.0/groups"
	expect(t, r, http.StatusNoContent, as("admin"), http.MethodDelete, groups+"/"+cloud.InviterGroup, "")
	for _, name := range []string{"chess-lovers", "machine-lovers", "programmers"} {
		expect(t, r, http.StatusCreated, as("admin"), http.MethodPost, groups, `{"displayName":"`+name+`"}`)
		expect(t, r, http.StatusNoContent, as("admin"), http.MethodPost, groups+"/"+name+"/members/$ref", `{"@odata.id":"/users/`+cloud.AlanID+`"}`)
	}
}

func (r *replay) authorization(t *testing.T, e exchange) string {
	switch name, withToken := strings.CutSuffix(e.As, " (app token)"); {
	case withToken:
		require.NotEmpty(t, r.secrets[name], e.What)
		return basic(name, r.secrets[name])
	case e.What == "wrong password":
		return basic(name, "wrong")
	case e.As != "OIDC bearer":
		return as(name)
	}
	return "Bearer " + r.bearer
}

// keepTokens notes the values that the recording leaves out.
func (r *replay) keepTokens(t *testing.T, e exchange, body string) {
	owner := map[string]string{"inviter mints an own token": "alan", "guest mints an app token": recordedGuest}[e.What]
	if owner != "" {
		var minted cloud.AppToken
		require.NoError(t, json.Unmarshal([]byte(body), &minted))
		r.secrets[owner] = minted.Value
	}
	if e.What == "list own tokens" {
		var listed []cloud.AppToken
		require.NoError(t, json.Unmarshal([]byte(body), &listed))
		r.listed = listed[0].Value
	}
}

func (r *replay) translate(recorded string) string {
	recorded = strings.ReplaceAll(recorded, recordedIssuer, r.issuerURL)
	return uuids.ReplaceAllStringFunc(recorded, func(id string) string { return cmp.Or(r.ids[id], id) })
}

// compare wants the same fields, types and values at every depth.
func (r *replay) compare(t *testing.T, where, field string, want, live any) {
	if !assert.IsType(t, want, live, where) {
		return
	}
	switch want := want.(type) {
	case map[string]any:
		live := live.(map[string]any)
		fields := slices.Sorted(maps.Keys(want))
		if !assert.Equal(t, fields, slices.Sorted(maps.Keys(live)), where) {
			return
		}
		r.learnIDs(want, live)
		for _, name := range fields {
			r.compare(t, where+"."+name, name, want[name], live[name])
		}
	case []any:
		live := live.([]any)
		switch {
		case field == "permissions" && len(want) > 0 && isText(want[0]):
			assert.ElementsMatch(t, want, live, where) // OpenCloud's order is random
		case strings.HasSuffix(where, "list own tokens"): // so is this one
			byLabel := func(a, b any) int {
				return cmp.Compare(fmt.Sprint(a.(map[string]any)["label"]), fmt.Sprint(b.(map[string]any)["label"]))
			}
			r.compare(t, where+", by label", field, slices.SortedFunc(slices.Values(want), byLabel), slices.SortedFunc(slices.Values(live), byLabel))
		case assert.Len(t, live, len(want), where):
			for i := range want {
				r.compare(t, fmt.Sprintf("%s[%d]", where, i), field, want[i], live[i])
			}
		}
	case string:
		// Messages from OpenCloud's storage end in a dump of its internals.
		if head, _, dumps := strings.Cut(want, "error: "); field == "message" && dumps {
			assert.Contains(t, live, head+"error: ", where)
		} else if !slices.Contains(varying, field) {
			assert.Equal(t, r.translate(want), live, where)
		}
	default:
		if !slices.Contains(varying, field) {
			assert.Equal(t, want, live, where)
		}
	}
}

// learnIDs pairs the ids of two objects at their first sight. From then on the
// stand-in has to use the same id wherever OpenCloud did.
func (r *replay) learnIDs(want, live map[string]any) {
	for _, field := range []string{"id", "ID", "eventid", "resourceId"} {
		liveIDs := uuids.FindAllString(fmt.Sprint(live[field]), -1)
		for i, id := range uuids.FindAllString(fmt.Sprint(want[field]), len(liveIDs)) {
			r.ids[id] = cmp.Or(r.ids[id], liveIDs[i])
		}
	}
}

func isText(value any) bool {
	_, ok := value.(string)
	return ok
}

func decode(t *testing.T, content []byte) (value any) {
	require.NoError(t, json.Unmarshal(content, &value), "%s", content)
	return value
}

func openEvent(t *testing.T, message []byte) (envelope map[string]any, payload any) {
	var packed struct{ Payload []byte }
	require.NoError(t, json.Unmarshal(message, &packed))
	require.NoError(t, json.Unmarshal(message, &envelope))
	delete(envelope, "Payload")
	return envelope, decode(t, packed.Payload)
}
