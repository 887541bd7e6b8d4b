// Package web serves the pages under /guests/: the guest's link, the inviter's form and the admin's dashboard.
//
// The pages are rendered on the server and work without JavaScript. They call the use cases of package service and
// hold no rule of their own.
package web

import (
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/service"
)

// home is the path under which every page lives.
const home = "/guests/"

// contentPolicy allows this site's own files and nothing inline.
const contentPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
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
}

// New returns the handler for every path under /guests/. It contacts neither OpenCloud nor the issuer.
func New(svc *service.Service, cfg config.Config, log *slog.Logger) (http.Handler, error) {
	s := &site{svc: svc, log: log}
	if err := s.loadLook(cfg.Mail); err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.Handle("GET /guests/static/{name}", s.assets)
	mux.HandleFunc("GET /guests/redeem/{token...}", s.showLink)
	mux.HandleFunc("POST /guests/redeem/{token...}", s.answerLink)
	return withHeaders(mux), nil
}

// loadLook reads the texts, the logo and the templates, with the site's overrides.
func (s *site) loadLook(look config.Mail) (err error) {
	if s.zone, err = time.LoadLocation(look.TimeZone); err != nil {
		return fmt.Errorf("load the time zone: %w", err)
	}
	if s.catalog, err = locale.Load(locale.Options{Dir: look.TemplateDir, Default: look.Language, Zone: s.zone}); err != nil {
		return err
	}
	if s.brand, err = locale.LoadBrand(look.Organization, look.Logo); err != nil {
		return err
	}
	if s.assets, err = loadAssets(look.TemplateDir, s.brand); err != nil {
		return err
	}
	s.redeem, err = loadGuestLayout(look.TemplateDir)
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
