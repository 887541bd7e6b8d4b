package config

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/guestflow/guestflow/internal/config/seal"
)

const minKeyLength = 32

// ErrSameKey refuses to replace the secret key by itself.
var ErrSameKey = errors.New("GUESTFLOW_PREVIOUS_SECRET_KEY is the current key; set a new GUESTFLOW_SECRET_KEY, or move secret.key away to have one generated")

// DatabasePath is the SQLite file, used when there is no DatabaseURL.
func (s Site) DatabasePath() string { return filepath.Join(s.DataDir, "guestflow.db") }

// TemporalDir holds the embedded Temporal server's store.
func (s Site) TemporalDir() string { return filepath.Join(s.DataDir, "temporal") }

// KeyPath holds the generated key, used when there is no SecretKey.
func (s Site) KeyPath() string { return filepath.Join(s.DataDir, "secret.key") }

// Key returns the secret key from its setting or from the data directory.
func (s Site) Key() (*seal.Key, error) {
	if s.SecretKey != "" {
		return seal.New(string(s.SecretKey))
	}
	data, err := os.ReadFile(s.KeyPath())
	if err != nil {
		return nil, fmt.Errorf("read the secret key: %w", err)
	}
	secret := strings.TrimSpace(string(data))
	if len(secret) < minKeyLength {
		return nil, fmt.Errorf("%s holds no key of at least 32 characters; restore it from a backup", s.KeyPath())
	}
	return seal.New(secret)
}

// PreviousKey returns the key that is being replaced, or nil.
func (s Site) PreviousKey() (*seal.Key, error) {
	if s.PreviousSecretKey == "" {
		return nil, nil
	}
	return seal.New(string(s.PreviousSecretKey))
}

// EnsureKey is like Key, but generates the key if there is none yet.
func (s Site) EnsureKey() (*seal.Key, error) {
	if key, err := s.Key(); !errors.Is(err, fs.ErrNotExist) {
		return key, err
	}
	if err := os.MkdirAll(s.DataDir, 0o700); err != nil {
		return nil, fmt.Errorf("create the data directory: %w", err)
	}
	file, err := os.CreateTemp(s.DataDir, "secret.*.tmp")
	if err != nil {
		return nil, fmt.Errorf("generate the secret key: %w", err)
	}
	defer os.Remove(file.Name())
	_, err = file.WriteString(rand.Text() + rand.Text() + "\n")
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		// A link appears whole, and does not replace the key of a process that was quicker.
		err = os.Link(file.Name(), s.KeyPath())
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("generate the secret key: %w", err)
	}
	return s.Key()
}
