package ldap

import (
	"context"
	"crypto/rand"
	"crypto/sha1" //nolint:gosec // see hashed
	"encoding/base64"
	"fmt"
	"slices"
	"strconv"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/password"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

const (
	// attrMustChange is TRUE while the entry's password is good for nothing but choosing another.
	attrMustChange = "pwdReset"
	// attrPolicy puts an entry under another password policy than the default.
	attrPolicy = "pwdPolicySubentry"
	// withoutOwnPassword matches an entry whose guest has not chosen a password.
	withoutOwnPassword = "(|(" + attrMustChange + "=TRUE)(!(userPassword=*)))"
	// assertionControl makes a change depend on a filter (RFC 4528).
	assertionControl = "1.3.6.1.1.12"
)

func hasOwnPassword(entry *goldap.Entry) bool {
	return entry.GetEqualFoldAttributeValue(attrPasswordSet) != "" && entry.GetEqualFoldAttributeValue(attrMustChange) != "TRUE"
}

// UsesOneTimePassword implements backend.OneTimePasswords.
func (d *Directory) UsesOneTimePassword(contract.Invitation) bool { return d.cfg.SignInURL != "" }

// PasswordPolicy reads the lengths that the guests' policy demands.
func (d *Directory) PasswordPolicy(ctx context.Context) (p password.Policy, err error) {
	policy, err := d.server.read(ctx, d.cfg.GuestPolicy, "pwdMinLength", "pwdMaxLength")
	if err != nil {
		return p, err
	}
	// One that is absent is zero.
	p.MinLength, _ = strconv.Atoi(policy.GetEqualFoldAttributeValue("pwdMinLength"))
	p.MaxLength, _ = strconv.Atoi(policy.GetEqualFoldAttributeValue("pwdMaxLength"))
	return p, nil
}

// PrepareSignIn returns the provider's sign-in page, unless the guest could keep the one-time password.
func (d *Directory) PrepareSignIn(ctx context.Context, a *account.Account, inv contract.Invitation) (contract.SetUpLink, error) {
	if err := d.requireMustChange(ctx); err != nil {
		return contract.SetUpLink{}, err
	}
	_, err := d.settledDN(ctx, a)
	return contract.SetUpLink{URL: withLanding(d.cfg.SignInURL, inv), UserName: a.Address}, err
}

func (d *Directory) requireMustChange(ctx context.Context) error {
	policy, err := d.server.read(ctx, d.cfg.GuestPolicy, "pwdMustChange")
	if err == nil && policy.GetEqualFoldAttributeValue("pwdMustChange") != "TRUE" {
		return fmt.Errorf("the password policy %s lacks pwdMustChange: TRUE, so the bridge hands out no one-time password", d.cfg.GuestPolicy)
	}
	return err
}

// SetOneTimePassword sets the password, its mark and its policy in one change, which the directory
// refuses if the guest has just chosen their own.
func (d *Directory) SetOneTimePassword(ctx context.Context, a *account.Account, value string) (bool, error) {
	entry, err := d.entryOf(ctx, a)
	if err != nil {
		return false, err
	}
	err = d.server.setUnlessChosen(ctx, entry.DN, hashed(value))
	if hasCode(err, goldap.LDAPResultConstraintViolation) { // a strict policy takes only what it can check
		err = d.server.setUnlessChosen(ctx, entry.DN, value)
	}
	if hasCode(err, goldap.LDAPResultConstraintViolation) {
		return false, fmt.Errorf("%w: %w", backend.ErrPasswordRefused, err)
	}
	return err == nil, ignore(goldap.LDAPResultAssertionFailed, err)
}

func (s *server) setUnlessChosen(ctx context.Context, dn, value string) error {
	condition, err := goldap.CompileFilter(withoutOwnPassword)
	if err != nil {
		return err
	}
	change := goldap.NewModifyRequest(dn, []goldap.Control{goldap.NewControlString(assertionControl, true, string(condition.Bytes()))})
	change.Replace("userPassword", []string{value})
	change.Replace(attrMustChange, []string{"TRUE"})
	change.Replace(attrPolicy, []string{s.cfg.GuestPolicy})
	return s.do(ctx, "setting the one-time password of "+dn, func(conn *goldap.Conn) error { return conn.Modify(change) })
}

// hashed uses the one scheme that every OpenLDAP has. A fast hash is enough for a long, random password.
func hashed(value string) string {
	salt := []byte(rand.Text())
	sum := sha1.Sum(slices.Concat([]byte(value), salt)) //nolint:gosec // see above
	return "{SSHA}" + base64.StdEncoding.EncodeToString(slices.Concat(sum[:], salt))
}

// leaveGuestPolicy puts the entry under the default policy again, unless an admin has chosen another.
func (d *Directory) leaveGuestPolicy(ctx context.Context, dn string) error {
	if d.cfg.GuestPolicy == "" {
		return nil
	}
	entry, err := d.server.read(ctx, dn, attrPolicy)
	if err != nil || !sameDN(entry.GetEqualFoldAttributeValue(attrPolicy), d.cfg.GuestPolicy) {
		return err
	}
	return d.server.replace(ctx, dn, attrPolicy)
}

func (d *Directory) checkGuestPolicy(ctx context.Context) diagnosis.Finding {
	const check = "One-time password"
	if err := d.requireMustChange(ctx); err != nil {
		return diagnosis.Fail(check, err.Error(), "Create the policy as in deploy/ldap/entries.ldif, or correct "+backend.EnvPrefix+"LDAP_GUEST_POLICY.")
	}
	return diagnosis.OK(check, d.cfg.GuestPolicy+" makes a guest change it")
}
