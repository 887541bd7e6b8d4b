package store

import (
	"slices"
	"strconv"
	"strings"
)

// notMerged is the condition of the list's partial indexes, to the letter. A merged invitation is only a pointer.
const notMerged = "merged_into = ''"

const (
	// maxCandidates is the most rows that are looked up one by one.
	maxCandidates = 2000
	// readAheadFactor is how many rows readAhead reads for each row of the page.
	readAheadFactor = 5
)

// plan is a way to a list's matches: the query from its table up to its ORDER BY. remaining is the condition for the
// rows after the page before.
//
// Any filter goes with any order. SQLite likes to follow the order's index and look up each row, which reads the
// whole table at random when the matches are rare or come last. That takes eight times as long as the plans here.
// PostgreSQL chooses well enough by itself, except for a search, whose matches it cannot estimate.
type plan func(q Query, remaining statement) statement

// plans returns what to try. The next is tried when one does not fill the page, and the last sees every match.
func (tx *Tx) plans(q Query) ([]plan, error) {
	if tx.postgres {
		if q.order() != CreatedAt && slices.ContainsFunc(q.Filters, func(f Filter) bool { return f.field == searchText }) {
			return []plan{tx.readAhead, tx.matchThenSort}, nil
		}
		return []plan{tx.leaveToDatabase}, nil
	}
	lookUp, err := tx.lookUpCandidates(q.Filters)
	switch {
	case lookUp != nil || err != nil:
		return []plan{lookUp}, err
	case covers(q.order(), q.Filters):
		return []plan{tx.followOrder}, nil
	case q.order() == CreatedAt:
		return []plan{tx.scanIndex}, nil
	default:
		return []plan{tx.readAhead, tx.scanAndSort}, nil
	}
}

// exportPlan suits a reader who wants every match, in order.
func (tx *Tx) exportPlan() plan {
	if tx.postgres {
		return tx.leaveToDatabase
	}
	return tx.followOrder
}

// countPlan needs no column to sort by, so that a span of time can be counted in its own index.
func (tx *Tx) countPlan(filters []Filter) (plan, error) {
	if tx.postgres {
		return tx.leaveToDatabase, nil
	}
	if lookUp, err := tx.lookUpCandidates(filters); lookUp != nil || err != nil {
		return lookUp, err
	}
	for _, order := range []Field{State, ExpiresAt, LastSignIn, AcceptedAt} {
		if covers(order, filters) {
			return func(q Query, remaining statement) statement { return tx.matchesIn(indexedBy(order), q, remaining) }, nil
		}
	}
	return tx.scanIndex, nil
}

// covers reports whether an order's index holds all that the filters test. Each holds the state too, and the default
// order's the search text.
func covers(order Field, filters []Filter) bool {
	return !slices.ContainsFunc(filters, func(f Filter) bool {
		return f.field != order && f.field != State && (f.field != searchText || order != CreatedAt)
	})
}

// lookUpCandidates returns a plan that starts from one filter's own index, or nil if none has few candidates.
func (tx *Tx) lookUpCandidates(filters []Filter) (plan, error) {
	for _, f := range filters {
		if f.candidates.sql == "" {
			continue
		}
		many, err := tx.exists(f.candidates.sql+" LIMIT 1 OFFSET "+strconv.Itoa(maxCandidates), f.candidates.args...)
		if err != nil {
			return nil, err
		}
		if !many {
			return func(q Query, remaining statement) statement {
				where, args := tx.where(q.Filters)
				return statement{
					"invitations WHERE id IN (" + f.candidates.sql + ") AND " + notByIndex(remaining.sql+" AND "+where),
					slices.Concat(f.candidates.args, remaining.args, args),
				}
			}, nil
		}
	}
	return nil, nil
}

func indexedBy(order Field) string { return "invitations INDEXED BY invitations_by_" + string(order) }

func (tx *Tx) matchesIn(table string, q Query, remaining statement) statement {
	where, args := tx.where(q.Filters)
	return statement{table + " WHERE " + remaining.sql + " AND " + where, slices.Concat(remaining.args, args)}
}

func (tx *Tx) leaveToDatabase(q Query, remaining statement) statement {
	return tx.matchesIn("invitations", q, remaining)
}

// matchThenSort keeps PostgreSQL off the order's index. The OFFSET hides the final order from it.
func (tx *Tx) matchThenSort(q Query, remaining statement) statement {
	all := tx.leaveToDatabase(q, remaining)
	return statement{"(SELECT id, " + string(q.order()) + " FROM " + all.sql + " OFFSET 0) AS matches", all.args}
}

// followOrder follows the order's index as far as it takes.
func (tx *Tx) followOrder(q Query, remaining statement) statement {
	return tx.matchesIn(indexedBy(q.order()), q, remaining)
}

// readAhead follows the order's index a short way, which fills the page if matches are common.
func (tx *Tx) readAhead(q Query, remaining statement) statement {
	where, args := tx.where(q.Filters)
	limit := strconv.Itoa(min(maxCandidates, readAheadFactor*(q.Limit+1)))
	table := indexedBy(q.order())
	if tx.postgres {
		table = "invitations"
	}
	ahead := "SELECT * FROM " + table + " WHERE " + remaining.sql + q.orderBy(q.order()) + " LIMIT " + limit
	return statement{"(" + ahead + ") AS ahead WHERE " + where, slices.Concat(remaining.args, args)}
}

// scanIndex reads the smallest index that holds all that the filters test. invitations_sweep holds nearly every
// column that a list filters or sorts by.
func (tx *Tx) scanIndex(q Query, remaining statement) statement {
	for _, order := range []Field{State, CreatedAt} {
		if covers(order, q.Filters) {
			return tx.matchesIn(indexedBy(order), q, remaining)
		}
	}
	return tx.matchesIn("invitations INDEXED BY invitations_sweep", q, remaining)
}

// scanAndSort is scanIndex, with the matches left to be sorted. The LIMIT hides the final order from SQLite.
func (tx *Tx) scanAndSort(q Query, remaining statement) statement {
	order := string(q.order())
	if q.Order == Address { // the index has it only as the first line of the search text
		order = "substr(search, 1, instr(search || '\n', '\n') - 1)"
		remaining.sql = strings.Replace(remaining.sql, string(Address), order, 1)
	}
	all := tx.scanIndex(q, remaining)
	// Most orders roughly follow age, and SQLite sorts fastest when the rows that it keeps come first.
	all.sql += q.orderBy(CreatedAt)
	return statement{"(SELECT id, " + order + " AS " + string(q.order()) + " FROM " + all.sql + " LIMIT 9223372036854775807) AS matches", all.args}
}
