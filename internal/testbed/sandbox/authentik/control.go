package authentik

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"
)

// User is an account. The stand-in sets Key, UID and UUID.
type User struct {
	Key                         int
	UID, UUID                   string
	Username, Name, Email, Type string
	Active                      bool
	Groups                      []string // their names
	Attributes                  map[string]json.RawMessage
	LastLogin                   time.Time

	joined, passwordDate time.Time
	link                 string // the recovery link that is open
}

func (s *Server) find(matches func(*User) bool) *User {
	if i := slices.IndexFunc(s.users, matches); i >= 0 {
		return s.users[i]
	}
	return nil
}

// add dates the password, although there is none, a moment after the joining.
func (s *Server) add(u User) *User {
	s.lastKey++
	u.Key, u.UUID = s.lastKey, uuid.NewString()
	u.UID = fmt.Sprintf("%x", sha256.Sum256([]byte(u.UUID)))
	u.joined = time.Now().UTC().Truncate(time.Microsecond).Add(-time.Second)
	u.passwordDate = u.joined.Add(time.Millisecond)
	if u.Attributes == nil {
		u.Attributes = map[string]json.RawMessage{}
	}
	s.users = append(s.users, &u)
	return &u
}

func (s *Server) remove(key int) {
	s.users = slices.DeleteFunc(s.users, func(u *User) bool { return u.Key == key })
}

// AddUser adds an account as it is, and returns it with its ids.
func (s *Server) AddUser(u User) User {
	s.mu.Lock()
	defer s.mu.Unlock()
	return *s.add(u)
}

// User returns the first account with an address, or the zero User.
func (s *Server) User(address string) (found User) {
	s.Edit(address, func(u *User) { found = *u })
	return found
}

// Edit changes the first account with an address, and reports whether there is one.
func (s *Server) Edit(address string, edit func(*User)) bool {
	return s.edit(func(u *User) bool { return u.Email == address }, edit)
}

// Remove deletes the first account with an address, and reports whether there was one.
func (s *Server) Remove(address string) bool {
	return s.Edit(address, func(u *User) { s.remove(u.Key) })
}

// SetPassword goes through the recovery flow behind a link, and reports whether the link worked.
func (s *Server) SetPassword(link string) bool {
	return s.edit(func(u *User) bool { return link != "" && u.link == link }, func(u *User) {
		u.link, u.passwordDate = "", time.Now().UTC().Truncate(time.Microsecond)
	})
}

func (s *Server) edit(matches func(*User) bool, edit func(*User)) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	u := s.find(matches)
	if u != nil {
		edit(u)
	}
	return u != nil
}
