package keycloak

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// Neither of Keycloak's two records has every use. A sync client only refreshes its token, which shows
// in its session and is no stored event. A visit that ends with Log out leaves events and no session.

const (
	pageSize    = 1000
	pageOverlap = 100 // so that an entry that goes while we read moves no other out of sight
	maxEvents   = 200_000
	clockMargin = 5 * time.Minute
)

// SignIns implements backend.SignInSource.
func (r *Realm) SignIns(ctx context.Context, since time.Time) (backend.Activity, error) {
	const forbidden = "the Keycloak client lacks the role view-realm, view-clients or view-events"
	realm, err := r.settings(ctx)
	if err != nil {
		return backend.Activity{}, err
	}
	found := backend.Activity{Gap: r.gapInSettings(realm).cause}
	found.SignIns, err = r.sessionsOfAllClients(ctx)
	if rest.Status(err) == http.StatusForbidden {
		found.Gap = forbidden
		found.SignIns, err = r.sessionsOfEachGuest(ctx)
	}
	if err != nil || !realm.EventsEnabled {
		return found, err
	}

	visits, reach, err := r.storedVisits(ctx, since)
	if rest.Status(err) == http.StatusForbidden {
		found.Gap = forbidden
		return found, nil
	}
	found.SignIns, found.Complete, found.CompleteSince = append(found.SignIns, visits...), found.Gap == "", reach
	for _, kept := range []int{realm.EventsExpiration, realm.OfflineSessionIdleTimeout} {
		if forgotten := time.Now().Add(-seconds(kept)); kept > 0 && forgotten.After(found.CompleteSince) {
			found.CompleteSince = forgotten
		}
	}
	return found, err
}

// gap is a reason why uses may go unseen.
type gap struct{ cause, fix string }

func (r *Realm) gapInSettings(realm settings) gap {
	const fixEvents = "Under Realm settings > Events > User events settings, turn on Save events, with the types Login and Logout."
	stores := func(eventType string) bool {
		return len(realm.EnabledEventTypes) == 0 || slices.Contains(realm.EnabledEventTypes, eventType)
	}
	interval, idle := r.common.SignInInterval, seconds(realm.SSOSessionIdleTimeout)
	switch {
	case !realm.readable():
		return gap{"the Keycloak client may not read the realm's settings", fixRoles}
	case interval >= idle:
		return gap{fmt.Sprintf("sessions end after %s but are read every %s", idle, interval), "Lower GUESTFLOW_BRIDGE_SIGNIN_INTERVAL."}
	case !realm.EventsEnabled || !stores("LOGIN") || !stores("LOGOUT"):
		return gap{"the realm does not store sign-ins as events, and a visit that ends with Log out leaves no session", fixEvents}
	case realm.EventsExpiration > 0 && interval >= seconds(realm.EventsExpiration):
		return gap{"the realm's events expire before they are read", "Raise the expiration under Realm settings > Events > User events settings."}
	}
	return gap{}
}

type session struct {
	ID, UserID, Username string
	LastAccess           int64
}

func signInsOf(sessions []session) (signIns []backend.SignIn) {
	for _, s := range sessions {
		signIns = append(signIns, signIn(s.UserID, s.Username, s.LastAccess))
	}
	return signIns
}

func signIn(userID, username string, millis int64) backend.SignIn {
	return backend.SignIn{
		Account: account.Account{ID: userID, Name: username, Invitation: account.InvitationOf(username)},
		At:      time.UnixMilli(millis).UTC(),
	}
}

func (r *Realm) sessionsOfAllClients(ctx context.Context) ([]backend.SignIn, error) {
	var clients []struct{ ID, Active, Offline string } // only those with sessions, and how many
	if err := r.api.Get(ctx, "/client-session-stats", &clients); err != nil {
		return nil, err
	}
	var all []session
	for _, c := range clients {
		for kind, count := range map[string]string{"user-sessions": c.Active, "offline-sessions": c.Offline} {
			if count == "0" {
				continue
			}
			sessions, err := r.sessions(ctx, "/clients/"+url.PathEscape(c.ID)+"/"+kind)
			if err != nil {
				return nil, err
			}
			all = append(all, sessions...)
		}
	}
	return signInsOf(all), nil
}

func (r *Realm) sessions(ctx context.Context, path string) (all []session, err error) {
	read := map[string]bool{}
	for first := 0; ; first += pageSize - pageOverlap {
		var page []session
		if err := r.api.Get(ctx, fmt.Sprintf("%s?first=%d&max=%d", path, first, pageSize), &page); err != nil {
			return nil, err
		}
		if first > 0 && !slices.ContainsFunc(page, func(s session) bool { return read[s.ID] }) {
			return nil, errors.New("the list of Keycloak's sessions changed too much while it was read")
		}
		if all = append(all, page...); len(page) < pageSize {
			return all, nil
		}
		for _, s := range page {
			read[s.ID] = true
		}
	}
}

