package workflows

import (
	"strings"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/guestflow/guestflow/internal/guest"
)

// Attributes returns the search attributes of a state. A run that starts with the right ones saves Temporal an update.
func Attributes(state guest.State, deadline time.Time) []temporal.SearchAttributeUpdate {
	until := DeadlineAttribute.ValueSet(deadline)
	if deadline.IsZero() {
		until = DeadlineAttribute.ValueUnset()
	}
	return []temporal.SearchAttributeUpdate{StateAttribute.ValueSet(string(state)), until}
}

// publish keeps the search attributes up to date. Sign-ins move the deadline without waking the workflow, so for an
// active guest the attribute is the earliest that they can expire.
func (r *run) publish() {
	p, shown := r.status.Phase, workflow.GetTypedSearchAttributes(r.ctx)
	state, _ := shown.GetKeyword(StateAttribute)
	deadline, _ := shown.GetTime(DeadlineAttribute)
	if !r.status.Searchable || (string(p.State) == state && p.Deadline.Equal(deadline)) {
		return
	}
	if err := workflow.UpsertTypedSearchAttributes(r.ctx, Attributes(p.State, p.Deadline)...); err != nil {
		workflow.GetLogger(r.ctx).Warn("The search attributes were not set", "error", err)
	}
}

// describe sets the text that the Temporal UI shows as the current details.
func (r *run) describe() {
	s, doing := r.status, r.status.Step
	switch {
	case doing != "":
	case s.State == guest.Active:
		doing = "all is done; sleeping until the timer"
	case s.State.Suspended():
		doing = "waiting for an admin to activate or delete the guest"
	default:
		doing = "waiting for the last messages to go out"
	}
	text := "**" + string(s.State) + "**: " + capitalized(doing) + "."
	if !r.alarm.at.IsZero() {
		text += "\n\n" + s.Timer + ": " + r.alarm.at.UTC().Format(time.DateTime) + " UTC"
	}
	if !s.WarnAt.IsZero() && !s.Deadline.IsZero() {
		text += "\n\nDeadline: " + s.Deadline.UTC().Format(time.DateTime) + " UTC"
	}
	workflow.SetCurrentDetails(r.ctx, text)
}

func capitalized(english string) string {
	if english == "" {
		return ""
	}
	return strings.ToUpper(english[:1]) + english[1:]
}
