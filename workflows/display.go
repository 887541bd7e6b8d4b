package workflows

import (
	"time"

	"go.temporal.io/sdk/workflow"
)

// publish keeps the search attributes up to date. Sign-ins move the deadline without waking the workflow, so for an
// active guest the attribute is the earliest that they can expire.
func (l *life) publish() {
	p := l.status.Phase
	if !l.status.Searchable || (p.State == l.shown.State && p.Deadline.Equal(l.shown.Deadline)) {
		return
	}
	deadline := DeadlineAttribute.ValueSet(p.Deadline)
	if p.Deadline.IsZero() {
		deadline = DeadlineAttribute.ValueUnset()
	}
	if err := workflow.UpsertTypedSearchAttributes(l.ctx, StateAttribute.ValueSet(string(p.State)), deadline); err != nil {
		workflow.GetLogger(l.ctx).Warn("The search attributes were not set", "error", err)
	}
	l.shown = p
}

// describe sets the text that the Temporal UI shows as the current details.
func (l *life) describe(doing string) {
	text := "**" + string(l.status.State) + "**: " + doing + "."
	if deadline := l.status.Deadline; !deadline.IsZero() {
		text += "\n\nDeadline: " + deadline.UTC().Format(time.DateTime) + " UTC"
	}
	workflow.SetCurrentDetails(l.ctx, text)
}
