package sheet

import (
	"iter"
	"regexp"
	"strings"
	"unicode"
)

// scanner splits lines into records.
//
// encoding/csv cannot read a typed `"Berg, Anna" <anna@example.com>`: it either
// refuses the file or, with lazy quotes, swallows the lines that follow.
type scanner struct {
	nextLine   func() (string, bool)
	delimiters string
	rest       string // of the line
	line       int
	size       int // of the record's lines
}

type record struct {
	line  int
	cells []string // trimmed, without empty ones at the end
	// text is the line on which a record of a text file starts.
	text string
	// width counts the empty cells at the end too. It is zero in a workbook.
	width int
	// hidden marks a row of a workbook that its author does not see.
	hidden bool
}

func (rec record) cell(i int) string {
	if i < len(rec.cells) {
		return rec.cells[i]
	}
	return ""
}

// records yields the records that are not empty, from the top each time. It ends after an error.
type records = iter.Seq2[record, error]

func scan(all lines, delimiters string) records {
	return func(yield func(record, error) bool) {
		nextLine, stop := iter.Pull(all)
		defer stop()
		s := &scanner{nextLine: nextLine, delimiters: delimiters}
		for s.size = 0; s.readLine(); s.size = 0 {
			rec, err := s.record()
			isEmpty := len(rec.cells) == 0 || len(rec.cells) == 1 && codeFence.MatchString(rec.cells[0])
			if (err != nil || !isEmpty) && !yield(rec, err) || err != nil {
				return
			}
		}
	}
}

// codeFence comes along with a table that was copied from a chat or a wiki.
var codeFence = regexp.MustCompile("^```\\w*$")

func (s *scanner) readLine() (more bool) {
	s.rest, more = s.nextLine()
	s.line, s.size = s.line+1, s.size+len(s.rest)+1
	return more
}

func (s *scanner) record() (record, error) {
	rec := record{line: s.line, text: s.rest}
	for more := true; more; rec.width++ {
		if rec.width == maxCells {
			return record{}, &Error{Line: rec.line, Cause: "the line has too many cells", Fix: "put one address on each line"}
		}
		cell, err := s.cell()
		if err != nil {
			return record{}, err
		}
		rec.set(rec.width, trim(cell))
		more = s.rest != ""
		s.advance(min(1, len(s.rest)))
	}
	return rec, nil
}

// set fills a cell, and leaves no empty ones at the end.
func (rec *record) set(i int, cell string) {
	if cell == "" {
		return
	}
	rec.cells = append(rec.cells, make([]string, max(0, i+1-len(rec.cells)))...)
	rec.cells[i] = cell
}

// cell reads up to the next delimiter or the end of the line.
func (s *scanner) cell() (string, error) {
	s.rest = strings.TrimLeft(s.rest, " ")
	if !strings.HasPrefix(s.rest, `"`) {
		return s.advance(s.cellEnd(0)), nil
	}
	var above strings.Builder // the cell's earlier lines
	opened, from := s.line, 1
	closing := closingQuote(s.rest, from)
	for closing < 0 && s.size < maxLineBytes {
		above.WriteString(s.rest[from:] + "\n")
		if from = 0; !s.readLine() {
			break
		}
		closing = closingQuote(s.rest, from)
	}
	if closing >= 0 {
		inside, end := s.rest[from:closing], s.cellEnd(closing)
		if trim(s.rest[closing+1:end]) == "" {
			s.advance(end)
			return strings.ReplaceAll(above.String()+inside, `""`, `"`), nil
		}
		if s.line == opened { // the quotes are part of the text
			return s.advance(end), nil
		}
	}
	return "", &Error{Line: opened, Cause: "a quotation mark is never closed", Fix: "close or remove it"}
}

func (s *scanner) cellEnd(from int) int {
	if i := strings.IndexAny(s.rest[from:], s.delimiters); i >= 0 {
		return from + i
	}
	return len(s.rest)
}

func (s *scanner) advance(n int) (passed string) {
	passed, s.rest = s.rest[:n], s.rest[n:]
	return passed
}

// closingQuote finds the first quotation mark that is not doubled, or returns -1.
func closingQuote(text string, from int) int {
	for i := from; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if !strings.HasPrefix(text[i+1:], `"`) {
			return i
		}
		i++
	}
	return -1
}

// trim also removes the invisible characters that come along with pasted text.
func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
	})
}
