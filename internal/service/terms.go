package service

import (
	"context"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// Agree takes the word of the mailed link's holder. For anyone else, the guest is mailed such a link.
func (s *Service) Agree(ctx context.Context, link Link, version string) (guest.Outcome, error) {
	return s.answer(ctx, link, func(_ *store.Tx, inv *guest.Invitation, act guest.Act) error {
		if s.proofOf(link, inv, act.At).holdsFor(inv.Address) {
			inv.Agree(act, version)
		} else {
			inv.MailTermsAgain(act)
		}
		return nil
	})
}

func (s *Service) runAskToAgree(ctx context.Context, c Caller, id string, in resource.ActionRequest) (guest.Outcome, error) {
	return s.applyAsAdmin(ctx, c, id, in.Reason, func(inv *guest.Invitation, act guest.Act) error {
		return inv.AskToAgree(act, in.ExpirationDateTime)
	})
}

func hasTerms(rules guest.Rules) bool { return rules.Terms.Version != "" }

func lacksAgreement(on Subject) bool { return isDecided(on) && on.LacksAgreement(on.Rules.Terms) }

// FollowTerms lets go of the guests who wait for terms that the site has taken back.
func (s *Service) FollowTerms(ctx context.Context) error {
	return s.sweep(ctx, func(limit int) ([]string, error) { return s.Store.NeedlesslyAsked(ctx, s.Rules.Terms, limit) }, (*guest.Invitation).FollowTerms)
}
