package rest

import (
	"context"
	"net/http"
	"sync"

	"golang.org/x/oauth2"
)

// WithAccessTokens returns a client that signs its requests with tokens from fetch. It keeps a token until that ends
// or is refused, as happens to all of them when an admin signs everybody out.
func WithAccessTokens(plain *http.Client, fetch func(context.Context) (*oauth2.Token, error)) *http.Client {
	signed := *plain
	signed.Transport = &signer{plain: plain, fetch: fetch}
	return &signed
}

type signer struct {
	plain *http.Client
	fetch func(context.Context) (*oauth2.Token, error)

	mu    sync.Mutex
	token *oauth2.Token
}

// RoundTrip repeats a refused request once. It takes only requests of a [Client], whose body can be read again.
func (s *signer) RoundTrip(req *http.Request) (*http.Response, error) {
	res, used, err := s.send(req, nil)
	if err != nil || res.StatusCode != http.StatusUnauthorized {
		return res, err
	}
	_ = res.Body.Close()
	res, _, err = s.send(req, used)
	return res, err
}

func (s *signer) send(req *http.Request, refused *oauth2.Token) (*http.Response, *oauth2.Token, error) {
	token, err := s.tokenOtherThan(req.Context(), refused)
	if err != nil {
		return nil, nil, err
	}
	req = req.Clone(req.Context())
	if req.GetBody != nil {
		if req.Body, err = req.GetBody(); err != nil {
			return nil, nil, err
		}
	}
	token.SetAuthHeader(req)
	res, err := s.plain.Transport.RoundTrip(req)
	return res, token, err
}

func (s *signer) tokenOtherThan(ctx context.Context, refused *oauth2.Token) (token *oauth2.Token, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.token == refused || !s.token.Valid() {
		s.token, err = s.fetch(context.WithValue(ctx, oauth2.HTTPClient, s.plain))
	}
	return s.token, err
}
