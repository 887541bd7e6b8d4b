package cli_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestAGuestIsNamedByAddressInAnyFormOrByID(t *testing.T) {
	s := newSite(t)
	s.ok("invite", "a@example.org", "a+x@example.org", "o'brien@example.org", "Max <max@müller.example>")
	for name, want := range map[string]string{
		"a@example.org": "a@example.org", "A+X@Example.ORG": "a+x@example.org", "mailto:o'brien@example.org": "o'brien@example.org",
		"max@müller.example": "max@xn--mller-kva.example", s.show("a+x@example.org").ID: "a+x@example.org",
		"invitation/" + s.show("a@example.org").ID: "a@example.org",
	} {
		assert.Equal(t, want, s.show(name).InvitedUserEmailAddress, name)
	}
	assert.Equal(t, []string{"a+x@example.org"}, s.list("--search", "a+x"))

	first := s.show("a@example.org").ID
	s.ok("delete", first, "--yes")
	assert.Equal(t, "deleted", s.show("a@example.org").State)
	s.ok("invite", "a@example.org")
	assert.Equal(t, "pending", s.show("a@example.org").State)
	assert.Equal(t, "deleted", s.show(first).State)
}

func TestListFiltersSortsAndCounts(t *testing.T) {
	s := newSite(t)
	s.as("alan").ok("invite", "carla@example.org", "--name", `Carla "CJ" Jones`)
	s.guest("anna@example.org")
	s.guest("ben@example.org")
	s.ok("deactivate", "ben@example.org")

	for flags, want := range map[string]string{
		"":                              "carla anna ben",
		"--sort address":                "anna ben carla",
		"--sort address --reverse":      "carla ben anna",
		"--sort expires --limit 2":      "carla anna",
		"--state active,deactivated":    "anna ben",
		"--invited-by alan":             "carla",
		"--expiring-within 31d":         "carla",
		"--expiring-within 121d":        "carla anna",
		"--attention":                   "",
		`--search "cj"`:                 "carla",
		"--state active --search carla": "",
	} {
		assert.Equal(t, want, strings.ReplaceAll(strings.Join(s.list(strings.Fields(flags)...), " "), "@example.org", ""), flags)
	}
	assert.Equal(t, []string{"ben@example.org"}, s.list("--filter", "state eq 'pending' or state eq 'deactivated'", "--search", "ben"))
	assert.Equal(t, []string{"carla@example.org"}, s.as("alan").list())
	assert.Equal(t, "2\n", s.ok("list", "--count", "--state", "pending,active"))
	assert.Equal(t, s.show("ben@example.org").ID+"\n", s.ok("list", "--ids", "--state", "deactivated"))

	table := s.ok("list")
	assert.Regexp(t, `^ADDRESS +STATE +INVITED BY +INVITED +ACCEPTED +LAST SIGN-IN +DAYS LEFT +EXPIRES\n`, table)
	assert.Regexp(t, `\ncarla@example.org +pending +Alan Turing +\d{4}-\d\d-\d\d +- +- +30 +`+
		s.show("carla@example.org").ExpirationDateTime.Local().Format(time.DateOnly)+`\n`, table)
	assert.Regexp(t, `\nben@example.org +deactivated \(in progress\) `, table)
}

func TestInviteSharesByLinkOrID(t *testing.T) {
	s := newSite(t)
	margaret := s.as("margaret")
	folder, err := s.cloud.Item("margaret", "Talks")
	require.NoError(t, err)
	space, err := s.cloud.Item(cloud.SpaceName, "")
	require.NoError(t, err)

	out := margaret.ok("invite", "anna@example.org", "--no-mail", "--language", "de", "--cc", "boss@example.org", "--role", "editor",
		"--share", "https://cloud.example.org/f/"+url.QueryEscape(folder.ItemID), "--share", space.DriveID, "--share-ends", "2099-06-30")
	inv := s.show("anna@example.org")
	assert.Contains(t, out, inv.InviteRedeemURL)
	assert.False(t, inv.SendInvitationMessage)
	assert.Equal(t, "de", inv.InvitedUserMessageInfo.MessageLanguage)
	assert.Equal(t, "boss@example.org", inv.InvitedUserMessageInfo.CCRecipients[0].EmailAddress.Address)
	end := time.Date(2099, 6, 30, 23, 59, 59, 0, time.Local).UTC()
	require.Len(t, inv.Grants, 2)
	assert.Equal(t, resource.Target{DriveID: folder.DriveID, ItemID: folder.ItemID, RoleID: cloud.Editor, ExpirationDateTime: end}, inv.Grants[0].Target)
	assert.Equal(t, resource.Target{DriveID: space.DriveID, RoleID: cloud.SpaceEditor, ExpirationDateTime: end}, inv.Grants[1].Target)
	assert.Regexp(t, inv.Grants[0].ID[:8]+` +Talks +folder +editor +Margaret Hamilton +2099-06-30 +pending\n`, s.ok("show", "anna@example.org"))
	assert.Contains(t, s.ok("__complete", "withdraw", "anna@example.org", ""), inv.Grants[1].ID+"\tApollo\n")

	s.fails(2, "needs OpenCloud credentials", "invite", "ben@example.org", "--share", folder.ItemID)
	margaret.fails(2, "single quotes", "invite", "ben@example.org", "--share", "Talks")
	margaret.fails(2, "not a role", "invite", "ben@example.org", "--share", space.DriveID, "--role", "uploader")
	margaret.fails(2, "is not a date", "invite", "ben@example.org", "--share", space.DriveID, "--share-ends", "soon")
	margaret.fails(4, "no grant", "withdraw", "anna@example.org", "Photos")
	margaret.fails(5, "no failed grant", "retry", "anna@example.org")

	margaret.ok("withdraw", "anna@example.org", "talks")
	margaret.ok("withdraw", "anna@example.org", inv.Grants[1].ID[:8])
	for _, g := range s.show("anna@example.org").Grants {
		assert.Equal(t, "revoked", g.State)
	}
}

