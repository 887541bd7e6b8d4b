package activities

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
)

// sharer makes and removes one guest's shares as one inviter.
type sharer struct {
	as  opencloud.Session
	inv *guest.Invitation // as it was before any of these tries
	now time.Time
}

// share makes a share, or brings the one that is there in line with the grant.
func (s sharer) share(ctx context.Context, g guest.Grant) (guest.Outcome, error) {
	made, err := s.as.Share(ctx, resourceOf(g), s.inv.Account.UserID, g.RoleID, g.ExpiresAt)
	if !errors.Is(err, opencloud.ErrConflict) {
		return guest.Outcome{Grant: g, PermissionID: made.ID, NoOldShare: err == nil}, err
	}
	real, found, err := s.find(ctx, g)
	if err != nil || !found {
		return guest.Outcome{Grant: g, Problem: "OpenCloud has a share that it does not show", Transient: err == nil}, err
	}
	plan := s.inv.PlanShare(g, real)
	if plan.Problem == "" {
		err = s.adjust(ctx, g, real, plan)
	}
	return guest.Outcome{Grant: g, PermissionID: real.ID, ExpiresAt: plan.ExpiresAt, Foreign: plan.Foreign, Problem: plan.Problem}, err
}

// unshare removes the share that the item really has for the guest, if Guestflow made it and nobody else needs it.
func (s sharer) unshare(ctx context.Context, g guest.Grant) (guest.Outcome, error) {
	real, found, err := s.find(ctx, g)
	if err == nil && found {
		plan := s.inv.PlanUnshare(g, real, s.now)
		if !plan.Remove {
			return guest.Outcome{Grant: g, Foreign: plan.Foreign}, s.adjust(ctx, g, real, plan)
		}
		err = s.as.Unshare(ctx, resourceOf(g), real.ID)
	}
	if errors.Is(err, opencloud.ErrNotFound) || errors.Is(err, opencloud.ErrForbidden) {
		return guest.Outcome{Grant: g, Problem: "the inviter can no longer see the item's shares; its owner must remove it in OpenCloud"}, nil
	}
	return guest.Outcome{Grant: g, NoOldShare: err == nil}, err
}

func (s sharer) adjust(ctx context.Context, g guest.Grant, real guest.Permission, plan guest.SharePlan) error {
	if real.Matches(plan.RoleID, plan.ExpiresAt) {
		return nil
	}
	_, err := s.as.UpdatePermission(ctx, resourceOf(g), real.ID, plan.RoleID, plan.ExpiresAt)
	return err
}

// find looks for the guest's share of the item. It reports none only if the inviter would see one.
func (s sharer) find(ctx context.Context, g guest.Grant) (real guest.Permission, found bool, err error) {
	sharing, err := s.as.Sharing(ctx, resourceOf(g))
	if errors.Is(err, opencloud.ErrNotFound) && g.ItemID != "" {
		// To someone who sees all of its drive, an item that is not found has been deleted.
		sharing, err = s.as.Sharing(ctx, opencloud.Resource{DriveID: g.DriveID})
		sharing.Permissions, sharing.MayList = nil, sharing.MayShare
	}
	for _, p := range sharing.Permissions {
		if p.UserID == s.inv.Account.UserID {
			return service.PermissionOf(p), true, nil
		}
	}
	if err == nil && !sharing.MayList {
		err = opencloud.ErrForbidden
	}
	return real, false, err
}

func resourceOf(g guest.Grant) opencloud.Resource {
	return opencloud.Resource{DriveID: g.DriveID, ItemID: g.ItemID}
}

// explain puts OpenCloud's answer into words for the inviter.
func explain(o guest.Outcome, err error) guest.Outcome {
	answer, answered := errors.AsType[*opencloud.Error](err)
	switch {
	case err == nil:
	case errors.Is(err, opencloud.ErrNotFound):
		o.Problem = "it no longer exists, or the inviter has lost access to it"
	case errors.Is(err, opencloud.ErrForbidden):
		o.Problem = "the inviter may no longer share it"
	case errors.Is(err, opencloud.ErrBadRequest) && strings.Contains(answer.Message, "itemNotFound"):
		o.Problem, o.Transient = "OpenCloud's directory does not show the account", true
	case errors.Is(err, opencloud.ErrBadRequest):
		o.Problem = "OpenCloud refused it: " + guest.Excerpt(answer.Message)
	case answered:
		o.Problem, o.Transient = fmt.Sprintf("OpenCloud answered %d", answer.Status), true
	default:
		o.Problem, o.Transient = "OpenCloud did not answer", true
	}
	return o
}
