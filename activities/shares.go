package activities

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
)

// sharer makes and removes one guest's shares as one member.
type sharer struct {
	as  opencloud.Session
	inv *guest.Invitation // as it was before any of these tries
	now time.Time
}

// share makes a share, or brings the one that is there in line with the grant.
func (s sharer) share(ctx context.Context, g guest.Grant) (guest.ShareResult, error) {
	result, userID := guest.ShareResult{Grant: g}, s.inv.Account.UserID
	made, err := s.as.Share(ctx, resourceOf(g), userID, g.RoleID, g.ExpiresAt)
	if !errors.Is(err, opencloud.ErrConflict) {
		result.PermissionID, result.NoOldShare = made.ID, err == nil
		return result, err
	}
	real, err := s.as.ShareOf(ctx, resourceOf(g), userID)
	if err != nil {
		return result, err
	}
	plan := s.inv.PlanShare(g, service.PermissionOf(real))
	if plan.Problem.IsZero() {
		real, err = s.adjust(ctx, g, real, plan)
	}
	// A space's member whom the permission list lacks has no id, and is found by their user.
	result.PermissionID = cmp.Or(real.ID, g.PermissionID, "u:"+userID)
	result.ExpiresAt, result.Foreign, result.Problem = plan.ExpiresAt, plan.Foreign, plan.Problem
	return result, err
}

// unshare removes the share that the item really has for the guest, if Guestflow made it and nobody else needs it.
func (s sharer) unshare(ctx context.Context, g guest.Grant) (guest.ShareResult, error) {
	result := guest.ShareResult{Grant: g}
	real, err := s.as.ShareOf(ctx, resourceOf(g), s.inv.Account.UserID)
	// An item's list omits a user whom the directory does not show just now. The stored id still finds their share.
	if errors.Is(err, opencloud.ErrShareGone) && g.ItemID != "" && g.PermissionID != "" && !g.Foreign {
		real, err = opencloud.Permission{ID: g.PermissionID, UserID: s.inv.Account.UserID, RoleID: g.RoleID}, nil
	}
	if real.ID = cmp.Or(real.ID, g.PermissionID); err == nil {
		if plan := s.inv.PlanUnshare(g, service.PermissionOf(real), s.now); plan.Remove {
			err = s.as.RemoveShare(ctx, resourceOf(g), real)
			result.NoOldShare = err == nil
		} else {
			result.Foreign = plan.Foreign
			_, err = s.adjust(ctx, g, real, plan)
		}
	}
	if errors.Is(err, opencloud.ErrNotFound) && !errors.Is(err, opencloud.ErrShareGone) && !errors.Is(err, opencloud.ErrSpaceDisabled) && g.ItemID != "" {
		// To someone who may share all of its drive, an item that is not found is in the trash, and its share comes back with it.
		var drive opencloud.Rights
		if drive, err = s.as.Rights(ctx, opencloud.Resource{DriveID: g.DriveID}); err == nil && drive.MayShare {
			result.Problem, result.Retry = guest.Say("itemInTrash", "the item may be in the trash; its share is removed once it is back"), guest.RetryWhenItsBack
			return result, nil
		}
		err = cmp.Or(err, opencloud.ErrForbidden)
	}
	switch {
	case errors.Is(err, opencloud.ErrShareGone):
		return guest.ShareResult{Grant: g, NoOldShare: true}, nil
	case errors.Is(err, opencloud.ErrSpaceDisabled):
	case errors.Is(err, opencloud.ErrNotFound), errors.Is(err, opencloud.ErrForbidden):
		result.Problem = guest.Say("sharesHidden", "the inviter can no longer see the item's shares; someone who may share it must withdraw the grant")
		return result, nil
	}
	return result, err
}

func (s sharer) adjust(ctx context.Context, g guest.Grant, real opencloud.Permission, plan guest.SharePlan) (opencloud.Permission, error) {
	if service.PermissionOf(real).Matches(plan.RoleID, plan.ExpiresAt) {
		return real, nil
	}
	return s.as.ChangeShare(ctx, resourceOf(g), real, plan.RoleID, plan.ExpiresAt)
}

func resourceOf(g guest.Grant) opencloud.Resource {
	return opencloud.Resource{DriveID: g.DriveID, ItemID: g.ItemID}
}

// explain puts OpenCloud's answer into words for the inviter.
func explain(r guest.ShareResult, err error) guest.ShareResult {
	answer, answered := errors.AsType[*opencloud.Error](err)
	switch {
	case err == nil:
	case errors.Is(err, opencloud.ErrSpaceDisabled):
		r.Problem, r.Retry = guest.Say("spaceDisabled", "the space is disabled; Guestflow goes on once it is enabled"), guest.RetryWhenItsBack
	case errors.Is(err, opencloud.ErrShareGone):
		r.Problem, r.Retry = guest.Say("shareNotShown", "OpenCloud has a share that it does not show"), guest.RetrySoon
	case errors.Is(err, opencloud.ErrNotFound):
		r.Problem = guest.Say("shareItemGone", "it no longer exists, or the inviter has lost access to it")
	case errors.Is(err, opencloud.ErrForbidden):
		r.Problem = guest.Say("shareRightGone", "the inviter may no longer share it")
	case errors.Is(err, opencloud.ErrBadRequest) && strings.Contains(answer.Message, "itemNotFound"):
		r.Problem, r.Retry = guest.Say("accountNotInDirectory", "OpenCloud's directory does not show the account"), guest.RetrySoon
	case errors.Is(err, opencloud.ErrBadRequest):
		r.Problem = guest.Say("cloudRefusedShare", "OpenCloud refused it").Because(guest.Verbatim(guest.Excerpt(answer.Message)))
	case answered:
		r.Problem, r.Retry = guest.Say("cloudAnswered", "OpenCloud answered {Status}", strconv.Itoa(answer.Status)), guest.RetrySoon
	default:
		r.Problem, r.Retry = guest.Say("cloudSilent", "OpenCloud did not answer"), guest.RetrySoon
	}
	return r
}
