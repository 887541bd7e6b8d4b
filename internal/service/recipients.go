package service

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

// MaxRecipients is the most recipients of one sharing call.
const MaxRecipients = 100

// ShareWith does OpenCloud's sharing call for one recipient who is an address or an invitation.
func (s *Service) ShareWith(ctx context.Context, c Caller, at opencloud.Resource, in resource.ShareRequest, to resource.ShareRecipient) (resource.Permission, guest.Outcome, error) {
	if err := c.CheckMember(); err != nil {
		return resource.Permission{}, guest.Outcome{}, err
	}
	if len(in.Roles) != 1 || len(in.Actions) > 0 {
		return resource.Permission{}, guest.Outcome{}, guest.Invalid.Refusal("oneRoleOnly", "sharing with a guest takes exactly one role, and no custom actions")
	}
	address, err := s.addressOf(ctx, to)
	if err != nil {
		return resource.Permission{}, guest.Outcome{}, err
	}
	outcome, shares, err := s.invite(ctx, c, resource.InviteRequest{
		InvitedUserEmailAddress: address, SendInvitationMessage: in.SendInvitation, AccessEndsDateTime: in.AccessEndsDateTime,
		InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: in.Message},
		Grants:                 []resource.Target{{DriveID: at.DriveID, ItemID: at.ItemID, RoleID: in.Roles[0], ExpirationDateTime: in.ExpirationDateTime, NoEnd: in.NoEnd}},
	})
	if err != nil {
		return resource.Permission{}, guest.Outcome{}, err
	}
	return resource.PresentPermission(outcome.Invitation, *outcome.GrantFor(c.ID, shares[0].Target)), outcome, nil
}

func checkRecipient(to resource.ShareRecipient) error {
	if (to.Email == "") == (to.ObjectID == "") {
		return guest.Invalid.Refusal("badRecipient", "a recipient has either an email or an objectId")
	}
	return nil
}

// addressOf lets any member who knows an invitation's id use it, as they could use the address.
func (s *Service) addressOf(ctx context.Context, to resource.ShareRecipient) (string, error) {
	if err := checkRecipient(to); err != nil || to.Email != "" {
		return to.Email, err
	}
	inv, err := s.Store.Follow(ctx, to.ObjectID)
	if err != nil {
		return "", err
	}
	if inv.Lapsed(s.Now()) || (!inv.State.Live() && inv.State != guest.Member) {
		return "", guest.Conflict.Refusal("invitationOver", "the invitation is over; invite the address again")
	}
	return string(inv.Address), nil
}

// PassOn makes the sharing call at path for one of OpenCloud's own recipients, as the caller.
func (s *Service) PassOn(ctx context.Context, c Caller, path string, in resource.ShareRequest, to resource.ShareRecipient) (opencloud.Answer, error) {
	if err := cmp.Or(c.CheckMember(), checkRecipient(to)); err != nil {
		return opencloud.Answer{}, err
	}
	// OpenCloud takes one recipient a call, wants its type spelt out, and refuses fields that it does not know.
	to.Type = cmp.Or(to.Type, "user")
	in.Recipients, in.Message, in.SendInvitation, in.AccessEndsDateTime, in.NoEnd = []resource.ShareRecipient{to}, "", nil, time.Time{}, false
	body, err := json.Marshal(in)
	if err != nil {
		return opencloud.Answer{}, err
	}
	answer, err := s.Cloud.As(c.Credentials).Forward(ctx, http.MethodPost, path, body)
	return answer, unavailable(err)
}
