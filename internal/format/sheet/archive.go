package sheet

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

var errDamaged = &Error{Cause: "the workbook is damaged or incomplete", Fix: "open it and save it again, or " + saveAsCSV}

func isZIP(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }

// archive holds the parts of a workbook by their names in lower case.
type archive map[string]*zip.File

func openArchive(data []byte) (archive, error) {
	// archive/zip holds the whole list of parts in memory, where it takes several times its size.
	source := &rationed{data: bytes.NewReader(data), left: maxTokenBytes}
	reader, err := zip.NewReader(source, int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no part is written to a path
		return nil, errDamaged
	}
	source.left = -1
	parts, room := archive{}, uint64(MaxUnpackedBytes)
	for _, part := range reader.File {
		// archive/zip refuses to unpack more than a part declares.
		if part.UncompressedSize64 > room {
			return nil, tooMuch("it unpacks to", MaxUnpackedBytes, "remove other worksheets and pictures, or "+saveAsCSV)
		}
		room -= part.UncompressedSize64
		parts[partName(part.Name)] = part
	}
	return parts, nil
}

func partName(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

// rationed reads at most left bytes, unless that is negative.
type rationed struct {
	data io.ReaderAt
	left int
}

func (r *rationed) ReadAt(p []byte, offset int64) (int, error) {
	if r.left >= 0 && len(p) > r.left {
		return 0, errDamaged
	}
	r.left -= len(p)
	return r.data.ReadAt(p, offset)
}

// visitor gets a part's XML as it is unpacked. end gets the text that an element without children holds.
type visitor struct {
	start func(xml.StartElement) error
	end   func(name string, text []byte) error
}

// walk returns the visitor's first error, and errDamaged for a part that is missing or breaks off.
func walk(part *zip.File, v visitor) error {
	if part == nil {
		return errDamaged
	}
	content, err := part.Open()
	if err != nil {
		return errDamaged
	}
	defer content.Close()
	var (
		window  = &io.LimitedReader{R: content}
		decoder = xml.NewDecoder(window)
		text    []byte
		depth   int
	)
	for {
		// The decoder holds a whole token in memory. Its Token, unlike RawToken, would also hold every open element.
		window.N = maxTokenBytes
		token, err := decoder.RawToken()
		switch {
		case window.N == 0 || len(text) > maxTokenBytes:
			return tooMuch("one cell has", maxTokenBytes, "shorten it")
		case errors.Is(err, io.EOF) && depth == 0:
			return nil
		case err != nil:
			return errDamaged
		}
		switch token := token.(type) {
		case xml.CharData:
			text = append(text, token...)
		case xml.StartElement:
			if depth, text = depth+1, text[:0]; v.start != nil {
				err = v.start(token)
			}
		case xml.EndElement:
			if depth--; v.end != nil {
				err = v.end(token.Name.Local, text)
			}
			text = text[:0]
		}
		if err != nil {
			return err
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}

func isSet(element xml.StartElement, name string) bool {
	return attribute(element, name) == "1" || attribute(element, name) == "true"
}
