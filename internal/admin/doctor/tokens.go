package doctor

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

const (
	renewWithin = 30 * 24 * time.Hour
	tokenLabel  = "Guestflow doctor "
	tokensOn    = "run OpenCloud's service auth-app (OC_ADD_RUN_SERVICES), and set PROXY_ENABLE_APP_AUTH=true there"
)

// checkExpiry judges all of the account's tokens, as OpenCloud does not say which one a call has used.
func (a serviceAccount) checkExpiry(ctx context.Context) diagnosis.Finding {
	const (
		check = "service token"
		renew = "make a new app token for the service account, put it into GUESTFLOW_OPENCLOUD_TOKEN, restart, and delete the old one"
	)
	tokens, err := a.Tokens(ctx)
	if err != nil {
		return diagnosis.Fail(check, "app tokens cannot be listed: "+err.Error(), tokensOn)
	}
	// Those that Guestflow has made itself, to share as this user or to test, are not the setting's.
	tokens = slices.DeleteFunc(tokens, func(t opencloud.Token) bool {
		return time.Now().After(t.Expires) || strings.HasPrefix(t.Label, tokenLabel) || strings.HasPrefix(t.Label, "Guestflow shares ")
	})
	if len(tokens) == 0 {
		return diagnosis.Warn(check, "the account has no app token, so GUESTFLOW_OPENCLOUD_TOKEN is its password",
			"use an app token, which can be revoked alone and needs no PROXY_ENABLE_BASIC_AUTH")
	}
	first := slices.MinFunc(tokens, func(a, b opencloud.Token) int { return a.Expires.Compare(b.Expires) })
	left := time.Until(first.Expires)
	detail := fmt.Sprintf("expires in %s, on %s", span(left), first.Expires.UTC().Format(time.DateOnly))
	if len(tokens) > 1 {
		detail = fmt.Sprintf("it is one of the account's %d tokens, of which the first (%q) %s", len(tokens), first.Label, detail)
	}
	if left < renewWithin {
		return diagnosis.Warn(check, detail, renew)
	}
	return diagnosis.OK(check, detail)
}

// checkSharing does with the service account what the share mode will do with each inviter: it makes a token, signs in
// with it, and deletes it.
func (a serviceAccount) checkSharing(ctx context.Context, mode string) diagnosis.Finding {
	var (
		check, works = "app tokens", "inviters' tokens can be made, used and deleted"
		label        = tokenLabel + rand.Text()[:8]
		token        opencloud.Token
		err          error
	)
	if mode == "impersonate" {
		check, works = "impersonation", "the service account can act as an inviter"
		token, err = a.Impersonate(ctx, a.ID, label, time.Minute)
		if errors.Is(err, opencloud.ErrForbidden) {
			return diagnosis.Fail(check, "OpenCloud does not allow it, so no share can be made",
				"set AUTH_APP_ENABLE_IMPERSONATION=true in OpenCloud, or GUESTFLOW_SHARE_AS=delegated here")
		}
	} else {
		token, err = a.MintToken(ctx, label, time.Minute)
	}
	if err == nil {
		_, err = a.cloud.As(opencloud.Basic(a.UserName, token.Secret)).Me(ctx)
	}
	leftOver := a.deleteTokens(ctx, label) // also after an error, which may have been only the answer's
	switch {
	case err != nil:
		return diagnosis.Fail(check, "a new app token cannot be made or used, so no share can be made: "+err.Error(), tokensOn)
	case leftOver != nil:
		return diagnosis.Fail(check, "app tokens cannot be deleted: "+leftOver.Error(),
			fmt.Sprintf("OpenCloud's log has the cause; delete the service account's token %q by hand", label))
	}
	return diagnosis.OK(check, works)
}

// deleteTokens goes on after an interrupt.
func (a serviceAccount) deleteTokens(ctx context.Context, label string) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
	defer cancel()
	tokens, err := a.Tokens(ctx)
	for _, t := range tokens {
		if strings.HasPrefix(t.Label, label) {
			err = cmp.Or(err, a.DeleteToken(ctx, t.Secret))
		}
	}
	return err
}
