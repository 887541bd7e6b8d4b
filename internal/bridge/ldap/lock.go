package ldap

import (
	"context"
	"fmt"
	"time"

	goldap "github.com/go-ldap/ldap/v3"
)

const (
	// attrLock stops binds. The usual pwdAccountLockedTime would not do, as a password reset removes it.
	attrLock = "pwdEndTime"
	// longAgo is the value of the lock. The present time would depend on the directory's clock.
	longAgo = "20000101000000Z"

	// usabilityControl makes the overlay ppolicy say of an entry whether it may bind.
	usabilityControl = "1.3.6.1.4.1.42.2.27.9.5.8"
	tagUnusable      = 0xa1 // the first byte of the answer "no"
)

// verdict is what the password policy says about an entry.
type verdict int

const (
	// noVerdict is for an entry without a policy or a password, or whose password the bridge may not test.
	noVerdict verdict = iota
	mayBind
	mayNotBind
)

// lock stops an entry's binds. A directory without a password policy stores the lock and ignores it,
// so it is asked afterwards.
func (s *server) lock(ctx context.Context, dn string) error {
	if err := s.replace(ctx, dn, attrLock, longAgo); err != nil {
		return err
	}
	holds, err := s.lockHolds(ctx, dn)
	if err == nil && !holds {
		return fmt.Errorf("the LDAP directory does not confirm the lock on %s: it needs the overlay ppolicy with a default policy", dn)
	}
	return err
}

// hasLock is false for an end that an admin has set in the future.
func hasLock(entry *goldap.Entry) bool {
	end, err := time.Parse(timeLayout, entry.GetEqualFoldAttributeValue(attrLock))
	return err == nil && end.Before(time.Now())
}

// lockHolds reports whether the directory refuses binds as the entry.
func (s *server) lockHolds(ctx context.Context, dn string) (bool, error) {
	v, err := s.verdictOn(ctx, dn)
	if err != nil || v != noVerdict {
		return v == mayNotBind, ignore(goldap.LDAPResultUnavailableCriticalExtension, err)
	}
	// This filter does not match where the bridge may not search passwords.
	withoutPassword := &goldap.SearchRequest{BaseDN: dn, Scope: goldap.ScopeBaseObject, Filter: "(!(userPassword=*))", Attributes: []string{attrName}}
	var found *goldap.SearchResult
	err = s.do(ctx, "reading "+dn, func(conn *goldap.Conn) (err error) {
		found, err = conn.Search(withoutPassword)
		return err
	})
	return err == nil && len(found.Entries) == 1, err
}

// verdictOn fails with "unavailable critical extension" where the overlay is off, or older than OpenLDAP 2.5.
func (s *server) verdictOn(ctx context.Context, dn string) (verdict, error) {
	request := &goldap.SearchRequest{
		BaseDN: dn, Scope: goldap.ScopeBaseObject, Filter: "(objectClass=*)", Attributes: []string{attrName},
		Controls: []goldap.Control{goldap.NewControlString(usabilityControl, true, "")},
	}
	v := noVerdict
	err := s.do(ctx, "asking the password policy about "+dn, func(conn *goldap.Conn) error {
		answers := conn.SearchAsync(ctx, request, 0) // Search drops the controls that come with an entry
		for answers.Next() {
			if answer, ok := goldap.FindControl(answers.Controls(), usabilityControl).(*goldap.ControlString); ok {
				v = mayBind
				if answer.ControlValue != "" && answer.ControlValue[0] == tagUnusable {
					v = mayNotBind
				}
			}
		}
		return answers.Err()
	})
	return v, err
}
