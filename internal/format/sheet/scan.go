package sheet

import (
	"errors"
	"io"
	"iter"
	"regexp"
	"strings"
	"unicode"
)

// scanner splits text into records.
//
// encoding/csv cannot read a typed `"Berg, Anna" <anna@example.com>`: it either
// refuses the file or, with lazy quotes, swallows the lines that follow.
type scanner struct {
	rest string
	line int
	ends string // what ends a cell: a delimiter or a line end
}

type record struct {
	line  int
	cells []string // trimmed, without empty ones at the end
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

func scan(text, delimiters string) records {
	return func(yield func(record, error) bool) {
		s := &scanner{rest: text, line: 1, ends: delimiters + "\n"}
		for {
			rec, err := s.next()
			if errors.Is(err, io.EOF) || !yield(rec, err) || err != nil {
				return
			}
		}
	}
}

// codeFence comes along with a table that was copied from a chat or a wiki.
var codeFence = regexp.MustCompile("^```\\w*$")

// next returns the next record that is not empty, or io.EOF.
func (s *scanner) next() (record, error) {
	for s.rest != "" {
		rec, used := record{line: s.line}, 0
		for more := true; more; {
			if len(rec.cells) == maxCells {
				return record{}, &Error{Line: rec.line, Cause: "the line has too many cells", Fix: "put one address on each line"}
			}
			cell, err := s.cell()
			if err != nil {
				return record{}, err
			}
			rec.cells = append(rec.cells, trim(cell))
			if trim(cell) != "" {
				used = len(rec.cells)
			}
			more = s.rest != "" && s.rest[0] != '\n'
			s.advance(min(1, len(s.rest)))
		}
		if used > 1 || (used == 1 && !codeFence.MatchString(rec.cells[0])) {
			rec.cells, rec.width = rec.cells[:used], len(rec.cells)
			return rec, nil
		}
	}
	return record{}, io.EOF
}

// maxCells bounds memory, and leaves room for a full list pasted on one line.
const maxCells = 2 * MaxRows

// cell reads up to the next delimiter or line end.
func (s *scanner) cell() (string, error) {
	s.rest = strings.TrimLeft(s.rest, " ")
	if !strings.HasPrefix(s.rest, `"`) {
		return s.advance(s.cellEnd(0)), nil
	}
	if closing := closingQuote(s.rest); closing > 0 {
		inside, end := s.rest[1:closing], s.cellEnd(closing)
		if trim(s.rest[closing+1:end]) == "" {
			s.advance(end)
			return strings.ReplaceAll(inside, `""`, `"`), nil
		}
		if !strings.Contains(inside, "\n") { // the quotes are part of the text
			return s.advance(end), nil
		}
	}
	return "", &Error{Line: s.line, Cause: "a quotation mark is never closed", Fix: "close or remove it"}
}

func (s *scanner) cellEnd(from int) int {
	if i := strings.IndexAny(s.rest[from:], s.ends); i >= 0 {
		return from + i
	}
	return len(s.rest)
}

func (s *scanner) advance(n int) string {
	passed := s.rest[:n]
	s.rest = s.rest[n:]
	s.line += strings.Count(passed, "\n")
	return passed
}

// closingQuote finds the partner of the quote that text starts with, or returns -1.
func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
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
