package faults

import (
	"encoding/json"
	"fmt"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
)

// ask is a grant that an inviter asks for.
type ask struct {
	resource.Target
	by        rig.Person
	withdrawn bool
}

// visitor plays one invitation, with everyone who takes part in it. Like a real client, it repeats a request until
// it has an answer. Its methods run outside the test's goroutine, and end their own when they fail.
type visitor struct {
	*run
	fate    fate
	address string
	asked   []ask
	first   resource.Invitation // as in the first 201
}

func (r *run) newVisitor(i int) *visitor {
	v := &visitor{run: r, fate: fates[i%len(fates)]}
	v.address = fmt.Sprintf("%s-%04d@example.com", v.fate.name, i)
	n := r.random.IntN(len(r.inviters))
	by, other := r.inviters[n], r.inviters[(n+1)%len(r.inviters)]
	v.asked = []ask{{Target: by.NewFolder(r.t, rig.Unique("Folder ")), by: by}}
	if r.random.IntN(2) == 0 {
		v.asked = append(v.asked, ask{Target: by.NewSpace(r.t, rig.Unique("Space ")), by: by})
	}
	if v.fate.name == "joined" {
		v.asked = append(v.asked, ask{Target: other.NewFile(r.t, rig.Unique("File ")), by: other})
	}
	return v
}

// live waits for a cue before each of its two acts.
func (v *visitor) live(cue func(act int)) {
	cue(0)
	v.first = v.invite(slices.DeleteFunc(slices.Clone(v.asked), func(a ask) bool { return a.by.ID != v.asked[0].by.ID }))
	cue(1)
	v.fate.script(v)
}

func (v *visitor) must(ok bool, format string, args ...any) {
	if !ok {
		v.t.Errorf(v.address+": "+format, args...)
		runtime.Goexit()
	}
}

func (v *visitor) until(what string, try func() error) {
	deadline := time.Now().Add(v.patience())
	for pause := 50 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		if v.t.Failed() {
			runtime.Goexit()
		}
		err := try()
		if err == nil {
			return
		}
		v.must(time.Now().Before(deadline), "gave up waiting for %s: %v", what, err)
		time.Sleep(pause)
	}
}

func (v *visitor) together(steps ...func()) {
	var all sync.WaitGroup
	for _, step := range steps {
		all.Go(step)
	}
	all.Wait()
}

// call requires a status. A 401 is repeated too, as it is all that OpenCloud says about anyone while it starts.
func (v *visitor) call(authorization, method, path, body string, status int) (answer rig.Answer) {
	v.until("an answer to "+method+" "+path, func() (err error) {
		v.calls <- struct{}{}
		defer func() { <-v.calls }()
		client := rig.Client{URL: v.apis[v.turn.Add(1)%int64(len(v.apis))], Authorization: authorization}
		if answer, err = client.Try(method, path, body); err == nil {
			err = rig.Want(answer.Status < 500 && answer.Status != http.StatusUnauthorized, "%d %s", answer.Status, answer.Body)
		}
		if err != nil {
			v.repeated.Add(1)
		}
		return err
	})
	v.must(answer.Status == status, "%s %s gave %d, not %d: %.300s", method, path, answer.Status, status, answer.Body)
	return answer
}

func (v *visitor) read(answer rig.Answer) (inv resource.Invitation) {
	v.must(json.Unmarshal(answer.Body, &inv) == nil, "not an invitation: %s", answer.Body)
	return inv
}

func (v *visitor) path() string { return rig.Invitations + "/" + v.first.ID }

// invite is a double click, which must open one invitation.
func (v *visitor) invite(asks []ask) resource.Invitation {
	in := resource.InviteRequest{InvitedUserEmailAddress: v.address, InvitedUserDisplayName: userNameOf(v.address)}
	for _, a := range asks {
		in.Grants = append(in.Grants, a.Target)
	}
	var got [2]resource.Invitation
	click := func(i int) func() {
		return func() {
			got[i] = v.read(v.call(asks[0].by.Authorization(), http.MethodPost, rig.Invitations, rig.JSON(in), http.StatusCreated))
		}
	}
	if v.fate.timed { // a late second click would rightly open another
		click(0)()
		return got[0]
	}
	v.together(click(0), click(1))
	v.must(got[0].ID != "" && got[0].ID == got[1].ID, "the two clicks gave %q and %q", got[0].ID, got[1].ID)
	return got[0]
}

func (v *visitor) awaitMail() {
	v.until("the invitation mail", func() error { return rig.Want(len(v.site.Mail.To(v.address)) > 0, "there is none") })
}

func (v *visitor) awaitAccount() (userID string) {
	v.until("the IdM to hear of the invitation", func() error {
		userID, _ = v.idm.about(v.address)
		return rig.Want(userID != "", "it has not")
	})
	return userID
}

func (v *visitor) awaitAccess() {
	v.until("the guest's access", func() error {
		inv := v.read(v.call(v.site.Cloud.Admin.Authorization(), http.MethodGet, v.path(), "", http.StatusOK))
		return rig.Want(inv.Status == "Completed", "it is %s", rig.JSON(inv))
	})
}

// answer presses a button behind the link in the mail.
func (v *visitor) answer(button string) {
	v.awaitMail()
	link := v.site.Mail.To(v.address)[0].Links()[0]
	browser := http.Client{Timeout: rig.Patience}
	v.until("the guest's page", func() error {
		response, err := browser.Post(link, "application/x-www-form-urlencoded", strings.NewReader("answer="+button))
		if err != nil {
			return err
		}
		assert.NoError(v.t, response.Body.Close())
		return rig.Want(response.StatusCode == http.StatusOK, "%s", response.Status)
	})
}

// callBack makes the IdM's call twice at once.
func (v *visitor) callBack(action string, in resource.ActionRequest, status int) {
	call := func() {
		v.call("Bearer "+v.idmToken, http.MethodPost, "/idm/v1/invitations/"+v.first.ID+"/"+action, rig.JSON(in), status)
	}
	v.together(call, call)
}

func (v *visitor) accept(status int) {
	v.callBack("accept", resource.ActionRequest{UserID: v.awaitAccount()}, status)
}

func (v *visitor) act(action string) {
	v.call(v.site.Cloud.Admin.Authorization(), http.MethodPost, v.path()+"/"+action, "", http.StatusOK)
}

func (v *visitor) delete() {
	v.call(v.site.Cloud.Admin.Authorization(), http.MethodDelete, v.path(), "", http.StatusNoContent)
}
