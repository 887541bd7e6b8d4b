package cli

import (
	"context"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/admin/client"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

const (
	largestPage = 1000
	newestFirst = "createdDateTime desc"
)

// find returns the invitation that an id names, or for an address the live one, or else the newest. An alias leads
// to its guest.
func (s *session) find(ctx context.Context, name string) (resource.Invitation, error) {
	all, err := s.findAll(ctx, name)
	if err != nil {
		return resource.Invitation{}, err
	}
	live := slices.IndexFunc(all, func(inv resource.Invitation) bool { return guest.State(inv.State).Live() })
	return all[max(live, 0)], nil
}

// findAll returns at least one invitation: the one with this id, or all that an address ever had, newest first.
func (s *session) findAll(ctx context.Context, name string) ([]resource.Invitation, error) {
	if id, isID := parseID(name); isID {
		inv, err := s.api.Get(ctx, id)
		return []resource.Invitation{inv}, err
	}
	addr, _, err := guest.ParseAddress(name)
	if err != nil {
		return nil, fail(exitUsage, "name the guest by address or id: %w", err)
	}
	all, err := collect(s.api.List(ctx, client.Query{Filter: oneOf("invitedUserEmailAddress", string(addr)), OrderBy: newestFirst}, largestPage))
	if err == nil && len(all) == 0 {
		err = fail(exitNotFound, "there is no invitation for %s", addr)
	}
	return all, err
}

func parseID(name string) (string, bool) {
	id, err := uuid.Parse(strings.TrimPrefix(strings.TrimSpace(name), "invitation/"))
	return id.String(), err == nil
}

// namedID returns the id that a name stands for, where it has led to inv, and whether that is an alias's.
func namedID(inv resource.Invitation, name string) (id string, isAlias bool) {
	if id, isID := parseID(name); isID {
		return id, id != inv.ID
	}
	if alias, found := aliasNamed(inv, name); found && !sameAddress(inv.InvitedUserEmailAddress, name) {
		return alias.ID, true
	}
	return inv.ID, false
}

func collect[T resource.Invitation | resource.Adoptable](items iter.Seq2[T, error]) (all []T, err error) {
	for item, err := range items {
		if err != nil {
			return nil, err
		}
		all = append(all, item)
	}
	return all, nil
}

// sameAddress compares two addresses in the form in which Guestflow stores them.
func sameAddress(a, b string) bool {
	first, _, errA := guest.ParseAddress(a)
	second, _, errB := guest.ParseAddress(b)
	return errA == nil && errB == nil && first == second
}

// oneOf writes an OData condition.
func oneOf[T ~string](field string, values ...T) string {
	quoted := make([]string, len(values))
	for i, value := range values {
		quoted[i] = "'" + strings.ReplaceAll(string(value), "'", "''") + "'"
	}
	return field + " in (" + strings.Join(quoted, ",") + ")"
}

// phrase quotes a search term, so that it is taken as it is.
func phrase(term string) string {
	if term == "" {
		return ""
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(term) + `"`
}

// findGrant takes a grant's id, the start of it, or its name.
func findGrant(inv resource.Invitation, name string) (resource.Grant, error) {
	var found []resource.Grant
	for _, g := range inv.Grants {
		byName := strings.EqualFold(g.Name, name) && g.State != string(guest.GrantRevoked)
		if byName || (len(name) >= shortID && strings.HasPrefix(g.ID, name)) {
			found = append(found, g)
		}
	}
	switch len(found) {
	case 0:
		return resource.Grant{}, fail(exitNotFound, "%s has no grant %q; guestflow show lists them", label(inv), name)
	case 1:
		return found[0], nil
	}
	return resource.Grant{}, fail(exitUsage, "%s has %d grants called %q; name one by the id that guestflow show prints", label(inv), len(found), name)
}

// shortID is how much of a grant's id is shown, and needed.
const shortID = 8

// completeGuests lets the shell offer, for the first few arguments, the addresses of guests in some states or in any.
func (s *session) completeGuests(most int, states ...guest.State) cobra.CompletionFunc {
	return s.complete(func(ctx context.Context, args []string, typed string) (words []cobra.Completion) {
		if len(args) >= most {
			return nil
		}
		q := client.Query{Search: phrase(typed), OrderBy: "invitedUserEmailAddress"}
		if len(states) > 0 {
			q.Filter = oneOf("state", states...)
		}
		for inv, err := range s.api.List(ctx, q, 200) {
			if err != nil || len(words) == 200 {
				break
			}
			addr := plain(inv.InvitedUserEmailAddress)
			if addr != "" && strings.HasPrefix(addr, strings.ToLower(typed)) && !slices.Contains(args, addr) {
				words = append(words, addr)
			}
		}
		return slices.Compact(words)
	})
}

// completeGrants offers a guest, and then their grants in some states.
func (s *session) completeGrants(states ...guest.GrantState) cobra.CompletionFunc {
	grants := s.complete(func(ctx context.Context, args []string, _ string) (words []cobra.Completion) {
		inv, _ := s.find(ctx, args[0]) // a shell has no place for an error
		for _, g := range inv.Grants {
			if slices.Contains(states, guest.GrantState(g.State)) {
				words = append(words, cobra.CompletionWithDesc(plain(g.ID), plain(g.Name)))
			}
		}
		return words
	})
	return func(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		if len(args) == 1 {
			return grants(cmd, args, typed)
		}
		return s.completeGuests(1)(cmd, args, typed)
	}
}

// complete never asks for a token and soon gives up, as the shell waits for it.
func (s *session) complete(offer func(ctx context.Context, args []string, typed string) []cobra.Completion) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		if s.connect(false) != nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), 5*time.Second)
		defer cancel()
		return offer(ctx, args, typed), cobra.ShellCompDirectiveNoFileComp
	}
}
