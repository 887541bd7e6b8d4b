package opencloud

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
)

// maxList bounds all pages of a list together. It leaves room for some 500,000 users.
const maxList = 256 << 20

// all returns the entries of a Graph collection.
func all[T any](ctx context.Context, s Session, from target) ([]T, error) {
	var entries []T
	if err := each(ctx, s, s.client.http, from, func(entry T) { entries = append(entries, entry) }); err != nil {
		return nil, err
	}
	return entries, nil
}

// each decodes a Graph collection one entry at a time, so that a long one is
// never in memory as a whole. After an error, visit has seen only a part.
//
// OpenCloud 3.2 sends every list in one piece, but its API description allows
// pages, and a missed page would look like a missing account.
func each[T any](ctx context.Context, s Session, via *http.Client, from target, visit func(T)) error {
	if from.err != nil {
		return from.err
	}
	path, _, _ := strings.Cut(from.path, "?")
	body, seen := &listBody{left: maxList}, map[string]bool{}
	for page := from.path; !seen[page]; {
		seen[page] = true
		res, err := s.send(ctx, via, http.MethodGet, page, nil)
		if err != nil {
			return err
		}
		next, err := readPage(res, body, visit)
		res.Body.Close()
		if err != nil || next == "" {
			return err
		}
		// Only the link's query is used, so credentials reach no other address.
		link, err := url.Parse(next)
		if err != nil {
			break
		}
		page = path + "?" + link.RawQuery
	}
	return errUnexpected
}

func readPage[T any](res *http.Response, body *listBody, visit func(T)) (nextLink string, err error) {
	if res.StatusCode != http.StatusOK {
		answer, err := readAnswer(res)
		if err != nil {
			return "", err
		}
		return "", errorFrom(answer)
	}
	body.page = res.Body
	nextLink, ok := decodePage(json.NewDecoder(body), visit)
	switch {
	case body.err != nil:
		return "", body.err
	case !ok:
		return "", errUnexpected
	}
	return nextLink, nil
}

// decodePage reads {"value":[…],"@odata.nextLink":…} up to the end of the input,
// which also frees the connection for the next call.
func decodePage[T any](in *json.Decoder, visit func(T)) (nextLink string, ok bool) {
	if !nextIs(in, '{') {
		return "", false
	}
	for in.More() {
		switch key, err := in.Token(); {
		case err != nil:
			return "", false
		case key == "value":
			ok = decodeEntries(in, visit)
		case key == "@odata.nextLink":
			ok = in.Decode(&nextLink) == nil
		default:
			ok = in.Decode(new(json.RawMessage)) == nil
		}
		if !ok {
			return "", false
		}
	}
	if !nextIs(in, '}') {
		return "", false
	}
	_, err := in.Token()
	return nextLink, errors.Is(err, io.EOF)
}

// decodeEntries takes null for an empty array, as OpenCloud sends both.
func decodeEntries[T any](in *json.Decoder, visit func(T)) bool {
	if start, err := in.Token(); start != json.Delim('[') {
		return start == nil && err == nil
	}
	for in.More() {
		var entry T
		if in.Decode(&entry) != nil {
			return false
		}
		visit(entry)
	}
	return nextIs(in, ']')
}

func nextIs(in *json.Decoder, want json.Delim) bool {
	token, err := in.Token()
	return err == nil && token == want
}

// listBody reads the pages of one list. It keeps the error of the transport,
// which is worth a retry, apart from those of the decoder, which are not.
type listBody struct {
	page io.Reader
	left int
	err  error
}

func (b *listBody) Read(p []byte) (int, error) {
	if b.left <= 0 {
		b.err = fmt.Errorf("opencloud: the list is larger than %d MiB", maxList>>20)
		return 0, b.err
	}
	n, err := b.page.Read(p)
	b.left -= n
	if err != nil && !errors.Is(err, io.EOF) {
		b.err = noAnswer(err)
	}
	return n, err
}
