package service

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/store"
)

const (
	// spotChecks is how many accounts that are known to be missing are read singly in a round, in case the list is cut short.
	spotChecks = 1
	// outageAfter is how many single reads in a row must fail before a round is given up.
	outageAfter = 20
)

// round compares every guest with OpenCloud. Two lists show where nothing has changed, which is nearly everywhere.
// A change is recorded only after a single, fresh read, as a list may be stale or cut short.
type round struct {
	*Service
	began time.Time

	accounts  map[string]guest.User // by id, and by user name in lower case
	complete  bool                  // as far as the round has seen, the list has every account
	checks    int
	sawSignIn bool // on a guest's account

	spacesAskedAt time.Time                                   // zero: they could not be read
	spaces        map[string]map[string]opencloud.SpaceMember // by drive and user
	managers      map[string]bool

	members          map[string]memberReading // as read singly in this round
	failures, inARow int
	lastFailure      error
}

// memberReading is whether an inviter or a sponsor had left when OpenCloud was asked.
type memberReading struct {
	gone    bool
	askedAt time.Time
}

// RoundReport is what a round could not read, though it went on.
type RoundReport struct {
	Unread int
	Cause  error
}

// ReadAccounts keeps the last sign-ins current, and notices what has happened to guests and sponsors in OpenCloud.
// Expiry does not depend on it: a workflow reads its own guest's account at the deadline.
func (s *Service) ReadAccounts(ctx context.Context) (RoundReport, error) {
	r := &round{Service: s, began: s.Act(system, "").At, members: map[string]memberReading{}}
	err := s.eachPage(ctx, []store.Filter{store.Watched(r.began)}, func(page []*guest.Invitation) error { return r.comparePage(ctx, page) })
	report := RoundReport{r.failures, r.lastFailure}
	if err == nil && r.sawSignIn {
		err = s.Store.MarkWorking(ctx, guest.SourceGraph)
	}
	if err != nil || r.failures > 0 || !s.Rules.Uses(guest.SourceGraph) {
		return report, err
	}
	if writable, err := s.Directory.Writable(ctx); err != nil || !writable {
		return report, err
	}
	return report, s.Store.Cover(ctx, guest.SourceGraph, guest.Coverage{Until: r.began})
}

func (r *round) readLists(ctx context.Context) error {
	if err := r.Directory.Throttle(ctx); err != nil {
		return err
	}
	users, err := r.Directory.All(ctx)
	if err != nil && !errors.Is(err, directory.ErrListRefused) {
		return err
	}
	r.accounts, r.complete = make(map[string]guest.User, 2*len(users)), err == nil
	for _, user := range users {
		r.accounts[strings.ToLower(user.UserName)] = user
	}
	for _, user := range users {
		r.accounts[user.ID] = user
	}
	if err := r.Directory.Throttle(ctx); err != nil {
		return err
	}
	askedAt := r.Act(system, "").At
	members, err := r.Directory.SpaceMembers(ctx)
	if err == nil {
		r.spacesAskedAt = askedAt
	}
	r.spaces, r.managers = map[string]map[string]opencloud.SpaceMember{}, map[string]bool{}
	for _, m := range members {
		if r.spaces[m.DriveID] == nil {
			r.spaces[m.DriveID] = map[string]opencloud.SpaceMember{}
		}
		r.spaces[m.DriveID][m.UserID] = m
		r.managers[m.UserID] = r.managers[m.UserID] || m.Manages
	}
	if err != nil {
		return r.tolerate(err)
	}
	return r.recordSpaces(ctx, members, askedAt)
}

func (r *round) comparePage(ctx context.Context, page []*guest.Invitation) error {
	if r.accounts == nil && len(page) > 0 {
		if err := r.readLists(ctx); err != nil {
			return err
		}
	}
	var signIns []guest.SignIn
	for _, inv := range page {
		user := r.accounts[inv.Account.UserID]
		if r.sawSignIn = r.sawSignIn || (hasGuestAccount(inv) && !user.LastSignIn.IsZero()); r.Rules.Uses(guest.SourceGraph) && user.LastSignIn.After(inv.LastSignIn) {
			signIns = append(signIns, guest.SignIn{UserID: user.ID, At: user.LastSignIn})
		}
		for _, compare := range []func(context.Context, *guest.Invitation) error{r.compareAccount, r.compareMembers, r.compareSpaces} {
			if err := compare(ctx, inv); err != nil {
				return err
			}
		}
	}
	return r.RecordSignIns(ctx, signIns)
}

