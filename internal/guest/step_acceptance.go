package guest

// acceptanceSteps waits for Accept. Decline, Reject and the deadline end the wait for good.
func acceptanceSteps(inv *Invitation) []Step {
	step := Step{Blocks: true, Status: StatusPending}
	switch {
	case inv.State == Expired, inv.State == Declined, inv.State == Rejected:
		step.Status = StatusError
	case inv.State != Pending:
		return nil
	case !inv.RedeemedAt.IsZero():
		step.Says = Say("step.redeemed", "waiting for the identity management or an admin to name the account")
	case !inv.SendMail:
		step.Says = Say("step.unmailed", "waiting for the guest, who got no mail, to accept")
	default:
		step.Says = Say("step.unanswered", "waiting for the guest to accept")
	}
	return []Step{step}
}
