// Package seal derives everything secret from the site's one key: encrypted values, signed links and operator passes.
package seal

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"strconv"
	"strings"
	"time"
)

// ErrBroken means that a value was not made with this key for this purpose, or was changed since.
var ErrBroken = errors.New("the value was not sealed with this key")

var encoding = base64.RawURLEncoding.Strict()

// Key is the site's secret key.
type Key struct {
	secret   []byte
	aead     cipher.AEAD
	previous *Key // whose links are still accepted; may be nil
}

// New makes a Key from the SECRET_KEY setting.
func New(secret string) (*Key, error) {
	k := &Key{secret: []byte(secret)}
	block, err := aes.NewCipher(k.mac("encryption", nil))
	if err != nil {
		return nil, err
	}
	k.aead, err = cipher.NewGCMWithRandomNonce(block)
	return k, err
}

func (k *Key) mac(purpose string, data []byte) []byte {
	h := hmac.New(sha256.New, k.secret)
	h.Write([]byte(purpose + "\x00"))
	h.Write(data)
	return h.Sum(nil)
}

// Fingerprint identifies the key without revealing it.
func (k *Key) Fingerprint() string { return hex.EncodeToString(k.mac("fingerprint", nil)[:6]) }

// Seal encrypts text. Only Open with the same purpose gives it back.
func (k *Key) Seal(purpose, text string) string {
	return encoding.EncodeToString(k.aead.Seal(nil, nil, []byte(text), []byte(purpose)))
}

// Open decrypts what Seal made.
func (k *Key) Open(purpose, sealed string) (string, error) {
	data, err := encoding.DecodeString(sealed)
	if err == nil {
		data, err = k.aead.Open(nil, nil, data, []byte(purpose))
	}
	if err != nil {
		return "", ErrBroken
	}
	return string(data), nil
}

// OperatorScheme is the Authorization scheme of an operator pass.
const OperatorScheme = "Guestflow-Operator"

// OperatorPass lets someone who can read the key act as an admin for five minutes, without OpenCloud.
func (k *Key) OperatorPass(name string, now time.Time) string {
	return k.Seal("operator", strconv.FormatInt(now.Add(5*time.Minute).Unix(), 10)+" "+name)
}

// OperatorOf returns the name in a pass that is still valid.
func (k *Key) OperatorOf(pass string, now time.Time) (string, error) {
	text, err := k.Open("operator", pass)
	until, name, _ := strings.Cut(text, " ")
	if seconds, _ := strconv.ParseInt(until, 10, 64); err != nil || now.Unix() > seconds {
		return "", ErrBroken
	}
	return name, nil
}
