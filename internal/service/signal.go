package service

import (
	"context"

	"github.com/guestflow/guestflow/internal/guest"
)

// Signal is a request that was sent straight to Temporal. Whoever can reach Temporal counts as an admin.
type Signal struct {
	Name   guest.EventType
	Claim  guest.Claim
	Erase  bool
	Reason string
}

// Obey does what the matching HTTP call does. As the sender gets no answer, a refusal goes into the audit trail.
func (s *Service) Obey(ctx context.Context, id string, signal Signal) error {
	c, why := trusted(guest.Actor{Kind: guest.BySignal}), signal.Reason
	if inv, err := s.Store.Get(ctx, id); err != nil || inv.MergedInto != "" {
		return err // a merged invitation's workflow does not speak for the guest who took it over
	}
	var err error
	switch signal.Name {
	case guest.EventRedeemed:
		_, err = s.apply(ctx, c, id, why, (*guest.Invitation).Redeem)
	case guest.EventAccepted:
		_, err = s.Accept(ctx, c, id, signal.Claim, why)
	case guest.EventDeclined:
		_, err = s.apply(ctx, c, id, why, (*guest.Invitation).Decline)
	case guest.EventRejected:
		_, err = s.apply(ctx, c, id, why, (*guest.Invitation).Reject)
	case guest.EventResent:
		_, err = s.Resend(ctx, c, id, why)
	case guest.EventDeactivated:
		_, err = s.Deactivate(ctx, c, id, why)
	case guest.EventActivated:
		_, err = s.Activate(ctx, c, id, why)
	case guest.EventConverted:
		_, err = s.Convert(ctx, c, id, why)
	case guest.EventDeleted:
		_, err = s.Delete(ctx, c, id, signal.Erase, why)
	case guest.Cancelled:
		_, err = s.takeAway(ctx, c, id, "the workflow was cancelled", (*guest.Invitation).Cancel)
	default:
		err = guest.Refuse(guest.Invalid, "there is no such signal")
	}
	if refusal := err; guest.KindOf(refusal) != 0 {
		_, err = s.Store.Update(ctx, id, func(inv *guest.Invitation) error {
			inv.NoteRefusedSignal(s.Act(c.actor, ""), signal.Name, refusal)
			return nil
		})
	}
	return err
}
