package store

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/lib/pq"

	"github.com/guestflow/guestflow/internal/guest"
)

// separator stands between the columns of a packed row. It is a control character that is never stored.
const separator = "\x1f"

// packed selects the columns as one text. That lets a single statement read the rows of several tables, which saves
// PostgreSQL a round trip for each, and SQLite's driver charges for each column.
func (cs columns) packed() string { return "concat_ws('" + separator + "', " + cs.names() + ")" }

// unpack fills the fields from what packed selected.
func (cs columns) unpack(row string) error {
	if n := strings.Count(row, separator) + 1; n != len(cs) {
		return fmt.Errorf("a row has %d columns in place of %d", n, len(cs))
	}
	for _, c := range cs {
		var (
			text string
			err  error
		)
		text, row, _ = strings.Cut(row, separator)
		switch field := c.field.(type) {
		case *string:
			*field = text
		case *bool:
			*field, err = strconv.ParseBool(text)
		case *int64:
			*field, err = strconv.ParseInt(text, 10, 64)
		case *idList:
			if text != "" {
				*field = strings.Fields(text)
			}
		case *sentence:
			err = field.parse(text)
		case sql.Scanner: // a time
			var n int64
			n, err = strconv.ParseInt(text, 10, 64)
			err = cmp.Or(err, field.Scan(n))
		default: // a state, an address or the like
			reflect.ValueOf(field).Elem().SetString(text)
		}
		if err != nil {
			return fmt.Errorf("column %s: %w", c.name, err)
		}
	}
	return nil
}

// The kinds of row that make up an invitation.
const (
	ownRow = iota
	partRow
	grantRow
	failureRow
	messageRow
	aliasRow
)

// selectWhole reads every row of the invitations whose ids match.
func selectWhole(match string) string {
	rows := func(kind int, table, id, position string, cs columns) string {
		return fmt.Sprintf("SELECT %d, %s, %s, %s FROM %s WHERE %s %s", kind, id, position, cs.packed(), table, id, match)
	}
	return strings.Join([]string{
		rows(ownRow, "invitations", "id", "0", invitationColumns(&guest.Invitation{})),
		rows(partRow, "parts", "invitation_id", "position", partColumns(&guest.Part{})),
		rows(failureRow, "failures", "invitation_id", "since", failureColumns(&guest.Failure{})),
		rows(grantRow, "grants", "invitation_id", "position", grantColumns(&guest.Grant{})),
		rows(messageRow, "messages", "invitation_id", "position", messageColumns(&guest.Message{})),
		rows(aliasRow, "invitations", "merged_into", "created_at", aliasColumns(&guest.Alias{})) + " AND merged_into <> '' AND NOT erased",
	}, " UNION ALL ")
}

var (
	selectOne          = selectWhole("= $1")
	selectManySQLite   = selectWhole("IN (SELECT value FROM json_each($1))")
	selectManyPostgres = unprepared + selectWhole("= ANY($1)")
)

// load reads whole invitations in the given order, leaving out unknown ones. It is one statement, and so consistent.
func (tx *Tx) load(ids ...string) ([]*guest.Invitation, error) {
	query, arg := selectOne, any(ids[0])
	if len(ids) > 1 && tx.postgres {
		query, arg = selectManyPostgres, pq.StringArray(ids)
	} else if len(ids) > 1 {
		list, _ := json.Marshal(ids) // strings cannot fail
		query, arg = selectManySQLite, string(list)
	}
	type row struct {
		kind, position int64
		id, packed     string
	}
	var found []row
	err := tx.each(query, []any{arg}, func(rows *sql.Rows) error {
		var r row
		err := rows.Scan(&r.kind, &r.id, &r.position, &r.packed)
		found = append(found, r)
		return err
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(found, func(a, b row) int { return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.position, b.position)) })
	byID := make(map[string]*guest.Invitation, len(ids))
	for _, r := range found {
		var cs columns
		switch inv := byID[r.id]; r.kind {
		case ownRow:
			byID[r.id] = &guest.Invitation{}
			cs = invitationColumns(byID[r.id])
		case partRow:
			cs = partColumns(grow(&inv.Parts))
		case failureRow:
			cs = failureColumns(grow(&inv.Failures))
		case grantRow:
			cs = grantColumns(grow(&inv.Grants))
		case messageRow:
			cs = messageColumns(grow(&inv.Messages))
		case aliasRow:
			cs = aliasColumns(grow(&inv.Aliases))
		}
		if err := cs.unpack(r.packed); err != nil {
			return nil, fmt.Errorf("invitation %s: %w", r.id, err)
		}
	}
	var invitations []*guest.Invitation
	for _, id := range ids {
		if inv := byID[id]; inv != nil {
			invitations = append(invitations, inv)
		}
	}
	return invitations, nil
}

// grow adds an empty element and points to it.
func grow[T guest.Part | guest.Failure | guest.Grant | guest.Message | guest.Alias](list *[]T) *T {
	*list = append(*list, *new(T))
	return &(*list)[len(*list)-1]
}
