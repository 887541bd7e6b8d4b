package service

import (
	"context"

	"github.com/guestflow/guestflow/internal/guest"
)

// Signal is a request that was sent straight to Temporal. Whoever can reach Temporal may send any of them.
type Signal struct {
	Name   guest.EventType
	Claim  guest.Claim
	Erase  bool
	Reason string
}

// ApplySignal does what the matching HTTP call does. As the sender gets no answer, a refusal goes into the audit trail.
func (s *Service) ApplySignal(ctx context.Context, id string, signal Signal) error {
	by, reason := guest.Actor{Kind: guest.BySignal}, signal.Reason
	if inv, err := s.Store.Get(ctx, id); err != nil || inv.MergedInto != "" {
		return err // a merged invitation's workflow does not speak for the guest who took it over
	}
	plain := map[guest.EventType]change{
		guest.EventRedeemed: (*guest.Invitation).Redeem, guest.EventAccepted: accepting(signal.Claim),
		guest.EventDeclined: (*guest.Invitation).Decline, guest.EventRejected: (*guest.Invitation).Reject,
		guest.EventResent: (*guest.Invitation).Resend, guest.EventActivated: (*guest.Invitation).Activate,
		guest.EventConverted: (*guest.Invitation).Convert, guest.EventDeactivated: (*guest.Invitation).Deactivate,
	}
	var err error
	switch do, isPlain := plain[signal.Name]; {
	case isPlain:
		_, err = s.record(ctx, s.Store.Transact, by, id, reason, do.inTx)
	case signal.Name == guest.EventDeleted:
		_, err = s.delete(ctx, by, id, signal.Erase, reason)
	case signal.Name == guest.Cancelled:
		_, err = s.record(ctx, s.Store.Transact, by, id, "the workflow was cancelled", change((*guest.Invitation).Cancel).inTx)
	default:
		err = guest.Invalid.Refusal("noSignal", "there is no such signal")
	}
	if refusal := err; guest.KindOf(refusal) != 0 {
		_, err = s.Store.Update(ctx, id, func(inv *guest.Invitation) error {
			inv.RecordRefusedSignal(s.Act(by, ""), signal.Name, refusal)
			return nil
		})
	}
	return err
}
