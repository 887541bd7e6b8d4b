package mail_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

type mailpitAddress struct{ Name, Address string }

type mailpitMessage struct {
	ID, MessageID, Subject, Text, HTML string
	From                               mailpitAddress
	To                                 []mailpitAddress
	Inline, Attachments                []struct{ ContentID, ContentType string }
}

func TestMailpitReadsEveryKindInEveryLanguage(t *testing.T) {
	binary := testenv.Program(t, "mailpit")
	smtpAddr, httpAddr := testenv.FreeAddr(t), testenv.FreeAddr(t)
	mailpit := exec.CommandContext(t.Context(), binary, "--smtp", smtpAddr, "--listen", httpAddr,
		"--database", filepath.Join(t.TempDir(), "mailpit.db"), "--disable-version-check", "--smtp-disable-rdns")
	mailpit.Stderr = t.Output()
	require.NoError(t, mailpit.Start())
	t.Cleanup(func() { _ = mailpit.Wait() })

	client := &http.Client{Timeout: time.Minute}
	get := func(path string, into any) error {
		response, err := client.Get("http://" + httpAddr + "/api/v1/" + path)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			return fmt.Errorf("%s: %s", path, response.Status)
		}
		return json.NewDecoder(response.Body).Decode(into)
	}
	composer, sender := newComposer(t), newSender(t, "smtp://"+smtpAddr)
	var list struct{ Messages []struct{ ID string } }
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		require.NoError(c, sender.Probe(t.Context(), invitation(t)))
		require.NoError(c, get("messages", &list))
	}, time.Minute, 50*time.Millisecond)

	for _, kind := range guest.MailKinds() {
		for _, language := range locale.Supported() {
			l := letter(kind, language)
			l.To = guest.Person{Name: `Zoë "Z" O'Brien, Acme`, Mail: "o'brien+x@example.com"}
			want, err := composer.Compose(l)
			require.NoError(t, err)
			require.NoError(t, sender.Send(t.Context(), want))

			require.NoError(t, get("search?query=message-id:"+want.ID, &list))
			require.Len(t, list.Messages, 1, want.ID)
			var got mailpitMessage
			require.NoError(t, get("message/"+list.Messages[0].ID, &got))
			assert.Equal(t, want.ID, got.MessageID)
			assert.Equal(t, want.Subject, got.Subject)
			assert.Equal(t, mailpitAddress{"Acme", from}, got.From)
			assert.Equal(t, []mailpitAddress{{l.To.Name, l.To.Mail}}, got.To)
			assert.Equal(t, want.Text, strings.ReplaceAll(got.Text, "\r\n", "\n"))
			assert.Equal(t, want.HTML, strings.ReplaceAll(got.HTML, "\r\n", "\n"))
			assert.Empty(t, got.Attachments)
			require.Len(t, got.Inline, 1)
			assert.Contains(t, got.HTML, "cid:"+got.Inline[0].ContentID+`"`)
		}
	}
}
