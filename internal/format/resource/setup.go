package resource

import "time"

// SetUp tells a guest how to set up their account. It has either a URL or a ProviderMail.
type SetUp struct {
	URL                string    `json:"url,omitempty"`
	ExpirationDateTime time.Time `json:"expirationDateTime,omitzero"`
	// OneTimePassword and UserName are what the guest enters at the URL.
	OneTimePassword string `json:"oneTimePassword,omitempty"`
	UserName        string `json:"userName,omitempty"`
	// PasswordReset says that the URL is the page for a forgotten password, where the guest asks for their first.
	PasswordReset bool `json:"passwordReset,omitempty"`
	// HomeOrganization names the partner with whose account the guest signs in at the URL.
	HomeOrganization string        `json:"homeOrganization,omitempty"`
	ProviderMail     *ProviderMail `json:"providerMail,omitempty"`
}

// ProviderMail describes the mail that the identity provider has sent the guest, as far as that is known.
type ProviderMail struct {
	From    string `json:"from,omitempty"`
	Subject string `json:"subject,omitempty"`
}

// IsBareLink reports whether the guest needs to be told nothing about the URL.
func (s SetUp) IsBareLink() bool {
	return s.OneTimePassword == "" && s.UserName == "" && s.HomeOrganization == "" && !s.PasswordReset
}
