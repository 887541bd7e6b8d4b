package mailbox_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/smtp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

const sample = `Message-ID: <1@acme.example>
Subject: =?utf-8?q?Gr=C3=BC=C3=9Fe_<b>?=
Content-Type: multipart/related; boundary=b

--b
Content-Type: text/plain; charset=utf-8

Open https://cloud.example/a <i>
--b
Content-Type: text/html; charset=utf-8

<img src="cid:logo">
--b
Content-Type: image/png
Content-ID: <logo>
Content-Transfer-Encoding: base64

AAEC
--b--
`

func start(t *testing.T) *mailbox.Mailbox {
	t.Helper()
	box, err := mailbox.Start(mailbox.Options{})
	require.NoError(t, err)
	t.Cleanup(box.Close)
	return box
}

func send(box *mailbox.Mailbox, to, content string) error {
	return smtp.SendMail(box.Addr(), nil, "guests@acme.example", []string{to}, []byte(content))
}

func get(box *mailbox.Mailbox, target string) *httptest.ResponseRecorder {
	recorder := httptest.NewRecorder()
	box.Handler().ServeHTTP(recorder, httptest.NewRequest(http.MethodGet, target, nil))
	return recorder
}

func TestKeepsMessagesAcrossAnOutage(t *testing.T) {
	box := start(t)
	require.NoError(t, send(box, "Anna@example.com", sample))
	box.Stop()
	require.Error(t, send(box, "ben@example.com", sample))
	require.NoError(t, box.Start())
	require.NoError(t, send(box, "ben@example.com", "no header at all"))

	require.Equal(t, 2, box.Count())
	require.Len(t, box.To("anna@EXAMPLE.com"), 1)
	got := box.To("anna@example.com")[0]
	require.NoError(t, got.Err())
	assert.Equal(t, "guests@acme.example", got.From)
	assert.Equal(t, "1@acme.example", got.MessageID())
	assert.Equal(t, "Grüße <b>", got.Subject())
	assert.Equal(t, []string{"https://cloud.example/a"}, got.Links())
	assert.Equal(t, []mailbox.Inline{{ID: "logo", Type: "image/png", Data: []byte{0, 1, 2}}}, got.Inlines())
	assert.Error(t, box.Messages()[1].Err())
	assert.Contains(t, get(box, "/").Body.String(), "Unreadable")
}

func TestFaultsHitOnlyWhatTheyName(t *testing.T) {
	box := start(t)
	box.Refuse("anna@example.com", 550, "No such user")
	assert.ErrorContains(t, send(box, "anna@example.com", sample), "550")
	assert.NoError(t, send(box, "ben@example.com", sample))

	box.Allow("anna@example.com")
	box.LoseAnswers(1)
	assert.Error(t, send(box, "anna@example.com", sample))
	assert.NoError(t, send(box, "anna@example.com", sample))
	assert.Len(t, box.To("anna@example.com"), 2)
}

func TestPageShowsMailAsTextOrInASandbox(t *testing.T) {
	box := start(t)
	assert.Contains(t, get(box, "/").Body.String(), "No mail yet")
	require.NoError(t, send(box, "anna@example.com", sample))

	page := get(box, "/").Body.String()
	assert.Contains(t, page, "Grüße &lt;b&gt;")
	assert.Contains(t, page, `sandbox="allow-popups allow-popups-to-escape-sandbox"`)
	assert.Contains(t, get(box, "/?message=1&view=text").Body.String(), "https://cloud.example/a &lt;i&gt;")

	frame := get(box, "/?message=1&view=frame")
	assert.Contains(t, frame.Body.String(), `<img src="data:image/png;base64,AAEC">`)
	assert.Contains(t, frame.Header().Get("Content-Security-Policy"), "sandbox allow-popups")
	for _, number := range []string{"0", "2", "x"} {
		assert.Equal(t, http.StatusNotFound, get(box, "/?message="+number).Code)
	}
}

func TestLongListIsPaged(t *testing.T) {
	box := start(t)
	for i := 1; i <= 52; i++ {
		require.NoError(t, send(box, fmt.Sprintf("guest-%d@example.com", i), sample))
	}
	newest, oldest := get(box, "/").Body.String(), get(box, "/?message=2").Body.String()
	assert.Contains(t, newest, "guest-3@")
	assert.NotContains(t, newest, "guest-2@")
	assert.Contains(t, newest, `"?message=2">↓ Older`)
	assert.Contains(t, oldest, "guest-1@")
	assert.Contains(t, oldest, `"?message=3">↑ Newer`)
}
