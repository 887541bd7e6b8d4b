package guest

import (
	"regexp"
	"strings"
	"time"
)

// Erasure is the end of a record's personal data, and what stays to prove it.
type Erasure struct {
	EndedAt time.Time // when the invitation ended, from which its retention counts

	Erase       bool // personal data goes once the invitation is Settled
	Erased      bool
	ErasedAt    time.Time
	EraseReason string
}

// hasEnded reports whether nobody has or may get access by an invitation in this state.
func (s State) hasEnded() bool { return !s.Live() && s != Member }

// followState starts the retention when an invitation ends, and stops it if that is undone.
func (e *Erasure) followState(state State, now time.Time) {
	if !state.hasEnded() {
		e.EndedAt = noTime
	} else if e.EndedAt.IsZero() {
		e.EndedAt = now
	}
}

// EraseIfOld erases an invitation that has been over for as long as the site keeps one. Its state stays.
func (inv *Invitation) EraseIfOld(act Act) {
	keep := act.Rules.EraseAfter
	if keep == 0 || inv.Erase || inv.EndedAt.IsZero() || act.At.Before(inv.EndedAt.Add(keep)) || !inv.Settled() {
		return
	}
	inv.Erase, inv.EraseReason, inv.ModifiedAt = true, "the retention period has ended (GUESTFLOW_ERASE_AFTER)", act.At
	if inv.Account.State == AccountRetained {
		inv.Account.assign(TaskRemove, act.At)
		inv.wake(act, Changed)
	}
}

// EraseIfDue blanks the personal data once nothing that is left to do needs it, and reports whether it did.
// The store then blanks the free text in the audit trail.
func (inv *Invitation) EraseIfDue() bool {
	if !inv.Erase || inv.Erased || !inv.Settled() {
		return false
	}
	inv.Erased, inv.ErasedAt, inv.EraseReason = true, inv.ModifiedAt, inv.withoutNames(inv.EraseReason)
	inv.Invitee, inv.Account, inv.LastSignIn = Invitee{Language: inv.Language}, Account{Standing: inv.Account.Standing}, noTime
	inv.Home = Home{}
	inv.Move, inv.Aliases, inv.Failures = AddressChange{}, nil, nil
	for i := range inv.Parts {
		inv.Parts[i].forgetWords()
	}
	for i := range inv.Grants {
		inv.Grants[i].Name, inv.Grants[i].Error, inv.Grants[i].PermissionID = "", Sentence{}, ""
	}
	inv.audit(Act{By: Actor{Kind: ByWorkflow}, At: inv.ErasedAt, Reason: inv.EraseReason}, EventErased, "")
	return true
}

var (
	addressInText = regexp.MustCompile(`[^\s<>()"]+@[^\s<>()",;]+`)
	wordInText    = regexp.MustCompile(`[\pL\pM\pN]+`)
)

// withoutNames keeps the one text that outlasts an erasure from naming the person.
func (inv *Invitation) withoutNames(text string) string {
	names := map[string]bool{}
	for _, word := range wordInText.FindAllString(inv.DisplayName+" "+inv.GivenName+" "+inv.Surname+" "+inv.Account.UserName, -1) {
		names[strings.ToLower(word)] = true
	}
	return wordInText.ReplaceAllStringFunc(addressInText.ReplaceAllString(text, "…"), func(word string) string {
		if names[strings.ToLower(word)] {
			return "…"
		}
		return word
	})
}

// OutOfReach names the places with data of this person that Guestflow can neither show nor erase.
func (inv *Invitation) OutOfReach() []Sentence {
	places := []Sentence{Say("beyondCopies", "Guestflow cannot reach backups, exported lists, mail that was sent, or the logs of mail servers and proxies")}
	switch {
	case inv.Account.Regular():
		return append(places, Say("beyondMember", "Guestflow cannot reach a regular user's account, files and shares in OpenCloud and the identity management"))
	case inv.AcceptedAt.IsZero():
		return append(places, Say("beyondInvitee", "Guestflow cannot reach what the identity management or the help desk has kept of the invitation"))
	default:
		return append(places, Say("beyondGuest",
			"Guestflow cannot reach the logs of OpenCloud and the identity management, an account that the latter has kept, or files that the guest put into others' folders"))
	}
}
