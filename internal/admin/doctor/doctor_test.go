package doctor_test

import (
	"database/sql"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/webextension"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

func TestASoundSitePassesBeforeItsFirstStartAndStaysUntouched(t *testing.T) {
	s := newSite(t)
	s.cloud.SetImpersonation(true)
	s.examine().passes().finds(warn, "database", "has not started").finds(warn, "server", "nothing answers").finds(ok, "app tokens", "")
	s.with("SHARE_AS", "impersonate").examine().passes().finds(ok, "impersonation", "")

	files, err := os.ReadDir(s.settings["DATA_DIR"])
	require.NoError(t, err)
	assert.Empty(t, files)
	assert.Len(t, s.cloud.AppTokens("admin"), 1)
	assert.Zero(t, s.mail.Count())
}

func TestBadSettings(t *testing.T) {
	s := newSite(t)
	got := s.with("MAIL_FROM", "", "INVITATION_TTL", "a month").examine()
	got.finds(fail, "settings", "GUESTFLOW_MAIL_FROM").finds(fail, "settings", "GUESTFLOW_INVITATION_TTL")
	assert.Len(t, got.Report, 2)

	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "mail.txt"), []byte("{{.Broken"), 0o600))
	s.with("TEMPLATE_DIR", dir, "INVITATION_TTL", "7d", "INACTIVITY_TTL", "10d", "OPENCLOUD_PUBLIC_URL", "https://cloud.example.org").examine().
		finds(fail, "templates", "mail.txt").finds(warn, "reminders", "REMIND_BEFORE").finds(warn, "reminders", "WARN_BEFORE").
		finds(fail, "public URL", "guests cannot reach")
}

func TestSettingsThatAreUnknownOrAdvisable(t *testing.T) {
	s := newSite(t)
	s.with("BLOCKED_DOMAIN", "rival.example").examine().passes().
		finds(warn, "Unknown setting", "GUESTFLOW_BLOCKED_DOMAINS?").finds(warn, "staff domains", "GUESTFLOW_STAFF_DOMAINS")
	s.with("MAIL_FROM", "", "MAIL_FORM", "guests@example.org").examine().finds(warn, "Unknown setting", "GUESTFLOW_MAIL_FROM?")
	assert.NotRegexp(t, "Unknown setting|staff domains", s.with("STAFF_DOMAINS", "example.org").examine().String())
}

func TestEachStageOfAKeyReplacement(t *testing.T) {
	const check = "key replacement"
	oldKey, newKey := strings.Repeat("hunter2", 5), strings.Repeat("n", 32)
	s := newSite(t).with("SECRET_KEY", oldKey)
	s.record()
	s = s.with("PREVIOUS_SECRET_KEY", oldKey, "PREVIOUS_LINKS", "keep")
	s.examine().finds(fail, check, "no new key")
	s.with("PREVIOUS_SECRET_KEY", newKey).examine().finds(warn, check, "never had")
	s = s.with("SECRET_KEY", newKey)
	s.examine().passes().finds(warn, check, "still sealed with the previous key")
	s.with("PREVIOUS_SECRET_KEY", strings.Repeat("x", 32)).examine().finds(fail, "secret key", "another key")

	s.record()
	s.with("INVITATION_TTL", "1s", "PREVIOUS_LINKS", "revoke").examine().finds(warn, check, "no longer work")
	s.examine().passes().finds(ok, check, "are needed until")
	require.Eventually(t, func() bool {
		return strings.Contains(s.with("INVITATION_TTL", "1s").examine().String(), "outlived their invitations")
	}, time.Minute, 200*time.Millisecond)
}

func TestAServiceAccountWithClientCredentials(t *testing.T) {
	s := newSite(t)
	s.issuer.AddClient("guestflow", "client-secret", issuer.Claims{UserName: "admin"})
	s.issuer.AddClient("stranger", "client-secret", issuer.Claims{UserName: "nobody"})
	s = s.with("OPENCLOUD_USER", "", "OPENCLOUD_TOKEN", "",
		"OPENCLOUD_OIDC_ISSUER", s.issuer.URL(), "OPENCLOUD_OIDC_CLIENT_ID", "guestflow", "OPENCLOUD_OIDC_CLIENT_SECRET", "client-secret")
	s.examine().passes().finds(ok, "service account", `"admin" is an admin`).finds(ok, "service token", "none has to be renewed")
	s.with("OPENCLOUD_OIDC_CLIENT_SECRET", "hunter2").examine().finds(fail, "service account", "gives no access token")
	s.with("OPENCLOUD_OIDC_CLIENT_ID", "stranger").examine().finds(fail, "service account", "refuses the access token")

	s = s.running()
	s.diverting(` /graph/v1\.0/invitations`, s.toAPI()).examine().finds(ok, "proxy route", "")
}

