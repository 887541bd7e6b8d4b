package store

import (
	"slices"
	"strconv"
	"strings"
)

// listed is the condition of the list's partial indexes, to the letter. A merged invitation is only a pointer.
const listed = "merged_into = ''"

const (
	// few is the most matches that are looked up one by one.
	few = 2000
	// glanceFactor is how many rows a glance reads for each row of the page.
	glanceFactor = 5
)

// plan is a way to a list's matches: the query from its table up to its ORDER BY.
//
// Any filter goes with any order, and neither database chooses well. Both like to walk the order's index and look up
// each row, which reads the whole table at random when the matches are rare or come last. So the store chooses.
type plan func(q Query, unread statement) statement

// plans returns what to try. The next is tried when one does not fill the page, and the last sees every match.
func (tx *Tx) plans(q Query) ([]plan, error) {
	seek, err := tx.seek(q.Filters)
	switch {
	case seek != nil || err != nil:
		return []plan{seek}, err
	case indexed(q.Filters, q.order()):
		return []plan{tx.walk}, nil
	case q.order() == CreatedAt && !tx.postgres: // PostgreSQL would walk, which is slow for guests who expire soon
		return []plan{tx.scan}, nil
	default:
		return []plan{tx.glance, tx.sift}, nil
	}
}

// indexed reports whether an order's index holds all that the filters test. Each holds the state too, and the default
// order's the search text.
func indexed(filters []Filter, order Field) bool {
	return !slices.ContainsFunc(filters, func(f Filter) bool {
		return f.field != order && f.field != State && (f.field != searchText || order != CreatedAt)
	})
}

// seek returns a plan that starts from one filter's own index, or nil if none has few matches.
func (tx *Tx) seek(filters []Filter) (plan, error) {
	for _, f := range filters {
		if f.seek.sql == "" {
			continue
		}
		many, err := tx.exists(adHoc+f.seek.sql+" LIMIT 1 OFFSET "+strconv.Itoa(few), f.seek.args...)
		if err != nil {
			return nil, err
		}
		if !many {
			return func(q Query, unread statement) statement {
				where, args := tx.where(q.Filters)
				among := "IN (" + f.seek.sql + ")"
				if tx.postgres { // which would rather join with the whole table
					among = "= ANY (ARRAY(" + f.seek.sql + "))"
				}
				return statement{
					"invitations WHERE id " + among + " AND " + notByIndex(unread.sql+" AND "+where),
					slices.Concat(f.seek.args, unread.args, args),
				}
			}, nil
		}
	}
	return nil, nil
}

// through reads the invitations through an index. PostgreSQL takes no such hint.
func (tx *Tx) through(index string) string {
	if tx.postgres {
		return "invitations"
	}
	return "invitations INDEXED BY invitations_" + index
}

func (tx *Tx) matches(index string, filters []Filter, unread statement) statement {
	where, args := tx.where(filters)
	return statement{tx.through(index) + " WHERE " + unread.sql + " AND " + where, slices.Concat(unread.args, args)}
}

// walk follows the order's index as far as it takes.
func (tx *Tx) walk(q Query, unread statement) statement {
	return tx.matches("by_"+string(q.order()), q.Filters, unread)
}

// glance follows the order's index a short way, which fills the page if matches are common.
func (tx *Tx) glance(q Query, unread statement) statement {
	where, args := tx.where(q.Filters)
	ahead := "SELECT * FROM " + tx.through("by_"+string(q.order())) + " WHERE " + unread.sql + q.orderBy(q.order()) + " LIMIT " + strconv.Itoa(min(few, glanceFactor*(q.Limit+1)))
	return statement{"(" + ahead + ") AS ahead WHERE " + where, slices.Concat(unread.args, args)}
}

// scan sweeps the smallest index that holds all that the filters test.
func (tx *Tx) scan(q Query, unread statement) statement {
	for _, order := range []Field{State, CreatedAt} {
		if indexed(q.Filters, order) {
			return tx.matches("by_"+string(order), q.Filters, unread)
		}
	}
	return tx.matches("sweep", q.Filters, unread)
}

// tally is scan for a count, which needs no column to sort by, so that a span of time can be read from its own index.
func (tx *Tx) tally(q Query, unread statement) statement {
	for _, order := range []Field{State, ExpiresAt, LastSignIn, AcceptedAt} {
		if indexed(q.Filters, order) {
			return tx.matches("by_"+string(order), q.Filters, unread)
		}
	}
	return tx.scan(q, unread)
}

// sift scans, and leaves the matches to be sorted. The LIMIT hides the final order from the planner.
func (tx *Tx) sift(q Query, unread statement) statement {
	order := string(q.order())
	if q.Order == Address { // the index has it only as the first line of the search text
		order = tx.inDialect("substr(search, 1, instr(search || '\n', '\n') - 1)")
		unread.sql = strings.Replace(unread.sql, string(Address), order, 1)
	}
	all := tx.scan(q, unread)
	if !tx.postgres {
		// Most orders roughly follow age, and SQLite sorts fastest when the rows that it keeps come first.
		all.sql += q.orderBy(CreatedAt)
	}
	return statement{"(SELECT id, " + order + " AS " + string(q.order()) + " FROM " + all.sql + " LIMIT 9223372036854775807) AS matches", all.args}
}
