package keycloak

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// The methods in this file act as an admin at Keycloak's console would. Where one takes who, that
// is an id, a user name or an address.

// Configure changes the realm's settings.
func (r *Realm) Configure(change func(*Settings)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.settings)
}

// AddUser adds an account as it is, and returns it with its ids.
func (r *Realm) AddUser(u User) User {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.snapshot(r.add(u))
}

// User returns one account.
func (r *Realm) User(who string) (found User, exists bool) {
	err := r.change(who, func(u *user) error { found = r.snapshot(u); return nil })
	return found, err == nil
}

// Users returns all accounts, ordered by user name.
func (r *Realm) Users() []User {
	r.mu.Lock()
	defer r.mu.Unlock()
	var users []User
	for _, u := range r.sorted() {
		users = append(users, r.snapshot(u))
	}
	return users
}

// Edit changes an account. Setting Deleted deletes it.
func (r *Realm) Edit(who string, edit func(*User)) error {
	return r.change(who, func(u *user) error {
		if edit(&u.User); u.Deleted {
			delete(r.users, u.ID)
		}
		r.changed(u)
		return nil
	})
}

func (r *Realm) change(who string, do func(*user) error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, u := range r.users {
		if u.ID == who || strings.EqualFold(u.Username, who) || strings.EqualFold(u.Email, who) {
			return do(u)
		}
	}
	return fmt.Errorf("keycloak: no user %q", who)
}

// Calls returns how many calls the Admin API has had since this was last asked.
func (r *Realm) Calls() (calls int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	calls, r.calls = r.calls, 0
	return calls
}

// Fault makes calls to the Admin API fail.
type Fault struct {
	// Method and Suffix, the end of the path, choose the calls. Who narrows them to the paths of one
	// account. Each matches all when empty.
	Method, Suffix, Who string
	Status              int
	// Times is how often it strikes. Zero is until it is lifted.
	Times int
	// AfterWork lets the call take effect first, so that only its answer is lost.
	AfterWork bool
}

// Inject adds a fault, and returns a function that lifts it.
func (r *Realm) Inject(f Fault) (lift func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.faults = append(r.faults, &f)
	return func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.lift(&f)
	}
}

func (r *Realm) lift(f *Fault) {
	r.faults = slices.DeleteFunc(r.faults, func(other *Fault) bool { return other == f })
}

func (r *Realm) withFaults(c call, handle func(call) reply) reply {
	u := cmp.Or(r.users[c.PathValue("user")], &user{})
	i := slices.IndexFunc(r.faults, func(f *Fault) bool {
		return cmp.Or(f.Method, c.Method) == c.Method && strings.HasSuffix(c.URL.Path, f.Suffix) &&
			slices.Contains([]string{"", u.ID, u.Username, u.Email}, f.Who)
	})
	if i < 0 {
		return handle(c)
	}
	f := r.faults[i]
	if f.Times--; f.Times == 0 {
		r.lift(f)
	}
	if f.AfterWork {
		handle(c)
	}
	return failure(f.Status, http.StatusText(f.Status))
}

// Mirror returns an OnChange for an LDAP realm whose directory c reads. An account is there as soon
// as it is made, without a role, and until it is deleted. As in OpenCloud's own set-up, the directory
// does not show that Keycloak has disabled it.
func Mirror(c *cloud.Cloud) func(User) {
	return func(u User) {
		// The errors say that the entry is already gone, or already there.
		if u.Deleted {
			_ = c.RemoveUser(u.UUID)
			return
		}
		name := strings.TrimSpace(u.FirstName + " " + u.LastName)
		_, _ = c.AddUser(cloud.User{ID: u.UUID, UserName: u.Username, DisplayName: cmp.Or(name, u.Email), Mail: u.Email})
		_ = c.SetMail(u.UUID, u.Email)
	}
}
