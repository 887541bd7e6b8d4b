package service

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

// read checks and cleans all of an invite that needs no call to OpenCloud.
func (s *Service) read(c Caller, in resource.InviteRequest) (guest.Request, error) {
	addr, pastedName, err := guest.ParseAddress(in.InvitedUserEmailAddress)
	if err != nil {
		return guest.Request{}, err
	}
	info := in.InvitedUserMessageInfo
	req := guest.Request{
		Address: addr, DisplayName: cmp.Or(guest.ParseName(in.InvitedUserDisplayName), pastedName), Language: s.readLanguage(info.MessageLanguage),
		Message: guest.Paragraphs(info.CustomizedMessageBody), RedirectURL: strings.TrimSpace(in.InviteRedirectURL), Inviter: c.Person, ByAdmin: c.Admin,
		SendMail: in.SendInvitationMessage == nil || *in.SendInvitationMessage,
	}
	req.GivenName, req.Surname = guest.ParseName(in.InvitedUserGivenName), guest.ParseName(in.InvitedUserSurname)
	req.DisplayName = cmp.Or(req.DisplayName, strings.TrimSpace(req.GivenName+" "+req.Surname))
	if req.AccessEndsAt, err = s.Rules.AccessEnd(in.AccessEndsDateTime, s.Act(c.actor, "").At, c.Admin); err == nil {
		req.CC, err = readCC(info.CCRecipients, addr)
	}
	switch {
	case err != nil:
		return req, err
	case in.InvitedUserType != "" && !strings.EqualFold(in.InvitedUserType, "Guest"):
		return req, guest.Invalid.Refusal("badUserType", "invitedUserType must be Guest; an administrator can convert a guest later")
	case len(in.Grants) > guest.MaxGrantsPerRequest:
		return req, guest.Invalid.Refusal("tooManyGrantsAtOnce", "one invite can hold at most {Limit} grants", strconv.Itoa(guest.MaxGrantsPerRequest))
	}
	return req, cmp.Or(
		guest.CheckLength("the name", req.DisplayName, guest.MaxName),
		guest.CheckLength("invitedUserGivenName", req.GivenName, guest.MaxName),
		guest.CheckLength("invitedUserSurname", req.Surname, guest.MaxName),
		guest.CheckLength("the cc's name", req.CC.Name, guest.MaxName),
		guest.CheckLength("the message", req.Message, guest.MaxMessage),
		guest.CheckLength("messageLanguage", req.Language, 35),
		guest.CheckLength("inviteRedirectUrl", req.RedirectURL, guest.MaxURL),
		s.checkRedirect(req.RedirectURL),
	)
}

func readCC(recipients []resource.Recipient, invited guest.Address) (guest.Person, error) {
	// Graph's own example has an entry whose fields are null.
	recipients = slices.DeleteFunc(slices.Clone(recipients), func(r resource.Recipient) bool {
		return strings.TrimSpace(r.EmailAddress.Address+r.EmailAddress.Name) == ""
	})
	switch {
	case len(recipients) == 0:
		return guest.Person{}, nil
	case len(recipients) > 1:
		return guest.Person{}, guest.Invalid.Refusal("oneCopyOnly", "ccRecipients can hold only one recipient")
	}
	cc := recipients[0].EmailAddress
	addr, name, err := guest.ParseAddress(cc.Address)
	if err != nil {
		return guest.Person{}, guest.Invalid.Refusal("badCopyAddress", "ccRecipients").Because(guest.SentenceOf(err))
	}
	if addr == invited {
		return guest.Person{}, nil
	}
	return guest.Person{Mail: string(addr), Name: cmp.Or(guest.ParseName(cc.Name), name)}, nil
}

// checkRedirect keeps a trusted page from sending guests to a site of the inviter's choosing.
func (s *Service) checkRedirect(target string) error {
	if target == "" {
		return nil
	}
	origin := originOf(target)
	if origin == "" {
		return guest.Invalid.Refusal("badRedirect", "inviteRedirectUrl must be a whole http or https URL")
	}
	for _, allowed := range append([]string{s.Links.OpenCloudURL}, s.RedirectOrigins...) {
		if origin == originOf(allowed) {
			return nil
		}
	}
	return guest.Invalid.Refusal("foreignRedirect",
		"inviteRedirectUrl leads to {Origin}, which is neither OpenCloud nor in GUESTFLOW_REDIRECT_ORIGINS; leave it out to use OpenCloud", origin)
}

func originOf(text string) string {
	u, err := url.Parse(text)
	if err != nil || u.Host == "" || u.User != nil {
		return ""
	}
	usualPort, web := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	if !web {
		return ""
	}
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), usualPort)
}
