package web_test

import (
	"bytes"
	"io"
	"log/slog"
	"maps"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/html"

	"github.com/guestflow/guestflow/api/web"
	"github.com/guestflow/guestflow/internal/app"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

type settings = map[string]string

// site is the pages on a real database, with the stand-in OpenCloud and issuer and a clock that can be moved.
type site struct {
	*app.App
	t        *testing.T
	url      string
	cfg      config.Config
	cloud    *cloud.Cloud
	issuer   *issuer.Issuer
	down     atomic.Bool // OpenCloud answers 502
	slow     atomic.Bool // a second passes with each look at the clock
	noSpaces atomic.Bool // only its list of spaces answers 502
	ahead    atomic.Int64
	log      syncBuffer
}

type syncBuffer struct {
	sync.Mutex
	bytes.Buffer
}

func (b *syncBuffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.Buffer.Write(p)
}

func (s *site) now() time.Time {
	if s.slow.Load() {
		s.pass(time.Second)
	}
	return time.Now().Add(time.Duration(s.ahead.Load()))
}

func (s *site) pass(d time.Duration) { s.ahead.Add(int64(d)) }

func start(t *testing.T, extra settings) *site {
	t.Helper()
	t.Parallel()
	s := &site{t: t}
	var err error
	s.issuer, err = issuer.Start(issuer.Options{Now: s.now})
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.issuer.Close() })
	s.cloud = cloud.New(cloud.Options{Now: s.now, Issuer: s.issuer})
	openCloud := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if s.down.Load() || (s.noSpaces.Load() && strings.HasSuffix(r.URL.Path, "/drives")) {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		s.cloud.ServeHTTP(w, r)
	}))
	t.Cleanup(openCloud.Close)

	server := httptest.NewUnstartedServer(nil)
	s.url = "http://" + server.Listener.Addr().String()
	env := settings{
		"DATA_DIR": t.TempDir(), "PUBLIC_URL": s.url, "OPENCLOUD_URL": openCloud.URL, "OPENCLOUD_USER": "admin", "OPENCLOUD_TOKEN": cloud.Password,
		"SMTP_URL": "smtp://" + openCloud.Listener.Addr().String(), "MAIL_FROM": "guests@example.org", // no test here sends mail
	}
	maps.Copy(env, extra)
	prefixed := settings{}
	for name, value := range env {
		prefixed[config.Prefix+name] = value
	}
	s.cfg, err = config.Load(envconfig.MapLookuper(prefixed))
	require.NoError(t, err)
	s.App, err = app.Open(t.Context(), s.cfg, s.now)
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.Close() })
	server.Config.Handler, err = web.New(s.Service, s.cfg, slog.New(slog.NewTextHandler(&s.log, nil)))
	require.NoError(t, err)
	server.Start()
	t.Cleanup(server.Close)
	return s
}

func (s *site) caller(name string) service.Caller {
	c, err := s.Service.Authenticate(s.t.Context(), opencloud.Basic(name, cloud.Password))
	require.NoError(s.t, err)
	return c
}

// invite shares folders of the inviter's own drive, and makes them if need be.
func (s *site) invite(inviter, address string, folders ...string) *guest.Invitation {
	s.t.Helper()
	in := resource.InviteRequest{InvitedUserEmailAddress: address}
	for _, folder := range folders {
		item, err := s.cloud.Item(inviter, folder)
		if err != nil {
			item, err = s.cloud.AddItem(inviter, folder+"/")
		}
		require.NoError(s.t, err)
		in.Grants = append(in.Grants, resource.Target{DriveID: item.DriveID, ItemID: item.ItemID, RoleID: cloud.Viewer})
	}
	inv, err := s.Service.Invite(s.t.Context(), s.caller(inviter), in)
	require.NoError(s.t, err)
	return inv.Invitation
}

// arrive gives a guest an account, named as the address begins, and their shares.
func (s *site) arrive(inv *guest.Invitation) *guest.Invitation {
	s.t.Helper()
	name, _, _ := strings.Cut(string(inv.Address), "@")
	user, err := s.cloud.AddUser(cloud.User{UserName: name, Mail: string(inv.Address), Password: cloud.Password})
	require.NoError(s.t, err)
	return s.acceptWith(inv, user.ID)
}

func (s *site) acceptWith(inv *guest.Invitation, userID string) *guest.Invitation {
	s.t.Helper()
	_, err := s.Service.Accept(s.t.Context(), s.caller("admin"), inv.ID, guest.Claim{UserID: userID}, "")
	require.NoError(s.t, err)
	return s.work(inv)
}

