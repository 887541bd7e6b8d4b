package web

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/workflows"
)

// invitationPage is one guest, as far as the caller may see them.
type invitationPage struct {
	frame
	Guest     subject
	Path      string
	Standing  string
	Language  string
	Notices   []notice
	Access    *accessList // for admins and the sponsor
	Roles     map[string]string
	Link      string // the shared link, while it can be used
	ShareMore string
	Workflow  string
	Timeline  []moment
	Older     int
}

func invitationPath(id string) string { return home + "invitations/" + url.PathEscape(id) }

func (s *site) showInvitation(v *visit) error {
	inv, err := s.svc.Get(v.ctx(), v.caller, v.r.PathValue("id"))
	if err != nil {
		return err
	}
	on := s.subject(v, inv)
	page := invitationPage{Guest: on, Path: invitationPath(inv.ID), Standing: v.words.standing(inv), Notices: noticesOn(v.words, on)}
	page.Language = locale.NameOf(s.catalog.For(inv.Language).Tag())
	listsAccess := inv.State.IsGuest() && inv.Account.Identified() && (v.caller.Admin || v.caller.AnswersFor(inv))
	if listsAccess || len(inv.Grants) > 0 {
		page.Roles = s.svc.RoleNames(v.ctx(), v.caller)
	}
	if listsAccess {
		page.Access = &s.accessLists(v, []*guest.Invitation{inv}, page.Roles)[0]
	}
	if inv.State == guest.Pending {
		page.Link = s.svc.Links.Redeem(inv.ID)
	}
	if inv.State == guest.Active || (inv.State == guest.Pending && v.caller.MayInvite) {
		page.ShareMore = home + "invite?" + url.Values{"to": {inv.Address.Unicode()}}.Encode()
	}
	if v.caller.Admin {
		if s.temporal != "" {
			page.Workflow = s.temporal + url.PathEscape(workflows.ID(inv.ID))
		}
		if page.Timeline, err = s.timeline(v, inv.ID); err != nil {
			return err
		}
		if older := len(page.Timeline) - recentEvents; older > 0 && !v.r.Form.Has("all") {
			page.Timeline, page.Older = page.Timeline[:recentEvents], older
		}
	}
	page.frame = s.frame(v, cmp.Or(inv.DisplayName, v.words.guestName(inv)), "list")
	s.render(v, http.StatusOK, "invitation", page)
	return nil
}

// standing says where things are. What a state promises is said only once no open step stands against it.
func (w wording) standing(inv *guest.Invitation) string {
	step, open := inv.NextStep()
	steps := inv.Steps()
	if at := slices.IndexFunc(steps, func(s guest.Step) bool { return s.Kind == guest.StepAccountChange && s.Undoes }); at >= 0 {
		step = steps[at] // that the guest may still have access matters most
	}
	if !open {
		return w.text(stateText(inv))
	}
	says, _ := w.Translate(step.Says)
	next := w.text("standing.next", "Step", says)
	switch {
	case step.Kind == guest.StepAcceptance, step.Kind == guest.StepAccount && inv.State == guest.Active && inv.Account.State != guest.AccountMissing:
		return w.text(stateText(inv))
	case step.Kind == guest.StepAccount, step.Kind == guest.StepRole, step.Kind == guest.StepAccountChange:
		return next
	default:
		return w.text(stateText(inv)) + " " + next
	}
}

// stateText returns the id of the sentence that says what the state means.
func stateText(inv *guest.Invitation) string {
	switch {
	case inv.State == guest.Pending && !inv.RedeemedAt.IsZero():
		return "standing.redeemed"
	case inv.State == guest.Pending && !inv.SendMail:
		return "standing.unmailed"
	case inv.Account.State == guest.AccountUndecided:
		return "standing.undecided"
	case inv.State == guest.Active && !inv.Account.Identified():
		return "standing.named"
	case inv.AwaitsAgreement():
		return "standing.awaitsTerms"
	case inv.State == guest.Active && !inv.AccessEndsAt.IsZero():
		return "standing.limited"
	case inv.InactiveReason == guest.TermsNotAccepted:
		return "standing.termsMissed"
	case inv.InactiveReason == guest.Left:
		return "standing.left"
	case inv.InactiveReason == guest.AccessEnded:
		return "standing.accessEnded"
	case inv.InactiveReason == guest.EndedBySponsor:
		return "standing.endedEarly"
	default:
		return "standing." + string(inv.State)
	}
}
