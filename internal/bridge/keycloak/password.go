package keycloak

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/oauth2"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/password"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// The values of SET_UP.
const (
	setUpByMail     = "mail"
	setUpByPassword = "password"
)

// UsesOneTimePassword implements backend.OneTimePasswords.
func (r *Realm) UsesOneTimePassword(contract.Invitation) bool { return r.cfg.SetUp == setUpByPassword }

var policyRule = regexp.MustCompile(`(?:^| and )(\w+)\((\d+)\)`)

// PasswordPolicy reads those of the realm's rules that are numbers.
func (r *Realm) PasswordPolicy(ctx context.Context) (password.Policy, error) {
	var realm struct{ PasswordPolicy string }
	err := r.api.Get(ctx, "", &realm)
	rules := map[string]int{}
	for _, rule := range policyRule.FindAllStringSubmatch(realm.PasswordPolicy, -1) {
		rules[rule[1]], _ = strconv.Atoi(rule[2]) // Keycloak has parsed it as a number
	}
	return password.Policy{
		MinLength: rules["length"], MaxLength: rules["maxLength"],
		Lower: rules["lowerCase"], Upper: rules["upperCase"], Digits: rules["digits"], Special: rules["specialChars"],
	}, err
}

// PrepareSignIn returns the realm's sign-in page, with the address filled in.
func (r *Realm) PrepareSignIn(ctx context.Context, a *account.Account, inv contract.Invitation) (contract.SetUpLink, error) {
	if _, err := r.requireOpenActions(ctx, a, !inv.AddressVerified.IsZero()); err != nil {
		return contract.SetUpLink{}, err
	}
	link, err := r.signInURL(ctx, inv, url.Values{"login_hint": {a.Address}})
	return contract.SetUpLink{URL: link}, err
}

// SetOneTimePassword goes by UPDATE_PASSWORD, since a temporary password counts as a credential.
func (r *Realm) SetOneTimePassword(ctx context.Context, a *account.Account, value string) (bool, error) {
	var u user
	if err := r.read(ctx, a.ID, "", &u); err != nil {
		return false, err
	}
	open, err := r.openActions(ctx, u)
	if err != nil || !slices.Contains(open, "UPDATE_PASSWORD") {
		return false, err
	}
	err = r.send(ctx, http.MethodPut, a.ID, "/reset-password", struct {
		Type      string `json:"type"`
		Value     string `json:"value"`
		Temporary bool   `json:"temporary"`
	}{"password", value, true})
	if rest.Status(err) == http.StatusBadRequest {
		err = fmt.Errorf("%w: %w", backend.ErrPasswordRefused, err)
	}
	return err == nil, err
}

// signInURL returns a request of OpenCloud's client that asks for no token. It leaves the guest signed
// in, so that OpenCloud does not ask again.
func (r *Realm) signInURL(ctx context.Context, inv contract.Invitation, hints url.Values) (string, error) {
	const signInPath = "/protocol/openid-connect/auth?"
	realmPath := "/realms/" + url.PathEscape(r.cfg.Realm)
	var discovery struct{ Issuer string }
	if err := r.public.Get(ctx, realmPath+"/.well-known/openid-configuration", &discovery); err != nil {
		return "", err
	}
	client := cmp.Or(r.cfg.RedirectClient, "web")
	for _, query := range redirects(client, inv) {
		query.Set("response_type", "none")
		query.Set("scope", "openid")
		// A client may demand PKCE, although there is no code to protect.
		query.Set("code_challenge", oauth2.S256ChallengeFromVerifier(oauth2.GenerateVerifier()))
		query.Set("code_challenge_method", "S256")

		// Asked to show no page, Keycloak redirects exactly if the client allows the address.
		query.Set("prompt", "none")
		err := r.public.Get(ctx, realmPath+signInPath+query.Encode(), nil)
		if rest.Status(err) == http.StatusBadRequest {
			continue
		} else if err = rest.Ignore(http.StatusFound, err); err != nil {
			return "", err
		}
		query.Set("prompt", "login") // or a browser that is signed in as somebody else goes straight through
		query.Set("ui_locales", cmp.Or(languageOf(inv), "en"))
		return discovery.Issuer + signInPath + query.Encode() + "&" + hints.Encode(), nil
	}
	page, _, _ := strings.Cut(inv.LandingURL, "/redeem/")
	return "", fmt.Errorf("the realm has no client %s that may redirect to %s/redeem/*: run guestflow-bridge prepare-keycloak", client, page)
}
