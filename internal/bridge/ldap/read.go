package ldap

import (
	"context"
	"fmt"
	"slices"
	"time"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
)

const (
	attrUUID    = "entryUUID"
	attrName    = "uid"
	attrAddress = "mail"
	attrMember  = "member"
	// attrInvitation ties an entry to its invitation, and unlike the user name survives a renaming.
	attrInvitation = "employeeNumber"
	// attrJoining holds [joining] from the making of an entry until it is in the guest group.
	attrJoining     = "employeeType"
	attrPasswordSet = "pwdChangedTime"
	attrLastBind    = "pwdLastSuccess"

	joining    = "new guest"
	timeLayout = "20060102150405Z0700"
	pageSize   = 500
)

// Directory is the back end.
type Directory struct {
	cfg         Config
	server      *server
	idAttribute string // empty unless an attribute holds OpenCloud's user id
}

// ByInvitation finds the entry that was made for an invitation.
func (d *Directory) ByInvitation(ctx context.Context, id string) (*account.Account, error) {
	return d.find(ctx, equals(attrInvitation, account.NameFor(id)))
}

// ByAddress finds the entry that has an address.
func (d *Directory) ByAddress(ctx context.Context, address string) (*account.Account, error) {
	return d.find(ctx, equals(attrAddress, address))
}

// ByName finds an entry by its uid, or by the entryUUID that a provider sends as the subject.
func (d *Directory) ByName(ctx context.Context, name string) (*account.Account, error) {
	return d.find(ctx, "(|"+equals(attrName, name)+equals(attrUUID, name)+")")
}

func (d *Directory) find(ctx context.Context, filter string) (*account.Account, error) {
	entry, err := d.server.findUser(ctx, filter, d.attributes(attrAddress, attrJoining, attrLock, attrPasswordSet, attrMustChange)...)
	if err != nil || entry == nil {
		return nil, err
	}
	inGuestGroup, err := d.server.isMember(ctx, d.cfg.GuestGroup, entry.DN)
	if err != nil {
		return nil, err
	}
	a := d.identityOf(entry)
	if a.ID == "" || a.Name == "" {
		return nil, fmt.Errorf("the bridge cannot read %s and %s of the LDAP entry %s", attrUUID, attrName, entry.DN)
	}
	a.Address = entry.GetEqualFoldAttributeValue(attrAddress)
	a.Guest = inGuestGroup || a.Invitation != "" && isJoining(entry)
	a.Verified = true // only admins write addresses; docs/providers.md demands it
	a.Ready = a.Invitation == "" || hasOwnPassword(entry)
	locked := hasLock(entry)
	if locked && a.Guest {
		if locked, err = d.server.lockHolds(ctx, entry.DN); err != nil {
			return nil, err
		}
	}
	a.Enabled = !locked
	return &a, nil
}

// attributes returns what identityOf reads, and more.
func (d *Directory) attributes(more ...string) []string {
	if d.idAttribute != "" {
		more = append(more, d.idAttribute)
	}
	return append(more, attrUUID, attrName, attrInvitation)
}

func (d *Directory) identityOf(entry *goldap.Entry) account.Account {
	return account.Account{
		ID:         entry.GetEqualFoldAttributeValue(attrUUID),
		Name:       entry.GetEqualFoldAttributeValue(attrName),
		CloudID:    entry.GetEqualFoldAttributeValue(d.idAttribute),
		Invitation: account.InvitationOf(entry.GetEqualFoldAttributeValue(attrInvitation)),
	}
}

func isJoining(entry *goldap.Entry) bool {
	return slices.Contains(entry.GetEqualFoldAttributeValues(attrJoining), joining)
}

// SignIns returns the last time that each user's password was checked.
func (d *Directory) SignIns(ctx context.Context, since time.Time) (backend.Activity, error) {
	filter := "(" + attrLastBind + "=*)"
	if !since.IsZero() {
		filter = "(" + attrLastBind + ">=" + since.UTC().Format(timeLayout) + ")"
	}
	var found *goldap.SearchResult
	err := d.server.do(ctx, "searching for sign-ins", func(conn *goldap.Conn) (err error) {
		found, err = conn.SearchWithPaging(d.server.userSearch(filter, d.attributes(attrLastBind)), pageSize)
		// What came before the limit is still true, and the activity is never called complete.
		return ignore(goldap.LDAPResultSizeLimitExceeded, err)
	})
	if err != nil {
		return backend.Activity{}, err
	}
	activity := backend.Activity{Gap: "LDAP sees only sign-ins with a password, and no token refreshes"}
	for _, entry := range found.Entries {
		at, err := time.Parse(timeLayout, entry.GetEqualFoldAttributeValue(attrLastBind))
		if err != nil {
			return backend.Activity{}, fmt.Errorf("reading %s of the LDAP entry %s: %w", attrLastBind, entry.DN, err)
		}
		activity.SignIns = append(activity.SignIns, backend.SignIn{Account: d.identityOf(entry), At: at})
	}
	return activity, nil
}
