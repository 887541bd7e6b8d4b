package cli

import (
	"context"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
)

func inviteCommand(env envconfig.Lookuper) *cobra.Command {
	a := newAction(&cobra.Command{
		Use: "invite ADDRESS...", Short: "Invite someone, and share with them once they have an account",
		Long: "Invite someone, and share with them once they have an account.\n\n" +
			"Inviting an address again joins its invitation, and mails only what is new. Shares are made in your name,\n" +
			"so --share needs your OpenCloud credentials.",
		Example: `  guestflow invite anna@example.org --name "Anna Berg" --language de --until 2027-06-30
  guestflow invite anna@example.org --user alan --role editor --share 'https://cloud.example.com/f/<id>'`,
		Args: takes(1, unlimited, "one or more addresses"),
	}, env)
	var (
		in    resource.InviteRequest
		flags = a.cmd.Flags()
	)
	flags.StringVar(&in.InvitedUserDisplayName, "name", "", "the guest's `name`")
	flags.StringVar(&in.InvitedUserMessageInfo.CustomizedMessageBody, "message", "", "your own `text` in the mail")
	flags.StringVar(&in.InvitedUserMessageInfo.MessageLanguage, "language", "", "`language` of the guest's mails: "+strings.Join(locale.Available(""), ", ")+", or one that the site has added")
	flags.StringVar(&in.InviteRedirectURL, "redirect-url", "", "`address` to which the guest is led at the end (default: OpenCloud)")
	cc := flags.String("cc", "", "`address` that gets a copy, without the link")
	noMail := flags.Bool("no-mail", false, "send no invitation, and print the link to pass on")
	items := flags.StringArray("share", nil, "a file, folder or space, by its permanent `link` or its id; may be repeated")
	role := flags.String("role", "viewer", "`role` in each share: viewer, editor, uploader, file-editor, or a role's id")
	noEnd := flags.Bool("no-end", false, "when sharing an item again: take its share's end away")
	var shareEnd, accessEnd endDate
	flags.Var(&shareEnd, "share-ends", "`when` the shares end: "+endDateForms)
	flags.Var(&accessEnd, "until", "`when` the guest's access ends, in the same forms (default: as the site says)")
	a.facts = func(inv resource.Invitation) {
		if a.printEndDate(inv); inv.State == string(guest.Pending) && (*noMail || !inv.SendInvitationMessage) {
			a.say("  their link, to pass on: %s", inv.InviteRedeemURL)
		}
	}
	choices(a.cmd, "language", locale.Available("")...)
	choices(a.cmd, "role", "viewer", "editor", "uploader", "file-editor")
	return a.run(func(ctx context.Context, addresses []string) (err error) {
		if addresses, err = a.readAddresses(ctx, addresses); err != nil {
			return err
		}
		if len(addresses) > 1 && in.InvitedUserDisplayName != "" {
			return usage(a.cmd, `--name is for one address; write each as "Name <address>"`)
		}
		if *noEnd && (len(*items) == 0 || flags.Changed("share-ends")) {
			return usage(a.cmd, "--no-end needs a --share, and no --share-ends; for the guest's own end date, use extend")
		}
		if len(*items) == 0 && (flags.Changed("role") || shareEnd != "") {
			return usage(a.cmd, "--role and --share-ends need a --share")
		}
		sharesEnd, err := shareEnd.resolve(ctx, a.api)
		if err == nil {
			in.AccessEndsDateTime, err = accessEnd.resolve(ctx, a.api)
		}
		if err != nil {
			return err
		}
		if in.Grants, err = targets(a.cmd, *items, *role, sharesEnd); err != nil {
			return err
		}
		for i := range in.Grants {
			in.Grants[i].NoEnd = *noEnd
		}
		if in.SendInvitationMessage = new(!*noMail); *cc != "" {
			in.InvitedUserMessageInfo.CCRecipients = []resource.Recipient{{EmailAddress: resource.EmailAddress{Address: *cc}}}
		}
		return a.each(ctx, addresses, func(address string) (resource.Invitation, error) {
			in.InvitedUserEmailAddress = address
			return a.api.Invite(ctx, in)
		})
	})
}

// readAddresses has the server take apart arguments that are not one address each, such as a pasted list.
func (s *session) readAddresses(ctx context.Context, args []string) (entries []string, err error) {
	if !slices.ContainsFunc(args, func(arg string) bool { return strings.ContainsAny(arg, " \t\n,;") }) {
		return args, nil
	}
	reading, err := s.api.Read(ctx, strings.Join(args, "\n"), "")
	if err == nil && len(reading.Value) == 0 {
		err = usage(s.cmd, "invite takes one or more addresses")
	}
	for _, note := range reading.Notes {
		s.note("%s", note.Message)
	}
	for _, entry := range reading.Value {
		entries = append(entries, entry.Text)
	}
	return entries, err
}

// role is one of OpenCloud's built-in sharing roles. Their ids are the same everywhere.
type role struct {
	name, id string
	forSpace bool
}

func roles() []role {
	return []role{
		{"viewer", "b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5", false},
		{"editor", "fb6c3e19-e378-47e5-b277-9732f9de6e21", false},
		{"uploader", "1c996275-f1c9-4e71-abdf-a42f6495e960", false},
		{"file-editor", "2d00ce52-1fc2-4dbc-8b95-a73b73395f5a", false},
		{"viewer", "a8d5fe5e-96e3-418d-825b-534dbdf22b99", true},
		{"editor", "58c63c02-1d89-4572-916a-870abc5a1b7d", true},
	}
}

func roleName(id string) string {
	for _, r := range roles() {
		if r.id == id {
			return r.name
		}
	}
	return id
}

// roleID returns nothing for a name that is not a role of this kind of item.
func roleID(name string, forSpace bool) string {
	for _, r := range roles() {
		if strings.EqualFold(r.name, name) && r.forSpace == forSpace {
			return r.id
		}
	}
	if uuid.Validate(name) == nil {
		return name
	}
	return ""
}

// targets reads OpenCloud's ids, which are storage$space for a space and storage$space!item for what it holds.
func targets(cmd *cobra.Command, items []string, role string, end time.Time) ([]resource.Target, error) {
	var all []resource.Target
	for _, item := range items {
		id := strings.TrimSpace(item)
		if link, err := url.Parse(id); err == nil && link.Host != "" {
			id = path.Base(link.Path)
		}
		drive, node, _ := strings.Cut(id, "!")
		_, space, ok := strings.Cut(drive, "$")
		if !ok {
			return nil, usage(cmd, "--share: %q is neither a permanent link nor an id (put it in single quotes, as it holds a $)", item)
		}
		target := resource.Target{DriveID: drive, ExpirationDateTime: end}
		if node != "" && node != space {
			target.ItemID = id
		}
		if target.RoleID = roleID(role, target.ItemID == ""); target.RoleID == "" {
			return nil, usage(cmd, "--role: %q is not a role for %q", role, item)
		}
		all = append(all, target)
	}
	return all, nil
}
