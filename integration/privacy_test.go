package integration

import (
	"encoding/base64"
	"errors"
	"io/fs"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.temporal.io/sdk/client"
	"google.golang.org/protobuf/proto"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

// privacyMark is part of every address, name, file name, message and reason in the test.
const privacyMark = "zqprivate"

// privacyRead returns all that Temporal shows of an invitation. The wire format holds payloads as they are, where
// JSON would hide them in base64.
func privacyRead(t *testing.T, temporal client.Client, id string) string {
	var all []byte
	add := func(m proto.Message, err error) {
		require.NoError(t, err)
		all, err = proto.MarshalOptions{}.MarshalAppend(all, m)
		require.NoError(t, err)
	}
	add(temporal.DescribeWorkflowExecution(t.Context(), "invitation/"+id, "")) // with the last failure of each step
	for events := temporal.GetWorkflowHistory(t.Context(), "invitation/"+id, "", false, 0); events.HasNext(); {
		add(events.Next())
	}
	return string(all)
}

func TestTemporalTheLogAndTheMetricsNameNobodyAndHoldNoSecret(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"delegated", "impersonate"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			privacySearch(t, mode)
		})
	}
}

func privacySearch(t *testing.T, mode string) {
	site := rig.Prepare(t, rig.Options{
		Mail:     mailbox.Options{StartTLS: true, User: "guestflow", Password: privacyMark + "-smtp"},
		Settings: map[string]string{"SHARE_AS": mode, "LOG_LEVEL": "debug", "SECRET_KEY": strings.Repeat(privacyMark, 4)},
	})
	site.Set("IDM_WEBHOOK_URL", site.Receiver.URL+"/?key="+privacyMark)
	site.Start()
	admin, inviter, temporal := site.Admin(t), site.Cloud.NewInviter(t), site.Temporal(t)
	var (
		mu      sync.Mutex
		failing string // the end of the path of the calls that OpenCloud fails
		secrets = []string{
			privacyMark, inviter.UserName, site.Setting("OPENCLOUD_TOKEN"), site.Setting("IDM_TOKEN"), strings.TrimPrefix(site.Receiver.Secret, "whsec_"),
		}
		ids   []string
		shown string
	)
	keep := func(secret ...string) { mu.Lock(); defer mu.Unlock(); secrets = append(secrets, secret...) }
	failCalls := func(suffix string) { mu.Lock(); defer mu.Unlock(); failing = suffix }
	site.Cloud.Gate.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		if name, secret, _ := r.BasicAuth(); name != "admin" || secret != site.Cloud.Admin.Secret { // this finds the minted tokens
			keep(secret, base64.StdEncoding.EncodeToString([]byte(name+":"+secret)))
		}
		mu.Lock()
		defer mu.Unlock()
		if failing == "" || !strings.HasSuffix(r.URL.Path, failing) {
			return false
		}
		http.Error(w, `{"error":{"code":"generalException","message":"failed for `+privacyMark+`"}}`, http.StatusInternalServerError)
		return true
	})
	invite := func(name string) resource.Invitation {
		inv := site.As(t, inviter).InviteWith(resource.InviteRequest{
			InvitedUserEmailAddress: privacyMark + name + "@example.com", InvitedUserDisplayName: "Kim " + privacyMark,
			InvitedUserMessageInfo: resource.MessageInfo{
				CustomizedMessageBody: "Hello " + privacyMark,
				CCRecipients:          []resource.Recipient{{EmailAddress: resource.EmailAddress{Address: privacyMark + "cc@example.com"}}},
			},
			Grants: []resource.Target{inviter.NewFolder(t, privacyMark+name)},
		})
		keep(path.Base(inv.InviteRedeemURL))
		ids = append(ids, inv.ID)
		return inv
	}
	accept := func(inv resource.Invitation) rig.Person {
		account := site.Cloud.NewAccount(t, rig.Unique(privacyMark), inv.InvitedUserEmailAddress)
		require.Equal(t, http.StatusOK, site.Accept(t, inv.ID, resource.ActionRequest{UserName: account.UserName}).Status)
		return account
	}
	// Temporal shows a failure only while its step is retried.
	awaitFailure := func(inv resource.Invitation, text string) {
		rig.Eventually(t, "Temporal to show "+text, func() error {
			run, err := temporal.DescribeWorkflowExecution(t.Context(), "invitation/"+inv.ID, "")
			return errors.Join(err, rig.Want(strings.Contains(run.String(), text), "it does not"))
		})
		shown += privacyRead(t, temporal, inv.ID)
	}

	site.Mail.Refuse(privacyMark+"unknown@example.com", 550, "<"+privacyMark+"unknown@example.com>: no such user")
	unknown := invite("unknown")
	assert.Contains(t, admin.AwaitEvent(unknown.ID, "mailFailed").Reason, privacyMark, "the record has the cause")
	site.Mail.Refuse(privacyMark+"full@example.com", 451, "<"+privacyMark+"full@example.com>: over quota")
	awaitFailure(invite("full"), "has not taken a mail")

	site.Receiver.Intercept(func(w http.ResponseWriter, _ *http.Request) bool {
		http.Error(w, privacyMark+" is not welcome", http.StatusConflict)
		return true
	})
	rejected := invite("rejected")
	awaitFailure(rejected, "the middleware answered 409")
	site.Receiver.SetDown(true)
	awaitFailure(invite("unheard"), "the middleware cannot be reached")
	site.Receiver.SetDown(false)
	site.Receiver.Intercept(nil)
	require.Equal(t, http.StatusOK, site.IdM(t).Do(http.MethodPost, "/idm/v1/invitations/"+rejected.ID+"/reject", `{"reason":"`+privacyMark+`"}`).Status)

	gone := invite("gone")
	inviter.DeleteItem(t, gone.Grants[0].Target, privacyMark+"gone")
	accept(gone)
	admin.AwaitEvent(gone.ID, "grantFailed")

	unlucky := invite("unlucky")
	require.Equal(t, http.StatusOK, site.With(t, "").Do(http.MethodGet, unlucky.InviteRedeemURL, "").Status)
	require.Equal(t, http.StatusSeeOther, site.Answer(t, unlucky.InviteRedeemURL, "accept").Status)
	failCalls("/invite")
	account := accept(unlucky)
	awaitFailure(unlucky, "could not change a share")
	failCalls("/users")
	require.Equal(t, http.StatusServiceUnavailable, admin.Do(http.MethodPost, rig.Invitations, `{"invitedUserEmailAddress":"`+privacyMark+`@example.com"}`).Status)
	failCalls("")
	admin.AwaitState(unlucky.ID, "active")
	failCalls("/users/" + account.ID)
	admin.Act(unlucky.ID, "deactivate", resource.ActionRequest{Reason: privacyMark})
	awaitFailure(unlucky, "OpenCloud answered 500")
	failCalls("")
	require.Equal(t, http.StatusNoContent, admin.Do(http.MethodDelete, rig.Invitations+"/"+unlucky.ID+"?reason="+privacyMark, "").Status)
	admin.AwaitState(unlucky.ID, "deleted")
	admin.List("$search=%22" + privacyMark + "%22")
	require.Equal(t, http.StatusNotFound, admin.Do(http.MethodGet, "/"+privacyMark, "").Status)

	for _, id := range ids {
		shown += privacyRead(t, temporal, id)
	}
	metrics := site.With(t, "")
	metrics.URL = site.DebugURL
	scraped, err := metrics.Try(http.MethodGet, "/metrics", "")
	require.NoError(t, err)
	site.Kill()
	var stored []byte
	require.NoError(t, filepath.WalkDir(filepath.Join(site.DataDir, "temporal"), func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(file)
		stored = append(stored, data...)
		return err
	}))

	slices.Sort(secrets)
	payload := `{"invitationId":"` + unlucky.ID + `"}`
	for _, place := range []struct{ name, text, holds string }{
		{"Temporal's histories", shown, payload}, {"Temporal's files", string(stored), payload},
		{"the log", site.Log(), "opencloud: 500"}, {"the metrics", string(scraped.Body), "/guests/"},
	} {
		require.True(t, strings.Contains(place.text, place.holds), "the search cannot read %s", place.name)
		for _, secret := range slices.Compact(slices.Clone(secrets)) {
			if i := strings.Index(place.text, secret); i >= 0 {
				t.Errorf("%s: %q is in %q", place.name, secret, place.text[max(0, i-200):i+len(secret)])
			}
		}
	}
}
