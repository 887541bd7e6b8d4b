package cloud

import "strings"

// The sample data. The users are called admin, alan, mary and margaret, and
// have the ids of OpenCloud's own demo users.
const (
	Password = "demo"

	AdminID    = "c41571ab-75d1-4c69-b02a-d7ff55ac091a"
	AlanID     = "b1f74ec4-dd7e-11ef-a543-03775734d0f7"
	MaryID     = "056fc874-dd7f-11ef-ba84-af6fca4b7289"
	MargaretID = "801abee4-dd7f-11ef-a324-83f55a754b62" // a space admin

	// InviterGroup holds alan and margaret.
	InviterGroup = "guest-inviters"
	// SpaceName is a project space that margaret manages and alan may edit.
	SpaceName = "Apollo"
)

func (c *Cloud) seed() {
	person := func(id, userName, name, roleID string, paths ...string) *user {
		u := c.directory.add(User{
			ID: id, UserName: userName, DisplayName: name, Mail: userName + "@example.org",
			Password: Password, RoleID: roleID,
		})
		u.givenName, u.surname, _ = strings.Cut(name, " ")
		u.identities = []identity{{c.issuerURL(), id}}
		u.join(c.directory.ensureGroup("users"))
		c.ensureHome(u)
		for _, path := range paths {
			c.addPath(u.home, path)
		}
		return u
	}
	person(AdminID, "admin", "Admin", RoleAdmin, "Policies/Guest access.md", "Audits/")
	person(MaryID, "mary", "Mary Kenneth Keller", RoleUser, "Lectures/BASIC.odp", "Thesis/Draft.odt", "Reading list.md")
	alan := person(AlanID, "alan", "Alan Turing", RoleUser,
		"Plans/Roadmap.md", "Plans/Drafts/", "Contracts/Agreement.pdf", "Photos/", "Budget.ods")
	margaret := person(MargaretID, "margaret", "Margaret Hamilton", RoleSpaceAdmin,
		"Reviews/Checklist.md", "Talks/", "Notes.md")

	inviters := c.directory.ensureGroup(InviterGroup)
	alan.join(inviters)
	margaret.join(inviters)

	space := c.addSpace(SpaceName, margaret)
	c.addShare(&share{node: space.root, grantee: alan.identity(), inviter: margaret.identity(), roleID: SpaceEditor})
	for _, path := range []string{"Specifications/Guidance.pdf", "Minutes/", "Schedule.ods"} {
		c.addPath(space, path)
	}
}
