package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"iter"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/unicode/norm"
)

// lines yields the lines of a text without their ends, from the top each time.
type lines = iter.Seq[string]

// colourCode comes along with a program's output that was meant for the terminal.
var colourCode = regexp.MustCompile(`\x1b\[[\d;]*m`)

// decodedLines yields composed UTF-8. It ends after an error.
func decodedLines(data []byte, enc encoding.Encoding) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		in := bufio.NewScanner(enc.NewDecoder().Reader(bytes.NewReader(data)))
		in.Buffer(nil, maxLineBytes)
		in.Split(splitLines())
		for number := 1; in.Scan(); number++ {
			if number > maxLines {
				yield("", ErrTooManyRows)
				return
			}
			line := strings.TrimLeft(in.Text(), "\ufeff")
			if strings.Contains(line, "\x1b[") {
				line = colourCode.ReplaceAllString(line, "")
			}
			if !yield(norm.NFC.String(line), nil) {
				return
			}
		}
		if errors.Is(in.Err(), bufio.ErrTooLong) {
			yield("", tooMuch("one line has", maxLineBytes, "put one address on each line"))
		} else if in.Err() != nil {
			yield("", &Error{Cause: "the file cannot be decoded", Fix: nameEncoding})
		}
	}
}

// linesOf is decodedLines for data that is known to give no error.
func linesOf(data []byte, enc encoding.Encoding) lines {
	return func(yield func(string) bool) {
		for line, err := range decodedLines(data, enc) {
			if err != nil || !yield(line) {
				return
			}
		}
	}
}

// splitLines ends a line at LF, CR, CR LF or CR CR LF, which is CR LF written in Windows' text mode.
func splitLines() bufio.SplitFunc {
	searched := 0 // so that a long line is not searched again as it arrives
	return func(data []byte, atEOF bool) (advance int, line []byte, err error) {
		end := bytes.IndexAny(data[searched:], "\r\n")
		switch {
		case end < 0 && atEOF && len(data) > 0:
			searched = 0
			return len(data), data[:len(bytes.TrimRight(data, "\x1a\x00"))], nil // DOS programs end a file with Ctrl-Z
		case end < 0:
			searched = len(data)
			return 0, nil, nil
		}
		if end += searched; len(data) < end+len("\r\r\n") && !atEOF {
			searched = end
			return 0, nil, nil
		}
		searched, advance = 0, end+1
		for _, longer := range []string{"\r\n", "\r\r\n"} {
			if bytes.HasPrefix(data[end:], []byte(longer)) {
				advance = end + len(longer)
			}
		}
		return advance, data[:end], nil
	}
}

func mapLines(all lines, change func(string) string) lines {
	return func(yield func(string) bool) {
		for line := range all {
			if !yield(change(line)) {
				return
			}
		}
	}
}
