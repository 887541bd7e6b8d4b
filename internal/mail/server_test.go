package mail_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/mail"
)

func TestEncryptionIsRequiredUnlessLoopbackOrOptedOut(t *testing.T) {
	for smtpURL, want := range map[string]string{
		"smtp://user:hunter2@mail.example":    "mail.example:587 (STARTTLS)",
		"smtp://localhost.example:25/":        "localhost.example:25 (STARTTLS)",
		"smtps://mail.example":                "mail.example:465 (TLS)",
		"smtps://localhost":                   "localhost:465 (TLS)",
		"smtp://mail.example:25?starttls=off": "mail.example:25 (not encrypted)",
		"smtp://localhost:1025":               "localhost:1025 (not encrypted)",
		"smtp://[::1]:25":                     "[::1]:25 (not encrypted)",
		"smtp://127.0.0.1?starttls=required":  "127.0.0.1:587 (STARTTLS)",
	} {
		server, err := mail.NewServer(mail.Settings{URL: smtpURL})
		require.NoError(t, err, smtpURL)
		assert.Equal(t, want, server.String())
	}
}

func TestBadURLNamesTheCauseButNeverThePassword(t *testing.T) {
	for smtpURL, want := range map[string]string{
		"":                                          "must start with smtp://",
		"user:hunter2@mail.example":                 "must start with smtp://",
		"smtp://user:hunter2@":                      "names no host",
		"smtp://user:hunter2/x@mail.example":        "percent-encode",
		"smtp://user:hunter2%@mail.example":         "percent-encode",
		"smtp://user:12?hunter2@mail.example":       "percent-encode",
		"smtp://user:12#hunter2@mail.example":       "percent-encode",
		"smtp://user:12/hunter2@mail.example":       "percent-encode",
		"smtp://:hunter2@mail.example":              "both a user name and a password",
		"smtp://u:hunter2@mail.example:70000":       "between 1 and 65535",
		"smtp://mail.example?password=hunter2":      `"password" is unknown`,
		"smtp://mail.example?starttls=maybe":        `"required" or "off"`,
		"smtps://mail.example?starttls=off":         "always encrypted",
		"smtp://mail.example?ca=missing.pem":        "cannot be read",
		"smtp://mail.example?ca=server_test.go":     "holds no PEM certificate",
		"smtp://mail.example?helo=a%0D%0AQUIT":      "helo must be a host name",
		"smtp://mail.example?connections=0":         "between 1 and 64",
		"smtp://mail.example?starttls=off;helo=foo": "options of the SMTP URL are malformed",
	} {
		_, err := mail.NewServer(mail.Settings{URL: smtpURL})
		require.ErrorContains(t, err, want, smtpURL)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestIncompleteOAuthIsRefused(t *testing.T) {
	good := mail.OAuth{TokenURL: "https://login.example/token", ClientID: "id", ClientSecret: "hunter2"}
	plainText, noSecret := good, good
	plainText.TokenURL, noSecret.ClientSecret = "http://login.example/token", ""
	for want, settings := range map[string]mail.Settings{
		"must not hold a password":     {URL: "smtp://u:hunter2@mail.example", OAuth: good},
		"the mailbox as its user name": {URL: "smtp://mail.example", OAuth: good},
		"must start with https://":     {URL: "smtp://u@mail.example", OAuth: plainText},
		"and a client secret":          {URL: "smtp://u@mail.example", OAuth: noSecret},
	} {
		_, err := mail.NewServer(settings)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}
