package integration

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

// cliShell runs the built binary with one environment.
type cliShell struct {
	t   *testing.T
	env map[string]string
}

// cliOnServer is the operator's shell.
func cliOnServer(t *testing.T, site *rig.Site) cliShell { return cliShell{t, site.Env} }

// cliRemote is a person's shell on another machine.
func cliRemote(t *testing.T, site *rig.Site, p rig.Person) cliShell {
	return cliShell{t, map[string]string{"GUESTFLOW_CLI_URL": site.URL, "GUESTFLOW_CLI_USER": p.UserName, "GUESTFLOW_CLI_TOKEN": p.Secret}}
}

func (s cliShell) ok(args ...string) string {
	s.t.Helper()
	got := rig.Run(s.t, "guestflow", s.env, nil, args...)
	require.Zero(s.t, got.Code, "%q: %s%s", args, got.Stdout, got.Stderr)
	return got.Stdout
}

func (s cliShell) fails(code int, cause string, args ...string) {
	s.t.Helper()
	got := rig.Run(s.t, "guestflow", s.env, nil, args...)
	require.Equal(s.t, code, got.Code, "%q: %s%s", args, got.Stdout, got.Stderr)
	require.Contains(s.t, got.Stderr, cause)
}

// invitation runs a command that prints one.
func (s cliShell) invitation(args ...string) resource.Invitation {
	s.t.Helper()
	return cliDecode[resource.Invitation](s.t, s.ok(append(args, "--json")...))
}

// act runs an action, and waits until it has taken effect.
func (s cliShell) act(args ...string) resource.Invitation {
	s.t.Helper()
	return s.invitation(append(args, "--wait", "--timeout", rig.Patience.String())...)
}

func cliDecode[T any](t *testing.T, text string) T {
	t.Helper()
	return rig.Decode[T](t, rig.Answer{Body: []byte(text)}, 0)
}

func TestTheCommandLineOnTheServer(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})

	t.Run("an import is mailed, listed, exported and read back", func(t *testing.T) {
		operator := cliOnServer(t, site)
		file := "E-Mail;Name\r\na+x@example.com;=1+1\r\no'brien@example.com;\"Jo \x1b[2J\r\nBcc: <b>x</b>\"\r\nnobody;\r\n"
		got := rig.Run(t, "guestflow", site.Env, strings.NewReader(file), "import", "-")
		require.Equal(t, 7, got.Code, got.Stderr)
		assert.Contains(t, got.Stdout, "2 invited, 0 there already, 0 skipped, 1 failed\n")
		site.AwaitMail(t, "a+x@example.com", "invites you")
		assert.Regexp(t, `\nName: +Jo \[2J Bcc: <b>x</b>\n`, operator.ok("show", "O'Brien@example.com"))
		assert.Regexp(t, `\na\+x@example.com +pending `, operator.ok("list"))

		export := operator.ok("export")
		assert.NotContains(t, export, ",=1+1")
		got = rig.Run(t, "guestflow", site.Env, strings.NewReader(export), "import", "-", "--json")
		require.Zero(t, got.Code, got.Stderr)
		assert.Equal(t, resource.ImportSummary{Exists: 2}, cliDecode[resource.ImportResult](t, got.Stdout).Summary)
	})

	t.Run("exit codes", func(t *testing.T) {
		operator := cliOnServer(t, site)
		operator.ok("invite", "codes@example.com")
		operator.fails(2, "Did you mean", "lisst")
		operator.fails(2, "add --yes", "delete", "codes@example.com")
		cliRemote(t, site, site.Cloud.NewInviter(t)).fails(3, "only an administrator", "export")
		operator.fails(4, "no invitation", "show", "nobody@example.com")
		operator.fails(5, "not accepted yet", "convert", "codes@example.com")
	})

	t.Run("completion", func(t *testing.T) {
		operator := cliOnServer(t, site)
		operator.ok("invite", "complete@example.com")
		assert.Equal(t, "complete@example.com\n:4\n", operator.ok("__complete", "resend", "comp"))
		bash := exec.CommandContext(t.Context(), testenv.Program(t, "bash"), "-c", "source /dev/stdin && complete -p guestflow")
		bash.Stdin = strings.NewReader(operator.ok("completion", "bash"))
		out, err := bash.CombinedOutput()
		require.NoError(t, err, "%s", out)
		assert.Contains(t, string(out), "__start_guestflow")
	})

	t.Run("while OpenCloud is down", func(t *testing.T) {
		operator, address := cliOnServer(t, site), rig.Address("anna")
		anna := site.Arrive(t, operator.invitation("invite", address))
		unseen := site.Cloud.NewInviter(t)
		site.Cloud.Gate.SetDown(true)
		cliRemote(t, site, unseen).fails(6, "OpenCloud is not answering", "list")

		operator.fails(6, "still in progress", "deactivate", address, "--wait", "--timeout", "500ms")
		assert.Regexp(t, address+` +deactivated \(in progress\)`, operator.ok("list"))
		inv := operator.invitation("show", address)
		site.Receiver.Await(t, inv.ID, "guest.deactivated")
		operator.ok("invite", "meanwhile@example.com")
		site.AwaitMail(t, "meanwhile@example.com", "invites you")

		site.Cloud.Gate.SetDown(false)
		assert.Equal(t, "Completed", operator.act("deactivate", address).Status)
		account, _ := site.Cloud.Account(t, anna.ID)
		assert.False(t, account.Enabled)
		assert.Equal(t, "operator", site.Admin(t).AwaitEvent(inv.ID, "deactivated").Actor.Type)
	})
}

