package keycloak

import (
	"net/http"
	"slices"
	"time"
)

// event names its user only by id. Its details hold what was typed into the form, here the address.
type event struct {
	Time    int64             `json:"time"`
	Type    string            `json:"type"`
	UserID  string            `json:"userId"`
	Details map[string]string `json:"details"`
}

func (r *Realm) store(eventType string, u *user) {
	if s := r.settings; s.Events && (len(s.EventTypes) == 0 || slices.Contains(s.EventTypes, eventType)) {
		r.events = append(r.events, event{r.opts.Now().UnixMilli(), eventType, u.ID, map[string]string{"username": u.Email}})
	}
}

// listEvents gives the newest first. Like older versions, it takes only a date in dateFrom.
func (r *Realm) listEvents(c call) reply {
	query := c.URL.Query()
	var from time.Time
	if query.Has("dateFrom") {
		var err error
		if from, err = time.Parse(time.DateOnly, query.Get("dateFrom")); err != nil {
			return failure(http.StatusBadRequest, "Invalid value for 'Date(From)', expected format is yyyy-MM-dd")
		}
	}
	var found []event
	for _, e := range slices.Backward(r.events) {
		at := time.UnixMilli(e.Time)
		expired := r.settings.EventsExpiration > 0 && r.opts.Now().Sub(at) > r.settings.EventsExpiration
		if !expired && !at.Before(from) && (!query.Has("type") || slices.Contains(query["type"], e.Type)) {
			found = append(found, e)
		}
	}
	return pageOf(c, found)
}
