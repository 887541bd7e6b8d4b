package web

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/store"
)

// holdersPage answers who could open a space or an item.
type holdersPage struct {
	frame
	Form   url.Values
	Spaces []store.Space
	Zone   string
	Error  string

	Answer *service.Holders // nil until a place is named
	Roles  map[string]string
}

// Export returns the address of the answer as a file.
func (p holdersPage) Export(format string) string {
	return home + "access." + format + "?" + p.Form.Encode()
}

// holdersQuery lets an item's id outrank the chosen space, as it names its own.
func holdersQuery(form url.Values) service.HoldersQuery {
	if item := form.Get("item"); item != "" {
		return service.HoldersQuery{ItemID: item, At: form.Get("at")}
	}
	return service.HoldersQuery{DriveID: form.Get("space"), Within: form.Has("within"), At: form.Get("at")}
}

func (s *site) showHolders(v *visit) error {
	spaces, err := s.svc.SpacesOnRecord(v.ctx(), v.caller)
	if err != nil {
		return err
	}
	form, status := v.r.URL.Query(), http.StatusOK
	page := holdersPage{Form: form, Spaces: spaces, Zone: s.zone.String()}
	if cmp.Or(form.Get("space"), form.Get("item")) != "" {
		if answer, err := s.svc.Holders(v.ctx(), v.caller, holdersQuery(form)); err != nil {
			status, page.Error = s.explain(v, err)
		} else {
			page.Answer, page.Roles = &answer, s.svc.RoleNames(v.ctx(), v.caller)
		}
	}
	page.frame = s.frame(v, v.words.text("holders.title"), "holders")
	s.render(v, status, "holders", page)
	return nil
}

func (s *site) exportHolders(v *visit) error {
	answer, err := s.svc.Holders(v.ctx(), v.caller, holdersQuery(v.r.URL.Query()))
	if err != nil {
		return err
	}
	return s.sendTable(v, "access", answer.Write)
}
