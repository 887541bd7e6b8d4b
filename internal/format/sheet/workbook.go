package sheet

import (
	"archive/zip"
	"encoding/xml"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/format/day"
	"github.com/guestflow/guestflow/internal/guest"
)

// workbook is an .xlsx file, of which only the table of texts is in memory.
type workbook struct {
	epoch      day.Epoch
	worksheets []*worksheet // the visible ones
	texts      sharedTexts
}

// readWorkbook reads the first visible worksheet that holds addresses.
func readWorkbook(data []byte, opts ReadOptions) (File, error) {
	book, err := openWorkbook(data)
	if err != nil {
		return File{}, err
	}
	sheets := book.worksheetsToRead()
	if len(sheets) == 0 {
		return File{}, errNoAddress
	}
	file, err := sheets[0].read(opts)
	if err == nil && len(sheets[0].merged) > 0 { // a worksheet names them only at its end
		file, err = sheets[0].read(opts)
	}
	if err == nil && len(sheets) > 1 {
		file.Notes = append(file.Notes, noteOnWorksheets(sheets))
	}
	return file, err
}

func openWorkbook(data []byte) (*workbook, error) {
	parts, err := openArchive(data)
	if err != nil {
		return nil, err
	}
	const main = "xl/workbook.xml"
	if parts[main] == nil {
		return nil, &Error{Cause: "the file is a ZIP archive, or a workbook that is not .xlsx (.ods, .numbers, .xlsb)", Fix: saveAsTable}
	}
	worksheets, texts, err := parts.related()
	if err != nil {
		return nil, err
	}
	book := &workbook{epoch: day.From1900}
	err = walk(parts[main], visitor{start: func(e xml.StartElement) error {
		switch id, state := attribute(e, "id"), attribute(e, "state"); {
		case e.Name.Local == "workbookPr" && isSet(e, "date1904"):
			book.epoch = day.From1904
		case e.Name.Local == "sheet" && worksheets[id] != nil && (state == "" || state == "visible"):
			book.worksheets = append(book.worksheets, &worksheet{book: book, name: excerpt(attribute(e, "name")), part: worksheets[id]})
			delete(worksheets, id)
		}
		return nil
	}})
	if err == nil && texts != nil {
		err = book.texts.read(texts)
	}
	return book, err
}

// related finds the worksheets by their ids, and the table of texts if there is one.
func (parts archive) related() (worksheets map[string]*zip.File, texts *zip.File, err error) {
	worksheets = map[string]*zip.File{}
	err = walk(parts["xl/_rels/workbook.xml.rels"], visitor{start: func(e xml.StartElement) error {
		kind, id, target := path.Base(attribute(e, "Type")), attribute(e, "Id"), attribute(e, "Target")
		if !strings.HasPrefix(target, "/") {
			target = path.Join("xl", target)
		}
		switch part := parts[partName(target)]; {
		case kind == "sharedStrings":
			texts = part
		case kind != "worksheet":
		case part == nil || len(id) > maxHeading:
			return errDamaged
		case len(worksheets) == maxWorksheets:
			return fmt.Errorf("%w: it has more than %d worksheets; remove the others", ErrTooLarge, maxWorksheets)
		default:
			worksheets[id] = part
			delete(parts, partName(target)) // so that no part is unpacked for many worksheets
		}
		return nil
	}})
	return worksheets, texts, err
}

// worksheetsToRead returns the worksheets that hold addresses, or else just the first.
func (b *workbook) worksheetsToRead() []*worksheet {
	withAddresses := slices.DeleteFunc(slices.Clone(b.worksheets), func(w *worksheet) bool {
		defer func() { w.merged = nil }()
		return !slices.ContainsFunc(sampleOf(w.records), holdsAddress)
	})
	if len(withAddresses) > 0 {
		return withAddresses
	}
	return b.worksheets[:min(len(b.worksheets), 1)]
}

func noteOnWorksheets(sheets []*worksheet) guest.Sentence {
	var others []string
	for _, other := range sheets[1:min(len(sheets), 10)] {
		others = append(others, other.name)
	}
	return guest.Say("oneWorksheet", "Only the worksheet {Name} was read. There are addresses in {Text} too.", sheets[0].name, strings.Join(others, ", "))
}
