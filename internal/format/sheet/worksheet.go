package sheet

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// noResult stands for a formula that no spreadsheet has worked out yet, which must not pass for an empty cell.
const noResult = "#FORMULA!"

type worksheet struct {
	book *workbook
	name string // quoted
	part *zip.File
	// merged gives the last row of each cell that is merged with those below it. It is known after one whole reading.
	merged map[position]int
}

// position is a cell's row, counted from 1, and its column, counted from 0.
type position struct{ row, column int }

// positionOf reads a reference such as "B12".
func positionOf(reference string) (p position, ok bool) {
	digits := strings.TrimLeft(reference, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	letters := reference[:len(reference)-len(digits)]
	for _, letter := range letters[:min(len(letters), 4)] {
		p.column = p.column*26 + int(letter-'A') + 1
	}
	row, err := strconv.Atoi(digits)
	return position{row, p.column - 1}, err == nil && letters != ""
}

func (w *worksheet) read(opts ReadOptions) (File, error) {
	if t := findTable(w.records); t != nil {
		return t.read(opts, w.book.epoch)
	}
	return readList(w.records)
}

var errEnough = errors.New("no further row is wanted")

// records yields the stored values, so a date is a number, and a formula is its last result.
func (w *worksheet) records(yield func(record, error) bool) {
	r := &rowParser{worksheet: w, yield: yield, reaching: map[int]mergedCell{}, found: map[position]int{}}
	switch err := walk(w.part, visitor{r.start, r.end}); {
	case err == nil:
		w.merged = r.found
	case !errors.Is(err, errEnough):
		yield(record{}, err)
	}
}

// rowParser turns a worksheet's XML into records.
type rowParser struct {
	*worksheet
	yield func(record, error) bool

	rec           record
	rowSize, size int
	// Of the cell that is being read:
	column               int
	kind, value          string
	hasFormula, hasValue bool
	inline               richText

	reaching map[int]mergedCell // by column
	found    map[position]int
}

type mergedCell struct {
	text    string
	lastRow int
}

func (r *rowParser) start(e xml.StartElement) error {
	switch e.Name.Local {
	case "row":
		number, _ := strconv.Atoi(attribute(e, "r")) // optional
		r.rec, r.column, r.rowSize = record{line: max(number, r.rec.line+1), hidden: isSet(e, "hidden")}, -1, 0
		if r.rec.line > maxLines {
			return errDamaged
		}
	case "c":
		r.column, r.kind, r.value, r.hasFormula, r.hasValue = r.column+1, attribute(e, "t"), "", false, false
		if at, ok := positionOf(attribute(e, "r")); ok {
			r.column = at.column
		}
	case "f":
		r.hasFormula = true
	case "mergeCell":
		from, to, _ := strings.Cut(attribute(e, "ref"), ":")
		first, _ := positionOf(from)
		if last, ok := positionOf(to); ok && last.row > first.row {
			r.found[first] = last.row
		}
		if len(r.found) > maxCells {
			return fmt.Errorf("%w: it has more than 100,000 merged cells; %s", ErrTooLarge, saveAsCSV)
		}
	}
	return r.inline.start(e)
}

func (r *rowParser) end(name string, content []byte) error {
	switch name {
	case "v":
		r.value, r.hasValue = string(content), len(content) > 0 || r.kind == "str"
	case "c":
		return r.endCell()
	case "row":
		return r.endRow()
	}
	return r.inline.end(name, content)
}

func (r *rowParser) endCell() error {
	var text string
	known := true
	switch {
	case r.kind == "inlineStr":
		text = r.inline.take()
	case r.hasFormula && !r.hasValue:
		text = noResult
	case r.kind == "s" && r.hasValue:
		text, known = r.book.texts.at(strings.TrimSpace(r.value))
	default:
		text = cleanCell(r.value)
	}
	switch {
	case !known || r.column < 0 || r.rec.line == 0:
		return errDamaged
	case text == "":
		return nil
	case r.column >= MaxColumns:
		return fmt.Errorf("%w: row %d has more than 1,000 columns; remove those that are not needed", ErrTooLarge, r.rec.line)
	}
	if lastRow := r.merged[position{r.rec.line, r.column}]; lastRow > 0 {
		r.reaching[r.column] = mergedCell{text, lastRow}
	}
	return r.put(r.column, text)
}

// put counts a shared text each time that it is used.
func (r *rowParser) put(column int, text string) error {
	r.rec.set(column, text)
	r.rowSize, r.size = r.rowSize+len(text), r.size+len(text)
	switch {
	case r.rowSize > maxTokenBytes:
		return tooMuch("one row has", maxTokenBytes, "shorten it")
	case r.size > MaxUnpackedBytes:
		return tooMuch("its cells add up to", MaxUnpackedBytes, "remove the columns that are not needed")
	}
	return nil
}

func (r *rowParser) endRow() error {
	if len(r.rec.cells) == 0 {
		return nil
	}
	for column, above := range r.reaching {
		if above.lastRow < r.rec.line {
			delete(r.reaching, column)
		} else if r.rec.cell(column) == "" {
			if err := r.put(column, above.text); err != nil {
				return err
			}
		}
	}
	rec := r.rec
	if r.rec.cells = nil; !r.yield(rec, nil) {
		return errEnough
	}
	return nil
}
