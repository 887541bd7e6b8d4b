package keycloak

import (
	"context"
	"fmt"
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

// Create makes the account in one call, so it never exists without its group. The guest role comes
// with the group: Keycloak silently ignores roles given here.
func (r *Realm) Create(ctx context.Context, inv contract.Invitation) error {
	u := user{
		Username: account.NameFor(inv.ID), Email: inv.Email, Enabled: true,
		Groups: []string{r.cfg.GuestGroup}, RequiredActions: r.requiredActions(),
		Attributes: map[string][]string{idAttribute: {uuid.NewString()}, typeAttribute: {"Guest"}},
	}
	u.FirstName, u.LastName = splitName(inv.DisplayName)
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
	// The link should last as long as the invitation, not Keycloak's 12 hours.
	lifespan := max(time.Until(inv.Expires), time.Hour)
	query := url.Values{"lifespan": {strconv.Itoa(int(lifespan.Seconds()))}}
	if r.cfg.RedirectClient != "" && inv.RedirectURL != "" {
		query.Set("client_id", r.cfg.RedirectClient)
		query.Set("redirect_uri", inv.RedirectURL)
	}
	if err := r.send(ctx, http.MethodPut, a.ID, "/execute-actions-email?"+query.Encode(), actions); err != nil {
		return fmt.Errorf("the set-up mail was not sent (check the realm's e-mail settings): %w", err)
	}
	return nil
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
	members, err := r.group(ctx, r.cfg.MemberGroup)
	if err != nil {
		return fmt.Errorf("group %s: %w", r.cfg.MemberGroup, err)
	}
	guests, err := r.group(ctx, r.cfg.GuestGroup)
	if err != nil {
		return fmt.Errorf("group %s: %w", r.cfg.GuestGroup, err)
	}
	// An update with attributes wipes whatever it leaves out, so the whole user goes back.
	var u user
	if err := r.read(ctx, a.ID, "", &u); err != nil {
		return err
	}
	u.Enabled = true
	if err := r.send(ctx, http.MethodPut, a.ID, "/groups/"+members.ID, nil); err != nil {
		return err
	}
	if u.attribute(typeAttribute) != "" {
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
