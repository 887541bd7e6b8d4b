package keycloak

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// Create makes the account in one call, so it never exists without its group. Keycloak silently
// ignores roles given here, so SetUp sees to the guest role.
func (r *Realm) Create(ctx context.Context, inv contract.Invitation) error {
	u := user{
		Username: account.NameFor(inv.ID), Email: inv.Email, Enabled: true,
		Groups: []string{r.cfg.GuestGroup}, RequiredActions: r.requiredActions(),
		Attributes: map[string][]string{idAttribute: {uuid.NewString()}, typeAttribute: {"Guest"}},
	}
	localPart, _, _ := strings.Cut(inv.Email, "@")
	u.FirstName, u.LastName = splitName(cmp.Or(inv.DisplayName, localPart))
	if language, _, _ := strings.Cut(inv.Message.Language, "-"); language != "" {
		u.Attributes["locale"] = []string{language}
	}
	return r.api.Do(ctx, http.MethodPost, "/users", u, nil)
}

func (r *Realm) requiredActions() []string {
	actions := []string{verifyEmail}
	for _, s := range r.steps() {
		actions = append(actions, s.action)
	}
	return actions
}

// splitName drops the characters that Keycloak refuses in a name, and splits after the first word.
func splitName(name string) (first, last string) {
	words := strings.FieldsFunc(fmt.Sprintf("%.255s", name), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || strings.ContainsRune(`<>&"$%!#?§;*~/\|^=[]{}()`, r)
	})
	first, last, _ = strings.Cut(strings.Join(words, " "), " ")
	return first, last
}

// SetUp has Keycloak mail the guest a link to their open steps. Opening it proves the mailbox.
func (r *Realm) SetUp(ctx context.Context, a *account.Account, inv contract.Invitation) error {
	var u user
	if err := r.read(ctx, a.ID, "", &u); err != nil {
		return err
	}
	actions, err := r.openActions(ctx, u)
	if err != nil || len(actions) == 0 {
		return err
	}
	if err := r.join(ctx, a.ID, r.cfg.GuestGroup, r.cfg.GuestRole); err != nil {
		return err
	}
	// The link should last as long as the invitation, not Keycloak's 12 hours. Keycloak adds the
	// lifespan to the time in 32 bits.
	lifespan := min(max(int64(time.Until(inv.Expires).Seconds()), 3600), math.MaxInt32-time.Now().Unix()-60)
	for _, query := range r.waysBack(inv.RedirectURL) {
		query.Set("lifespan", strconv.FormatInt(lifespan, 10))
		err = r.send(ctx, http.MethodPut, a.ID, "/execute-actions-email?"+query.Encode(), actions)
		if rest.Status(err) != http.StatusBadRequest {
			break
		}
	}
	if rest.Status(err) == http.StatusInternalServerError {
		return fmt.Errorf("the set-up mail was not sent (check the realm's e-mail settings): %w", err)
	}
	return err
}

// waysBack lists the links that Keycloak's last page could offer, best first. The client must allow
// the exact address, and OpenCloud's has it with a slash. A mail without the link beats no mail.
func (r *Realm) waysBack(target string) []url.Values {
	if r.cfg.RedirectClient == "" || target == "" {
		return []url.Values{{}}
	}
	to := func(uri string) url.Values {
		return url.Values{"client_id": {r.cfg.RedirectClient}, "redirect_uri": {uri}}
	}
	return []url.Values{to(target), to(target + "/"), {}}
}

// SetEnabled unlocks or locks the account. Locking also logs it out, or its offline tokens would
// work again after unlocking.
func (r *Realm) SetEnabled(ctx context.Context, a *account.Account, enabled bool) error {
	if err := r.send(ctx, http.MethodPut, a.ID, "", map[string]bool{"enabled": enabled}); err != nil || enabled {
		return err
	}
	return r.send(ctx, http.MethodPost, a.ID, "/logout", nil)
}

// Promote moves a guest to the members' group. The guest group goes last, so that a retry still
// finds a guest.
func (r *Realm) Promote(ctx context.Context, a *account.Account) error {
	guests, _, err := r.group(ctx, r.cfg.GuestGroup)
	if err != nil {
		return err
	}
	if err := r.join(ctx, a.ID, r.cfg.MemberGroup, r.cfg.MemberRole); err != nil {
		return err
	}
	// An update with attributes wipes whatever it leaves out, so the whole user goes back.
	var u user
	if err := r.read(ctx, a.ID, "", &u); err != nil {
		return err
	}
	if u.Enabled = true; u.attribute(typeAttribute) != "" {
		u.Attributes[typeAttribute] = []string{"Member"}
	}
	if err := r.send(ctx, http.MethodPut, a.ID, "", u); err != nil {
		return err
	}
	return r.send(ctx, http.MethodDelete, a.ID, "/groups/"+guests.ID, nil)
}

// Delete removes the account, if it is still there.
func (r *Realm) Delete(ctx context.Context, a *account.Account) error {
	return rest.Ignore(http.StatusNotFound, r.send(ctx, http.MethodDelete, a.ID, "", nil))
}
