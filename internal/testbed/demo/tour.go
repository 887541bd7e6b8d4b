package demo

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
)

const tourGuest = "anna.berg@example.com"

var shownPassword = regexp.MustCompile(`id="one-time-password"[^>]*>([^<]+)<`)

// tour plays the inviter and the guest, from outside, and prints what it then finds.
type tour struct {
	ctx  context.Context
	out  io.Writer
	box  *sandbox
	cfg  config.Config
	step int
}

func (t *tour) say(format string, args ...any) {
	t.step++
	fmt.Fprintf(t.out, "  %d. %s\n", t.step, fmt.Sprintf(format, args...))
}

// await polls until try succeeds.
func (t *tour) await(what string, try func() error) error {
	deadline := time.Now().Add(2 * time.Minute)
	for err := try(); err != nil; err = try() {
		if time.Now().After(deadline) {
			return fmt.Errorf("waiting for %s: %w", what, err)
		}
		select {
		case <-t.ctx.Done():
			return t.ctx.Err()
		case <-time.After(100 * time.Millisecond):
		}
	}
	return nil
}

// call sends a request as alan. The guest's page ignores that.
func (t *tour) call(method, url, contentType string, body []byte) ([]byte, error) {
	request, err := http.NewRequestWithContext(t.ctx, method, url, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.SetBasicAuth("alan", cloud.Password)
	request.Header.Set("Content-Type", contentType)
	response, err := (&http.Client{Timeout: time.Minute}).Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode/100 != 2 {
		err = fmt.Errorf("%s: %s", response.Status, guest.Excerpt(string(answer)))
	}
	return answer, err
}

func (t *tour) callAPI(method, path string, body []byte) (inv resource.Invitation, err error) {
	answer, err := t.call(method, t.cfg.PublicURL+"/graph/v1.0/invitations"+path, "application/json", body)
	if err == nil {
		err = json.Unmarshal(answer, &inv)
	}
	return inv, err
}

func (t *tour) awaitStart() error {
	return t.await("Guestflow to start", func() error {
		_, err := t.call(http.MethodGet, "http://"+t.cfg.DebugAddr+"/readyz", "", nil)
		return err
	})
}

// awaitMail returns the guest's nth mail.
func (t *tour) awaitMail(n int) (message *mailbox.Message, err error) {
	err = t.await("a mail to the guest", func() error {
		if got := t.box.mail.To(tourGuest); len(got) >= n {
			message = got[n-1]
			return nil
		}
		return errors.New("none has come")
	})
	return message, err
}

func (t *tour) invitation() error {
	fmt.Fprint(t.out, "\nOne invitation, from start to end:\n\n")
	inv, err := t.invite()
	if err == nil {
		err = t.signUp()
	}
	if err == nil {
		err = t.arrive(inv.ID)
	}
	return err
}

func (t *tour) invite() (inv resource.Invitation, err error) {
	folder, err := t.box.cloud.Item("alan", "Plans")
	if err != nil {
		return inv, err
	}
	body, err := json.Marshal(resource.InviteRequest{
		InvitedUserEmailAddress: "Anna Berg <" + tourGuest + ">",
		InvitedUserMessageInfo:  resource.MessageInfo{CustomizedMessageBody: "Here are the plans that we talked about."},
		Grants:                  []resource.Target{{DriveID: folder.DriveID, ItemID: folder.ItemID, RoleID: cloud.Editor}},
	})
	if err == nil {
		inv, err = t.callAPI(http.MethodPost, "", body)
	}
	if err == nil {
		t.say("%s shares the folder %q with %s. The invitation is %s, for %d days.",
			inv.InvitedBy.DisplayName, inv.Grants[0].Name, inv.InvitedUserEmailAddress, inv.State, *inv.DaysUntilExpiration)
	}
	return inv, err
}

func (t *tour) signUp() error {
	invitation, err := t.awaitMail(1)
	if err != nil {
		return err
	}
	t.say("The guest gets a mail: %q.", invitation.Subject())
	if _, err := t.call(http.MethodPost, invitation.Links()[0], "application/x-www-form-urlencoded", []byte("answer=accept")); err != nil {
		return err
	}
	t.say("They follow its link and press Accept. Guestflow tells the bridge.")
	err = t.await("the sign-up", func() error {
		page, err := t.call(http.MethodGet, invitation.Links()[0], "", nil)
		if shown := shownPassword.FindSubmatch(page); shown != nil {
			return t.box.realm.SignUpWith(tourGuest, string(shown[1]), cloud.Password)
		}
		return cmp.Or(err, errors.New("the guest's page shows no password"))
	})
	if err != nil {
		return err
	}
	t.say("The bridge creates an account in Keycloak, and the page shows its one-time password.")
	t.say("They sign in with that, and choose their own.")
	return nil
}

func (t *tour) arrive(id string) error {
	var inv resource.Invitation
	err := t.await("the share", func() (err error) {
		if inv, err = t.callAPI(http.MethodGet, "/"+id, nil); err == nil && inv.Status != string(guest.StatusCompleted) {
			err = errors.New("the status is " + inv.Status)
		}
		return err
	})
	if err != nil {
		return err
	}
	t.say("The bridge calls back. The invitation is %s.", inv.State)
	var shares []string
	for _, share := range t.box.cloud.Shares(inv.InvitedUser.ID) {
		inviter, _ := t.box.cloud.User(share.InviterID)
		shares = append(shares, fmt.Sprintf("%q, shared by %s", share.Name, inviter.DisplayName))
	}
	t.say("OpenCloud shows them %s.", strings.Join(shares, " and "))
	welcome, err := t.awaitMail(2)
	if err != nil {
		return err
	}
	t.say("They get a mail: %q.", welcome.Subject())
	t.say("The workflow sleeps. Without a sign-in, it disables the account in %d days.", *inv.DaysUntilExpiration)
	return nil
}
