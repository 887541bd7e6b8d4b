package keycloak

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// mailLifetime is short, because nothing revokes the link in a mail.
const mailLifetime = time.Hour

// SetUp has Keycloak mail the guest a link to their open steps, as its API hands out none.
func (r *Realm) SetUp(ctx context.Context, a *account.Account, inv contract.Invitation) (contract.SetUpLink, error) {
	open, err := r.requireOpenActions(ctx, a, false)
	if err != nil || len(open) == 0 {
		return contract.SetUpLink{}, err
	}
	ends := time.Now().Add(mailLifetime)
	for _, query := range append(redirects(r.cfg.RedirectClient, inv), url.Values{}) { // a mail without a way back beats no mail
		query.Set("lifespan", strconv.Itoa(int(mailLifetime.Seconds())))
		// A link asks for its own actions each time it is opened, and for the account's only while they are open.
		err = r.send(ctx, http.MethodPut, a.ID, "/execute-actions-email?"+query.Encode(), []string{verifyEmail})
		if rest.Status(err) != http.StatusBadRequest {
			break
		}
	}
	if rest.Status(err) == http.StatusInternalServerError {
		err = fmt.Errorf("the set-up mail was not sent (check the realm's e-mail settings): %w", err)
	}
	if err != nil {
		return contract.SetUpLink{}, err
	}
	return contract.SetUpLink{ProviderMail: r.describeMail(ctx, inv), Expires: ends}, nil
}

// requireOpenActions puts the guest's open steps on the account, and returns them. It also sees to the guest role.
// With proved, Guestflow vouches for the address, so that Keycloak has no mail to send.
func (r *Realm) requireOpenActions(ctx context.Context, a *account.Account, proved bool) ([]string, error) {
	var u user
	if err := r.read(ctx, a.ID, "", &u); err != nil {
		return nil, err
	}
	open, err := r.openActions(ctx, u)
	if err != nil || len(open) == 0 {
		return nil, err
	}
	if err := r.join(ctx, a.ID, r.cfg.GuestGroup, r.cfg.GuestRole); err != nil {
		return nil, err
	}
	if proved {
		open = slices.DeleteFunc(open, func(action string) bool { return action == verifyEmail })
	}
	// Only on a difference, since the guest may be doing a step at this moment.
	if verified := proved || u.EmailVerified; verified != u.EmailVerified || !slices.Equal(open, slices.Sorted(slices.Values(u.RequiredActions))) {
		err = r.send(ctx, http.MethodPut, a.ID, "", progress{verified, open})
	}
	return open, err
}

// progress is the part of a user that a set-up changes.
type progress struct {
	EmailVerified   bool     `json:"emailVerified"`
	RequiredActions []string `json:"requiredActions"`
}

// redirects lists where a client could send the guest after the set-up, best first. It must allow
// the address, and OpenCloud's has its own with a slash.
func redirects(client string, inv contract.Invitation) (queries []url.Values) {
	targets := []string{inv.LandingURL}
	if inv.RedirectURL != "" {
		targets = append(targets, inv.RedirectURL, inv.RedirectURL+"/")
	}
	for _, target := range targets {
		if client != "" && target != "" {
			queries = append(queries, url.Values{"client_id": {client}, "redirect_uri": {target}})
		}
	}
	return queries
}

// describeMail leaves out what Keycloak does not tell, as the mail is sent by now.
func (r *Realm) describeMail(ctx context.Context, inv contract.Invitation) *contract.ProviderMail {
	var realm struct {
		SMTPServer                  struct{ From string }
		InternationalizationEnabled bool
		SupportedLocales            []string
		DefaultLocale               string
	}
	if r.api.Get(ctx, "", &realm) != nil {
		return &contract.ProviderMail{}
	}
	language := "en"
	switch own := languageOf(inv); {
	case !realm.InternationalizationEnabled:
	case slices.Contains(realm.SupportedLocales, own):
		language = own
	case realm.DefaultLocale != "":
		language = realm.DefaultLocale
	}
	mail := &contract.ProviderMail{From: realm.SMTPServer.From}
	var texts []struct{ Key, Value string }
	if r.public.Get(ctx, "/resources/"+url.PathEscape(r.cfg.Realm)+"/email/"+url.PathEscape(language), &texts) == nil {
		for _, text := range texts {
			if text.Key == "executeActionsSubject" {
				mail.Subject = strings.Join(strings.Fields(text.Value), " ")
			}
		}
	}
	return mail
}

func languageOf(inv contract.Invitation) string {
	language, _, _ := strings.Cut(inv.Message.Language, "-")
	return language
}