func TestExitCodesTellTheCausesApart(t *testing.T) {
	s := newSite(t)
	s.ok("invite", "pending@example.org")
	s.guest("anna@example.org")
	s.ok("resend", "pending@example.org")

	s.fails(2, "unknown command", "lisst")
	s.fails(2, "unknown flag", "list", "--colour")
	s.fails(2, "show takes one guest", "show")
	s.fails(2, "by address or id", "show", "anna")
	s.fails(2, `"asleep" is not a state`, "list", "--state", "asleep")
	s.fails(2, "cannot sort", "list", "--sort", "height")
	s.fails(2, "--account-name", "accept", "pending@example.org")
	s.fails(2, "add --yes", "delete", "anna@example.org")
	s.as("mary").fails(3, "may not invite", "invite", "ben@example.org")
	s.fails(4, "no invitation for nobody@example.org", "deactivate", "nobody@example.org")
	s.fails(4, "no such invitation", "show", "7b0c2f0e-52a1-4c0e-9d57-3f1f6a5c2b11")
	s.fails(5, "not accepted yet", "deactivate", "pending@example.org")
	s.fails(6, "try again later (in ", "resend", "pending@example.org")

	got := s.fails(7, "pending@example.org: cannot deactivate", "deactivate", "pending@example.org", "anna@example.org")
	assert.Contains(t, got.stdout, "anna@example.org is deactivated, and the account is being disabled (in progress)\n")
	s.fails(6, "still in progress", "activate", "anna@example.org", "--wait", "--timeout", "1ms")

	s.server.Close()
	s.fails(6, "is guestflow serve running", "list")
	s.fails(6, "2 more were not tried", "resend", "a@example.org", "b@example.org", "c@example.org")
}

func TestDeleteFindsEveryoneFirstAndErasesEveryInvitationOfAnAddress(t *testing.T) {
	s := newSite(t)
	s.ok("invite", "anna@example.org")
	s.fails(4, "nothing was deleted", "delete", "--yes", "anna@example.org", "nobody@example.org")
	first := s.show("anna@example.org")
	require.Equal(t, "pending", first.State)
	s.ok("delete", "--yes", "anna@example.org")
	s.ok("invite", "anna@example.org")

	s.ok("delete", "--yes", "--erase", "anna@example.org")
	assert.Equal(t, []string{"", ""}, s.list("--state", "deleted"))
	assert.Contains(t, s.ok("list"), first.ID)
}

func TestAnInviterWithdrawsOnlyTheirOwnPart(t *testing.T) {
	s := newSite(t)
	s.as("alan").ok("invite", "anna@example.org")
	s.as("margaret").ok("invite", "anna@example.org")
	s.as("alan").fails(2, "Margaret Hamilton becomes the sponsor in your place", "delete", "anna@example.org")
	assert.NotContains(t, s.as("margaret").run("delete", "anna@example.org").stderr, "sponsor")
	assert.Contains(t, s.as("alan").ok("delete", "anna@example.org", "--yes"), "your part for anna@example.org is withdrawn")
	assert.Equal(t, "pending", s.show("anna@example.org").State)
}

func TestAllOfOneSponsorsGuestsAreHandedOver(t *testing.T) {
	s := newSite(t)
	s.as("alan").ok("invite", "anna@example.org", "ben@example.org")
	s.as("margaret").ok("invite", "carla@example.org")
	s.with("SUDO_USER", "grace").ok("hand-over", "--from", "Alan@example.org", "--to", "mary", "--reason", "Alan has left")

	assert.Equal(t, []string{"anna@example.org", "ben@example.org"}, s.list("--filter", "sponsor/id eq '"+cloud.MaryID+"'"))
	assert.Regexp(t, `grace as .* \(operator\) +sponsorChanged +from Alan Turing to Mary Kenneth Keller +Alan has left\n`, s.ok("events", "ben@example.org"))
	s.fails(4, "no guest has a sponsor", "hand-over", "--from", "alan@example.org", "--to", "mary")
	s.fails(2, "has no user", "hand-over", "carla@example.org", "--to", "nobody")
}

func TestTheShellCompletesCommandsFlagsAndGuests(t *testing.T) {
	s := newSite(t)
	s.ok("invite", "anton@example.org")
	s.guest("anna@example.org")
	s.guest("hanna@example.org")

	assert.Equal(t, "anna@example.org\nanton@example.org\n:4\n", s.ok("__complete", "show", "an"))
	assert.Equal(t, "anna@example.org\nhanna@example.org\n:4\n", s.ok("__complete", "deactivate", ""))
	assert.Equal(t, "hanna@example.org\n:4\n", s.ok("__complete", "deactivate", "anna@example.org", ""))
	assert.Equal(t, "anton@example.org\n:4\n", s.ok("__complete", "resend", ""))
	assert.Contains(t, s.ok("__complete", "list", "--state", ""), "inactive\n")
	assert.Equal(t, ":4\n", s.elsewhere().ok("__complete", "show", ""))
}

func TestEveryCommandHasAnExampleWithFlagsThatExist(t *testing.T) {
	for _, cmd := range (shell{}).root().Commands() {
		assert.Contains(t, cmd.Example, "guestflow "+cmd.Name())
		for line := range strings.Lines(cmd.Example) {
			_, call, _ := strings.Cut(line, "guestflow "+cmd.Name())
			call, _, _ = strings.Cut(call, "|")
			assert.NoError(t, cmd.ParseFlags(strings.Fields(call)), line)
		}
	}
}
