package web

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/upload"
	"github.com/guestflow/guestflow/internal/service"
)

func (s *site) openLink(r *http.Request) (v linkVisit, err error) {
	v.now = s.svc.Now()
	if v.link, err = readLink(r, s.svc.Links.Key); err == nil {
		v.LinkView, err = s.svc.Open(r.Context(), v.link.secrets())
	}
	if err == nil && v.situation() == linkData {
		v.data, err = s.svc.OwnData(r.Context(), v.link.secrets())
	}
	return v, err
}

// showLink is the guest's page. It answers no invitation, because mail scanners open links.
func (s *site) showLink(w http.ResponseWriter, r *http.Request) {
	v, err := s.openLink(r)
	if err != nil {
		s.failLink(w, r, v, err)
		return
	}
	if v.isArriving() && r.Method == http.MethodGet {
		// This only spares the wait for the IdM's next round, so the page does without it.
		if err := s.svc.Arrive(r.Context(), v.link.secrets()); err != nil {
			s.logFailure(r, err)
		}
	}
	s.renderLink(w, r, http.StatusOK, v.situation(), v)
}

// answerSetUp goes on to the set-up link that is there, and changes nothing.
const answerSetUp = "setUp"

// answerLink takes the guest's answer. The link is the only credential, so there is no cookie to forge a request with.
// It always leads back to this origin, as a Content-Security-Policy with form-action allows nothing else.
func (s *site) answerLink(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, upload.Form(r.Context(), r.Body), maxFormBytes)
	v, err := s.openLink(r)
	if err != nil {
		s.failLink(w, r, v, err)
		return
	}
	if r.PostFormValue("answer") == answerDownload && v.situation() == linkData {
		sendPersonalData(w, v.data)
		return
	}
	next := v.link.plain()
	var outcome guest.Outcome
	switch r.PostFormValue("answer") {
	case "accept":
		if version := r.PostFormValue("terms"); version != "" && v.Proved {
			_, err = s.svc.Agree(r.Context(), v.link.secrets(), version)
		}
		if err == nil {
			outcome, err = s.svc.Redeem(r.Context(), v.link.secrets())
		}
		if v.Proved {
			next = next.with(waitMark, "0")
		}
	case answerAgree, answerAskData, answerDownload, answerLeave:
		next, outcome, err = s.answerRights(r, v)
	case answerSetUp:
		next = next.with(waitMark, "0")
	case "decline":
		outcome, err = s.svc.Decline(r.Context(), v.link.secrets())
		if v.isAnonymous() {
			next = next.with(mailedMark, "1")
		}
	default:
		s.renderLink(w, r, http.StatusBadRequest, v.situation(), v)
		return
	}
	switch kind := guest.KindOf(err); {
	case v.NewAddress != "" && (kind == guest.Conflict || kind == guest.Forbidden):
		s.renderLink(w, r, http.StatusConflict, linkAddressRefused, v)
	case err == nil, kind == guest.Conflict: // the page says what has happened meanwhile
		http.Redirect(w, r, next.limitedBy(outcome).String(), http.StatusSeeOther)
	case kind == guest.Forbidden:
		s.renderLink(w, r, http.StatusForbidden, linkBlocked, v)
	default:
		s.failLink(w, r, v, err)
	}
}

func (s *site) failLink(w http.ResponseWriter, r *http.Request, v linkVisit, err error) {
	v.LinkView = service.LinkView{Invitation: &guest.Invitation{}}
	switch {
	case errors.Is(err, errIncomplete):
		// If only the proof is cut off, the rest is the shared link, which knows whom to ask.
		if shared, err := s.svc.Open(r.Context(), service.Link{Token: v.link.token}); err == nil {
			v.Invitation = shared.Invitation
		}
		s.renderLink(w, r, http.StatusNotFound, linkIncomplete, v)
	case guest.KindOf(err) == guest.NotFound:
		s.renderLink(w, r, http.StatusNotFound, linkInvalid, v)
	default:
		s.logFailure(r, err)
		s.renderLink(w, r, http.StatusServiceUnavailable, linkUnavailable, v)
	}
}

func (s *site) renderLink(w http.ResponseWriter, r *http.Request, status int, at situation, v linkVisit) {
	language := s.catalog.For(v.link.query.Get("lang"), v.Invitation.Language, r.Header.Get("Accept-Language"))
	body, err := s.redeem.render(s.guestPage(language, at, v))
	// A header needs no script, works in a site's own layout, and is not held to form-action as a redirect would be.
	if next := v.onward(at); next.URL != "" {
		w.Header().Set("Refresh", fmt.Sprintf("%d; url=%s", next.Seconds, next.URL))
	}
	// The address is a secret, also from OpenCloud's access log where the two share an origin.
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Content-Language", language.Tag())
	s.send(w, r, status, body, err)
}