// work does in OpenCloud what the workflow would, and returns the record.
func (s *site) work(inv *guest.Invitation) *guest.Invitation {
	s.t.Helper()
	require.NoError(s.t, s.Steps.Access.GrantAccess(s.t.Context(), inv.ID))
	return s.record(inv)
}

// look has Guestflow read OpenCloud's accounts, as it does each hour.
func (s *site) look() {
	s.t.Helper()
	_, err := s.Service.ReadAccounts(s.t.Context())
	require.NoError(s.t, err)
}

func pathOf(inv *guest.Invitation) string { return "/guests/invitations/" + inv.ID }

func (s *site) record(inv *guest.Invitation) *guest.Invitation {
	stored, err := s.Service.Store.Get(s.t.Context(), inv.ID)
	require.NoError(s.t, err)
	return stored
}

func (s *site) total() int {
	n, err := s.Service.Store.Count(s.t.Context())
	require.NoError(s.t, err)
	return n
}

// visitor is a browser without scripts.
type visitor struct {
	*site
	client *http.Client
	header http.Header
	csrf   string
}

func (s *site) stranger() *visitor {
	jar, err := cookiejar.New(nil)
	require.NoError(s.t, err)
	return &visitor{site: s, client: &http.Client{Jar: jar, Timeout: time.Minute}, header: http.Header{}}
}

func (s *site) signIn(name string) *visitor {
	s.t.Helper()
	v := s.stranger()
	var p page
	if s.cfg.OIDC.ClientID == "" {
		p = v.post("/guests/sign-in", url.Values{"username": {name}, "token": {cloud.Password}})
	} else {
		p = v.post(v.get("/guests/sign-in/start").url, url.Values{"username": {name}, "password": {cloud.Password}})
	}
	require.Equal(s.t, s.url+"/guests/", p.url, p.text())
	v.csrf = p.form().Get("csrf")
	return v
}

// stayPut makes the visitor stop at a redirect.
func (v *visitor) stayPut() *visitor {
	v.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return v
}

func (v *visitor) send(method, target, contentType string, body io.Reader) page {
	v.t.Helper()
	if strings.HasPrefix(target, "/") {
		target = v.url + target
	}
	request, err := http.NewRequestWithContext(v.t.Context(), method, target, body)
	require.NoError(v.t, err)
	request.Header = v.header.Clone()
	request.Header.Set("Content-Type", contentType)
	response, err := v.client.Do(request)
	require.NoError(v.t, err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	require.NoError(v.t, err)
	root, err := html.Parse(bytes.NewReader(content))
	require.NoError(v.t, err)
	return page{response.StatusCode, response.Header, response.Request.URL.String(), string(content), root}
}

func (v *visitor) get(target string) page {
	v.t.Helper()
	return v.send(http.MethodGet, target, "", nil)
}

// post adds the session's token to a form that has none.
func (v *visitor) post(target string, form url.Values) page {
	v.t.Helper()
	sent := url.Values{"csrf": {v.csrf}}
	maps.Copy(sent, form)
	return v.send(http.MethodPost, target, "application/x-www-form-urlencoded", strings.NewReader(sent.Encode()))
}

func (v *visitor) upload(content string, fields settings) page {
	v.t.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	all := settings{"csrf": v.csrf}
	maps.Copy(all, fields)
	for name, value := range all {
		require.NoError(v.t, form.WriteField(name, value))
	}
	file, err := form.CreateFormFile("file", "guests.csv")
	require.NoError(v.t, err)
	_, err = io.WriteString(file, content)
	require.NoError(v.t, err)
	require.NoError(v.t, form.Close())
	return v.send(http.MethodPost, "/guests/import", form.FormDataContentType(), &body)
}

// press submits the page's fields with the button that has an aria-label or a text.
func (v *visitor) press(p page, label, target string, typed url.Values) page {
	v.t.Helper()
	button, form := p.control("button", label), p.form()
	require.NotNil(v.t, button, "no button %q in: %s", label, p.text())
	maps.Copy(form, typed)
	if name := attribute(button, "name"); name != "" {
		form.Set(name, attribute(button, "value"))
	}
	return v.post(target, form)
}

// confirm follows the link of an action on a guest's page, and confirms it.
func (v *visitor) confirm(inv *guest.Invitation, action string, typed url.Values) page {
	v.t.Helper()
	return v.press(v.follow(v.get(pathOf(inv)), action), action, "/guests/actions", typed)
}

func (v *visitor) follow(p page, label string) page {
	v.t.Helper()
	link := p.control("a", label)
	require.NotNil(v.t, link, "no link %q in: %s", label, p.text())
	return v.get(attribute(link, "href"))
}
