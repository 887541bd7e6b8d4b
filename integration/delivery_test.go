package integration

import (
	"encoding/base64"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	webhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
)

func TestAMiddlewareThatIsDownHoldsNothingUpAndThenGetsEverythingInOrder(t *testing.T) {
	t.Parallel()
	other := rig.StartReceiver(t)
	site := rig.Start(t, rig.Options{Settings: map[string]string{
		"IDM_MIDDLEWARES": "other", "IDM_OTHER_DOMAINS": "other.example", "IDM_OTHER_TOKEN": rig.Unique("other-token-"),
		"IDM_OTHER_WEBHOOK_URL": other.URL, "IDM_OTHER_WEBHOOK_SECRET": other.Secret,
	}})
	site.Receiver.SetDown(true)
	admin, inviter := site.Admin(t), site.Cloud.NewInviter(t)

	guest := site.As(t, inviter).Invite(rig.Address("kim"), inviter.NewFolder(t, "Plans"))
	site.AwaitMail(t, guest.InvitedUserEmailAddress, "invites you")
	site.Answer(t, guest.InviteRedeemURL, "accept")
	account := site.Arrive(t, guest)
	site.Cloud.SignIn(t, account)
	awaitDisabled := func() {
		rig.Eventually(t, "OpenCloud to disable the account", func() error {
			user, _ := site.Cloud.Account(t, account.ID)
			return rig.Want(!user.Enabled, "it is enabled")
		})
	}
	admin.Act(guest.ID, "deactivate", resource.ActionRequest{})
	awaitDisabled()

	// What is queued also outlasts a restart.
	site.Stop()
	site.Set("INVITATION_TTL", "1s")
	site.Set("INACTIVITY_TTL", "2s")
	site.Start()
	unanswered, elsewhere := admin.Invite(rig.Address("lee")), admin.Invite("max@sub.other.example")
	admin.Act(guest.ID, "activate", resource.ActionRequest{})
	admin.AwaitState(unanswered.ID, "expired")
	site.AwaitMail(t, guest.InvitedUserEmailAddress, "unused guest account")
	awaitDisabled()
	other.Await(t, elsewhere.ID, "invitation.expired")
	waiting := admin.Get(guest.ID)
	assert.Equal(t, "inactive", waiting.State)
	require.Len(t, waiting.Attention, 1)
	assert.Equal(t, "idmNotAnswering", waiting.Attention[0].Code)

	site.Receiver.SetDown(false)
	assert.Empty(t, admin.AwaitState(guest.ID, "inactive").Attention)
	assert.Equal(t, []string{"invitation.created", "invitation.redeemed", "guest.deactivated", "guest.activated", "guest.expired"}, site.Receiver.Types(guest.ID))
	site.Receiver.Await(t, unanswered.ID, "invitation.expired")
	assert.Equal(t, []string{"invitation.created", "invitation.expired"}, site.Receiver.Types(unanswered.ID))
	assert.Empty(t, slices.Concat(site.Receiver.Types(elsewhere.ID), other.Types(guest.ID), other.Types(unanswered.ID)))
}

func TestARetryWaitsAsAskedKeepsItsIDAndCarriesBothSecrets(t *testing.T) {
	t.Parallel()
	var secrets []string
	for _, key := range []string{"the secret until today", "the secret from today on"} {
		secrets = append(secrets, "whsec_"+base64.StdEncoding.EncodeToString([]byte(key)))
	}
	type call struct {
		at time.Time
		id string
	}
	statuses, calls := make(chan int, 2), make(chan call, 10)
	statuses <- http.StatusTemporaryRedirect
	statuses <- http.StatusTooManyRequests
	middleware := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "/hook", r.URL.Path)
		body, err := io.ReadAll(r.Body)
		assert.NoError(t, err)
		for _, secret := range secrets {
			if verifier, err := webhooks.NewWebhook(secret); assert.NoError(t, err) {
				assert.NoError(t, verifier.Verify(body, r.Header))
			}
		}
		calls <- call{time.Now(), r.Header.Get(webhooks.HeaderWebhookID)}
		select {
		case status := <-statuses:
			if w.Header().Set("Location", "/moved"); status == http.StatusTooManyRequests {
				w.Header().Set("Retry-After", "4")
			}
			w.WriteHeader(status)
		default:
		}
	}))
	t.Cleanup(middleware.Close)
	site := rig.Start(t, rig.Options{Settings: map[string]string{"IDM_WEBHOOK_URL": middleware.URL + "/hook", "IDM_WEBHOOK_SECRET": secrets[0] + "," + secrets[1]}})

	inv := site.Admin(t).Invite(rig.Address("kim"))
	site.Admin(t).AwaitEvent(inv.ID, "idmTold")
	require.Len(t, calls, 3)
	redirected, refused, taken := <-calls, <-calls, <-calls
	assert.Equal(t, []string{redirected.id, redirected.id}, []string{refused.id, taken.id})
	assert.GreaterOrEqual(t, taken.at.Sub(refused.at), 3990*time.Millisecond)
}
