package store

import (
	"encoding/base64"
	"encoding/json"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// Field is a column by which lists are filtered or sorted.
type Field string

// The fields. All but the last three can be an Order.
const (
	CreatedAt   Field = "created_at"
	AcceptedAt  Field = "accepted_at"
	LastSignIn  Field = "last_sign_in"
	ExpiresAt   Field = "expires_at"
	Address     Field = "address"
	State       Field = "state"
	InviterName Field = "inviter_order"
	InviterID   Field = "inviter_id"
	SponsorID   Field = "sponsor_id"
	Status      Field = "status"
)

// Filter is one condition of a list. The zero Filter is not valid.
type Filter struct {
	sql  string
	args []any
	// field is the one column that it tests, if any.
	field Field
	// candidates selects through an index the ids of the matches, and perhaps of others. SQLite starts there when they are few.
	candidates statement
}

// In matches one of the values.
func In[T ~string](field Field, values ...T) Filter {
	if len(values) == 0 {
		return Filter{sql: "FALSE"}
	}
	f := Filter{sql: string(field) + " IN (" + placeholders(len(values)) + ")", field: field}
	for _, v := range values {
		f.args = append(f.args, guest.Line(string(v)))
	}
	candidates := statement{"SELECT id FROM invitations WHERE " + f.sql, f.args}
	switch field {
	case Address, Status, DecidedBy:
		f.candidates = candidates
	case InviterID:
		f = hasKey("inviter_id_key", values)
		f.candidates = candidates
	case SponsorID:
		f = hasKey("sponsor_id_key", values)
		f.candidates = candidates
	}
	return f
}

func hasKey[T ~string](column string, values []T) Filter {
	f := Filter{sql: column + " IN (" + placeholders(len(values)) + ")"}
	for _, v := range values {
		f.args = append(f.args, key(string(v)))
	}
	return f
}

// Not matches what f does not.
func Not(f Filter) Filter { return Filter{sql: "NOT (" + f.sql + ")", args: f.args, field: f.field} }

// Between matches times from one to another, both included. A zero bound is open. A missing time never matches.
func Between(field Field, from, to time.Time) Filter {
	low, high := int64(1), int64(never-1)
	if !from.IsZero() {
		low = max(low, from.UnixMilli())
	}
	if !to.IsZero() {
		high = to.UnixMilli()
	}
	f := Filter{sql: string(field) + " BETWEEN ? AND ?", args: []any{low, high}, field: field}
	f.candidates = statement{"SELECT id FROM invitations WHERE " + notMerged + " AND " + f.sql, f.args}
	return f
}

// Involves matches the invitations in which a member has a part or is the sponsor.
func Involves(userID string) Filter {
	f := contains("inviter_marks", memberMark(userID))
	f.candidates = statement{
		"SELECT invitation_id FROM parts WHERE user_id = ? UNION ALL SELECT id FROM invitations WHERE sponsor_id = ?",
		[]any{storable(userID), storable(userID)},
	}
	return f
}

// NeedsAttention matches invitations that have a problem.
func NeedsAttention() Filter {
	return Filter{sql: "attention", candidates: statement{sql: "SELECT id FROM invitations WHERE attention"}}
}

// Unfinished matches invitations that are live, or for whose guest something has yet to be undone.
func Unfinished() Filter { return Filter{sql: "NOT settled AND NOT regular"} }

// contains uses SQLite's function, which knows no wildcards. Tx.inDialect turns it into PostgreSQL's.
func contains(field Field, text string) Filter {
	return Filter{sql: "instr(" + string(field) + ", ?) > 0", args: []any{text}, field: field}
}

// Query selects one page of invitations.
type Query struct {
	Filters    []Filter
	Order      Field // default CreatedAt
	Descending bool
	Limit      int
	After      string // the Next of the page before
}

// where joins the filters.
func (tx *Tx) where(filters []Filter) (string, []any) {
	conditions, args := []string{"TRUE"}, []any(nil)
	for _, f := range filters {
		conditions, args = append(conditions, f.sql), append(args, f.args...)
	}
	return tx.inDialect(strings.Join(conditions, " AND ")), args
}

func (tx *Tx) inDialect(expression string) string {
	if tx.postgres {
		return strings.ReplaceAll(expression, "instr(", "strpos(")
	}
	return expression
}

func (q Query) order() Field {
	if q.Order == "" {
		return CreatedAt
	}
	return q.Order
}

// cursor is the sort key of a page's last row. Paging from it neither skips nor repeats when rows come and go.
type cursor struct {
	Order      Field  `json:"o"`
	Descending bool   `json:"d,omitempty"`
	Text       string `json:"t,omitempty"`
	Time       int64  `json:"n,omitempty"`
	ID         string `json:"i"`
}

// key points to the part of the cursor that holds the sort column.
func (c *cursor) key() any {
	switch c.Order {
	case CreatedAt, AcceptedAt, LastSignIn, ExpiresAt:
		return &c.Time
	default:
		return &c.Text
	}
}

func (c *cursor) String() string {
	data, _ := json.Marshal(c) // plain fields cannot fail
	return base64.RawURLEncoding.EncodeToString(data)
}

// remaining is the condition for the rows after the page before.
func (q Query) remaining() (statement, error) {
	if q.After == "" {
		return statement{sql: notMerged}, nil
	}
	var c cursor
	data, err := base64.RawURLEncoding.DecodeString(q.After)
	if err != nil || json.Unmarshal(data, &c) != nil || c.Order != q.order() || c.Descending != q.Descending || strings.Contains(c.Text+c.ID, "\x00") {
		return statement{}, guest.Invalid.Refusal("badPageToken", "the page token does not belong to this list; start again from the first page")
	}
	compare := ">"
	if q.Descending {
		compare = "<"
	}
	return statement{notMerged + " AND (" + string(c.Order) + ", id) " + compare + " (?, ?)", []any{c.key(), c.ID}}, nil
}

func (q Query) orderBy(field Field) string {
	if q.Descending {
		return " ORDER BY " + string(field) + " DESC, id DESC"
	}
	return " ORDER BY " + string(field) + ", id"
}
