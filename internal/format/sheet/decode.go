package sheet

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	xunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/guestflow/guestflow/internal/guest"
)

const (
	saveAsCSV    = `save it as "CSV UTF-8"`
	saveAsTable  = saveAsCSV + " or as .xlsx"
	nameEncoding = saveAsCSV + ", or name its encoding, such as windows-1252, windows-1250 or macintosh"
)

// decode returns the lines of a text file, and a note if it had to guess their encoding. It reads them once, to
// refuse what is no table.
func decode(data []byte, opts ReadOptions) (all lines, note guest.Sentence, err error) {
	if kind := documentKind(data); kind != "" {
		return nil, note, &Error{Cause: "the file is " + kind, Fix: saveAsTable}
	}
	enc, guessed, err := chooseEncoding(data, opts)
	if err != nil {
		return nil, note, err
	}
	var (
		number  int
		start   string
		unclear error
	)
	for line, err := range decodedLines(data, enc) {
		switch number++; {
		case err != nil:
			return nil, note, err
		case strings.Contains(line, "\x00"):
			return nil, note, &Error{Cause: "the file is binary data, not CSV", Fix: saveAsCSV}
		case unclear == nil && (strings.ContainsRune(line, utf8.RuneError) || guessed && !plausiblyWestern(line)):
			unclear = &Error{Line: number, Cause: "the encoding of " + excerpt(line) + " is unclear", Fix: nameEncoding}
		case guessed && note.IsZero():
			note = noteOnEncoding(line)
		}
		if len(start) < 4<<10 {
			start += line[:min(len(line), 4<<10)] + "\n"
		}
	}
	if kind := textKind(start); kind != "" {
		return nil, note, &Error{Cause: "the file is " + kind + ", not a table", Fix: "export it as CSV"}
	}
	return linesOf(data, enc), note, unclear
}

// noteOnEncoding shows the first cell that the guess decides, and says nothing of a line in ASCII.
func noteOnEncoding(line string) guest.Sentence {
	for cell := range strings.FieldsFuncSeq(line, func(r rune) bool { return strings.ContainsRune(",;|\t\"", r) }) {
		if len(cell) != utf8.RuneCountInString(cell) {
			return guest.Say("guessedEncoding",
				"The file is not UTF-8, and was read as windows-1252, which gives {Text}. If that is wrong, name its encoding, such as windows-1250.", excerpt(cell))
		}
	}
	return guest.Sentence{}
}

func documentKind(data []byte) string {
	for magic, kind := range map[string]string{
		"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
		"\x1f\x8b":         "a gzip archive",
		"%PDF-":            "a PDF document",
		`{\rtf`:            "a rich-text document",
	} {
		if bytes.HasPrefix(data, []byte(magic)) {
			return kind
		}
	}
	return ""
}

// otherTextFormats hold addresses too, and would be misread line by line.
var otherTextFormats = map[string]*regexp.Regexp{
	"an address book (vCard)":   regexp.MustCompile(`^(?i)\s*BEGIN:VCARD`),
	"a directory export (LDIF)": regexp.MustCompile(`^(#.*\n|version: 1\n|\n)*dn::? `),
	"JSON":                      regexp.MustCompile(`^\s*(\[\s*[{"]|\{\s*")`),
	"HTML or XML":               regexp.MustCompile(`^(?i)\s*<(\?xml|!doctype|html|table|meta)[\s>]`),
}

func textKind(text string) string {
	for kind, start := range otherTextFormats {
		if start.MatchString(text) {
			return kind
		}
	}
	return ""
}

// chooseEncoding reports a guess when it falls back on Windows-1252.
func chooseEncoding(data []byte, opts ReadOptions) (enc encoding.Encoding, guessed bool, err error) {
	var named encoding.Encoding
	if opts.Encoding != "" {
		if named, err = lookUpEncoding(opts.Encoding); err != nil {
			return nil, false, err
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xef\xbb\xbf"):
		return xunicode.UTF8, false, nil
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM), false, nil
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return xunicode.UTF16(xunicode.LittleEndian, xunicode.ExpectBOM), false, nil
	case named != nil:
		return named, false, nil
	case mostlyZero(data, 1):
		return xunicode.UTF16(xunicode.LittleEndian, xunicode.IgnoreBOM), false, nil
	case mostlyZero(data, 0):
		return xunicode.UTF16(xunicode.BigEndian, xunicode.IgnoreBOM), false, nil
	case utf8.Valid(data):
		return xunicode.UTF8, false, nil
	}
	if declared, err := lookUpEncoding(opts.Charset); err == nil && declared != xunicode.UTF8 {
		return declared, false, nil
	}
	return charmap.Windows1252, true, nil
}

func lookUpEncoding(name string) (encoding.Encoding, error) {
	if enc, err := htmlindex.Get(name); err == nil {
		return enc, nil
	}
	// The web's list lacks the DOS code pages.
	if enc, err := ianaindex.IANA.Encoding(name); err == nil && enc != nil {
		return enc, nil
	}
	return nil, &Error{Cause: fmt.Sprintf("%s is not a known encoding", excerpt(name)), Fix: "use a name such as utf-8, utf-16le or windows-1252"}
}

// mostlyZero tests every second byte, which is zero in UTF-16 of Latin text.
func mostlyZero(data []byte, offset int) bool {
	zeros := 0
	for i := offset; i < len(data); i += 2 {
		if data[i] == 0 {
			zeros++
		}
	}
	return zeros > len(data)/4
}

// plausiblyWestern checks a line that was read as Windows-1252. Every code page
// decodes that way without an error, but the others leave traces.
func plausiblyWestern(line string) bool {
	// These stand where Mac and DOS files have their umlauts and accents.
	if strings.ContainsAny(line, "ŠšŽžŸƒˆ˜‡†‰") {
		return false
	}
	run := 0
	for i, r := range line {
		if r < utf8.RuneSelf {
			run = 0
			continue
		}
		before, _ := utf8.DecodeLastRuneInString(line[:i])
		after, size := utf8.DecodeRuneInString(line[i+utf8.RuneLen(r):])
		if size == 0 {
			after = ' '
		}
		if unicode.IsLetter(r) {
			run++
		}
		otherAlphabet := run > 3
		strayUTF8 := (r == 'Ã' || r == 'Â') && after >= utf8.RuneSelf && !unicode.IsLetter(after) || r == 'â' && after == '€'
		signInWord := unicode.IsLetter(before) && unicode.IsLetter(after) && !unicode.IsLetter(r) && !strings.ContainsRune("’´–—…·\u00a0\u00ad", r)
		if otherAlphabet || strayUTF8 || signInWord {
			return false
		}
	}
	return true
}
