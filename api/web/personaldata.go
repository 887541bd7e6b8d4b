package web

import (
	"encoding/json"
	"io"
	"net/http"

	"github.com/guestflow/guestflow/internal/format/resource"
)

// personalDataPage answers an admin who asks what is held about an address. It is a form that posts, as proxies log URLs.
type personalDataPage struct {
	frame
	Address string
	Data    *resource.PersonalData
	JSON    string
	Error   string
}

func (s *site) showPersonalData(v *visit) error {
	if err := v.caller.CheckAdmin(); err != nil {
		return err
	}
	page, status := personalDataPage{Address: v.r.PostForm.Get("address")}, http.StatusOK
	if v.r.Method == http.MethodPost {
		switch data, err := s.svc.PersonalData(v.ctx(), v.caller, page.Address); {
		case err != nil:
			status, page.Error = s.explain(v, err)
		case v.r.PostForm.Has("download"):
			sendPersonalData(v.w, data)
			return nil
		default:
			page.Data, page.JSON = &data, readable(data)
		}
	}
	page.frame = s.frame(v, v.words.text("personalData.title"), "list")
	s.render(v, status, "personal-data", page)
	return nil
}

func readable(data resource.PersonalData) string {
	text, _ := json.MarshalIndent(data, "", "  ") // plain fields cannot fail
	return string(text) + "\n"
}

func sendPersonalData(w http.ResponseWriter, data resource.PersonalData) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Disposition", `attachment; filename="personal-data.json"`)
	_, _ = io.WriteString(w, readable(data)) // fails only when the browser has gone
}
