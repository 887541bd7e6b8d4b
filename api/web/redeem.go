package web

import (
	"errors"
	"net/http"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// showLink is the guest's page. It changes nothing, because mail scanners open links.
func (s *site) showLink(w http.ResponseWriter, r *http.Request) {
	link, err := readLink(r, s.svc.Links.Key)
	if err != nil {
		s.failLink(w, r, err)
		return
	}
	view, err := s.svc.Open(r.Context(), service.Link{Token: link.token, Proof: r.URL.Query().Get("proof")})
	inv := view.Invitation
	if err != nil {
		s.failLink(w, r, err)
		return
	}
	s.renderLink(w, r, http.StatusOK, situationOf(inv), inv)
}

// answerLink takes Accept or Decline. The token is the only credential, so there is no cookie to forge a request with.
func (s *site) answerLink(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, maxFormBytes)
	link, err := readLink(r, s.svc.Links.Key)
	if err != nil {
		s.failLink(w, r, err)
		return
	}
	shown := service.Link{Token: link.token, Proof: r.URL.Query().Get("proof")}
	view, err := s.svc.Open(r.Context(), shown)
	inv := view.Invitation
	if err != nil {
		s.failLink(w, r, err)
		return
	}
	switch r.PostFormValue("answer") {
	case "accept":
		err = s.svc.Redeem(r.Context(), shown)
	case "decline":
		err = s.svc.Decline(r.Context(), shown)
	default:
		s.renderLink(w, r, http.StatusBadRequest, situationOf(inv), inv)
		return
	}
	switch {
	case err == nil, guest.KindOf(err) == guest.Conflict: // the page says what has happened meanwhile
		http.Redirect(w, r, link.String(), http.StatusSeeOther)
	case guest.KindOf(err) == guest.Forbidden:
		s.renderLink(w, r, http.StatusForbidden, linkBlocked, inv)
	default:
		s.failLink(w, r, err)
	}
}

func (s *site) failLink(w http.ResponseWriter, r *http.Request, err error) {
	if errors.Is(err, errIncomplete) {
		s.renderLink(w, r, http.StatusNotFound, linkIncomplete, &guest.Invitation{})
		return
	}
	if guest.KindOf(err) == guest.NotFound {
		s.renderLink(w, r, http.StatusNotFound, linkInvalid, &guest.Invitation{})
		return
	}
	s.logFailure(r, err)
	s.renderLink(w, r, http.StatusServiceUnavailable, linkUnavailable, &guest.Invitation{})
}

func (s *site) renderLink(w http.ResponseWriter, r *http.Request, status int, at situation, inv *guest.Invitation) {
	language := s.catalog.For(r.URL.Query().Get("lang"), inv.Language, r.Header.Get("Accept-Language"))
	body, err := s.redeem.render(s.guestPage(language, at, inv))
	// The address is a secret, also from OpenCloud's access log where the two share an origin.
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Content-Language", language.Tag())
	s.send(w, r, status, body, err)
}
