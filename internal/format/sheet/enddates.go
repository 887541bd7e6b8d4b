package sheet

import (
	"regexp"
	"slices"

	"github.com/guestflow/guestflow/internal/format/day"
	"github.com/guestflow/guestflow/internal/guest"
)

var (
	emptyPattern = regexp.MustCompile(`^(?i)(|-|–|—|n/a|null)$`)
	noEndPattern = regexp.MustCompile(`^(?i)(none|never|unlimited|nie|keine?s?|unbefristet|jamais|aucune?|illimitée?|nunca|mai|nooit|nigdy|bezterminowo)$`)
)

// addEndDates comes last, as any date of the column may show how the others are meant. It takes a cell for each row.
func (l *rowList) addEndDates(column day.Column, cells []string) error {
	for i, cell := range cells {
		row := &l.rows[i]
		if row.NoEnd = noEndPattern.MatchString(cell); row.NoEnd || emptyPattern.MatchString(cell) {
			continue
		}
		end, guess, err := column.Read(cell)
		switch row.AccessEnds = end; {
		case row.Skip != "" || !row.Problem.IsZero():
		case err != nil:
			row.Problem = l.keepSentence(guest.SentenceOf(err))
		case !guess.IsZero():
			row.Notes = append(row.Notes, l.keepSentence(guess))
		}
		if l.check() != nil {
			return l.check()
		}
	}
	return nil
}

// notesOnUnreadDates names the columns that hold mainly dates, some of them still to come, in a table without end dates.
func (t *table) notesOnUnreadDates(opts ReadOptions, epoch day.Epoch) (notes []guest.Sentence) {
	const enough = 50
	for i := 0; i < t.width() && len(notes) < 3; i++ {
		cells := t.values(i)
		cells = slices.DeleteFunc(cells[:min(len(cells), enough)], emptyPattern.MatchString)
		column, dates, ahead := day.NewColumn(t.label(i), cells, opts.Zone, epoch), 0, false
		for _, cell := range cells {
			if latest, isDate := column.Latest(cell); isDate {
				dates, ahead = dates+1, ahead || latest.After(opts.Now)
			}
		}
		if ahead && dates*2 >= len(cells) {
			notes = append(notes, guest.Say("datesNotRead", `The dates in {Name} were not read. If they are end dates, give that column the heading "End date".`, t.list([]int{i})))
		}
	}
	return notes
}
