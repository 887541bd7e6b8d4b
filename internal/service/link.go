package service

import (
	"context"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// ErrBadLink answers a redeem token that Guestflow did not make.
var ErrBadLink = guest.NotFound.Refusal("badLink", "this link is not valid")

// mailedOnFor is how long the guest's page points to a mail that was sent at its visitor's wish.
const mailedOnFor = time.Hour

var byGuest = guest.Actor{Kind: guest.ByGuest}

// Link is what a visitor to the guest's page shows. Its holder gets only the use cases that take a Link.
// The token is in the shared link, which inviters know. The proof is only in the mailed link.
type Link struct {
	Token, Proof string
	Language     string // to which they have switched the page, if they have
}

// LinkView is the invitation as a link's holder may see it.
type LinkView struct {
	Invitation      *guest.Invitation
	Proved          bool // the holder reads the guest's mailbox
	ProofExpired    bool
	ConfirmsNothing bool // there is a proof, but neither for the guest's address nor for NewAddress
	OpensOwnData    bool // the link is the fresh one for the guest's data
	AsksTerms       bool // the guest has yet to agree to the terms

	SetUp         resource.SetUp // its credentials are only for a proved holder who has accepted
	AwaitsSetUp   bool           // it may be about to come
	SetUpExpired  bool           // the holder has to accept again for a new one
	SetUpDelayed  bool           // the IdM has failed to start it, and is being asked again
	MailedOn      bool           // the guest has just been mailed something to go on with
	NewAddress    guest.Address  // the link confirms this as the guest's address
	SharesPending bool           // the guest is in, and their shares are being made
	Destination   string
}

// proof is what a link proves about one invitation.
type proof struct {
	address guest.Address // empty: nothing
	expired bool
}

func (s *Service) proofOf(link Link, inv *guest.Invitation, now time.Time) proof {
	for _, address := range []guest.Address{inv.Address, inv.Move.To} {
		if issued, err := s.Links.Key.ProofTime(inv.ID, string(address), link.Proof); err == nil && address != "" {
			return proof{address, !now.Before(issued.Add(guest.ProofLifetime))}
		}
	}
	return proof{}
}

func (p proof) holdsFor(address guest.Address) bool {
	return p.address != "" && p.address == address && !p.expired
}

func (s *Service) invitationOf(ctx context.Context, link Link) (*guest.Invitation, error) {
	id, err := s.Links.Key.InvitationOf(link.Token)
	if err != nil {
		return nil, ErrBadLink
	}
	return s.Store.Follow(ctx, id)
}

// Open returns what a link leads to, and changes nothing. An invitation whose time is up shows as expired.
func (s *Service) Open(ctx context.Context, link Link) (LinkView, error) {
	inv, err := s.invitationOf(ctx, link)
	if err != nil {
		return LinkView{}, err
	}
	now := s.Now()
	if inv.Lapsed(now) {
		inv.State = guest.Expired
	}
	p, pending := s.proofOf(link, inv, now), inv.State == guest.Pending
	view := LinkView{
		Invitation: inv, Proved: p.holdsFor(inv.Address), ProofExpired: p.expired,
		MailedOn: pending && now.Before(inv.LinkMailedAt.Add(mailedOnFor)), SharesPending: sharesPending(inv),
	}
	if p.holdsFor(inv.Move.To) && now.Before(inv.Move.Until) {
		view.NewAddress = inv.Move.To
	}
	view.ConfirmsNothing = link.Proof != "" && p.address != inv.Address && view.NewAddress == ""
	view.OpensOwnData, view.AsksTerms = s.Links.OpensOwnData(inv, link.Proof, now), inv.IsAskedToAgree(s.Rules.Terms)
	if p.address != inv.Address { // a proof that has expired still shows who its holder is
		view.Invitation = inv.SeenByLink()
	}
	view.Destination = s.Links.Destination(view.Invitation)
	if pending {
		err = s.showSetUp(&view, inv, now)
	}
	return view, err
}

func (s *Service) showSetUp(view *LinkView, inv *guest.Invitation, now time.Time) error {
	hasAccepted := view.Proved && !inv.AddressVerifiedAt.IsZero()
	if !inv.SetUp.Usable(now) {
		view.SetUpDelayed = inv.SetUpDelayed()
		view.AwaitsSetUp = hasAccepted && inv.AwaitsSetUp(s.Rules, now)
		view.SetUpExpired = hasAccepted && inv.SetUp.Sealed != "" && !view.AwaitsSetUp
		return nil
	}
	setUp, err := s.openSetUp(inv)
	if hasAccepted {
		view.SetUp = setUp
	} else {
		view.SetUp.ProviderMail = setUp.ProviderMail
	}
	return err
}

// sharesPending is false for an account that OpenCloud has not shown, as that may take the guest's first sign-in.
func sharesPending(inv *guest.Invitation) bool {
	state := inv.Account.State
	underWay := state == guest.AccountNamed || state == guest.AccountChanging || state == guest.AccountReady
	return inv.State.HasAccess() && underWay && !inv.AwaitsAgreement() &&
		slices.ContainsFunc(inv.Grants, func(g guest.Grant) bool { return g.State == guest.GrantPending && g.Error.IsZero() })
}

// Redeem is the guest's Accept. It asks the IdM for an account, and gives no access by itself. On the link that was
// mailed to a new address, it confirms that address.
func (s *Service) Redeem(ctx context.Context, link Link) (guest.Outcome, error) {
	return s.answer(ctx, link, func(tx *store.Tx, inv *guest.Invitation, act guest.Act) error {
		switch p := s.proofOf(link, inv, act.At); {
		case p.holdsFor(inv.Move.To):
			if err := checkAddressFree(tx, p.address, inv.ID); err != nil {
				return err
			}
			return inv.ConfirmAddress(act, p.address)
		case p.holdsFor(inv.Address):
			return s.accept(inv, act, true)
		case p.expired:
			return inv.MailFreshLink(act)
		default:
			return s.accept(inv, act, false)
		}
	})
}

// Decline is the guest's Decline.
func (s *Service) Decline(ctx context.Context, link Link) (guest.Outcome, error) {
	return s.answer(ctx, link, func(_ *store.Tx, inv *guest.Invitation, act guest.Act) error {
		if s.proofOf(link, inv, act.At).address == inv.Address {
			return inv.Decline(act)
		}
		return inv.DeclineUnproved(act)
	})
}

// Arrive tells the IdM that the guest is back from the set-up, if it has yet to accept them.
func (s *Service) Arrive(ctx context.Context, link Link) error {
	if inv, err := s.invitationOf(ctx, link); err != nil || !inv.AwaitsArrival(s.Now()) {
		return err
	}
	_, err := s.answer(ctx, link, func(_ *store.Tx, inv *guest.Invitation, act guest.Act) error {
		inv.Arrive(act)
		return nil
	})
	return err
}

func (s *Service) answer(ctx context.Context, link Link, do txChange) (guest.Outcome, error) {
	id, err := s.Links.Key.InvitationOf(link.Token)
	if err != nil {
		return guest.Outcome{}, ErrBadLink
	}
	outcome, err := s.record(ctx, s.Store.Transact, byGuest, id, "", func(tx *store.Tx, inv *guest.Invitation, act guest.Act) error {
		// Only the guest's own choice counts, and not that of an inviter who looks at the page.
		if tag, found := s.Languages.Match(link.Language); found && link.Language != "" && s.proofOf(link, inv, act.At).address != "" {
			inv.ChooseLanguage(tag)
		}
		return do(tx, inv, act)
	})
	if err != nil {
		return outcome, err
	}
	return outcome.SeenBy(""), nil
}
