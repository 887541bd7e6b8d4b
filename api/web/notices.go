package web

import (
	"slices"

	"github.com/guestflow/guestflow/internal/guest"
)

// notice is something on a guest's page that a person should look at, with what they can do about it.
type notice struct {
	Title, Text string
	Detail      string
	Urgent      bool
	Remedies    []remedy
}

// remedy is the button of an action in a notice.
type remedy struct {
	Action string
	Label  string // the id of its text
	AtOnce bool
}

func remediesFor(code guest.ProblemCode) []remedy {
	confirmed := func(action string) remedy { return remedy{Action: action, Label: "action." + action} }
	switch code {
	case guest.ProblemAccountUndecided:
		return []remedy{{"make-guest", "remedy.isGuest", true}, {"convert", "remedy.isMember", true}, confirmed("correct-account")}
	case guest.ProblemRoleChanged:
		return []remedy{{"make-guest", "remedy.putRoleBack", true}, confirmed("convert")}
	case guest.ProblemAccountMissing:
		return []remedy{confirmed("correct-account"), confirmed("delete")}
	case guest.ProblemAccountDisabled:
		return []remedy{confirmed("activate"), confirmed("deactivate")}
	case guest.ProblemUndeliverable:
		return []remedy{confirmed("correct-address"), confirmed("change-address"), {"keep-address", "action.keep-address", true}}
	case guest.ProblemIdMFailed:
		return []remedy{confirmed("dismiss")}
	case guest.ProblemSponsorGone:
		return []remedy{confirmed("hand-over")}
	default:
		return nil
	}
}

func noticesOn(w wording, on subject) (notices []notice) {
	add := func(n notice, remedies ...remedy) {
		n.Remedies = slices.DeleteFunc(remedies, func(r remedy) bool { return !on.Offers(r.Action) })
		notices = append(notices, n)
	}
	for _, p := range on.Problems() {
		n := notice{Title: w.code("problem", string(p.Code)), Text: w.code("advice", string(p.Code)), Detail: w.message(p.Sentence), Urgent: true}
		add(n, remediesFor(p.Code)...)
	}
	if on.Caller.Admin && on.IsUnconfirmedMember() {
		add(notice{Title: w.text("notice.unconfirmed"), Text: w.text("notice.unconfirmedText")},
			remedy{"convert", "remedy.confirmMember", true}, remedy{Action: "make-guest", Label: "action.make-guest"})
	}
	if on.Move.To != "" {
		text := w.text("notice.newAddressText", "Address", on.Move.To.Unicode(), "Date", w.ShortDateTime(on.Move.Until))
		add(notice{Title: w.text("notice.newAddress"), Text: text}, remedy{"keep-address", "action.keep-address", true})
	}
	return notices
}