// tolerate keeps one account that cannot be read from hiding the others. Many in a row are an outage.
func (r *round) tolerate(err error) error {
	if err == nil {
		r.inARow = 0
		return nil
	}
	r.failures, r.inARow, r.lastFailure = r.failures+1, r.inARow+1, err
	if r.inARow >= outageAfter || errors.Is(err, context.Canceled) {
		return fmt.Errorf("read accounts: %w", err)
	}
	return nil
}

func (r *round) compareAccount(ctx context.Context, inv *guest.Invitation) error {
	a := inv.Account
	if !a.Identified() && (a.State != guest.AccountAwaited || a.Task != guest.NoTask) {
		return nil // there is none, or its workflow or an admin has it in hand
	}
	user, inList := r.accounts[a.Key()]
	if !inList {
		user, inList = r.accounts[strings.ToLower(a.Key())]
	}
	trial := inv.Clone()
	if inList {
		trial.Observe(r.Act(system, ""), user)
	} else {
		trial.ObserveMissing(r.Act(system, ""))
	}
	wanted := trial.Account != a
	if !wanted && !inList { // it was missing before, too
		r.checks++
		wanted = !r.complete || r.checks <= spotChecks
	}
	if !wanted {
		return nil
	}
	if err := r.Directory.Throttle(ctx); err != nil {
		return err
	}
	found, err := r.Observe(ctx, system, inv)
	r.complete = r.complete && (inList || !found)
	return r.tolerate(err)
}

func (r *round) compareMembers(ctx context.Context, inv *guest.Invitation) error {
	for id, recordedGone := range inv.MembersGone() {
		user, inList := r.accounts[id]
		asRecorded := (inList && user.Enabled) != recordedGone
		if id == guest.OperatorID || !inv.State.Live() || (asRecorded && (inList || r.complete)) {
			continue
		}
		reading, read := r.members[id]
		if !read {
			if err := r.Directory.Throttle(ctx); err != nil {
				return err
			}
			reading.askedAt = r.Act(system, "").At
			user, found, err := r.Directory.Find(ctx, id)
			if err != nil {
				return r.tolerate(err)
			}
			reading.gone, r.complete = !found || !user.Enabled, r.complete && (inList || !found)
			r.members[id] = reading
		}
		if reading.gone != recordedGone {
			if err := r.update(ctx, inv.ID, func(inv *guest.Invitation, act guest.Act) { inv.ObserveMember(act, id, reading.gone, reading.askedAt) }); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *round) compareSpaces(ctx context.Context, inv *guest.Invitation) error {
	observe := func(inv *guest.Invitation, act guest.Act) {
		userID := inv.Account.UserID
		if r.spacesAskedAt.IsZero() || !hasGuestAccount(inv) {
			return
		}
		inv.ObserveManager(act, r.managers[userID])
		for _, g := range inv.Grants {
			// An account that the directory does not show is in no space, and a space that is not listed may be back tomorrow.
			if g.ItemID != "" || g.State != guest.GrantApplied || r.spaces[g.DriveID] == nil || r.accounts[userID].ID == "" {
				continue
			}
			var membership *guest.Permission
			if m, isMember := r.spaces[g.DriveID][userID]; isMember {
				membership = &guest.Permission{UserID: userID, RoleID: m.RoleID, ExpiresAt: m.Expires}
			}
			inv.ObserveMembership(act, g.DriveID, membership, r.spacesAskedAt)
		}
	}
	trial := inv.Clone()
	if observe(trial, r.Act(system, "")); trial.Account == inv.Account && len(trial.NewEvents) == 0 {
		return nil
	}
	return r.update(ctx, inv.ID, observe)
}

// update wakes the workflow through the slow lane, as nobody waits for it.
func (r *round) update(ctx context.Context, id string, observe func(*guest.Invitation, guest.Act)) error {
	return r.Store.Transact(ctx, func(tx *store.Tx) error {
		tx.Bulk = true
		inv, err := tx.Get(id)
		if err == nil {
			observe(inv, r.Act(system, ""))
		}
		return err
	})
}
