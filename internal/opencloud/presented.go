package opencloud

import "context"

// Credentials returns what the session presents to OpenCloud at this moment, for a call that it does not make itself.
func (s Session) Credentials(ctx context.Context) (Credentials, error) {
	if s.tokens == nil {
		return s.credentials, nil
	}
	token, _, err := s.tokens.get(ctx, Credentials{})
	return token, err
}

// URL returns the address of the session's OpenCloud.
func (s Session) URL() string { return s.client.URL() }
