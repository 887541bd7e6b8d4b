package bridge

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// choosePartner returns where the guest signs in at their own organisation. If it returns the zero
// link, they sign in here. A guest who has been offered a password stays with that.
func (b *Bridge) choosePartner(ctx context.Context, inv contract.Invitation, a *account.Account) (contract.SetUpLink, error) {
	idm, ok := b.idm.(backend.Partners)
	isNew := madeFor(inv, a) && !a.Verified
	if ok && a.Guest && (isNew || a.Partner != "") && !inv.PasswordRequested {
		link, err := idm.JoinPartner(ctx, a, inv)
		if errors.Is(err, backend.ErrUnsafePartner) {
			b.log.Warn("the guest gets a password instead: run guestflow-bridge doctor", "invitation", inv.ID, "error", err)
		} else if err != nil || link.URL != "" {
			return link, err
		}
	}
	return contract.SetUpLink{}, b.leavePartner(ctx, inv, a)
}

// leavePartner also changes a.
func (b *Bridge) leavePartner(ctx context.Context, inv contract.Invitation, a *account.Account) error {
	idm, ok := b.idm.(backend.Partners)
	if !ok || a.Partner == "" {
		return nil
	}
	if err := b.logChange("taken from its partner", inv, idm.LeavePartner(ctx, a)); err != nil {
		return err
	}
	a.Partner, a.Ready = "", false
	return nil
}

// unlinkOldAddress comes before a change of address, so that a retry still knows that the link is the old one.
func (b *Bridge) unlinkOldAddress(ctx context.Context, inv contract.Invitation, a *account.Account) error {
	if idm, ok := b.idm.(backend.Partners); ok && a.Partner != "" && !strings.EqualFold(a.Address, inv.Email) {
		return idm.Unlink(ctx, a)
	}
	return nil
}

// followPartner is for a partner's guest who has a new address, or for whom an admin wants a password.
// They go to the new address's partner, or else get the IdM's own set-up.
func (b *Bridge) followPartner(ctx context.Context, inv contract.Invitation, a *account.Account) error {
	if a.Partner == "" && inv.HomeOrganization == "" {
		return nil
	}
	link, err := b.choosePartner(ctx, inv, a)
	if err != nil {
		return err
	}
	if link.URL == "" {
		if _, err := b.idm.SetUp(ctx, a, inv); err != nil {
			// Retries would hold up the guest's later events.
			return fmt.Errorf("%w: the guest no longer signs in at their partner, and has no password yet: %w; then give them a password again", backend.ErrUnsupported, err)
		}
	}
	if err := b.guestflow.ReportHomeOrganization(ctx, inv.ID, link.HomeOrganization); err != nil || !inv.PasswordRequested {
		return err
	}
	return b.guestflow.Confirm(ctx, inv.ID, inv.State) // which ends an earlier failure
}
