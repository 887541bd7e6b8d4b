package web

import (
	"cmp"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
)

// recentEvents is how much of the audit trail shows until all of it is asked for.
const recentEvents = 100

// moment is an audit event in words.
type moment struct {
	guest.Event
	Who, Tone string
}

// timeline returns the audit trail, newest first.
func (s *site) timeline(v *visit, id string) (moments []moment, err error) {
	const batch = 1000
	for after := int64(0); ; {
		events, err := s.svc.Events(v.ctx(), v.caller, id, after, batch)
		if err != nil {
			return nil, err
		}
		for _, e := range events {
			moments, after = append(moments, momentOf(v.words, e)), e.ID
		}
		if len(events) < batch {
			slices.Reverse(moments)
			return moments, nil
		}
	}
}

// momentOf leaves the detail as the server wrote it, unless that is a code.
func momentOf(w wording, e guest.Event) moment {
	m := moment{Event: e}
	switch e.By.Kind {
	case guest.ByUser:
		m.Who = e.By.Name
	case guest.ByOperator:
		m.Who = w.text("actor.onServer", "Name", cmp.Or(e.By.Name, w.text("actor.operator")))
	case guest.ByIdM, guest.ByGuest, guest.BySignal:
		m.Who = w.code("actor", string(e.By.Kind))
	}
	switch e.Type {
	case guest.EventAccountChanged:
		m.Detail = w.code("task", e.Detail)
	case guest.EventMailSent:
		if kind, to, ok := strings.Cut(e.Detail, " to "); ok {
			if to == "the guest" {
				to = w.text("timeline.toGuest")
			}
			m.Detail = w.text("timeline.mail", "Kind", w.code("mail", kind), "To", to)
		}
	case guest.EventGrantFailed, guest.EventMailFailed, guest.EventIdMFailed, guest.EventAccountStuck, guest.EventExpiryHeld,
		guest.EventSignalRefused, guest.EventAccountUndecided, guest.EventAccountMissing, guest.EventRoleChanged, guest.EventSponsorGone:
		m.Tone = "trouble"
	default:
		if m.Who != "" {
			m.Tone = "deed"
		}
	}
	return m
}
