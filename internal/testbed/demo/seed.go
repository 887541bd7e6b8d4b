package demo

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/app"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
)

// fate is what becomes of a sample invitation.
type fate int

const (
	waits fate = iota
	bounces
	declines
	isRejected
	joins // and so do all below
	losesFolder
	isDeactivated
	isConverted
)

// sample is one guest's past, in days before now.
type sample struct {
	address, language string
	inviter, path     string // the empty path is the space
	invited, signedIn int
	endsIn            int // the end date, in days after now; 0: none
	fate              fate
}

var samples = []sample{
	{"Lena Fischer <lena.fischer@architects.example>", "de", "alan", "Plans", 190, 2, 6, joins},
	{"Tomás Rivera <tomas@rivera-law.example>", "", "alan", "Contracts", 175, 150, 0, joins},
	{"Priya Nair <priya.nair@university.example>", "", "margaret", "", 160, 116, 0, joins},
	{"Jonas Weber <j.weber@audit.example>", "de", "admin", "Audits", 150, 60, 0, isDeactivated},
	{"Amélie Roux <amelie.roux@studio.example>", "fr", "alan", "Photos", 140, 109, 0, joins},
	{"Kenji Sato <kenji.sato@university.example>", "", "margaret", "", 131, 30, 0, isConverted},
	{"Noor Haddad <noor@translations.example>", "", "margaret", "Talks", 126, 98, 0, joins},
	{"Oskar Lind <oskar.lind@architects.example>", "", "alan", "Plans", 110, 93, 0, joins},
	{"Grace Okafor <g.okafor@audit.example>", "", "admin", "Audits", 96, 71, 9, joins},
	{"Mateo Bianchi <mateo@studio.example>", "", "alan", "Photos", 80, 44, 11, joins},
	{"Ingrid Dahl <ingrid.dahl@university.example>", "", "margaret", "Reviews", 64, 9, 26, joins},
	{"Samuel Adeyemi <samuel@press.example>", "", "margaret", "Talks", 45, 0, 0, waits},
	{"Hana Novák <hana.novak@university.example>", "", "margaret", "", 38, 1, 140, joins},
	{"Felix Braun <felix.braun@suppliers.example>", "de", "alan", "Budget.ods", 33, 0, 0, declines},
	{"Chloé Martin <chloe.martin@press.example>", "fr", "margaret", "Notes.md", 26, 0, 0, waits},
	{"Ravi Kumar <ravi@suppliers.example>", "", "alan", "Tender 2026/", 17, 5, 0, losesFolder},
	{"Elif Demir <elif.demir@suppliers.example>", "", "alan", "Contracts", 12, 0, 0, isRejected},
	{"Liam O'Brien <liam.obrien@rivera-law.example>", "", "alan", "Contracts", 8, 0, 0, waits},
	{"Sofia Rossi <sofia.rosi@studio.example>", "", "alan", "Photos", 3, 0, 0, bounces},
	{"Yuki Tanaka <yuki.tanaka@university.example>", "", "margaret", "", 1, 0, 180, waits},
}

// seeder lives through the samples with the real use cases and steps, on a clock that is set back.
type seeder struct {
	*app.App
	ctx context.Context
	box *sandbox
	now time.Time
}

func seed(ctx context.Context, cfg config.Config, box *sandbox) (err error) {
	s := &seeder{ctx: ctx, box: box}
	cfg.Middlewares = nil // the bridge is not running yet, so an admin accepts
	if s.App, err = app.Open(ctx, cfg, func() time.Time { return s.now }); err != nil {
		return err
	}
	defer s.Close()
	if err := s.Service.Store.MarkWorking(ctx, guest.SourceGraph); err != nil { // the samples are not lived in the order of time
		return err
	}
	for _, one := range samples {
		if err := s.live(one); err != nil {
			return err
		}
	}
	// Someone has made this account by hand, so an admin can adopt it.
	return box.cloud.SetRole(s.addAccount("Marek Zielinski", "marek@suppliers.example"), cloud.RoleGuest)
}

// addAccount makes an account in the IdM, so that the bridge can act on it, and returns the id that OpenCloud shows.
func (s *seeder) addAccount(name, address string) string {
	userName, _, _ := strings.Cut(address, "@")
	givenName, surname, _ := strings.Cut(name, " ")
	return s.box.realm.AddUser(keycloak.User{
		Username: userName, Email: address, EmailVerified: true, FirstName: givenName, LastName: surname,
		Groups: []string{"/guests"}, Credentials: []string{"password"},
	}).UUID
}

