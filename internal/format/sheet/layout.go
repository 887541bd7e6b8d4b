package sheet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/guest"
)

// layout says which cell holds which column.
type layout map[column]int

func (l layout) cell(rec record, col column) string {
	if i, ok := l[col]; ok {
		return rec.cell(i)
	}
	return ""
}

func (t *table) layout() (layout, error) {
	address, err := t.addressIndex()
	if err != nil {
		return nil, err
	}
	l := layout{emailColumn: address}
	if len(t.header.cells) == 0 {
		t.guessNames(l)
	}
	for i, heading := range t.header.cells[:min(len(t.header.cells), MaxColumns)] {
		col := columnOf(heading)
		if i == address || !t.isUsable(col, i) {
			continue
		}
		switch first, taken := l[col]; {
		case !taken, len(t.values(first)) == 0 && len(t.values(i)) > 0:
			l[col] = i
		case t.agree(first, i), col == nameColumn, col == firstNameColumn, col == lastNameColumn, col == statusColumn:
		default:
			return nil, &Error{
				Line:  t.header.line,
				Cause: fmt.Sprintf("the headings %s and %s mean the same", excerpt(t.label(first)), excerpt(heading)),
				Fix:   "remove or rename one of these columns",
			}
		}
	}
	return l, nil
}

// guessNames finds the names in a table without headings, by the first row that has an address and a name.
func (t *table) guessNames(l layout) {
	for _, rec := range t.sample {
		switch at := guest.NameCells(rec.cells[:min(len(rec.cells), MaxColumns)]); {
		case !isAddress(l.cell(rec, emailColumn)) || strings.Contains(l.cell(rec, emailColumn), "<"):
		case len(at) == 1:
			l[nameColumn] = at[0]
			return
		case len(at) == 2:
			l[firstNameColumn], l[lastNameColumn] = at[0], at[1]
			return
		}
	}
}

// isUsable leaves out further addresses, a "State" that holds regions, and sign-in names that tell nothing.
func (t *table) isUsable(col column, i int) bool {
	switch col {
	case unknownColumn, emailColumn, addressColumn:
		return false
	case principalColumn:
		return len(t.headed(userTypeColumn)) == 0 && slices.ContainsFunc(t.values(i), isExternalPrincipal)
	case stateColumn:
		values := t.values(i)
		return len(values) == 0 || slices.ContainsFunc(values, func(value string) bool { return isGuestState(value) || saysDisabled(value) })
	}
	return true
}

// addressIndex finds the column of the addresses to invite. A heading such as "Email" settles
// it even above empty cells, or the sponsors in the next column would be invited.
func (t *table) addressIndex() (int, error) {
	if named := t.headed(emailColumn); len(named) > 0 {
		return t.onlyOneOf(named)
	}
	var best []int
	bestClaim := someoneElses
	for i := range t.width() {
		values := t.values(i)
		if addresses := count(values, isAddress); addresses == 0 || addresses*2 < len(values) && !t.onlyAddressesAreIn(i) {
			continue
		}
		switch c := claimOf(t.header.cell(i)); {
		case c > bestClaim:
			best, bestClaim = []int{i}, c
		case c == bestClaim:
			best = append(best, i)
		}
	}
	switch vague := t.headed(addressColumn); {
	case bestClaim != someoneElses:
		return t.onlyOneOf(best)
	case len(vague) > 0:
		return vague[0], nil
	case len(best) > 0:
		return 0, &Error{Line: t.headerLine(), Cause: "the only addresses, in " + t.list(best) + ", do not seem to be the guests'", Fix: headTheGuests}
	}
	return 0, &Error{Line: t.headerLine(), Cause: "no column holds mainly e-mail addresses", Fix: headTheGuests}
}

const headTheGuests = `give the column of the guests' addresses, and no other, the heading "Email"`

// onlyOneOf chooses among columns with the same claim, if that makes no difference.
func (t *table) onlyOneOf(candidates []int) (int, error) {
	fullest := slices.MaxFunc(candidates, func(a, b int) int { return len(t.values(a)) - len(t.values(b)) })
	if slices.ContainsFunc(candidates, func(i int) bool { return !t.agree(fullest, i) }) {
		return 0, &Error{Line: t.headerLine(), Cause: "there are addresses in " + t.list(candidates) + ", and nothing says which to invite", Fix: headTheGuests}
	}
	return fullest, nil
}

// agree reports whether the second column says nothing that the first does not.
func (t *table) agree(first, second int) bool {
	return !slices.ContainsFunc(t.sample, func(rec record) bool {
		return rec.cell(second) != "" && !strings.EqualFold(rec.cell(first), rec.cell(second))
	})
}

func (t *table) onlyAddressesAreIn(i int) bool {
	return !slices.ContainsFunc(t.sample, func(rec record) bool {
		at := slices.IndexFunc(rec.cells, isAddress)
		return at >= 0 && (at != i || slices.ContainsFunc(rec.cells[at+1:], isAddress))
	})
}

func (t *table) headed(col column) (indexes []int) {
	for i, heading := range t.header.cells[:min(len(t.header.cells), MaxColumns)] {
		if columnOf(heading) == col {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// values returns the cells of the sample that are not empty.
func (t *table) values(i int) (cells []string) {
	for _, rec := range t.sample {
		if rec.cell(i) != "" {
			cells = append(cells, rec.cell(i))
		}
	}
	return cells
}

// width is at most MaxColumns. Whatever lies further right is not looked at.
func (t *table) width() int {
	width := len(t.header.cells)
	for _, rec := range t.sample {
		width = max(width, len(rec.cells))
	}
	return min(width, MaxColumns)
}

func (t *table) headerLine() int {
	if len(t.header.cells) == 0 {
		return 0
	}
	return t.header.line
}

// label names a column on one short line.
func (t *table) label(i int) string {
	if t.header.cell(i) == "" {
		return fmt.Sprint("column ", i+1)
	}
	return fmt.Sprintf("%.100s", strings.Join(strings.Fields(withoutControls(fmt.Sprintf("%.300s", t.header.cell(i)))), " "))
}

// list names the first few of some columns in a message.
func (t *table) list(indexes []int) string {
	var names []string
	for _, i := range indexes[:min(len(indexes), 10)] {
		if t.header.cell(i) == "" {
			names = append(names, t.label(i))
		} else {
			names = append(names, excerpt(t.label(i)))
		}
	}
	return strings.Join(names, " and ")
}

// describe says which columns l uses and which it does not. An empty one without a heading is neither.
func (t *table) describe(l layout) (used []UsedColumn, ignored []string) {
	usedAs := map[int]column{}
	for col, i := range l {
		usedAs[i] = col
	}
	for i := range t.width() {
		switch col, isUsed := usedAs[i]; {
		case isUsed:
			used = append(used, UsedColumn{Heading: t.label(i), As: string(col)})
		case t.header.cell(i) != "" || len(t.values(i)) > 0:
			ignored = append(ignored, t.label(i))
		}
	}
	return used, ignored
}