func TestWaitingFailsWhenNothingCanTakeAccessAway(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Settings: map[string]string{"IDM_WEBHOOK_URL": "", "IDM_WEBHOOK_SECRET": ""}})
	operator, address := cliOnServer(t, site), rig.Address("anna")
	site.Arrive(t, operator.invitation("invite", address))
	site.Cloud.StandIn.SetReadOnly(true)
	operator.fails(1, "do it in the directory", "deactivate", address, "--wait")
	assert.Regexp(t, address+` +deactivated !`, operator.ok("list", "--attention"))
}

// This test also runs against the OpenCloud that the test variables name.
func TestAnAdminSettlesAccountsFromTheCommandLine(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Real: true})
	operator, inviter := cliOnServer(t, site), site.Cloud.NewInviter(t)
	newGuest := func(t *testing.T, grants ...resource.Target) (address string, account rig.Person) {
		address = rig.Unique("guest") + "@partner.example"
		return address, site.Arrive(t, site.As(t, inviter).Invite(address, grants...))
	}
	roleOf := func(t *testing.T, p rig.Person) string {
		account, _ := site.Cloud.Account(t, p.ID)
		return account.RoleID
	}

	t.Run("an undecided account is corrected", func(t *testing.T) {
		operator, address := cliOnServer(t, site), rig.Unique("guest")+"@partner.example"
		colleague := site.Cloud.NewMember(t, cloud.RoleAdmin)
		operator.ok("invite", address)
		operator.fails(1, "may be a member's", "accept", address, "--account-name", colleague.UserName, "--wait")
		assert.Contains(t, operator.ok("show", address), "(accountUndecided)")

		right := site.Cloud.NewAccount(t, "", address)
		assert.Equal(t, "Completed", operator.act("accept", address, "--account-name", right.UserName).Status)
		assert.Equal(t, cloud.RoleGuest, roleOf(t, right))
		assert.Equal(t, cloud.RoleAdmin, roleOf(t, colleague))
	})

	t.Run("a wrong member is undone", func(t *testing.T) {
		operator := cliOnServer(t, site)
		address, account := newGuest(t)
		operator.act("convert", address)
		assert.Regexp(t, `\nMember by: +an admin's decision\n`, operator.ok("show", address))
		assert.Equal(t, "active", operator.act("make-guest", address).State)
		assert.Equal(t, cloud.RoleGuest, roleOf(t, account))
	})

	t.Run("an alias is found and split off", func(t *testing.T) {
		operator, alias := cliOnServer(t, site), rig.Unique("alias")+"@partner.example"
		address, account := newGuest(t)
		operator.ok("invite", alias)
		operator.act("accept", alias, "--account-id", account.ID)
		assert.Regexp(t, `^Address: +`+address+`\nAlias: +`+alias, operator.ok("show", alias))
		operator.fails(5, "is not an alias", "split", address)
		assert.Contains(t, operator.ok("split", alias), alias+" is a pending invitation again")
		assert.Empty(t, operator.invitation("show", address).Aliases)
	})

	t.Run("access is listed, ended and extended", func(t *testing.T) {
		operator, folder := cliOnServer(t, site), inviter.NewFolder(t, "Plans")
		address, account := newGuest(t, folder)
		assert.Regexp(t, `\nCAN OPEN .*\nPlans +folder +viewer `, operator.ok("show", address))
		assert.Len(t, cliDecode[resource.Access](t, operator.ok("access", address, "--json")).Value, 1)

		assert.Equal(t, "inactive", operator.act("end", address).State)
		disabled, _ := site.Cloud.Account(t, account.ID)
		assert.False(t, disabled.Enabled)
		operator.fails(5, "extend", "activate", address)
		assert.Equal(t, "active", operator.act("extend", address, "--until", "30d").State)
		assert.True(t, account.Sees(t, folder))
		assert.Equal(t, 2, strings.Count(operator.ok("reviews"), address))
	})

	t.Run("a new address waits for its proof", func(t *testing.T) {
		operator, moved := cliOnServer(t, site), rig.Unique("moved")+"@partner.example"
		address, _ := newGuest(t)
		assert.Contains(t, operator.ok("change-address", address, moved), address+" moves to "+moved)
		site.AwaitMail(t, moved, "")
		assert.Regexp(t, `\nNew address: +`+moved+` \(not confirmed yet\)`, operator.ok("show", address))
		assert.Contains(t, operator.ok("change-address", address, address), "keeps this address")
	})

	byHand := site.Cloud.NewMember(t, cloud.RoleGuest)
	assert.Contains(t, operator.ok("adopt"), byHand.UserName)
	adopted := operator.act("adopt", byHand.UserName, "--sponsor", inviter.UserName)
	assert.Equal(t, []string{"active", byHand.ID, inviter.ID}, []string{adopted.State, adopted.InvitedUser.ID, adopted.Sponsor.ID})
}