func TestWhetherOpenCloudServesTheWebExtension(t *testing.T) {
	const check = "Web extension"
	s := newSite(t)
	serving := func(id, version, scriptType string) report {
		return s.diverting(`GET /(config\.json|assets/)`, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/config.json" {
				fmt.Fprintf(w, `{"external_apps":[{"id":%q,"path":"/assets/apps/%[1]s/%s/main.js"}]}`, id, version)
			} else {
				w.Header().Set("Content-Type", scriptType)
			}
		}).examine().passes()
	}
	serving("guestflow", webextension.Version(), "text/javascript").finds(ok, check, webextension.Version())
	serving("guestflow", "0123456789ab", "text/javascript").finds(warn, check, `serves version "0123456789ab"`)
	serving("guestflow", webextension.Version(), "text/html").finds(warn, check, "browsers cannot load it")
	serving("draw-io", "1", "text/javascript").finds(warn, check, "does not serve it")
	s.diverting(`GET /config\.json`, answering(http.StatusBadGateway)).examine().finds(warn, check, "cannot tell")
}

func TestTheKeyMustBelongToTheDatabase(t *testing.T) {
	s := newSite(t)
	s.record()
	key := filepath.Join(s.settings["DATA_DIR"], "secret.key")
	s.examine().finds(ok, "database", "invitations: 0").finds(ok, "secret key", key)
	s.with("SECRET_KEY", strings.Repeat("x", 32)).examine().finds(fail, "secret key", "another key")
	require.NoError(t, os.Chmod(key, 0o644))
	s.examine().finds(warn, "secret key", "chmod 600")
	require.NoError(t, os.WriteFile(key, []byte("short"), 0o600))
	s.examine().finds(fail, "secret key", "holds no key")
	require.NoError(t, os.Remove(key))
	s.examine().finds(fail, "secret key", "is missing")
}

func TestADatabaseThatCannotBeUsed(t *testing.T) {
	s := newSite(t)
	require.NoError(t, os.WriteFile(filepath.Join(s.settings["DATA_DIR"], "guestflow.db"), []byte(strings.Repeat("text ", 999)), 0o600))
	s.examine().finds(fail, "database", "not a database")
	s.with("DATABASE_URL", "postgres://guestflow:hunter2@"+testenv.FreeAddr(t)+"/guestflow").examine().finds(fail, "database", "refused")

	s = s.with("DATABASE_URL", testenv.Postgres(t))
	s.examine().finds(warn, "database", "has not started")
	raw, err := sql.Open("postgres", s.settings["DATABASE_URL"])
	require.NoError(t, err)
	defer raw.Close()
	var tables int
	require.NoError(t, raw.QueryRow(`SELECT count(*) FROM pg_tables WHERE schemaname = 'public'`).Scan(&tables))
	assert.Zero(t, tables)

	s.record()
	s.examine().finds(ok, "database", "PostgreSQL")
	_, err = raw.Exec(`INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, TRUE)`)
	require.NoError(t, err)
	s.examine().finds(fail, "database", "run the newer release")
}

func TestWorkThatHasWaitedTooLong(t *testing.T) {
	s := newSite(t)
	guestflow := s.open()
	s.examine().finds(ok, "backlog", "")
	act := guest.Act{At: time.Now().Add(-3 * time.Hour), Rules: guestflow.Service.Rules}
	inv, err := guest.Invite(act, guest.Request{Address: "anna@example.org", SendMail: true, Inviter: guest.Person{ID: "alan"}})
	require.NoError(t, err)
	inv.IdMFailed(act, inv.Messages[0], "the middleware answered 401")
	require.NoError(t, guestflow.Service.Store.Transact(t.Context(), func(tx *store.Tx) error { tx.Add(inv); return nil }))
	s.examine().finds(warn, "backlog", "Temporal: 1, the oldest for 3 hours").finds(warn, "backlog", "mails waiting: 1").
		finds(warn, "backlog", "middleware: 1").finds(warn, "backlog", "need attention: 1")
}

func TestMembersWhoWereMadeWithoutAnAdminsDecisionAreCounted(t *testing.T) {
	s := newSite(t)
	guestflow := s.open()
	s.examine().finds(ok, "members", "none")
	for _, decider := range guest.Deciders() {
		act := guest.Act{At: time.Now(), Rules: guestflow.Service.Rules}
		inv, err := guest.Invite(act, guest.Request{Address: guest.Address(decider + "@example.org"), Inviter: guest.Person{ID: "alan"}})
		require.NoError(t, err)
		inv.State, inv.Account.DecidedBy = guest.Member, decider
		require.NoError(t, guestflow.Service.Store.Transact(t.Context(), func(tx *store.Tx) error { tx.Add(inv); return nil }))
	}
	s.examine().finds(warn, "members", "never expire: 2\nguestflow list --unconfirmed-members")
}

