package opencloud

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"time"
)

// Token is an app token. Use it with Basic and its owner's user name.
type Token struct {
	// Secret is the token itself when it was just minted. From Tokens it is a
	// placeholder that is good only for DeleteToken.
	Secret  string    `json:"token"`
	Label   string    `json:"label"`
	Created time.Time `json:"created_date"`
	Expires time.Time `json:"expiration_date"`
}

// String hides the secret.
func (t Token) String() string { return fmt.Sprintf("app token %q", t.Label) }

// GoString hides the secret.
func (t Token) GoString() string { return t.String() }

// LogValue hides the secret.
func (t Token) LogValue() slog.Value { return slog.StringValue(t.String()) }

const tokensPath = "/auth-app/tokens"

// MintToken makes an app token for the caller.
func (s Session) MintToken(ctx context.Context, label string, ttl time.Duration) (Token, error) {
	return s.mint(ctx, url.Values{"label": {label}}, ttl)
}

// Impersonate makes an app token for another user. OpenCloud appends
// " (Impersonation)" to the label. It answers 403 unless the caller is an admin
// and impersonation is on, and 500 for an unknown or disabled user.
func (s Session) Impersonate(ctx context.Context, userID, label string, ttl time.Duration) (Token, error) {
	// OpenCloud would mint a token for the admin instead.
	if userID == "" {
		return Token{}, invalid("the user id is empty")
	}
	return s.mint(ctx, url.Values{"label": {label}, "userID": {userID}}, ttl)
}

func (s Session) mint(ctx context.Context, query url.Values, ttl time.Duration) (Token, error) {
	if ttl <= 0 {
		return Token{}, invalid("a token's lifetime must be positive")
	}
	query.Set("expiry", ttl.String())
	var token Token
	if err := s.call(ctx, http.MethodPost, at(tokensPath).query(query), nil, &token); err != nil {
		return Token{}, err
	}
	if token.Secret == "" {
		return Token{}, errUnexpected
	}
	return token, nil
}

// Tokens lists the caller's app tokens, expired ones too.
func (s Session) Tokens(ctx context.Context) ([]Token, error) {
	var tokens []Token
	err := s.get(ctx, at(tokensPath), &tokens)
	return tokens, err
}

// DeleteToken deletes one of the caller's app tokens. Pass the value from
// Tokens: not every version accepts the secret itself. A value that is neither
// accepted nor listed is ErrNotFound.
func (s Session) DeleteToken(ctx context.Context, value string) error {
	err := s.call(ctx, http.MethodDelete, at(tokensPath).query(url.Values{"token": {value}}), nil, nil)
	if !hasStatus(err, http.StatusInternalServerError) {
		return err
	}
	// An unknown token gives 500 too, and must not be retried for ever.
	tokens, listErr := s.Tokens(ctx)
	if listErr == nil && !slices.ContainsFunc(tokens, func(t Token) bool { return t.Secret == value }) {
		return notFound("no app token is listed under this value")
	}
	return err
}
