// Package web serves the pages under /guests/: the guest's link, the inviter's form and the admin's dashboard.
//
// The pages are rendered on the server and work without JavaScript. They call the use cases of package service and
// hold no rule of their own.
package web

import (
	"fmt"
	"html/template"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/service"
)

// home is the path under which every page lives.
const home = "/guests/"

// contentPolicy allows this site's own files and nothing inline.
const contentPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// maxFormBytes bounds every body but an upload.
const maxFormBytes = 1 << 20

// site holds what the pages need.
type site struct {
	svc     *service.Service
	log     *slog.Logger
	catalog *locale.Catalog
	brand   locale.Brand
	zone    *time.Location
	assets  assets
	redeem  guestLayout
	pages   map[string]*template.Template // by language

	provider *provider // nil where no OIDC client is registered
	origins  *http.CrossOriginProtection
	secure   bool   // the site is reached through HTTPS
	temporal string // the address of the workflows in the Temporal UI, if there is one
}

// New returns the handler for every path under /guests/. It contacts neither OpenCloud nor the issuer.
func New(svc *service.Service, cfg config.Config, log *slog.Logger) (http.Handler, error) {
	public, err := url.Parse(cfg.PublicURL)
	if err != nil {
		return nil, fmt.Errorf("read the public URL: %w", err)
	}
	s := &site{svc: svc, log: log, origins: http.NewCrossOriginProtection(), secure: public.Scheme == "https"}
	// A proxy may rewrite the Host header, with which an older browser's Origin would otherwise be compared.
	if err := s.origins.AddTrustedOrigin(public.Scheme + "://" + public.Host); err != nil {
		return nil, fmt.Errorf("read the public URL: %w", err)
	}
	if cfg.Temporal.UIURL != "" {
		s.temporal = strings.TrimRight(cfg.Temporal.UIURL, "/") + "/namespaces/" + url.PathEscape(cfg.Temporal.Namespace) + "/workflows/"
	}
	if s.provider, err = newProvider(cfg); err != nil {
		return nil, err
	}
	if err := s.loadLook(cfg.Mail); err != nil {
		return nil, err
	}
	return withHeaders(s.routes()), nil
}

func (s *site) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /guests/static/{name}", s.assets)
	mux.HandleFunc("GET /guests/redeem/{token...}", s.showLink)
	mux.HandleFunc("POST /guests/redeem/{token...}", s.answerLink)

	mux.Handle("GET /guests/sign-in", s.public(s.showSignIn))
	if s.provider == nil {
		mux.Handle("POST /guests/sign-in", s.public(s.signInWithToken))
	} else {
		mux.Handle("GET /guests/sign-in/start", s.public(s.startOIDC))
		mux.Handle("GET /guests/callback", s.public(s.finishOIDC))
	}
	mux.Handle("POST /guests/sign-out", s.public(s.signOut))

	mux.Handle("GET /guests/{$}", s.private(s.showList))
	mux.Handle("GET /guests/export.csv", s.private(s.export))
	mux.Handle("GET /guests/export.xlsx", s.private(s.export))
	mux.Handle("GET /guests/invitations/{id}", s.private(s.showInvitation))
	mux.Handle("GET /guests/actions", s.private(s.confirmAction))
	mux.Handle("POST /guests/actions", s.private(s.guarded(s.runAction)))
	mux.Handle("GET /guests/review", s.private(s.showReview))
	mux.Handle("GET /guests/reviews.csv", s.private(s.exportReviews))
	mux.Handle("GET /guests/reviews.xlsx", s.private(s.exportReviews))
	mux.Handle("GET /guests/access", s.private(s.showHolders))
	mux.Handle("GET /guests/access.csv", s.private(s.exportHolders))
	mux.Handle("GET /guests/access.xlsx", s.private(s.exportHolders))
	mux.Handle("GET /guests/adopt", s.private(s.showAdopt))
	mux.Handle("POST /guests/adopt", s.private(s.guarded(s.adopt)))
	mux.Handle("GET /guests/personal-data", s.private(s.showPersonalData))
	mux.Handle("POST /guests/personal-data", s.private(s.guarded(s.showPersonalData)))
	mux.Handle("GET /guests/invite", s.private(s.showInvite))
	mux.Handle("POST /guests/invite", s.private(s.guarded(s.sendInvite)))
	mux.Handle("GET /guests/invite/draft", http.RedirectHandler(home+"invite", http.StatusSeeOther))
	mux.Handle("POST /guests/invite/draft", s.private(s.editInvite))
	mux.Handle("GET /guests/import", s.private(s.showImport))
	mux.Handle("POST /guests/import", s.private(s.previewImport))
	mux.Handle("GET /guests/import/run", http.RedirectHandler(home+"import", http.StatusSeeOther))
	mux.Handle("POST /guests/import/run", s.private(s.guarded(s.runImport)))

	mux.Handle("/guests/", s.public(func(*visit) error { return guest.NotFound.Refusal("noPage", "there is no such page") }))
	return mux
}

// loadLook reads the texts, the logo and the templates, with the site's overrides.
func (s *site) loadLook(look config.Mail) (err error) {
	if s.zone, err = time.LoadLocation(look.TimeZone); err != nil {
		return fmt.Errorf("load the time zone: %w", err)
	}
	if s.catalog, err = locale.Load(locale.Options{Dir: look.TemplateDir, Default: look.Language, Zone: s.zone}); err != nil {
		return err
	}
	if s.brand, err = look.Brand(); err != nil {
		return err
	}
	if s.assets, err = loadAssets(look.TemplateDir, s.brand); err != nil {
		return err
	}
	if s.redeem, err = loadGuestLayout(look.TemplateDir); err != nil {
		return err
	}
	s.pages, err = s.parsePages()
	return err
}

func withHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("X-Frame-Options", "DENY")
		h.Set("X-Robots-Tag", "noindex, nofollow")
		h.Set("Cross-Origin-Opener-Policy", "same-origin")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}
