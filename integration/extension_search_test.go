package integration

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestTheExtensionFindsWhoIsMeant(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	start := func(t *testing.T) (*extensionHost, rig.Person) {
		h, inviter := openExtensionHost(t, site), site.Cloud.NewInviter(t)
		h.open(inviter, hostSession{}, inviter.NewFolder(t, "Plans"))
		return h, inviter
	}
	awaitFound := func(h *extensionHost, typed string, want ...string) {
		h.t.Helper()
		rig.Eventually(h.t, "the search for "+typed, func() error {
			got := h.search(typed)
			return rig.Want(slices.Equal(got, want), "it finds %q, not %q", got, want)
		})
	}

	// Cases 81 and 84.
	t.Run("an address finds its owner, or else an offer", func(t *testing.T) {
		h, inviter := start(t)
		anna := rig.Address("anna")
		site.Cloud.NewAccount(t, "", "jo"+anna)
		assert.Equal(t, "Invite as a guest: "+anna, h.awaitOffer(anna)[0])

		member := site.Cloud.NewMember(t, cloud.RoleUser)
		awaitFound(h, member.Mail, member.Name, member.Mail)

		inv := site.As(t, inviter).Invite(rig.Address("kim"), inviter.NewFolder(t, "Other"))
		guest := site.Arrive(t, inv)
		awaitFound(h, guest.Mail, guest.Name, guest.Mail)
		awaitFound(h, "Kim <"+guest.Mail+">", guest.Name, guest.Mail+" · Kim <"+guest.Mail+">")

		site.Admin(t).Act(inv.ID, "deactivate", resource.ActionRequest{})
		awaitFound(h, guest.Mail, "Deactivated: "+guest.Name, guest.Mail)
		h.click(h.search(guest.UserName)[0])
		h.click("Share")
		awaitText(h.webBrowser, "#messages", guest.Name+" cannot open this")
	})

	// Case 82.
	t.Run("what is pasted keeps its names", func(t *testing.T) {
		h, _ := start(t)
		anna, bo, cy, kim, lee := rig.Address("anna"), rig.Address("bo"), rig.Address("cy"), rig.Address("kim"), rig.Address("lee")
		h.invite("Anna Berg <" + anna + ">")
		h.awaitRows("Invited: " + anna)
		h.invite(`"Lee, Ann" <` + lee + ">")
		h.awaitRows("Invited: "+anna, "Invited: "+lee)
		h.openPanel()
		h.enterText("Mail addresses", "Berg, Bo <"+bo+">; Roth, Kim, Dr. <"+kim+">\nCy Young\t"+cy)
		h.click("Invite")
		awaitTexts(h.webBrowser, ".guestflow li strong", anna, bo, cy, kim, lee)
		for address, name := range map[string]string{anna: "Anna Berg", bo: "Berg, Bo", cy: "Cy Young", kim: "Roth, Kim, Dr.", lee: "Lee, Ann"} {
			assert.Equal(t, name, onlyInvitationTo(t, site, address).InvitedUserDisplayName)
		}
	})

	// Case 84.
	t.Run("long addresses are not cut", func(t *testing.T) {
		h, _ := start(t)
		address := rig.Address("maximiliane.mustermann-oberhausen")
		h.invite(address)
		h.awaitRows("Invited: " + address)
		h.until(`(e => (e.style.width = "8em", e.scrollWidth <= e.clientWidth))(document.querySelector("#rows .name"))`)
	})
}
