package store

import (
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// Fields that lists filter by and do not sort by.
const (
	ModifiedAt   Field = "modified_at"
	AccessEndsAt Field = "access_ends_at"
	DecidedBy    Field = "decided_by"
)

// among matches the invitations that a query with an index of its own selects.
func among(query string, args []any) Filter {
	return Filter{sql: "id IN (" + query + ")", args: args, candidates: statement{query, args}}
}

func textArgs[T ~string](values []T) []any {
	args := make([]any, len(values))
	for i, v := range values {
		args[i] = guest.Line(string(v))
	}
	return args
}

// Addressed matches one of the addresses, be it the invitation's own or an alias's.
func Addressed(addresses ...guest.Address) Filter {
	return among("SELECT COALESCE(NULLIF(merged_into, ''), id) FROM invitations WHERE address IN ("+placeholders(len(addresses))+")", textArgs(addresses))
}

// WithUserID matches the invitations that were accepted with one of the accounts.
func WithUserID(ids ...string) Filter {
	return among("SELECT id FROM invitations WHERE user_id IN ("+placeholders(len(ids))+")", textArgs(ids))
}

// WithUserName does the same by name, in any letter case.
func WithUserName(names ...string) Filter {
	lowered := "lower(?)"
	for range len(names) - 1 {
		lowered += ", lower(?)"
	}
	return among("SELECT id FROM invitations WHERE lower(user_name) IN ("+lowered+")", textArgs(names))
}

// Watched matches the invitations whose accounts and inviters are compared with OpenCloud in each round.
func Watched(now time.Time) Filter {
	return Filter{
		sql:  "(" + stateIn(guest.LiveStates()) + " OR account_state = ? OR (account_state = ? AND account_since > ?))",
		args: []any{guest.AccountRemovalHeld, guest.AccountGone, now.Add(-guest.WatchGoneFor).UnixMilli()},
	}
}
