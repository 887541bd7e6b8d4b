package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
)

// Export copies every match to w.
func (c *Client) Export(ctx context.Context, q Query, format sheet.Format, w io.Writer) error {
	return c.download(ctx, "export", format, q.values(), w)
}

// ExportReviews copies to w who extended or ended whose access.
func (c *Client) ExportReviews(ctx context.Context, format sheet.Format, w io.Writer) error {
	return c.download(ctx, "reviews", format, nil, w)
}

func (c *Client) download(ctx context.Context, name string, format sheet.Format, query url.Values, w io.Writer) error {
	answerType := "text/csv"
	if format == sheet.Workbook {
		name, answerType = name+".xlsx", format.MediaType()
	}
	body, err := c.open(ctx, request{method: http.MethodGet, path: []string{name}, query: query, answerType: answerType})
	if err != nil {
		return err
	}
	defer body.Close()
	if _, err = io.Copy(w, body); errors.Is(err, io.ErrUnexpectedEOF) {
		return c.noAnswer(err)
	}
	return err
}

// Import invites the rows of a file, and calls progress as each result arrives. If the answer breaks off, the result
// holds the rows up to there.
func (c *Client) Import(
	ctx context.Context, file []byte, options sheet.ReadOptions, sponsor string, dryRun bool, progress func(done, total int),
) (resource.ImportResult, error) {
	result := resource.ImportResult{DryRun: dryRun, Value: []resource.ImportRow{}}
	query := queryOf(map[string]string{"encoding": options.Encoding, "delimiter": options.Delimiter, "sponsor": sponsor})
	if dryRun {
		query.Set("dryRun", "true")
	}
	// The file is sent in chunks. With a length, a proxy written in Go, as OpenCloud's is, may still be
	// looking for the end of the request when the streamed answer begins, and then breaks the connection.
	body, err := c.open(ctx, request{
		method: http.MethodPost, path: []string{"import"}, query: query, contentType: contentTypeOf(file),
		body: bytes.NewReader(file), chunked: true, answerType: "application/json",
	})
	if err != nil {
		return result, err
	}
	defer body.Close()
	if err := readImport(json.NewDecoder(body), &result, progress); err != nil {
		return result, c.noAnswer(err)
	}
	return result, nil
}

func contentTypeOf(file []byte) string {
	if bytes.HasPrefix(file, []byte("PK\x03\x04")) { // a workbook is a zip archive
		return sheet.Workbook.MediaType()
	}
	return "text/csv"
}

func readImport(in *json.Decoder, result *resource.ImportResult, progress func(done, total int)) error {
	_, err := in.Token()
	for err == nil && in.More() {
		var field json.Token
		switch field, err = in.Token(); {
		case err != nil:
		case field == "total":
			err = in.Decode(&result.Total)
		case field == "columns":
			err = in.Decode(&result.Columns)
		case field == "notes":
			err = in.Decode(&result.Notes)
		case field == "value":
			err = readRows(in, result, progress)
		default: // the summary is counted here, so that a broken answer has one too
			err = in.Decode(new(json.RawMessage))
		}
	}
	if err == nil {
		_, err = in.Token()
	}
	if errors.Is(err, io.EOF) || (err == nil && len(result.Value) != result.Total) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func readRows(in *json.Decoder, result *resource.ImportResult, progress func(done, total int)) error {
	if _, err := in.Token(); err != nil {
		return err
	}
	for in.More() {
		var row resource.ImportRow
		if err := in.Decode(&row); err != nil {
			return err
		}
		result.Value = append(result.Value, row)
		result.Summary.Add(row)
		progress(len(result.Value), result.Total)
	}
	_, err := in.Token()
	return err
}
