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

	accounts map[string]guest.User // by id, and by user name in lower case
	complete bool                  // as far as the round has seen, the list has every account
	checks   int

	spacesRead bool
	spaces     map[string]map[string]opencloud.SpaceMember // by drive and user
	managers   map[string]bool

	inviterGone      map[string]bool // as read singly in this round
	failures, inARow int
	lastFailure      error
}

// RoundReport is what a round could not read, though it went on.
type RoundReport struct {
	Unread int
	Cause  error
}

// ReadAccounts keeps the last sign-ins current, and notices what has happened to guests and sponsors in OpenCloud.
// Expiry does not depend on it: a workflow reads its own guest's account at the deadline.
func (s *Service) ReadAccounts(ctx context.Context) (RoundReport, error) {
	r := &round{Service: s, began: s.Act(system, "").At, inviterGone: map[string]bool{}}
	err := s.eachPage(ctx, []store.Filter{store.Watched(r.began)}, func(page []*guest.Invitation) error { return r.comparePage(ctx, page) })
	report := RoundReport{r.failures, r.lastFailure}
	if err != nil || r.failures > 0 || !s.Rules.Uses(guest.SourceGraph) {
		return report, err
	}
	if writable, err := s.Directory.Writable(ctx); err != nil || !writable {
		return report, err
	}
	return report, s.Store.Cover(ctx, guest.SourceGraph, guest.Coverage{Until: r.began})
}

func (r *round) readLists(ctx context.Context) error {
	if err := r.Directory.Gently(ctx); err != nil {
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
	if err := r.Directory.Gently(ctx); err != nil {
		return err
	}
	members, err := r.Directory.SpaceMembers(ctx)
	r.spacesRead, r.spaces, r.managers = err == nil, map[string]map[string]opencloud.SpaceMember{}, map[string]bool{}
	for _, m := range members {
		if r.spaces[m.DriveID] == nil {
			r.spaces[m.DriveID] = map[string]opencloud.SpaceMember{}
		}
		r.spaces[m.DriveID][m.UserID] = m
		r.managers[m.UserID] = r.managers[m.UserID] || m.Manages
	}
	return r.tolerate(err)
}

func (r *round) comparePage(ctx context.Context, page []*guest.Invitation) error {
	if r.accounts == nil && len(page) > 0 {
		if err := r.readLists(ctx); err != nil {
			return err
		}
	}
	var signIns []guest.SignIn
	for _, inv := range page {
		if user := r.accounts[inv.Account.UserID]; r.Rules.Uses(guest.SourceGraph) && user.LastSignIn.After(inv.LastSignIn) {
			signIns = append(signIns, guest.SignIn{UserID: user.ID, At: user.LastSignIn})
		}
		for _, compare := range []func(context.Context, *guest.Invitation) error{r.compareAccount, r.compareInviters, r.compareSpaces} {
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
	if !a.Linked() && (a.State != guest.AccountAwaited || a.Task != guest.NoTask) {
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
	if err := r.Directory.Gently(ctx); err != nil {
		return err
	}
	found, err := r.Observe(ctx, system, inv)
	r.complete = r.complete && (inList || !found)
	return r.tolerate(err)
}

func (r *round) compareInviters(ctx context.Context, inv *guest.Invitation) error {
	for _, inviter := range inv.Inviters {
		user, inList := r.accounts[inviter.ID]
		asRecorded := (inList && user.Enabled) != inviter.Gone
		if inviter.ID == operatorID || !inv.State.Live() || (asRecorded && (inList || r.complete)) {
			continue
		}
		gone, read := r.inviterGone[inviter.ID]
		if !read {
			if err := r.Directory.Gently(ctx); err != nil {
				return err
			}
			user, found, err := r.Directory.Find(ctx, inviter.ID)
			if err != nil {
				return r.tolerate(err)
			}
			gone, r.complete = !found || !user.Enabled, r.complete && (inList || !found)
			r.inviterGone[inviter.ID] = gone
		}
		if gone != inviter.Gone {
			if err := r.update(ctx, inv.ID, func(inv *guest.Invitation, act guest.Act) { inv.ObserveInviter(act, inviter.ID, gone) }); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *round) compareSpaces(ctx context.Context, inv *guest.Invitation) error {
	observe := func(inv *guest.Invitation, act guest.Act) {
		if !r.spacesRead || !hasGuestAccount(inv) {
			return
		}
		// A membership made since the round began is not in the list, and a missing account is in no space.
		settled := inv.ModifiedAt.Before(r.began) && r.accounts[inv.Account.UserID].ID != ""
		inv.ObserveSpaces(act, r.managers[inv.Account.UserID], func(driveID string) bool {
			_, member := r.spaces[driveID][inv.Account.UserID]
			return settled && r.spaces[driveID] != nil && !member
		})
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
