package bridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// onboard takes a pending invitation as far as it can go now: find or make the account, start its
// set-up, and accept once that is done.
func (b *Bridge) onboard(ctx context.Context, inv contract.Invitation, e contract.Event) error {
	if b.needsAccount(inv) {
		b.setUps.update(inv, func(s *setUp) { s.waitsFor = "" }) // so that a poll tries again if this fails
	}
	a, err := b.findOrCreate(ctx, inv)
	if err != nil || a == nil {
		return err
	}
	if inv.PasswordRequested {
		if err := b.leavePartner(ctx, inv, a); err != nil {
			return err
		}
	}
	b.watchPassword(inv, a)
	if a.Guest && !a.Ready && b.needsAccount(inv) && b.setUps.linkIsDue(inv, e.Type) {
		if a, err = b.startSetUp(ctx, inv, a); err != nil {
			return err
		}
	}
	switch {
	case !a.Guest || a.Ready:
		return b.accept(ctx, inv, a)
	case !b.needsAccount(inv):
	case e.Type == noEvent:
		b.setUps.wait(inv, a, time.Time{})
	default:
		b.setUps.wait(inv, a, b.now())
	}
	return nil
}

// needsAccount reports whether it is time for the invitation to have an account.
func (b *Bridge) needsAccount(inv contract.Invitation) bool {
	return b.cfg.CreateOn == "invite" || !inv.Redeemed.IsZero()
}

// startSetUp returns the account as it is afterwards, since some IdMs need nothing from the guest.
func (b *Bridge) startSetUp(ctx context.Context, inv contract.Invitation, a *account.Account) (*account.Account, error) {
	link, err := b.beginSetUp(ctx, inv, a)
	if err == nil && link.URL != "" {
		// Guestflow hands it only to whoever holds the invited mailbox.
		err = b.guestflow.OfferSetUp(ctx, inv.ID, link)
	}
	if err != nil {
		return nil, err
	}
	if link.ProviderMail != nil {
		// Another try would send another mail.
		if err := b.guestflow.OfferSetUp(ctx, inv.ID, link); err != nil {
			b.log.Warn("the guest's page does not tell of the set-up mail", "invitation", inv.ID, "error", err)
		}
	}
	b.setUps.linkSent(inv, b.now())
	now, err := b.idm.ByName(ctx, a.Name)
	return cmp.Or(now, a), err
}

// findOrCreate returns nil if there is no account, and it is too early to make one.
func (b *Bridge) findOrCreate(ctx context.Context, inv contract.Invitation) (*account.Account, error) {
	a, err := b.ownAccount(ctx, inv)
	if err == nil && a == nil {
		if a, err = b.holderOf(ctx, inv); err != nil || a != nil || !b.needsAccount(inv) {
			return a, err
		}
		b.setUps.oweLink(inv)
		if err := b.logChange("created", inv, b.idm.Create(ctx, inv)); err != nil {
			return nil, fmt.Errorf("creating the account: %w", err)
		}
		a, err = b.ownAccount(ctx, inv)
	}
	if err == nil && (a == nil || !a.Guest) {
		// It may have become an employee's before a restore from a backup, so it is not marked again.
		// Nor is it reported as an ordinary account, which would skip the set-up and the guest role.
		return nil, errors.New("the account for this invitation has lost its name or its guest mark: run guestflow-bridge doctor, or accept by hand")
	}
	return a, err
}

// holderOf returns the account that already has the invited address: an employee's or another guest's.
func (b *Bridge) holderOf(ctx context.Context, inv contract.Invitation) (*account.Account, error) {
	a, err := b.idm.ByAddress(ctx, inv.Email)
	if err != nil || a == nil {
		return nil, err
	}
	if a.Guest && a.Invitation != "" {
		earlier, _, err := b.guestflow.Get(ctx, a.Invitation)
		switch {
		case err != nil:
			return nil, err
		case earlier.Converted():
			a.Guest = false
		case earlier.State.Over() && !earlier.IsMember() && !earlier.Undecided():
			// Its own event has not come yet. A new guest must not inherit the old password.
			if err := b.deleteUnlessInUse(ctx, earlier, a); err != nil {
				return nil, err
			}
			if a, err = b.idm.ByAddress(ctx, inv.Email); err != nil || a == nil {
				return nil, err
			}
		}
	}
	// OpenCloud's own invitations service names its accounts by address. The set-up will verify it.
	inherited := a.Guest && !a.Ready && a.Name == inv.Email
	if !a.Verified && !inherited {
		return nil, fmt.Errorf("the account %s has this address, but nothing proves that it owns it: verify it there, or accept by hand", a.Name)
	}
	if a.Doubt != "" {
		return nil, fmt.Errorf("the account %s has this address, but %s: make it a guest's or a member's there, or accept by hand", a.Name, a.Doubt)
	}
	return a, nil
}

// accept reports the account to Guestflow, and cleans up if Guestflow no longer wants it.
func (b *Bridge) accept(ctx context.Context, inv contract.Invitation, a *account.Account) error {
	if !a.Enabled {
		return fmt.Errorf("the account %s has this address, but is disabled", a.Name)
	}
	who, err := b.identify(ctx, inv, a)
	if err != nil {
		return err
	}
	refusal := b.logChange("accepted", inv, b.guestflow.Accept(ctx, inv.ID, who))
	if refusal == nil {
		b.setUps.forget(inv.ID)
	}
	if refusal == nil && who.ExistingAccount && b.cloud != nil {
		// OpenCloud may not have them before their first sign-in. This tells Guestflow that the name is no mistake.
		return b.guestflow.Confirm(ctx, inv.ID, contract.Member)
	}
	switch rest.Status(refusal) {
	case http.StatusForbidden:
		if err := b.guestflow.Reject(ctx, inv.ID, "The address's domain is no longer allowed."); err != nil {
			return errors.Join(refusal, err)
		}
	case http.StatusConflict:
	default:
		return refusal
	}

	if !a.Guest || !madeFor(inv, a) {
		return refusal
	}
	now, _, err := b.guestflow.Get(ctx, inv.ID)
	if err != nil {
		return err
	}
	if now.State == contract.Pending { // past its deadline, and about to expire
		return errors.Join(refusal, b.deletePrecreated(ctx, a))
	}
	if now.Undecided() {
		return nil
	}
	a.CloudID = who.UserID
	return b.deleteUnlessInUse(ctx, inv, a)
}

// identify says who the account is in OpenCloud.
func (b *Bridge) identify(ctx context.Context, inv contract.Invitation, a *account.Account) (who contract.Acceptance, err error) {
	// This claim makes a member, so an account that looks like a guest's is left for Guestflow to judge.
	who.ExistingAccount = !a.Guest && !a.HasGuestRole
	switch {
	case a.CloudID != "":
		who.UserID = a.CloudID
	case b.cfg.UserID == "attribute":
		err = fmt.Errorf("the account %s has no attribute %s to take OpenCloud's user id from", a.Name, b.cfg.UserIDAttribute)
	case b.cfg.UserID == "name":
		who.UserName = a.Name
	case a.Guest:
		who.UserID, err = b.cloud.Precreate(ctx, b.cloudName(a), inv)
	default:
		who.UserName = b.cloudName(a) // an employee's user is for their own first sign-in to make
	}
	return who, err
}