// storedVisits reads the events from since on, newest first. reach is the time from which none can be
// missing. Nothing says since when a realm has stored events, so at first that is the oldest one's.
func (r *Realm) storedVisits(ctx context.Context, since time.Time) (visits []backend.SignIn, reach time.Time, err error) {
	query := url.Values{"type": {"LOGIN", "LOGOUT", "REFRESH_TOKEN"}, "max": {fmt.Sprint(pageSize)}}
	if !since.IsZero() { // older versions take only a date, in the server's time zone
		query.Set("dateFrom", since.AddDate(0, 0, -1).Format(time.DateOnly))
	}
	reach = time.Now()
	for first := 0; first < maxEvents; first += pageSize {
		var page []struct {
			Time   int64
			UserID string
		}
		query.Set("first", fmt.Sprint(first))
		if err := r.api.Get(ctx, "/events?"+query.Encode(), &page); err != nil {
			return nil, reach, err
		}
		for _, e := range page {
			if reach = time.UnixMilli(e.Time); e.UserID != "" && reach.After(since.Add(-clockMargin)) {
				visits = append(visits, signIn(e.UserID, "", e.Time))
			}
		}
		if len(page) < pageSize || reach.Before(since.Add(-clockMargin)) {
			if !since.IsZero() {
				reach = since
			}
			break
		}
	}
	return visits, reach, r.addNames(ctx, visits)
}

// addNames fills in the user names. An event has only the id, and what was typed into the form. Names
// are remembered, and many that are unknown are read as one list.
func (r *Realm) addNames(ctx context.Context, visits []backend.SignIn) error {
	const maxSingleReads = 10
	r.names.Lock()
	defer r.names.Unlock()
	if time.Since(r.names.since) > 24*time.Hour { // in case someone was renamed
		r.names.byID, r.names.since = map[string]string{}, time.Now()
	}
	unknown := map[string]bool{}
	for _, v := range visits {
		if _, known := r.names.byID[v.Account.ID]; !known {
			unknown[v.Account.ID] = true
		}
	}
	if len(unknown) > maxSingleReads {
		users, err := r.listUsers(ctx, "/users")
		if err != nil {
			return err
		}
		for _, u := range users {
			r.names.byID[u.ID] = u.Username
			delete(unknown, u.ID)
		}
	}
	for id := range unknown { // also those who were deleted, or whom the list has skipped
		var u user
		if err := rest.Ignore(http.StatusNotFound, r.read(ctx, id, "", &u)); err != nil {
			return err
		}
		r.names.byID[id] = u.Username
	}
	for i, v := range visits {
		visits[i] = signIn(v.Account.ID, r.names.byID[v.Account.ID], v.At.UnixMilli())
	}
	return nil
}

// userNames remembers the user name of each id that an event has held.
type userNames struct {
	sync.Mutex
	byID  map[string]string
	since time.Time
}

// sessionsOfEachGuest is the slow way, for a client that may not view clients.
func (r *Realm) sessionsOfEachGuest(ctx context.Context) ([]backend.SignIn, error) {
	g, _, err := r.group(ctx, r.cfg.GuestGroup)
	if err != nil {
		return nil, err
	}
	guests, err := r.listUsers(ctx, "/groups/"+g.ID+"/members")
	if err != nil {
		return nil, err
	}
	var all []session
	for _, u := range guests {
		// The consents name each client that holds an offline token.
		var consents []struct{ AdditionalGrants []struct{ Client string } }
		if err := rest.Ignore(http.StatusNotFound, r.read(ctx, u.ID, "/consents", &consents)); err != nil {
			return nil, err
		}
		paths := []string{"/sessions"}
		for _, c := range consents {
			for _, grant := range c.AdditionalGrants {
				paths = append(paths, "/offline-sessions/"+url.PathEscape(grant.Client))
			}
		}
		for _, path := range paths {
			var sessions []session
			if err := rest.Ignore(http.StatusNotFound, r.read(ctx, u.ID, path, &sessions)); err != nil {
				return nil, err
			}
			all = append(all, sessions...)
		}
	}
	return signInsOf(all), nil
}

func (r *Realm) listUsers(ctx context.Context, path string) (all []user, err error) {
	for first := 0; err == nil && first == len(all); first += pageSize {
		var page []user
		err = r.api.Get(ctx, fmt.Sprintf("%s?briefRepresentation=true&first=%d&max=%d", path, first, pageSize), &page)
		all = append(all, page...)
	}
	return all, err
}
