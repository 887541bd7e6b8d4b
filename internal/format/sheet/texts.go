package sheet

import (
	"archive/zip"
	"encoding/xml"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// sharedTexts is the table of texts to which a workbook's cells refer by number. It grows in blocks, which are never copied.
type sharedTexts struct {
	blocks []textBlock
	size   int
}

type textBlock struct {
	joined string
	ends   []uint32
}

const textsPerBlock = 256

func (s *sharedTexts) read(part *zip.File) error {
	var (
		text   richText
		joined []byte
		ends   []uint32
	)
	closeBlock := func() {
		s.blocks = append(s.blocks, textBlock{string(joined), ends})
		joined, ends = joined[:0], make([]uint32, 0, textsPerBlock)
	}
	defer closeBlock()
	return walk(part, visitor{start: text.start, end: func(name string, content []byte) error {
		if name != "si" {
			return text.end(name, content)
		}
		cell := text.take()
		if s.size += len(cell) + 4; s.size > maxSharedBytes {
			return tooMuch("its texts add up to", maxSharedBytes, "remove other worksheets and columns, or "+saveAsCSV)
		}
		joined = append(joined, cell...)
		if ends = append(ends, uint32(len(joined))); len(ends) == textsPerBlock {
			closeBlock()
		}
		return nil
	}})
}

func (s *sharedTexts) at(number string) (string, bool) {
	i, err := strconv.Atoi(number)
	if err != nil || i < 0 || i/textsPerBlock >= len(s.blocks) {
		return "", false
	}
	block, i := s.blocks[i/textsPerBlock], i%textsPerBlock
	switch {
	case i >= len(block.ends):
		return "", false
	case i == 0:
		return block.joined[:block.ends[0]], true
	}
	return block.joined[block.ends[i-1]:block.ends[i]], true
}

// richText gathers a text that comes in runs, each with its own font.
type richText struct {
	runs []byte
	// phonetic is set within a reading aid, which Japanese Excel stores beside what was typed.
	phonetic bool
}

func (r *richText) start(e xml.StartElement) error {
	r.phonetic = r.phonetic || e.Name.Local == "rPh"
	return nil
}

func (r *richText) end(name string, content []byte) error {
	switch {
	case name == "rPh":
		r.phonetic = false
	case name == "t" && !r.phonetic:
		if r.runs = append(r.runs, content...); len(r.runs) > maxTokenBytes {
			return tooMuch("one cell has", maxTokenBytes, "shorten it")
		}
	}
	return nil
}

func (r *richText) take() string {
	text := cleanCell(string(r.runs))
	r.runs = r.runs[:0]
	return text
}

var (
	// escaped is how a workbook writes a character that XML does not allow.
	escaped  = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)
	lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\x00", "")
)

// cleanCell does for a workbook what decode and the scanner do for text.
func cleanCell(cell string) string {
	if strings.Contains(cell, "_x") {
		cell = escaped.ReplaceAllStringFunc(cell, func(code string) string {
			r, _ := strconv.ParseUint(code[2:6], 16, 16) // the pattern admits only such numbers
			return string(rune(r))
		})
	}
	if strings.ContainsAny(cell, "\r\x00") {
		cell = lineEnds.Replace(cell)
	}
	return trim(norm.NFC.String(cell))
}