func TestTheServiceAccount(t *testing.T) {
	s := newSite(t)
	s.with("OPENCLOUD_URL", "http://"+testenv.FreeAddr(t)).examine().finds(fail, "OpenCloud", "refused")
	s.with("OPENCLOUD_URL", s.serve(http.NotFound)).examine().finds(fail, "OpenCloud", "check the URL")
	s.with("OPENCLOUD_TOKEN", "hunter2").examine().finds(fail, "service account", "refuses the token")
	s.with("OPENCLOUD_USER", "mary", "OPENCLOUD_TOKEN", cloud.Password).examine().finds(fail, "service account", "the role Admin")

	s.examine().finds(ok, "service token", "expires in")
	admin := opencloud.New(s.settings["OPENCLOUD_URL"], nil).As(opencloud.Basic("admin", cloud.Password))
	_, err := admin.MintToken(t.Context(), "short", 72*time.Hour)
	require.NoError(t, err)
	s.examine().finds(warn, "service token", `2 tokens, of which the first ("short") expires in 3 days`)

	require.NoError(t, s.cloud.SetRole("mary", cloud.RoleAdmin))
	s.with("OPENCLOUD_USER", "mary", "OPENCLOUD_TOKEN", cloud.Password).examine().finds(warn, "service token", "its password")
}

func TestEachShareModeNeedsItsTokens(t *testing.T) {
	s := newSite(t)
	s.with("SHARE_AS", "impersonate").examine().finds(fail, "impersonation", "AUTH_APP_ENABLE_IMPERSONATION")
	s.diverting(" /auth-app/", answering(http.StatusBadGateway)).examine().finds(fail, "app tokens", "auth-app").finds(fail, "service token", "auth-app")

	// A proxy that takes passwords only.
	s.diverting(" /graph/v1.0/me", func(w http.ResponseWriter, r *http.Request) {
		if _, secret, _ := r.BasicAuth(); secret != cloud.Password {
			r.Header.Del("Authorization")
		}
		s.cloud.ServeHTTP(w, r)
	}).with("OPENCLOUD_TOKEN", cloud.Password).examine().finds(fail, "app tokens", "PROXY_ENABLE_APP_AUTH")
	assert.Len(t, s.cloud.AppTokens("admin"), 1)

	s.diverting("DELETE /auth-app/", answering(http.StatusForbidden)).examine().finds(fail, "app tokens", "cannot be deleted")
}

func TestInviterGroupsByNameOrID(t *testing.T) {
	s := newSite(t)
	groups, err := opencloud.New(s.settings["OPENCLOUD_URL"], nil).As(opencloud.Basic("admin", cloud.Password)).Groups(t.Context(), cloud.InviterGroup)
	require.NoError(t, err)
	s.with("INVITER_GROUPS", "Guest-Inviters,guest,"+groups[0].ID).examine().
		finds(ok, "inviter group", `"Guest-Inviters"`).finds(warn, "inviter group", `no group "guest"`).finds(ok, "inviter group", groups[0].ID)
	s.with("INVITER_GROUPS", "guest", "INVITER_PERMISSION", "Shares.GuestMailWrite").examine().finds(ok, "inviter group", "holders of")
}

func TestRoutes(t *testing.T) {
	const invitations = ` /graph/v1\.0/invitations([/?]|$)`
	stopped := newSite(t)
	stopped.examine().finds(warn, "proxy route", "does not pass")
	stopped.diverting(invitations, stopped.toAPI()).examine().finds(warn, "proxy route", "leads nowhere")
	stopped.with("HTTP_ADDR", strings.TrimPrefix(stopped.serve(http.NotFound), "http://")).examine().finds(fail, "server", "another program")

	s := stopped.running()
	s.diverting(invitations, s.toAPI()).examine().finds(ok, "server", "").finds(ok, "proxy route", "").finds(ok, "public URL", "").
		finds(fail, "Temporal", "refused")
	s.diverting(`/invite$`, s.toAPI()).examine().finds(fail, "proxy route", "?guestflow=1")
	s.diverting(invitations, func(w http.ResponseWriter, r *http.Request) {
		r.Header.Del("Authorization")
		s.toAPI()(w, r)
	}).examine().finds(fail, "proxy route", "Authorization header")
	s.with("PUBLIC_URL", s.serve(answering(http.StatusUnauthorized))).examine().finds(fail, "public URL", "unprotected: true")
	s.with("PUBLIC_URL", "http://"+testenv.FreeAddr(t), "SECRET_KEY", strings.Repeat("x", 32)).examine().
		finds(warn, "public URL", "cannot be reached").finds(fail, "server", "another secret key")
}

