package faults

import (
	"errors"
	"strings"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// world is what can be seen from outside: through the API, and in OpenCloud, the mailbox, the IdM and Temporal.
type world struct {
	guests    []trace
	strangers []string // the invitations for which nobody got a 201
	tokens    []string // the inviters' app tokens
	backlog   int
}

// trace is what one invitation has left.
type trace struct {
	fate    fate
	address string
	asked   []ask

	record     *resource.Invitation
	workflow   enums.WorkflowExecutionStatus
	account    *cloud.User
	shares     []cloud.Share
	everShared []cloud.Share
	mails      []letter // to the guest, and about them
	events     []string
}

type letter struct{ to, subject, text, id string }

func (r *run) observe(temporal client.Client) (w world, err error) {
	if w.backlog, err = rig.Backlog(r.site.DebugURL); err != nil {
		return w, err
	}
	records := map[string]*resource.Invitation{}
	for _, inv := range r.site.Admin(r.t).List("$top=1000") {
		records[inv.ID] = &inv
	}
	oc, everShared, mails := r.site.Cloud.StandIn, map[string][]cloud.Share{}, r.mailsByGuest()
	for _, entry := range oc.Audit() {
		if entry.Action == cloud.Shared {
			everShared[entry.UserID] = append(everShared[entry.UserID], entry.Share)
		}
	}
	for _, v := range r.guests {
		userID, events := r.idm.about(v.address)
		g := trace{
			fate: v.fate, address: v.address, asked: v.asked, record: records[v.first.ID],
			shares: oc.Shares(userID), everShared: everShared[userID], mails: mails[userNameOf(v.address)], events: events,
		}
		if account, ok := oc.User(userNameOf(v.address)); ok {
			g.account = &account
		}
		described, err := temporal.DescribeWorkflowExecution(r.t.Context(), "invitation/"+v.first.ID, "")
		if _, unknown := errors.AsType[*serviceerror.NotFound](err); err != nil && !unknown {
			return w, err
		}
		g.workflow = described.GetWorkflowExecutionInfo().GetStatus()
		w.guests = append(w.guests, g)
		delete(records, v.first.ID)
	}
	for _, inv := range records {
		w.strangers = append(w.strangers, inv.InvitedUserEmailAddress)
	}
	for _, inviter := range r.inviters {
		for _, token := range oc.AppTokens(inviter.ID) {
			w.tokens = append(w.tokens, inviter.UserName+": "+token.Label)
		}
	}
	return w, nil
}

// mailsByGuest files each mail under its recipient and under each word of its subject, where inviters read the guest's name.
func (r *run) mailsByGuest() map[string][]letter {
	mails := map[string][]letter{}
	for _, m := range r.site.Mail.Messages() {
		for _, name := range append(strings.Fields(m.Subject()), userNameOf(m.To[0])) {
			mails[name] = append(mails[name], letter{m.To[0], m.Subject(), m.Text(), m.MessageID()})
		}
	}
	return mails
}
