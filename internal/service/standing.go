package service

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/store"
)

func (s *Service) standingOf(ctx context.Context, user guest.User) (guest.Standing, error) {
	history, err := s.Store.History(ctx, user.Person)
	return s.Rules.StandingOf(user, history), err
}

// Convert makes a guest, or an undecided account's holder, a regular user.
func (s *Service) Convert(ctx context.Context, c Caller, id, reason string) (guest.Outcome, error) {
	return s.applyAsAdmin(ctx, c, id, reason, func(inv *guest.Invitation, act guest.Act) error {
		if err := checkNoAlias(id, inv); err != nil {
			return err
		}
		return inv.Convert(act)
	})
}

// MakeGuest says that an undecided account is a guest's, puts a changed role back, or undoes a wrong member.
func (s *Service) MakeGuest(ctx context.Context, c Caller, id, reason string) (guest.Outcome, error) {
	if err := c.CheckAdmin(); err != nil {
		return guest.Outcome{}, err
	}
	seen, err := s.Store.Follow(ctx, id)
	if err != nil {
		return guest.Outcome{}, err
	}
	var user guest.User
	if a := seen.Account; (a.Identified() || a.State == guest.AccountUndecided) && (seen.State.IsGuest() || seen.State == guest.Member) {
		if user, err = s.existingUser(ctx, a.Key()); err != nil {
			return guest.Outcome{}, err
		}
	}
	return s.applyIn(ctx, s.Store.Transact, c, id, reason, func(tx *store.Tx, inv *guest.Invitation, act guest.Act) error {
		if inv.Account.UserID != seen.Account.UserID || inv.Account.Identified() != seen.Account.Identified() {
			return guest.Conflict.Refusal("accountChangedMeanwhile", "the invitation's account has changed meanwhile; look again")
		}
		if inv.State == guest.Member && inv.Account.Identified() {
			if err := checkFree(tx, user, inv.Address); err != nil {
				return err
			}
		}
		return inv.MakeGuest(act, user)
	})
}

// existingUser reads an account afresh, and refuses one that OpenCloud does not show.
func (s *Service) existingUser(ctx context.Context, key string) (guest.User, error) {
	user, found, err := s.Directory.Find(ctx, key)
	if err == nil && !found {
		err = guest.Conflict.Refusal("noSuchAccount", "OpenCloud has no account {Name}", guest.Quote(key))
	}
	return user, unavailable(err)
}

// checkFree refuses an account or an address that another invitation has.
func checkFree(tx *store.Tx, user guest.User, address guest.Address) error {
	history, err := tx.History(user.Person)
	if err == nil && history.Governed() {
		return guest.Conflict.Refusal("knownGuest", "{Name} is known as a guest already", user.Label())
	}
	if err != nil {
		return err
	}
	return checkAddressFree(tx, address, "")
}

func checkAddressFree(tx *store.Tx, address guest.Address, exceptID string) error {
	live, err := tx.Live(address)
	if live != nil && live.ID != exceptID {
		return guest.Conflict.Refusal("addressInvited", "the address {Address} has another invitation, which is {Cause}; accept or delete that one", string(address), string(live.State))
	}
	return err
}

// Split makes an alias a pending invitation again.
func (s *Service) Split(ctx context.Context, c Caller, aliasID, reason string) (guest.Outcome, error) {
	if err := c.CheckAdmin(); err != nil {
		return guest.Outcome{}, err
	}
	var alias *guest.Invitation
	_, err := s.applyIn(ctx, s.Store.Transact, c, aliasID, reason, func(tx *store.Tx, holder *guest.Invitation, act guest.Act) (err error) {
		if holder.ID == aliasID {
			return guest.Conflict.Refusal("notAnAlias", "cannot split: the invitation is no alias; give an id from the guest's aliases")
		}
		if alias, err = tx.Get(aliasID); err == nil {
			err = alias.SplitFrom(act, holder)
		}
		if err == nil {
			err = checkAddressFree(tx, alias.Address, holder.ID)
		}
		if err != nil {
			return err
		}
		return s.noteGrantsWithoutToken(tx, alias, holder)
	})
	if err != nil {
		return guest.Outcome{}, err
	}
	return alias.Outcome(), nil
}

// noteGrantsWithoutToken names the shares that a split can neither remove nor make anew.
func (s *Service) noteGrantsWithoutToken(tx *store.Tx, alias, holder *guest.Invitation) error {
	for _, g := range alias.Grants {
		can, err := s.Tokens.CanActAs(tx, g.InviterID)
		if err != nil {
			return err
		}
		if !can {
			alias.Note(guest.Say("splitWithoutToken", "Guestflow holds no token of {Inviter}, who must take {Name} away from {Holder} and share it with {Guest} again",
				g.InviterName, guest.Quote(g.Name), holder.Address.Unicode(), alias.Address.Unicode()))
		}
	}
	return nil
}

// Adoptable returns, by address, the accounts with the guest role that no invitation governs.
func (s *Service) Adoptable(ctx context.Context, c Caller) (adoptable []guest.User, err error) {
	if err := c.CheckAdmin(); err != nil {
		return nil, err
	}
	users, err := s.Directory.All(ctx)
	if errors.Is(err, directory.ErrListRefused) {
		return nil, guest.Unavailable.Refusal("directoryListRefused", "OpenCloud's directory refuses to list all accounts; raise its size limit, or adopt accounts by name")
	}
	if err != nil {
		return nil, unavailable(err)
	}
	for _, user := range slices.DeleteFunc(users, func(u guest.User) bool { return u.Role != guest.RoleGuest }) {
		history, err := s.Store.History(ctx, user.Person)
		if err != nil {
			return nil, err
		}
		if !history.Governed() {
			adoptable = append(adoptable, user)
		}
	}
	slices.SortFunc(adoptable, func(a, b guest.User) int { return strings.Compare(a.Mail+" "+a.UserName, b.Mail+" "+b.UserName) })
	return adoptable, nil
}

// Adopt puts one such account on the clock.
func (s *Service) Adopt(ctx context.Context, c Caller, in resource.AdoptRequest) (outcome guest.Outcome, err error) {
	for _, err := range []error{c.CheckAdmin(), guest.Claim{UserID: in.UserID}.Check(), guest.CheckLength("the reason", in.Reason, guest.MaxReason)} {
		if err != nil {
			return outcome, err
		}
	}
	sponsor := guest.User{Person: c.Person}
	switch {
	case in.Sponsor != "":
		sponsor, err = s.findSponsor(ctx, c, in.Sponsor)
	case c.actor.Kind == guest.ByOperator:
		err = guest.Invalid.Refusal("adoptWithoutSponsor", "name a sponsor, who answers for the guest")
	}
	if err != nil {
		return outcome, err
	}
	user, err := s.existingUser(ctx, in.UserID)
	if err != nil {
		return outcome, err
	}
	var inv *guest.Invitation
	err = s.Store.Transact(ctx, func(tx *store.Tx) error {
		history, err := tx.History(user.Person)
		if err == nil {
			inv, err = guest.Adopt(s.Act(c.actor, in.Reason), user, history, sponsor.Person, in.AccessEndsDateTime)
		}
		if err == nil {
			err = checkAddressFree(tx, inv.Address, "")
		}
		if err == nil {
			tx.Add(inv)
		}
		return err
	})
	if err != nil {
		return outcome, err
	}
	return inv.Outcome(), nil
}
