package ldap

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// Create makes an entry without a password, in the guest group.
func (d *Directory) Create(ctx context.Context, inv contract.Invitation) error {
	namesake, err := d.server.findUser(ctx, equals(attrName, account.NameFor(inv.ID)), attrName)
	if err != nil {
		return err
	}
	if namesake != nil { // LDAP would allow the same name in another branch
		return fmt.Errorf("the LDAP entry %s already has the name for this guest, and the bridge did not make it", namesake.DN)
	}
	entry := d.newEntry(inv)
	if err := d.server.do(ctx, "adding "+entry.DN, func(conn *goldap.Conn) error { return conn.Add(entry) }); err != nil {
		return err
	}
	return d.finishJoining(ctx, entry.DN)
}

func (d *Directory) newEntry(inv contract.Invitation) *goldap.AddRequest {
	name, displayName := account.NameFor(inv.ID), cmp.Or(strings.TrimSpace(inv.DisplayName), inv.Email)
	person := account.PersonOf(inv)
	entry := goldap.NewAddRequest(attrName+"="+goldap.EscapeDN(name)+","+d.cfg.GuestBase, nil)
	for attribute, value := range map[string]string{
		"objectClass": "inetOrgPerson", attrName: name, attrInvitation: name, attrJoining: joining, attrAddress: inv.Email,
		"cn": displayName, "displayName": displayName, "givenName": person.GivenName, "sn": cmp.Or(person.Surname, displayName),
		"preferredLanguage": inv.Message.Language,
	} {
		if value != "" {
			entry.Attribute(attribute, []string{value})
		}
	}
	return entry
}

// finishJoining is the second half of making a guest. LDAP cannot change an entry and a group at once.
func (d *Directory) finishJoining(ctx context.Context, dn string) error {
	if err := d.server.join(ctx, d.cfg.GuestGroup, dn); err != nil {
		return err
	}
	return d.server.replace(ctx, dn, attrJoining)
}

// SetUp returns the provider's page for a forgotten password, as LDAP has no link of its own. That
// page mails the guest, so its address opens nothing by itself.
func (d *Directory) SetUp(ctx context.Context, a *account.Account, inv contract.Invitation) (contract.SetUpLink, error) {
	_, err := d.settledDN(ctx, a)
	return contract.SetUpLink{URL: withLanding(d.cfg.SetUpURL, inv), PasswordReset: true}, err
}

func withLanding(page string, inv contract.Invitation) string {
	return strings.NewReplacer(
		"{landing}", rest.Escape(inv.LandingURL),
		"{landingBase64}", rest.Escape(base64.StdEncoding.EncodeToString([]byte(inv.LandingURL))),
	).Replace(page)
}

// SetEnabled stops or allows binds, and moves the entry into or out of OpenCloud's disabled group.
func (d *Directory) SetEnabled(ctx context.Context, a *account.Account, enabled bool) error {
	entry, err := d.entryOf(ctx, a)
	if err != nil {
		return err
	}
	if enabled {
		return d.unlock(ctx, entry.DN)
	}
	// Each of the two stops something, so neither waits for the other to work.
	return errors.Join(d.server.join(ctx, d.cfg.DisabledGroup, entry.DN), d.server.lock(ctx, entry.DN))
}

// unlock removes the lock last, so that the account counts as disabled until all is done.
func (d *Directory) unlock(ctx context.Context, dn string) error {
	if err := d.server.leave(ctx, d.cfg.DisabledGroup, dn); err != nil {
		return err
	}
	return d.server.replace(ctx, dn, attrLock)
}

// Promote moves the entry from the guest group to the member group. It stays where it is in the tree.
func (d *Directory) Promote(ctx context.Context, a *account.Account) error {
	dn, err := d.settledDN(ctx, a)
	if err != nil {
		return err
	}
	if err := d.server.join(ctx, d.cfg.MemberGroup, dn); err != nil {
		return err
	}
	if err := d.leaveGuestPolicy(ctx, dn); err != nil {
		return err
	}
	if !a.Enabled {
		if err := d.unlock(ctx, dn); err != nil {
			return err
		}
	}
	return d.server.leave(ctx, d.cfg.GuestGroup, dn)
}

// Demote moves the entry from the member group to the guest group.
func (d *Directory) Demote(ctx context.Context, a *account.Account) error {
	entry, err := d.entryOf(ctx, a)
	if err != nil {
		return err
	}
	if err := d.server.leave(ctx, d.cfg.MemberGroup, entry.DN); err != nil {
		return err
	}
	return d.server.join(ctx, d.cfg.GuestGroup, entry.DN)
}

// SetAddress replaces the entry's address. LDAP itself would let two entries have the same.
func (d *Directory) SetAddress(ctx context.Context, a *account.Account, address string) error {
	entry, err := d.entryOf(ctx, a)
	if err != nil {
		return err
	}
	holder, err := d.server.findUser(ctx, equals(attrAddress, address), attrName)
	if err != nil {
		return err
	}
	if holder != nil && holder.DN != entry.DN {
		return fmt.Errorf("the LDAP entry %s already has the new address", holder.DN)
	}
	if err := d.moveNames(ctx, entry.DN, a, address); err != nil {
		return err
	}
	return d.server.replace(ctx, entry.DN, attrAddress, address)
}

// moveNames changes the attributes in which newEntry put the address for want of a name.
func (d *Directory) moveNames(ctx context.Context, dn string, a *account.Account, address string) error {
	if a.Invitation == "" {
		return nil
	}
	names := []string{"cn", "displayName", "sn"}
	entry, err := d.server.read(ctx, dn, names...)
	for _, name := range names {
		if err == nil && strings.EqualFold(entry.GetEqualFoldAttributeValue(name), a.Address) {
			err = d.server.replace(ctx, dn, name, address)
		}
	}
	return err
}

// Delete removes the entry, and only then its memberships: they mark it as a guest and keep it out of OpenCloud.
func (d *Directory) Delete(ctx context.Context, a *account.Account) error {
	entry, err := d.server.findUser(ctx, equals(attrUUID, a.ID), attrName)
	if err != nil || entry == nil {
		return err
	}
	err = d.server.do(ctx, "deleting "+entry.DN, func(conn *goldap.Conn) error {
		return ignore(goldap.LDAPResultNoSuchObject, conn.Del(goldap.NewDelRequest(entry.DN, nil)))
	})
	if err != nil {
		return err
	}
	return errors.Join(
		d.server.leave(ctx, d.cfg.GuestGroup, entry.DN),
		d.server.leave(ctx, d.cfg.MemberGroup, entry.DN),
		d.server.leave(ctx, d.cfg.DisabledGroup, entry.DN),
	)
}

func (d *Directory) entryOf(ctx context.Context, a *account.Account) (*goldap.Entry, error) {
	entry, err := d.server.findUser(ctx, equals(attrUUID, a.ID), attrJoining)
	if err == nil && entry == nil {
		err = fmt.Errorf("the account %s is no longer in %s", a.Name, d.cfg.UserBase)
	}
	return entry, err
}

// settledDN finishes a Create that broke off, and returns the entry's name.
func (d *Directory) settledDN(ctx context.Context, a *account.Account) (string, error) {
	entry, err := d.entryOf(ctx, a)
	if err != nil {
		return "", err
	}
	if isJoining(entry) {
		err = d.finishJoining(ctx, entry.DN)
	}
	return entry.DN, err
}