func daysAgo(days int) time.Time { return time.Now().AddDate(0, 0, -days).Add(-3 * time.Hour) }

func (s *seeder) as(name string) (service.Caller, error) {
	return s.Service.Authenticate(s.ctx, opencloud.Basic(name, cloud.Password))
}

func (s *seeder) live(one sample) error {
	s.now = daysAgo(one.invited)
	inv, err := s.invite(one)
	if err != nil {
		return err
	}
	if one.fate == bounces {
		s.box.mail.Refuse(string(inv.Address), 550, "5.1.1 No such mailbox")
	}
	if err := s.passTo(inv.ID, s.now.Add(20*time.Hour)); err != nil {
		return err
	}
	switch {
	case one.fate == declines:
		_, err = s.Service.Decline(s.ctx, service.Link{Token: s.Service.Links.Key.RedeemToken(inv.ID)})
	case one.fate == isRejected:
		_, err = s.Service.Middleware("").Reject(s.ctx, inv.ID, "No confidentiality agreement is on file.")
	case one.fate >= joins:
		err = s.join(one, inv)
	}
	return cmp.Or(err, s.passTo(inv.ID, time.Now()))
}

func (s *seeder) invite(one sample) (*guest.Invitation, error) {
	owner, role, find := one.inviter, cloud.Viewer, s.box.cloud.Item
	if one.path == "" {
		owner, role = cloud.SpaceName, cloud.SpaceEditor
	}
	if one.fate == losesFolder {
		find = s.box.cloud.AddItem
	}
	item, itemErr := find(owner, one.path)
	inviter, err := s.as(one.inviter)
	if err = errors.Join(itemErr, err); err != nil {
		return nil, err
	}
	var accessEnds time.Time
	if one.endsIn > 0 {
		accessEnds = time.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, one.endsIn).Add(-time.Second)
	}
	outcome, err := s.Service.Invite(s.ctx, inviter, resource.InviteRequest{
		AccessEndsDateTime:      accessEnds,
		InvitedUserEmailAddress: one.address, InvitedUserMessageInfo: resource.MessageInfo{MessageLanguage: one.language},
		Grants: []resource.Target{{DriveID: item.DriveID, ItemID: item.ItemID, RoleID: role}},
	})
	return outcome.Invitation, err
}

func (s *seeder) join(one sample, inv *guest.Invitation) error {
	if one.fate == losesFolder {
		if err := s.box.cloud.DeleteItem(inv.Grants[0].ItemID); err != nil {
			return err
		}
	}
	userID := s.addAccount(inv.DisplayName, string(inv.Address))
	admin, err := s.as("admin")
	if err != nil {
		return err
	}
	_, err = s.Service.Accept(s.ctx, admin, inv.ID, guest.Claim{UserID: userID}, "")
	if err = cmp.Or(err, s.passTo(inv.ID, s.now)); err != nil {
		return err
	}
	s.now = daysAgo(one.signedIn)
	if err := cmp.Or(s.box.cloud.SetLastSignIn(userID, s.now), s.Steps.Record.CheckActivity(s.ctx, inv.ID)); err != nil {
		return err
	}
	switch one.fate {
	case isDeactivated:
		_, err = s.Service.Deactivate(s.ctx, admin, inv.ID, "The audit is finished.")
	case isConverted:
		_, err = s.Service.Convert(s.ctx, admin, inv.ID, "Joins the staff.")
	}
	return err
}

// passTo does what the workflow would have done until a time.
func (s *seeder) passTo(id string, until time.Time) error {
	for {
		status, err := s.Steps.Record.ReadRecord(s.ctx, id)
		due := cmp.Or(status.WarnAt, status.Deadline)
		switch {
		case err != nil:
		case status.AccessOwed:
			err = s.Steps.Access.GrantAccess(s.ctx, id)
		case status.NewestMail > 0:
			err = s.Steps.Post.SendMail(s.ctx, id)
		case due.IsZero() || due.After(until):
			s.now = until
			return nil
		default:
			s.now = due
			err = cmp.Or(s.Steps.Record.RecordDue(s.ctx, id), s.Steps.Record.CheckActivity(s.ctx, id))
		}
		if err != nil {
			return err
		}
	}
}
