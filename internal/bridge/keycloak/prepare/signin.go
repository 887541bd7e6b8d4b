package prepare

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// The steps in this file change settings of the whole realm, and so affect its staff.

// languages are those of Guestflow's own pages and mails.
var languages = []string{"en", "de", "fr"}

// signInEvents are those from which the bridge learns of a visit.
var signInEvents = []string{"LOGIN", "LOGOUT"}

const eventDays = 30

// without returns the wanted values that are not among the present ones.
func without(wanted, present []string) []string {
	return slices.DeleteFunc(slices.Clone(wanted), func(value string) bool { return slices.Contains(present, value) })
}

func (r *realm) planEvents(ctx context.Context) error {
	var events struct {
		Enabled    bool     `json:"eventsEnabled"`
		Types      []string `json:"enabledEventTypes"`
		Expiration int      `json:"eventsExpiration,omitempty"` // in seconds; 0 for never
	}
	if err := r.api.Get(ctx, "/events/config", &events); err != nil {
		return err
	}
	if !events.Enabled {
		var older []json.RawMessage
		if err := r.api.Get(ctx, "/events?max=1", &older); err != nil {
			return err
		}
		if events.Expiration == 0 && len(older) == 0 { // a new limit would delete the older ones
			events.Expiration = eventDays * 24 * 60 * 60
		}
		events.Enabled, events.Types = true, nil // some 80 types are listed by default, and none of them was stored
	}
	missing := without(signInEvents, events.Types)
	if len(missing) == 0 {
		return nil
	}
	events.Types = append(events.Types, missing...)
	kept := "without a time limit"
	if events.Expiration > 0 {
		kept = fmt.Sprintf("for %.4g days", float64(events.Expiration)/(24*60*60))
	}
	r.affectStaff("store the events "+strings.Join(missing, " and ")+", by which unused guest accounts expire",
		"Keycloak keeps theirs too, with the IP address, "+kept,
		func(ctx context.Context) error { return update(ctx, r, "/events/config", events) })
	return nil
}

func (r *realm) planLanguages(ctx context.Context) error {
	var localization struct {
		Enabled   bool     `json:"internationalizationEnabled"`
		Supported []string `json:"supportedLocales"`
		Default   string   `json:"defaultLocale"`
	}
	if err := r.api.Get(ctx, "", &localization); err != nil {
		return err
	}
	missing := without(languages, localization.Supported)
	if localization.Enabled && len(missing) == 0 {
		return nil
	}
	localization.Enabled, localization.Default = true, cmp.Or(localization.Default, languages[0])
	localization.Supported = append(localization.Supported, missing...)
	r.affectStaff("offer the languages "+strings.Join(languages, ", "), "Keycloak's pages follow their browser's language",
		func(ctx context.Context) error { return update(ctx, r, "", localization) })
	return nil
}

func (r *realm) planSignInByAddress(ctx context.Context) error {
	var login struct {
		ByAddress  bool `json:"loginWithEmailAllowed"`
		Duplicates bool `json:"duplicateEmailsAllowed"`
	}
	if err := r.api.Get(ctx, "", &login); err != nil || login.ByAddress {
		return err
	}
	if login.Duplicates {
		return fmt.Errorf("guests sign in with their address, and users of the realm %s may share one: turn off Realm settings > Login > Duplicate emails", r.Bridge.Keycloak.Realm)
	}
	login.ByAddress = true
	r.affectStaff("let users sign in with their address, as guests do", "they can too",
		func(ctx context.Context) error { return update(ctx, r, "", login) })
	return nil
}

// planAddresses keeps a member from entering an outsider's address, which OpenCloud would then show as theirs.
func (r *realm) planAddresses(ctx context.Context) error {
	type attribute struct {
		Name        string `json:"name"`
		Permissions struct {
			View []string `json:"view"`
			Edit []string `json:"edit"`
		} `json:"permissions"`
	}
	var whole json.RawMessage
	if err := r.api.Get(ctx, "/users/profile", &whole); err != nil {
		return err
	}
	var known struct{ Attributes []attribute }
	var profile struct {
		Attributes []document `json:"attributes"`
	}
	if err := errors.Join(json.Unmarshal(whole, &known), json.Unmarshal(whole, &profile)); err != nil {
		return err
	}
	i := slices.IndexFunc(known.Attributes, func(a attribute) bool { return a.Name == "email" && slices.Contains(a.Permissions.Edit, "user") })
	if i < 0 {
		return nil
	}
	email := known.Attributes[i]
	email.Permissions.Edit = []string{"admin"}
	email.Permissions.View = append(email.Permissions.View, without([]string{"user"}, email.Permissions.View)...)
	r.affectStaff("let only admins edit addresses, so that nobody can claim an outsider's shares", "they can no longer change their own",
		func(ctx context.Context) error { return update(ctx, r, "/users/profile", profile) })
	return set(profile.Attributes[i], email)
}

// planRequiredActions turns on the steps of a guest's set-up.
func (r *realm) planRequiredActions(ctx context.Context) error {
	type action struct {
		Enabled bool `json:"enabled"`
	}
	aliases := []string{"UPDATE_PASSWORD"}
	if second, ok := map[string]string{"totp": "CONFIGURE_TOTP", "passkey": "webauthn-register"}[r.Bridge.Keycloak.SecondFactor]; ok {
		aliases = append(aliases, second)
	}
	for _, alias := range aliases {
		actionPath := "/authentication/required-actions/" + alias
		switch present, found, err := find[action](ctx, r, actionPath); {
		case err != nil:
			return err
		case !found:
			r.add("register the required action "+alias, func(ctx context.Context) error {
				return r.api.Do(ctx, http.MethodPost, "/authentication/register-required-action", map[string]string{"providerId": alias, "name": alias}, nil)
			})
		case !present.Enabled:
			r.affectStaff("turn on the required action "+alias, "whoever has that action open must now do it",
				func(ctx context.Context) error { return update(ctx, r, actionPath, action{Enabled: true}) })
		}
	}
	return nil
}
