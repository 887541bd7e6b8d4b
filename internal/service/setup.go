package service

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"strings"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

// OfferSetUp takes the way in which the guest sets up their account, in place of any earlier one.
func (m Middleware) OfferSetUp(ctx context.Context, id string, setUp resource.SetUp) error {
	if err := checkSetUp(setUp); err != nil {
		return err
	}
	text, err := json.Marshal(setUp) //nolint:gosec // it is sealed below
	if err != nil {
		return err
	}
	_, err = m.apply(ctx, id, "", func(inv *guest.Invitation, act guest.Act) error {
		if setUp.ProviderMail != nil {
			inv.SetUp.ByMail = false
		}
		if err := inv.OfferSetUp(act, m.s.Links.Key.Seal(setUpPurpose(inv), string(text)), setUp.ExpirationDateTime); err != nil {
			return err
		}
		return inv.SetHomeOrganization(act, setUp.HomeOrganization)
	})
	return err
}

// checkSetUp quotes no value in a refusal, as it may be a credential.
func checkSetUp(setUp resource.SetUp) error {
	if mail := setUp.ProviderMail; mail != nil {
		if setUp.URL != "" || !setUp.IsBareLink() {
			return guest.Invalid.Refusal("providerMailAlone", "providerMail can come only with expirationDateTime")
		}
		return cmp.Or(checkLine("providerMail.from", mail.From), checkLine("providerMail.subject", mail.Subject))
	}
	switch {
	case originOf(setUp.URL) == "" || guest.Line(setUp.URL) != setUp.URL:
		return guest.Invalid.Refusal("badSetUpURL", "url must be a whole http or https URL")
	case setUp.OneTimePassword != "" && setUp.HomeOrganization != "":
		return guest.Invalid.Refusal("partnerWithPassword", "a guest who signs in at a homeOrganization has no oneTimePassword")
	}
	return cmp.Or(
		guest.CheckLength("url", setUp.URL, guest.MaxSetUpURL), checkLine("oneTimePassword", setUp.OneTimePassword),
		checkLine("userName", setUp.UserName), checkLine("homeOrganization", setUp.HomeOrganization),
	)
}

// checkLine refuses what a page could not show exactly as it is.
func checkLine(field, text string) error {
	if guest.Line(text) != text {
		return guest.Invalid.Refusal("notOneLine", "{Field} must be one line, without control characters or spare spaces", field)
	}
	return guest.CheckLength(field, text, guest.MaxName)
}

func setUpPurpose(inv *guest.Invitation) string { return "set-up link of " + inv.ID }

// openSetUp returns the stored set-up, which is zero if there is none. Earlier releases sealed the URL alone.
func (s *Service) openSetUp(inv *guest.Invitation) (setUp resource.SetUp, err error) {
	if inv.SetUp.Sealed == "" {
		return setUp, nil
	}
	text, err := s.Links.Key.Open(setUpPurpose(inv), inv.SetUp.Sealed)
	if err != nil || !strings.HasPrefix(text, "{") {
		return resource.SetUp{URL: text, ExpirationDateTime: inv.SetUp.ExpiresAt}, err
	}
	if json.Unmarshal([]byte(text), &setUp) != nil { // its error may quote the text
		return resource.SetUp{}, errors.New("the stored set-up cannot be read")
	}
	return setUp, nil
}

// accept is the guest's Accept. A one-time password or the provider's mail answers one Accept only: the IdM is about
// to replace it, and the page must not show the old one meanwhile.
func (s *Service) accept(inv *guest.Invitation, act guest.Act, proved bool) error {
	earlier, err := s.openSetUp(inv)
	if err != nil {
		return err
	}
	if inv.AcceptAsksIdM(act, proved) && (earlier.OneTimePassword != "" || earlier.ProviderMail != nil) {
		inv.SetUp = guest.SetUp{}
	}
	if proved {
		return inv.RedeemProved(act)
	}
	return inv.Redeem(act)
}
