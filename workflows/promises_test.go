package workflows_test

import (
	"encoding/json"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/guestflow/guestflow/api"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// This test knows Guestflow by its API's answers alone. It keeps what callers were told, and compares that with the
// shares in OpenCloud, while calls overlap and OpenCloud's answers arrive late.

const invitations = "/graph/v1.0/invitations/"

// owners names who shares each item. Apollo is a space, and Reviews is for the invitation that becomes an alias.
var owners = map[string]string{"Plans": "alan", "Photos": "alan", "Talks": "margaret", cloud.SpaceName: "margaret", "Reviews": "margaret"}

// answer is what the test reads of an invitation.
type answer struct {
	status int

	ID, State, Status       string
	InvitedUserEmailAddress string
	AccessEndsDateTime      time.Time
	Sponsor                 struct{ ID string }
	Attention               []struct{ Code string }
	Grants                  []struct{ ID, Name, State, Error string }
	Mails                   []struct{ To string } `json:"@guestflow.mails"`
}

// promise is a share of which a caller was told.
type promise struct {
	until   time.Time // zero: no end
	mayFail bool      // its item was out of reach meanwhile
}

type promises struct {
	*world
	api     http.Handler
	items   map[string]resource.Target
	id      string
	address string
	aliasID string
	sponsor string

	promised map[string]promise
	hidden   map[string]bool // in the trash, or disabled
	excused  map[string]bool // a share that the answer to a split said would stay
	mailed   map[string]int  // how many mails to each address callers were told of
	end      time.Time       // the guest's end date
}

func (p *promises) call(user, method, path, body string) (a answer) {
	request, recorder := httptest.NewRequest(method, invitations+path, strings.NewReader(body)), httptest.NewRecorder()
	request.SetBasicAuth(user, cloud.Password)
	p.api.ServeHTTP(recorder, request)
	_ = json.Unmarshal(recorder.Body.Bytes(), &a) // a 204 has no body
	a.status = recorder.Code
	return a
}

// told takes in an answer that must be a success.
func (p *promises) told(t *rapid.T, a answer) answer {
	require.Less(t, a.status, 300)
	for _, m := range a.Mails {
		if strings.Contains(m.To, "@") {
			p.mailed[m.To] = max(p.mailed[m.To], len(p.mail.To(m.To))+1) // mails that are still queued may become one
		}
	}
	return a
}

// late runs a call, and does something else between OpenCloud's work on a matching request and its answer.
func (p *promises) late(match func(*http.Request) bool, call, meanwhile func()) {
	var held atomic.Bool
	reached, release, done := make(chan struct{}), make(chan struct{}), make(chan struct{})
	p.intercept(func(rw http.ResponseWriter, r *http.Request) {
		recorder := httptest.NewRecorder()
		if p.cloud.ServeHTTP(recorder, r); match(r) && held.CompareAndSwap(false, true) {
			close(reached)
			<-release
		}
		maps.Copy(rw.Header(), recorder.Header())
		rw.WriteHeader(recorder.Code)
		_, _ = recorder.Body.WriteTo(rw)
	})
	defer p.intercept(p.cloud.ServeHTTP)
	go func() { defer close(done); call() }()
	defer func() { close(release); <-done }()
	select {
	case <-reached:
	case <-done:
		held.Store(true)
	}
	meanwhile()
}

func pathEnds(suffix string) func(*http.Request) bool {
	return func(r *http.Request) bool { return strings.HasSuffix(r.URL.Path, suffix) }
}

func (p *promises) drawItem(t *rapid.T) string {
	return rapid.SampledFrom([]string{"Plans", "Photos", "Talks", cloud.SpaceName}).Draw(t, "item")
}

// invite returns the call, and what takes in its answer.
func (p *promises) invite(t *rapid.T, name string) (call, settle func()) {
	in := resource.InviteRequest{InvitedUserEmailAddress: p.address, Grants: []resource.Target{p.items[name]}}
	if days := rapid.SampledFrom([]int{0, 0, 2, 5}).Draw(t, "days"); days > 0 && owners[name] != p.sponsor {
		in.AccessEndsDateTime = p.now().Add(time.Duration(days) * day).Truncate(time.Second)
	}
	var a answer
	hidden := p.hidden[name]
	return func() { a = p.call(owners[name], http.MethodPost, "", string(got(json.Marshal(in))(t))) }, func() {
		if hidden {
			require.Contains(t, []int{http.StatusNotFound, http.StatusConflict}, a.status)
			return
		}
		require.Equal(t, p.end, p.told(t, a).AccessEndsDateTime, "only the sponsor moves the end date")
		if before := p.promised[name]; in.AccessEndsDateTime.IsZero() && before.until.After(p.now()) {
			in.AccessEndsDateTime = before.until
		}
		p.promised[name] = promise{until: in.AccessEndsDateTime}
	}
}

func (p *promises) share(t *rapid.T, name string) {
	call, settle := p.invite(t, name)
	call()
	settle()
}

func (p *promises) withdraw(t *rapid.T, name string) {
	for _, g := range p.call(owners[name], http.MethodGet, p.id, "").Grants {
		if g.Name == name && g.State != "revoked" {
			p.told(t, p.call(owners[name], http.MethodDelete, p.id+"/grants/"+g.ID, ""))
		}
	}
	delete(p.promised, name)
}

func (p *promises) toggleHidden(t *rapid.T, name string) {
	switch item := p.items[name]; {
	case item.ItemID == "":
		require.NoError(t, p.cloud.SetSpaceDisabled(item.DriveID, !p.hidden[name]))
	case p.hidden[name]:
		require.NoError(t, p.cloud.Restore(item.ItemID))
	default:
		require.NoError(t, p.cloud.Trash(item.ItemID))
	}
	p.hidden[name] = !p.hidden[name]
}

func (p *promises) mergeOrSplit(t *rapid.T) {
	if p.aliasID == "" {
		in := resource.InviteRequest{InvitedUserEmailAddress: "ben@example.com", Grants: []resource.Target{p.items["Reviews"]}}
		p.aliasID = p.told(t, p.call("margaret", http.MethodPost, "", string(got(json.Marshal(in))(t)))).ID
		p.pass(moment)
		p.told(t, p.call("admin", http.MethodPost, p.aliasID+"/accept", `{"userName":"anna"}`))
		p.pass(moment)
		p.promised["Reviews"] = promise{}
		return
	}
	p.told(t, p.call("admin", http.MethodPost, p.aliasID+"/split", ""))
	p.pass(moment)
	p.told(t, p.call("admin", http.MethodDelete, p.aliasID, ""))
	delete(p.promised, "Reviews")
	p.aliasID, p.excused["Reviews"] = "", p.settings["GUESTFLOW_SHARE_AS"] == "delegated"
}

func (p *promises) actions() map[string]func(*rapid.T) {
	return map[string]func(*rapid.T){
		"share":    func(t *rapid.T) { p.share(t, p.drawItem(t)) },
		"withdraw": func(t *rapid.T) { p.withdraw(t, p.drawItem(t)) },
		"share twice, and the first call's list arrives late": func(t *rapid.T) {
			name := p.drawItem(t)
			call, settle := p.invite(t, name)
			p.late(pathEnds("/permissions"), call, func() { p.share(t, name); p.pass(moment) })
			settle()
		},
		"withdraw while the answer to the share is late": func(t *rapid.T) {
			name := p.drawItem(t)
			p.share(t, name)
			p.late(pathEnds("/invite"), func() { p.pass(moment) }, func() { p.withdraw(t, name) })
		},
		"share while the answer to the removal is late": func(t *rapid.T) {
			name := p.drawItem(t)
			p.withdraw(t, name)
			p.late(func(r *http.Request) bool {
				return r.Method == http.MethodDelete && strings.Contains(r.URL.Path, "/permissions/")
			},
				func() { p.pass(moment) }, func() { p.share(t, name) })
		},
		"share while the hourly list of spaces is late": func(t *rapid.T) {
			var err error
			p.late(pathEnds("/drives"), func() { _, err = p.Service.ReadAccounts(p.ctx) }, func() { p.share(t, cloud.SpaceName); p.pass(moment) })
			require.NoError(t, err)
		},
		"hide or bring back": func(t *rapid.T) { p.toggleHidden(t, p.drawItem(t)) },
		"hide, withdraw and bring back": func(t *rapid.T) {
			name := p.drawItem(t)
			p.toggleHidden(t, name)
			p.withdraw(t, name)
			p.check(t)
			p.toggleHidden(t, name)
		},
		"share just before the item is hidden": func(t *rapid.T) {
			name := p.drawItem(t)
			if p.hidden[name] {
				t.Skip("it is hidden")
			}
			p.share(t, name)
			p.toggleHidden(t, name)
			p.promised[name] = promise{until: p.promised[name].until, mayFail: true}
		},
		"wait":           func(t *rapid.T) { p.passRetrying(time.Duration(rapid.IntRange(1, 3).Draw(t, "days")) * day) },
		"merge or split": p.mergeOrSplit,
		"hand over": func(t *rapid.T) {
			p.sponsor = rapid.SampledFrom([]string{"alan", "margaret", "mary"}).Draw(t, "sponsor")
			p.told(t, p.call("admin", http.MethodPost, p.id+"/sponsor", `{"userName":"`+p.sponsor+`"}`))
		},
		"move the end date": func(t *rapid.T) {
			until := p.now().Add(time.Duration(rapid.IntRange(200, 300).Draw(t, "days")) * day).Truncate(time.Second)
			p.told(t, p.call(p.sponsor, http.MethodPost, p.id+"/extend", `{"accessEndsDateTime":"`+until.Format(time.RFC3339)+`"}`))
			p.end = until
		},
		"change the address": func(t *rapid.T) {
			address := "anna+" + p.now().Format("0102150405") + "@example.com"
			p.told(t, p.call("admin", http.MethodPost, "", `{"resetRedemption":true,"invitedUserEmailAddress":"`+address+`","invitedUser":{"id":"`+p.user("anna").ID+`"}}`))
			p.pass(moment)
			got(p.Service.Redeem(p.ctx, p.mailedLink(address)))(t)
			p.address = address
		},
		"": p.check,
	}
}

func (p *promises) check(t *rapid.T) {
	p.pass(11 * time.Minute) // past every retry
	require.NoError(t, p.cloud.SignIn("anna"))
	shown := p.call("admin", http.MethodGet, p.id, "")
	require.Equal(t, []string{"active", p.address, p.address}, []string{shown.State, shown.InvitedUserEmailAddress, p.user("anna").Mail})
	require.Equal(t, p.end, shown.AccessEndsDateTime)
	require.Equal(t, p.sponsor == "mary", p.call("mary", http.MethodGet, p.id, "").status == http.StatusOK, "only the sponsor sees it without a part")
	for address, count := range p.mailed {
		require.GreaterOrEqual(t, len(p.mail.To(address)), count, "mails to %s", address)
	}

	open := p.access("anna")
	for _, name := range slices.Sorted(maps.Keys(owners)) {
		var applied, flagged bool
		for _, g := range shown.Grants {
			applied = applied || (g.Name == name && g.State == "applied")
			flagged = flagged || (g.Name == name && g.State != "revoked" && g.Error != "" && len(shown.Attention) > 0)
		}
		promise, promised := p.promised[name]
		promised = promised && (promise.until.IsZero() || promise.until.After(p.now()))
		switch has := slices.Contains(open, name); {
		case p.hidden[name]: // nobody can open it, and it is checked once it is back
		case flagged && (promise.mayFail || p.excused[name]):
		case promised:
			require.True(t, has, "%s was promised", name)
			require.True(t, applied, "%s is shared, and no grant says so", name)
		default:
			require.False(t, has, "%s has outlived its end", name)
		}
	}
	if !slices.Contains(slices.Collect(maps.Values(p.hidden)), true) {
		require.NotEqual(t, "InProgress", shown.Status)
	}
}

func TestWhatACallerIsToldIsWhatHappens(t *testing.T) {
	seedProperties(t, 12)
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, "SHARE_AS="+rapid.SampledFrom([]string{"delegated", "impersonate"}).Draw(t, "mode"))
		p := &promises{
			world: w, address: anna, sponsor: "alan", items: map[string]resource.Target{},
			promised: map[string]promise{"Plans": {}}, hidden: map[string]bool{}, excused: map[string]bool{}, mailed: map[string]int{},
		}
		p.api = http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) { // the service is a new one after each restart
			api.New(api.Options{
				Service: w.Service, Pages: http.NotFoundHandler(), Log: slog.New(slog.DiscardHandler), Answered: func(string, int, time.Duration) {},
			}).ServeHTTP(rw, r)
		})
		for name, owner := range owners {
			if p.items[name] = w.item(cloud.SpaceName, ""); name != cloud.SpaceName {
				p.items[name] = w.item(owner, name)
			}
		}
		p.id = w.onboard().ID
		t.Repeat(p.actions())
	})
}
