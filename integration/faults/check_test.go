package faults

import (
	"fmt"
	"slices"
	"strings"

	"go.temporal.io/api/enums/v1"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// expect notes a loss unless ok.
type expect func(ok bool, format string, args ...any)

// check returns everything that is lost, doubled or left over.
func check(w world) (losses []string) {
	about := func(subject string) expect {
		return func(ok bool, format string, args ...any) {
			if !ok {
				losses = append(losses, subject+": "+fmt.Sprintf(format, args...))
			}
		}
	}
	want := about("site")
	want(w.backlog == 0, "%d items still wait", w.backlog)
	want(len(w.tokens) == 0, "app tokens are left over: %v", w.tokens)
	want(len(w.strangers) == 0, "nobody got a 201 for %v", w.strangers)
	for _, g := range w.guests {
		want := about(g.address)
		if want(g.record != nil, "the record is lost"); g.record == nil {
			continue
		}
		g.checkProgress(want)
		g.checkAccount(want)
		g.checkShares(want)
		g.checkMessages(want)
	}
	return losses
}

func (g trace) checkProgress(want expect) {
	want(g.record.State == g.fate.state, "the state is %s, not %s", g.record.State, g.fate.state)
	want(g.record.Status != "InProgress", "%s is still in progress: %v", g.record.ID, g.record.Attention)
	workflow := enums.WORKFLOW_EXECUTION_STATUS_RUNNING
	if g.fate.ended() || g.fate.state == "member" {
		workflow = enums.WORKFLOW_EXECUTION_STATUS_COMPLETED
	}
	want(g.workflow == workflow, "the workflow is %s, not %s", g.workflow, workflow)
}

func (g trace) checkAccount(want expect) {
	if g.fate.ended() {
		want(g.account == nil, "the account is left over")
		return
	}
	if want(g.account != nil, "the account is lost"); g.account == nil {
		return
	}
	role := cloud.RoleGuest
	if g.fate.state == "member" {
		role = cloud.RoleUser
	}
	want(g.account.RoleID == role, "the account has the wrong role")
	want(g.account.Disabled == g.fate.suspended(), "the account's disabled flag is %t", g.account.Disabled)
}

func (g trace) checkShares(want expect) {
	want(len(g.record.Grants) == len(g.asked), "%d grants are recorded, not %d", len(g.record.Grants), len(g.asked))
	accepted, applied := !g.record.AcceptedDateTime.IsZero(), 0
	want(accepted || len(g.everShared) == 0, "something was shared without an acceptance")
	for _, a := range g.asked {
		var grant resource.Grant
		if i := slices.IndexFunc(g.record.Grants, func(found resource.Grant) bool { return found.Target == a.Target }); i >= 0 {
			grant = g.record.Grants[i]
		}
		state := "applied"
		switch {
		case g.fate.ended() || a.withdrawn:
			state = "revoked"
		case g.fate.suspended() && strings.Contains(grant.Error, "before the share was made"):
			state = "failed"
		}
		want(grant.State == state, "the grant on %s is %s, not %s: %s", grant.Name, grant.State, state, grant.Error)
		onItem := func(s cloud.Share) bool { return s.DriveID == a.DriveID && s.ItemID == a.ItemID }
		want(count(g.everShared, onItem) <= 1, "%s was shared more than once", grant.Name)
		if state == "applied" {
			applied++
			asAsked := func(s cloud.Share) bool { return onItem(s) && s.RoleID == a.RoleID && s.InviterID == a.by.ID }
			want(count(g.shares, asAsked) == 1, "%s has no share by its inviter in its role", grant.Name)
		}
	}
	// OpenCloud keeps a deleted account's shares, which then open nothing.
	want(len(g.shares) <= applied || (accepted && g.account == nil), "a share is left over")
}

func (g trace) checkMessages(want expect) {
	events := append([]string{"invitation.created"}, g.fate.events...)
	want(slices.Equal(g.events, events), "the IdM heard %v, not %v", g.events, events)
	for _, subject := range g.fate.mails {
		want(count(g.mails, func(m letter) bool { return strings.Contains(m.subject, subject) }) > 0, "the mail %q is lost", subject)
	}
	ids := map[letter]string{}
	for _, m := range g.mails {
		same := letter{to: m.to, subject: m.subject}
		if strings.Contains(strings.ToLower(m.subject), "something") { // one for each batch of shares
			same.text = m.text
		}
		want(m.id != "" && (ids[same] == "" || ids[same] == m.id), "the mail %q came again under another Message-ID", m.subject)
		ids[same] = m.id
	}
}

func count[T cloud.Share | letter](items []T, match func(T) bool) (n int) {
	for _, item := range items {
		if match(item) {
			n++
		}
	}
	return n
}
