package faults

import (
	"net/http"

	"github.com/guestflow/guestflow/internal/format/resource"
)

// lateAccount is the fate whose account appears only after the IdM has named it.
const lateAccount = "late"

// fate is what happens to an invitation after the invite, and what the world must show in the end.
type fate struct {
	name   string
	timed  bool // it gets a short deadline
	script func(*visitor)

	state  string
	events []string // after invitation.created, in order
	mails  []string // parts of subjects
}

func (f fate) ended() bool { return f.state != "active" && f.state != "member" && !f.suspended() }

func (f fate) suspended() bool { return f.state == "deactivated" || f.state == "inactive" }

var arrival = []string{"invites you", "is ready", "has accepted"}

var fates = []fate{
	{name: "accepted", state: "active", events: []string{"invitation.redeemed"}, mails: arrival, script: func(v *visitor) {
		v.answer("accept")
		v.accept(http.StatusOK)
		v.answer("decline")
		v.callBack("reject", resource.ActionRequest{}, http.StatusConflict)
		v.accept(http.StatusOK)
	}},
	{name: lateAccount, state: "active", mails: arrival, script: func(v *visitor) {
		v.awaitMail()
		v.callBack("accept", resource.ActionRequest{UserName: userNameOf(v.address)}, http.StatusOK)
		v.idm.create(v.address)
	}},
	{name: "joined", state: "active", mails: arrival, script: func(v *visitor) {
		v.awaitMail()
		v.together(func() { v.accept(http.StatusOK) }, func() { v.invite(v.asked[len(v.asked)-1:]) })
	}},
	{name: "withdrawn", state: "active", events: []string{"invitation.updated"}, mails: arrival, script: func(v *visitor) {
		v.awaitMail()
		v.accept(http.StatusOK)
		v.asked[0].withdrawn = true
		v.call(v.asked[0].by.Authorization(), http.MethodDelete, v.path()+"/grants/"+v.first.Grants[0].ID, "", http.StatusNoContent)
	}},
	{name: "declined", state: "declined", events: []string{"invitation.declined"}, mails: []string{"invites you", "has declined"}, script: func(v *visitor) {
		v.answer("decline")
		v.accept(http.StatusConflict)
	}},
	{name: "rejected", state: "rejected", mails: []string{"was not approved"}, script: func(v *visitor) {
		v.awaitAccount()
		v.callBack("reject", resource.ActionRequest{Reason: "not a partner"}, http.StatusOK)
		v.accept(http.StatusConflict)
		v.idm.remove(v.address)
	}},
	{name: "revoked", state: "deleted", events: []string{"invitation.revoked"}, script: func(v *visitor) {
		v.delete()
		v.accept(http.StatusConflict)
	}},
	{name: "deleted", state: "deleted", events: []string{"guest.deleted"}, mails: []string{"was removed"}, script: func(v *visitor) {
		v.accept(http.StatusOK)
		v.delete()
		v.accept(http.StatusConflict)
	}},
	{name: "deactivated", state: "deactivated", events: []string{"guest.deactivated"}, mails: []string{"was disabled"}, script: func(v *visitor) {
		v.accept(http.StatusOK)
		v.act("deactivate")
		v.accept(http.StatusOK)
	}},
	{name: "reactivated", state: "active", events: []string{"guest.deactivated", "guest.activated"}, mails: []string{"is active again"}, script: func(v *visitor) {
		v.accept(http.StatusOK)
		v.awaitAccess()
		v.act("deactivate")
		v.act("activate")
	}},
	{name: "converted", state: "member", events: []string{"guest.converted"}, mails: []string{"regular account"}, script: func(v *visitor) {
		v.accept(http.StatusOK)
		v.act("convert")
	}},
	{name: "expired", timed: true, state: "expired", events: []string{"invitation.expired"}, mails: []string{"has expired"}, script: func(*visitor) {}},
	{name: "idle", timed: true, state: "inactive", events: []string{"guest.expired"}, mails: []string{"unused guest account"}, script: func(v *visitor) {
		v.must(v.site.Cloud.StandIn.SignIn(v.awaitAccount()) == nil, "they cannot sign in")
		v.callBack("accept", resource.ActionRequest{UserName: userNameOf(v.address)}, http.StatusOK)
	}},
}
