package service

import (
	"context"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
)

// Caller is someone whom OpenCloud or the secret key has vouched for.
type Caller struct {
	guest.Person
	Credentials opencloud.Credentials // zero for the operator
	Admin       bool
	MayInvite   bool
	MayShare    bool // OpenCloud lets them share files and folders
	Guest       bool

	actor guest.Actor
}

// identify asks OpenCloud what the user whom it has recognised may do.
func (s *Service) identify(ctx context.Context, credentials opencloud.Credentials, me opencloud.User) (Caller, error) {
	permissions, err := s.Cloud.As(credentials).Permissions(ctx, me.ID)
	if err != nil {
		return Caller{}, err
	}
	user := directory.UserOf(me)
	caller := Caller{Person: user.Person, Credentials: credentials, actor: guest.Actor{Kind: guest.ByUser, ID: user.ID, Name: user.Label()}}
	standing, err := s.standingOf(ctx, user)
	// An undecided account has no rights here, unless it is an admin's, who may be the one to settle it.
	caller.Guest = standing == guest.StandingGuest || (standing == guest.StandingUndecided && user.Role != guest.RoleOther)
	if err != nil || caller.Guest {
		return caller, err
	}
	caller.Admin = slices.Contains(permissions, opencloud.PermissionAdmin)
	caller.MayShare = slices.Contains(permissions, opencloud.PermissionShare)
	caller.MayInvite = caller.Admin || slices.Contains(permissions, s.InviterPermission) ||
		slices.ContainsFunc(me.Groups, s.isInviterGroup)
	return caller, nil
}

func (s *Service) isInviterGroup(g opencloud.Group) bool {
	return slices.ContainsFunc(s.InviterGroups, func(name string) bool { return name == g.ID || strings.EqualFold(name, g.Name) })
}

// Operator is the admin on the server itself, who needs no OpenCloud account.
func (s *Service) Operator(name string) Caller {
	return Caller{
		Person: guest.Person{ID: guest.OperatorID, Name: s.Organization}, Admin: true, MayInvite: true,
		actor: guest.Actor{Kind: guest.ByOperator, Name: guest.Excerpt(name)},
	}
}

// CheckMember refuses guests, who may do nothing here.
func (c Caller) CheckMember() error {
	if c.Guest {
		return guest.Forbidden.Refusal("membersOnly", "guests cannot invite or see invitations")
	}
	return nil
}

// CheckAdmin refuses everyone but admins.
func (c Caller) CheckAdmin() error {
	if !c.Admin {
		return guest.Forbidden.Refusal("adminsOnly", "only an administrator may do this")
	}
	return nil
}

// checkSees refuses an invitation that does not involve the caller, as if it did not exist.
func (c Caller) checkSees(inv *guest.Invitation) error {
	if !c.Admin && !inv.Involves(c.ID) {
		return guest.ErrNotFound
	}
	return nil
}

// view returns what the caller may see of an invitation.
func (c Caller) view(inv *guest.Invitation) *guest.Invitation {
	if c.Admin {
		return inv
	}
	return inv.SeenBy(c.ID)
}

// viewOutcome does the same for an outcome.
func (c Caller) viewOutcome(o guest.Outcome) guest.Outcome {
	if c.Admin {
		return o
	}
	return o.SeenBy(c.ID)
}
