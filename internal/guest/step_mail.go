package guest

import "slices"

// mailSteps delivers the queued mail. A guest whom no mail reaches cannot accept.
func mailSteps(inv *Invitation) (steps []Step) {
	if refusal := inv.Undeliverable(); refusal != "" && inv.State.Live() {
		step := notice(ProblemUndeliverable, Verbatim(refusal))
		if inv.State == Pending {
			step.Status = StatusError
		}
		steps = append(steps, step)
	}
	for _, m := range inv.Messages {
		if m.Mail != "" && m.LastError != "" {
			steps = append(steps, notice(ProblemMailDelayed, Verbatim(m.LastError)))
		}
	}
	return steps
}

// Undeliverable returns the mail server's refusal of the last mail to the guest, if it was refused.
func (inv *Invitation) Undeliverable() string {
	failure, _ := inv.Failure(StepMail)
	return failure.Detail
}

func (inv *Invitation) mailGuest(act Act, kind MailKind, grantIDs ...string) {
	inv.queue(act, Message{Mail: kind, GrantIDs: grantIDs})
}

// mailTo queues a mail to someone else. People without an address get none.
func (inv *Invitation) mailTo(act Act, to Person, kind MailKind, grantIDs ...string) {
	m := Message{Mail: kind, To: to, GrantIDs: grantIDs}
	if kind.Traits().GivesReason { // otherwise a reason is for the audit trail alone
		m.Reason = act.Reason
	}
	if to.Mail != "" {
		inv.queue(act, m)
	}
}

// mailMembers tells each inviter and the sponsor, and lists their own grants that are in a state.
func (inv *Invitation) mailMembers(act Act, kind MailKind, state GrantState) {
	for _, member := range inv.members() {
		inv.mailTo(act, member, kind, inv.grantIDs(func(g Grant) bool { return g.InviterID == member.ID && g.State == state })...)
	}
}

// dropMail forgets queued mail that is no longer true.
func (inv *Invitation) dropMail(kinds ...MailKind) {
	inv.discardAll(func(m Message) bool { return slices.Contains(kinds, m.Mail) })
}

// dropUntrueMail does so after a change of state.
func (inv *Invitation) dropUntrueMail() {
	inv.discardAll(func(m Message) bool {
		states := m.Mail.Traits().TrueWhile
		return states != nil && !slices.Contains(states, inv.State)
	})
}

func (inv *Invitation) hasQueuedMail(kind MailKind) bool {
	return slices.ContainsFunc(inv.Messages, func(m Message) bool { return m.Mail == kind })
}

// MailSent records that the mail server has taken a mail.
func (inv *Invitation) MailSent(act Act, m Message) {
	if inv.Erased {
		return
	}
	inv.Discard(m)
	inv.audit(act, EventMailSent, describeMail(m))
	if m.ToGuest() {
		inv.clearFailure(StepMail)
	}
}

// MailFailed records a try that failed. The mail is given up only if the server's refusal is final.
func (inv *Invitation) MailFailed(act Act, m Message, problem string, final bool) {
	act.Reason = Excerpt(problem)
	if !final {
		inv.recordRetry(act, m, EventMailFailed, describeMail(m))
		return
	}
	if !inv.IsQueued(m) {
		return
	}
	inv.Discard(m)
	inv.audit(act, EventMailFailed, describeMail(m)+"; given up")
	if m.Mail == MailConfirmAddress {
		inv.callOffMove(act, "the mail was refused")
		inv.setFailure(act, StepAddress, m.To.Mail+": "+act.Reason)
	}
	if m.ToGuest() && inv.State.Live() {
		if inv.Undeliverable() == "" {
			inv.mailMembers(act, MailUndeliverable, "")
		}
		inv.setFailure(act, StepMail, act.Reason)
	}
}

func describeMail(m Message) string {
	if m.ToGuest() {
		return string(m.Mail) + " to the guest"
	}
	return string(m.Mail) + " to " + m.To.Label()
}