func TestAReadOnlyDirectoryNeedsOtherWaysToDisableAndToSeeSignIns(t *testing.T) {
	s := newSite(t)
	partner := s.with("IDM_MIDDLEWARES", "partner", "IDM_PARTNER_DOMAINS", "partner.example", "IDM_PARTNER_TOKEN", "partner-token-0123456789",
		"IDM_PARTNER_WEBHOOK_URL", s.settings["IDM_WEBHOOK_URL"], "IDM_PARTNER_WEBHOOK_SECRET", s.settings["IDM_WEBHOOK_SECRET"],
		"IDM_WEBHOOK_URL", "", "IDM_TOKEN", "", "SIGNIN_SOURCES", "idm")
	partner.examine().finds(ok, "directory", "writable").finds(fail, "sign-ins", "add graph")

	s.cloud.SetReadOnly(true)
	s.examine().finds(ok, "directory", "the middleware disables").finds(fail, "sign-ins", "any guest, so they never expire")
	s.with("SIGNIN_SOURCES", "graph,idm").examine().passes()
	s.with("IDM_WEBHOOK_URL", "").examine().finds(fail, "directory", "any guest, so nothing can take their access away")
	partner.examine().finds(fail, "directory", "domains that no middleware names").finds(fail, "sign-ins", "domains that no middleware names")
	partner.with("ALLOWED_DOMAINS", "partner.example,other.example").examine().finds(fail, "directory", "guests from other.example,")
	partner.with("ALLOWED_DOMAINS", "lab.partner.example").examine().passes()
}

func TestEachSignInSourceAndItsCoverage(t *testing.T) {
	server := natstest.Start(t)
	s := newSite(t).with("SIGNIN_SOURCES", "graph,nats,idm", "SIGNIN_NATS_URL", server.URL())
	s.with("SIGNIN_NATS_URL", "nats://guestflow:hunter2@"+testenv.FreeAddr(t)).examine().finds(fail, "sign-ins (nats)", "cannot connect")
	s.examine().finds(fail, "sign-ins (nats)", "no stream main-queue")
	conn, err := nats.Connect(server.URL())
	require.NoError(t, err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	require.NoError(t, err)
	stream, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "main-queue"})
	require.NoError(t, err)
	s.examine().passes().finds(ok, "sign-ins (nats)", "stream is there")

	db := s.record()
	each := func(level diagnosis.Level, words string, c guest.Coverage) {
		sources := []string{"graph", "nats", "idm:default"}
		for _, source := range sources {
			require.NoError(t, db.Cover(t.Context(), source, c))
		}
		got := s.examine()
		for _, source := range sources {
			got.finds(level, "sign-ins ("+source+")", words)
		}
	}
	const day = 24 * time.Hour
	each(warn, "never been complete", guest.Coverage{})
	each(warn, "last complete 3 days ago", guest.Coverage{Until: time.Now().Add(-3 * day)})
	each(ok, "complete up to", guest.Coverage{Until: time.Now()})
	each(ok, "in 100 days at the earliest", guest.Coverage{Since: time.Now().Add(-20 * day), Until: time.Now()})
	info, err := stream.Info(t.Context())
	require.NoError(t, err)
	assert.Zero(t, info.State.Consumers)
}

func TestEachMiddleware(t *testing.T) {
	s, queue := newSite(t), natstest.Start(t)
	s = s.with("IDM_MIDDLEWARES", "lab,partner", "IDM_LAB_DOMAINS", "lab.example", "IDM_LAB_NATS_URL", queue.URL(),
		"IDM_PARTNER_DOMAINS", "partner.example", "IDM_PARTNER_TOKEN", "partner-token-0123456789")
	s.examine().finds(ok, "middleware default", "").finds(warn, "middleware lab", "GUESTFLOW_IDM_LAB_TOKEN").finds(warn, "middleware partner", "gets no events")
	queue.Stop()
	s.with("IDM_WEBHOOK_URL", "http://"+testenv.FreeAddr(t)+"/?key=hunter2").examine().
		finds(fail, "middleware default", "GUESTFLOW_IDM_WEBHOOK_URL").finds(fail, "middleware lab", "GUESTFLOW_IDM_LAB_NATS_URL")

	s = s.with("IDM_MIDDLEWARES", "", "IDM_WEBHOOK_URL", "", "IDM_TOKEN", "")
	s.examine().finds(warn, "accounts", "GUESTFLOW_HELPDESK_MAIL")
	s.with("HELPDESK_MAIL", "help@example.org").examine().finds(ok, "accounts", "help@example.org")
}
