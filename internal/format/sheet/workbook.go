package sheet

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"
)

const (
	// MaxUnpackedBytes is the most that the parts of a workbook may add up to.
	MaxUnpackedBytes = 64 << 20
	// MaxColumns is the most columns that a worksheet may use.
	MaxColumns = 1000
)

// ErrTooLarge is matched by the error for a workbook beyond MaxUnpackedBytes or MaxColumns.
var ErrTooLarge = errors.New("the workbook is too large")

var errDamaged = &Error{Cause: "the workbook is damaged or incomplete", Fix: "open it and save it again, or " + saveAsCSV}

func isZIP(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }

// readWorkbook reads the first visible worksheet that holds addresses.
func readWorkbook(data []byte, zone *time.Location) (file File, err error) {
	if err := checkArchive(data); err != nil {
		return File{}, err
	}
	defer func() {
		if recover() != nil { // excelize trusts some of the indexes in a file
			file, err = File{}, errDamaged
		}
	}()
	// With both limits the same, excelize writes no part, and so no address, to a temporary file.
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: MaxUnpackedBytes, UnzipXMLSizeLimit: MaxUnpackedBytes})
	if err != nil {
		return File{}, errDamaged
	}
	defer book.Close()
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return File{}, errDamaged
	}
	names := worksheetsToRead(book)
	if len(names) == 0 {
		return File{}, errNoAddress
	}

	all := worksheet(book, names[0])
	if t := findTable(all); t != nil {
		file, err = t.read(calendar{zone: zone, serials: true, from1904: properties.Date1904 != nil && *properties.Date1904})
	} else {
		file, err = readList(all)
	}
	if err == nil && len(names) > 1 {
		file.Notes = append(file.Notes, noteOnWorksheets(names))
	}
	return file, err
}

// worksheetsToRead returns the visible worksheets that hold addresses, or else just the first visible one.
func worksheetsToRead(book *excelize.File) []string {
	var withAddresses, others []string
	for _, name := range book.GetSheetList() {
		if visible, err := book.GetSheetVisible(name); err != nil || !visible {
			continue
		}
		if slices.ContainsFunc(sampleOf(worksheet(book, name)), holdsAddress) {
			withAddresses = append(withAddresses, name)
		} else {
			others = append(others, name)
		}
	}
	if len(withAddresses) > 0 {
		return withAddresses
	}
	return others[:min(len(others), 1)]
}

func noteOnWorksheets(names []string) string {
	note := "Only the worksheet " + excerpt(names[0]) + " was read."
	for _, name := range names[1:min(len(names), 10)] {
		note += " " + excerpt(name) + " holds addresses too."
	}
	return note
}

// worksheet yields the stored values, so a date is a number, and a formula is its last result.
func worksheet(book *excelize.File, name string) records {
	return func(yield func(record, error) bool) {
		rows, err := book.Rows(name)
		if err != nil {
			yield(record{}, errDamaged)
			return
		}
		defer rows.Close()
		for line := 1; rows.Next(); line++ {
			hidden := rows.GetRowOpts().Hidden
			cells, err := rows.Columns(excelize.Options{RawCellValue: true})
			if err != nil {
				yield(record{}, errDamaged)
				return
			}
			if len(cells) > MaxColumns {
				yield(record{}, fmt.Errorf("%w: row %d has more than 1,000 columns; remove those that are not needed", ErrTooLarge, line))
				return
			}
			if cells = cleanCells(cells); len(cells) > 0 && !yield(record{line: line, cells: cells, hidden: hidden}, nil) {
				return
			}
		}
		if rows.Error() != nil {
			yield(record{}, errDamaged)
		}
	}
}

// cleanCells does for a workbook what decode and the scanner do for text.
func cleanCells(cells []string) []string {
	used := 0
	for i, cell := range cells {
		cell = strings.ToValidUTF8(strings.ReplaceAll(lineEnds.Replace(cell), "\x00", ""), "")
		if cells[i] = trim(norm.NFC.String(cell)); cells[i] != "" {
			used = i + 1
		}
	}
	return cells[:used]
}

// checkArchive makes sure that data is a whole .xlsx file within the limit, before any of it is held in memory.
func checkArchive(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return errDamaged
	}
	if !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return strings.HasSuffix(strings.ToLower(part.Name), "workbook.xml") }) {
		return &Error{Cause: "the file is a ZIP archive, or a workbook that is not .xlsx (.ods, .numbers, .xlsb)", Fix: saveAsTable}
	}
	room := uint64(MaxUnpackedBytes)
	for _, part := range archive.File {
		// archive/zip refuses to unpack more than a part declares.
		if part.UncompressedSize64 > room {
			return fmt.Errorf("%w: it unpacks to more than %d MiB; remove other worksheets and pictures, or %s", ErrTooLarge, MaxUnpackedBytes>>20, saveAsCSV)
		}
		room -= part.UncompressedSize64
	}
	for _, part := range archive.File {
		if err := checkPart(part); err != nil {
			return errDamaged
		}
	}
	return nil
}

// checkPart reads a part to its end. excelize takes a worksheet that breaks off for a shorter one.
func checkPart(part *zip.File) error {
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	if path.Dir(part.Name) != "xl/worksheets" || path.Ext(part.Name) != ".xml" {
		_, err := io.Copy(io.Discard, content)
		return err
	}
	decoder := xml.NewDecoder(content)
	for err == nil {
		_, err = decoder.Token()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
