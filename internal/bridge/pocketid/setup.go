package pocketid

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

const linkLifetime = 24 * time.Hour

// SetUp returns a link that signs the guest in once, on the page where they add a passkey. Pocket ID
// leads nowhere else afterwards.
func (s *Server) SetUp(ctx context.Context, a *account.Account, inv contract.Invitation) (contract.SetUpLink, error) {
	u, err := s.userOf(ctx, a)
	if err != nil || isOnTheWayToALink(u, inv) {
		return contract.SetUpLink{}, err
	}
	u, earlierLinks, err := s.withoutOpenLinks(ctx, u)
	if err != nil {
		return contract.SetUpLink{}, err
	}
	// The link is counted before it is made, so that none goes uncounted.
	expires := time.Now().Add(linkLifetime).UTC().Truncate(time.Second)
	claims := slices.DeleteFunc(u.CustomClaims, func(c claim) bool { return c.Key == claimInvitation || c.Key == claimLinks || c.Key == claimEarlyLink })
	claims = append(claims, claim{claimInvitation, cmp.Or(a.Invitation, inv.ID)}, claim{claimLinks, strconv.Itoa(earlierLinks + 1)})
	if inv.AddressVerified.IsZero() {
		claims = append(claims, claim{claimEarlyLink, expires.Format(time.RFC3339)})
	}
	if err := s.api.Do(ctx, http.MethodPut, "/custom-claims/user/"+rest.Escape(u.ID), claims, nil); err != nil {
		return contract.SetUpLink{}, err
	}

	var made struct{ Token string }
	err = s.api.Do(ctx, http.MethodPost, userPath(u.ID)+"/one-time-access-token", map[string]string{"ttl": linkLifetime.String()}, &made)
	if err != nil {
		return contract.SetUpLink{}, err
	}
	if made.Token == "" {
		return contract.SetUpLink{}, errors.New("the answer of Pocket ID has no login code")
	}
	return contract.SetUpLink{URL: s.cfg.URL + "/lc/" + rest.Escape(made.Token), Expires: expires}, nil
}

// isOnTheWayToALink reports whether the guest's latest Accept has led to a link that was there before.
// Guestflow keeps such a link for their first Accept with a proof, and to replace it would end it under their hands.
func isOnTheWayToALink(u user, inv contract.Invitation) bool {
	until, err := time.Parse(time.RFC3339, u.claim(claimEarlyLink))
	return err == nil && !inv.AddressVerified.IsZero() && inv.Redeemed.Equal(inv.AddressVerified) && until.After(time.Now())
}

// withoutOpenLinks makes sure that no earlier link can open the account once it is set up. Pocket ID
// cannot withdraw a link except with its user, so a user with an unused link is made anew. They have
// no passkey yet, and so lose nothing. It returns the user, and the number of links that they have used.
func (s *Server) withoutOpenLinks(ctx context.Context, u user) (user, int, error) {
	made, _ := strconv.Atoi(u.claim(claimLinks)) // zero without the claim
	if made == 0 {
		return u, 0, nil
	}
	uses, err := readPage[auditEntry](ctx, s.api, auditPath, url.Values{"filters[userID]": {u.ID}, "filters[event]": {eventLinkUsed}}, 1)
	if err != nil || uses.Pagination.TotalItems >= made {
		return u, uses.Pagination.TotalItems, err
	}
	if err := s.api.Do(ctx, http.MethodDelete, userPath(u.ID), nil, nil); err != nil {
		return u, 0, err
	}
	fresh, err := s.add(ctx, u.profile, u.groupIDs())
	fresh.CustomClaims = u.CustomClaims
	return fresh, 0, err
}
