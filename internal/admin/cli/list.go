package cli

import (
	"context"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/admin/client"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

// selection is the flags with which list and export pick invitations.
type selection struct {
	cmd                                               *cobra.Command
	states                                            []string
	search, invitedBy, expiring, ending, filter, sort string
	attention, unconfirmed, noTerms, reverse          bool
}

func sortFields() map[string]string {
	return map[string]string{
		"address": "invitedUserEmailAddress", "state": "state", "inviter": "invitedBy/displayName", "invited": "createdDateTime",
		"accepted": "acceptedDateTime", "sign-in": "lastSignInDateTime", "expires": "expirationDateTime",
	}
}

func newSelection(cmd *cobra.Command) *selection {
	s, flags := &selection{cmd: cmd}, cmd.Flags()
	var states []string
	for _, state := range guest.States() {
		states = append(states, string(state))
	}
	orders := slices.Sorted(maps.Keys(sortFields()))
	flags.StringSliceVar(&s.states, "state", nil, "only these `states`: "+strings.Join(states, ", "))
	flags.StringVar(&s.search, "search", "", "only those with this `text` in the address or name")
	flags.StringVar(&s.invitedBy, "invited-by", "", "only those invited by this `user` (user name, address or whole name)")
	flags.StringVar(&s.expiring, "expiring-within", "", "only those who expire within this `time`, such as 14d")
	flags.StringVar(&s.ending, "ending-within", "", "only active guests whose end date is within this `time`")
	flags.BoolVar(&s.unconfirmed, "unconfirmed-members", false, "only members who were made without an admin's decision")
	flags.BoolVar(&s.attention, "attention", false, "only those that need attention")
	flags.BoolVar(&s.noTerms, "terms-outstanding", false, "only active guests who have not agreed to the present terms of use")
	flags.StringVar(&s.filter, "filter", "", "an OData `condition`, as the API takes it")
	flags.StringVar(&s.sort, "sort", "invited", "sort by this `column`: "+strings.Join(orders, ", "))
	flags.BoolVar(&s.reverse, "reverse", false, "sort from last to first")
	choices(cmd, "state", states...)
	choices(cmd, "sort", orders...)
	return s
}

func (s *selection) query() (client.Query, error) {
	q := client.Query{Search: phrase(s.search), OrderBy: sortFields()[s.sort]}
	if q.OrderBy == "" {
		return q, usage(s.cmd, "cannot sort by %q", s.sort)
	}
	if s.reverse {
		q.OrderBy += " desc"
	}
	var conditions []string
	if len(s.states) > 0 {
		conditions = append(conditions, oneOf("state", s.states...))
	}
	if s.invitedBy != "" {
		conditions = append(conditions, oneOf("invitedBy", s.invitedBy))
	}
	if s.expiring != "" {
		within, err := envvar.ParseDuration(s.expiring)
		if err != nil {
			return q, usage(s.cmd, "--expiring-within: %s", err)
		}
		conditions = append(conditions, oneOf("state", guest.Pending, guest.Active),
			"expirationDateTime le "+time.Now().Add(within).UTC().Format(time.RFC3339Nano))
	}
	if s.ending != "" {
		within, err := envvar.ParseDuration(s.ending)
		if err != nil {
			return q, usage(s.cmd, "--ending-within: %s", err)
		}
		conditions = append(conditions, oneOf("state", guest.Active), "accessEndsDateTime le "+time.Now().Add(within).UTC().Format(time.RFC3339Nano))
	}
	if s.unconfirmed {
		conditions = append(conditions, client.UnconfirmedMembers)
	}
	if s.noTerms {
		conditions = append(conditions, withoutAgreement)
	}
	if s.attention {
		conditions = append(conditions, "needsAttention eq true")
	}
	if s.filter != "" {
		conditions = append(conditions, "("+s.filter+")")
	}
	q.Filter = strings.Join(conditions, " and ")
	return q, nil
}

func listCommand(env envconfig.Lookuper) *cobra.Command {
	s := newSession(&cobra.Command{
		Use: "list", Aliases: []string{"ls"}, Short: "List who is in the cloud, who let them in, and when they leave",
		Example: `  guestflow list --state active --sort expires
  guestflow list --expiring-within 14d --invited-by alan
  guestflow list --attention
  guestflow list --state inactive --ids | xargs guestflow delete --yes`,
		Args: takes(0, 0, "no arguments (to look for someone, use --search)"),
	}, env)
	s.offerJSON()
	picked, flags := newSelection(s.cmd), s.cmd.Flags()
	limit := flags.Uint("limit", 0, "print at most this `number` (default: all)")
	count := flags.Bool("count", false, "print only how many there are")
	ids := flags.Bool("ids", false, "print only the ids, one on each line")
	return s.run(func(ctx context.Context, _ []string) error {
		q, err := picked.query()
		if err != nil {
			return err
		}
		found := s.first(ctx, q, *limit)
		switch {
		case *ids && (*count || s.json):
			return usage(s.cmd, "--ids does not go with --count or --json")
		case *count:
			n, err := s.api.Count(ctx, q)
			if err == nil {
				s.say("%d", n)
			}
			return err
		case s.json:
			return printJSONArray(s.cmd.OutOrStdout(), found)
		case *ids:
			return s.printIDs(found)
		}
		return s.printList(found)
	})
}

// first yields up to limit matches, or all for zero.
func (s *session) first(ctx context.Context, q client.Query, limit uint) iter.Seq2[resource.Invitation, error] {
	if limit == 0 {
		return s.api.List(ctx, q, largestPage)
	}
	return func(yield func(resource.Invitation, error) bool) {
		left := limit
		for inv, err := range s.api.List(ctx, q, int(min(limit, largestPage))) {
			if left--; !yield(inv, err) || left == 0 {
				return
			}
		}
	}
}

func (s *session) printIDs(found iter.Seq2[resource.Invitation, error]) error {
	for inv, err := range found {
		if err != nil {
			return err
		}
		s.say("%s", inv.ID)
	}
	return nil
}

func (s *session) printList(found iter.Seq2[resource.Invitation, error]) error {
	out, rows, troubled := newTable(s.cmd.OutOrStdout()), 0, 0
	out.row("ADDRESS", "STATE", "INVITED BY", "INVITED", "ACCEPTED", "LAST SIGN-IN", "DAYS LEFT", "EXPIRES")
	for inv, err := range found {
		if err != nil {
			return err
		}
		state := inv.State
		if inv.Status == string(guest.StatusInProgress) {
			state += " (in progress)"
		}
		if rows++; len(inv.Attention) > 0 {
			state += " !"
			troubled++
		}
		out.row(label(inv), state, inv.InvitedBy.DisplayName, local(inv.CreatedDateTime, dayLayout), local(inv.AcceptedDateTime, dayLayout),
			local(inv.LastSignInDateTime, dayLayout), daysLeft(inv), local(inv.ExpirationDateTime, dayLayout))
	}
	if rows == 0 {
		s.note("No invitation matches.")
		return nil
	}
	if err := out.flush(); err != nil {
		return err
	}
	if troubled > 0 {
		s.note("Those marked ! need attention (%d of %d); guestflow show says why.", troubled, rows)
	}
	return nil
}
