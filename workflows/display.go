package workflows

import (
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
func (l *life) publish() {
	p, shown := l.status.Phase, workflow.GetTypedSearchAttributes(l.ctx)
	state, _ := shown.GetKeyword(StateAttribute)
	deadline, _ := shown.GetTime(DeadlineAttribute)
	if !l.status.Searchable || (string(p.State) == state && p.Deadline.Equal(deadline)) {
		return
	}
	if err := workflow.UpsertTypedSearchAttributes(l.ctx, Attributes(p.State, p.Deadline)...); err != nil {
		workflow.GetLogger(l.ctx).Warn("The search attributes were not set", "error", err)
	}
}

// describe sets the text that the Temporal UI shows as the current details.
func (l *life) describe(doing string) {
	text := "**" + string(l.status.State) + "**: " + doing + "."
	if deadline := l.status.Deadline; !deadline.IsZero() {
		text += "\n\nDeadline: " + deadline.UTC().Format(time.DateTime) + " UTC"
	}
	workflow.SetCurrentDetails(l.ctx, text)
}
