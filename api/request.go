package api

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"compress/zlib"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/gin-gonic/gin"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/guestflow/guestflow/internal/format/day"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/upload"
)

// These leave room for the longest report of sign-ins. A value takes far more memory than the two bytes that may write it.
const maxJSON, maxJSONValues = 2 << 20, 50_000

type body interface {
	resource.InviteRequest | resource.ActionRequest | resource.ShareRequest | resource.SignInReport |
		resource.AdoptRequest | resource.ReadRequest | resource.SetUp
}

// readBody undoes a Content-Encoding, and has read take at most limit bytes of that.
func readBody(c *gin.Context, limit int, read func(io.Reader, int) ([]byte, error)) ([]byte, error) {
	tooLarge := guest.TooLarge.Refusal("bodyTooLarge", "the body is larger than {Limit} MiB", strconv.Itoa(limit>>20))
	if c.Request.ContentLength > int64(limit) {
		return nil, tooLarge
	}
	wire, encoding := &watched{Reader: http.MaxBytesReader(c.Writer, c.Request.Body, int64(limit))}, c.GetHeader("Content-Encoding")
	var data []byte
	body, err := unpack(wire, encoding)
	if err == nil {
		data, err = read(body, limit+1)
	}
	switch _, over := errors.AsType[*http.MaxBytesError](wire.err); {
	case over || len(data) > limit:
		return nil, tooLarge
	case errors.Is(err, io.EOF): // there is nothing to unpack
		return nil, nil
	case err == nil, errors.Is(err, errEncoding), errors.Is(err, upload.ErrBusy):
		return data, busy(err)
	case wire.err != nil, c.Request.Context().Err() != nil:
		return nil, errSlow
	}
	return nil, guest.Invalid.Refusal("badEncoding", "the body is not {Encoding}, as its Content-Encoding says, or is cut short", strings.ToLower(encoding))
}

// watched keeps the error of a connection apart from those of what reads it.
type watched struct {
	io.Reader
	err error
}

func (w *watched) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		w.err = err
	}
	return n, err
}

// unpack exists because Microsoft's SDKs compress every body.
func unpack(wire io.Reader, encoding string) (io.Reader, error) {
	switch strings.ToLower(strings.TrimSpace(encoding)) {
	case "", "identity":
		return wire, nil
	case "gzip", "x-gzip":
		return gzip.NewReader(wire)
	case "deflate":
		return zlib.NewReader(wire)
	}
	return nil, errEncoding
}

// busy asks a client whose turn did not come to try again.
func busy(err error) error {
	if errors.Is(err, upload.ErrBusy) {
		return guest.Unavailable.Refusal("busy", "other uploads are still under way; try again in a few minutes").Lasting(time.Minute)
	}
	return err
}

// charsetOf returns the encoding that a request declares, or "".
func charsetOf(c *gin.Context) string {
	_, parameters, _ := mime.ParseMediaType(c.GetHeader("Content-Type")) // a broken header declares none
	return parameters["charset"]
}

// readJSON ignores unknown fields, and takes an empty body for an empty object.
func readJSON[T body](c *gin.Context) (in T, err error) {
	data, err := readBody(c, maxJSON, func(r io.Reader, limit int) ([]byte, error) { return upload.ReadBody(c.Request.Context(), r, limit) })
	if err == nil {
		data, err = asUTF8(data, charsetOf(c))
	}
	switch {
	case err != nil || len(bytes.TrimSpace(data)) == 0:
		return in, err
	case bytes.Count(data, []byte(",")) > maxJSONValues:
		return in, guest.TooLarge.Refusal("tooManyValues", "the body holds more than 50,000 values")
	}
	if data, err = withDaysAsTimes(data, zoneOf(c)); err != nil {
		return in, err
	}
	for {
		err := json.Unmarshal(data, &in)
		if err == nil {
			return in, nil
		}
		mended := withoutQuotedFlag(data, err)
		if len(mended) == len(data) {
			return in, explainJSON(err)
		}
		data = mended
	}
}

// asUTF8 follows a byte-order mark, which Windows tools write, and else the declared charset. Some clients declare
// ISO 8859-1 for everything, so what is valid UTF-8 stays as it is.
func asUTF8(data []byte, charset string) ([]byte, error) {
	var decoder transform.Transformer = transform.Nop
	if declared, err := htmlindex.Get(charset); err == nil && declared != unicode.UTF8 && (!utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0) {
		decoder = declared.NewDecoder()
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(decoder), data)
	if err != nil || !utf8.Valid(data) {
		return nil, guest.Invalid.Refusal("badCharset", "the body is not UTF-8, and its Content-Type names no other charset that is known")
	}
	return data, nil
}

// zoneKey holds the site's time zone.
const zoneKey = "zone"

func zoneOf(c *gin.Context) *time.Location {
	zone, _ := c.Value(zoneKey).(*time.Location)
	return cmp.Or(zone, time.UTC)
}

// endDateField cannot match inside a string, where each quotation mark has a backslash before it.
var endDateField = regexp.MustCompile(`(?i)[{,]\s*"((?:expiration|accessEnds)DateTime)"\s*:\s*("(?:[^"\\]|\\.)*")`)

// withDaysAsTimes rewrites each end date that is a day as that day's last second, and an empty one as null.
func withDaysAsTimes(data []byte, zone *time.Location) ([]byte, error) {
	var refusal error
	data = endDateField.ReplaceAllFunc(data, func(field []byte) []byte {
		match := endDateField.FindSubmatch(field)
		var text string
		if json.Unmarshal(match[2], new(time.Time)) == nil || json.Unmarshal(match[2], &text) != nil {
			return field
		}
		value := "null"
		if strings.TrimSpace(text) != "" {
			end, err := day.Parse(text, zone)
			if err != nil && refusal == nil {
				refusal = guest.Invalid.Refusal("badDayInBody", "{Field}: {Detail}, or as 2027-01-31T12:00:00Z", string(match[1]), err.Error())
			}
			value = strconv.Quote(end.Format(time.RFC3339))
		}
		return slices.Concat(field[:len(field)-len(match[2])], []byte(value))
	})
	return data, refusal
}

// withoutQuotedFlag takes the quotation marks off a "true" or "false" that err complains of. Scripts that know only
// strings write them.
func withoutQuotedFlag(data []byte, err error) []byte {
	mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok || mismatch.Type.Kind() != reflect.Bool {
		return data
	}
	name := regexp.QuoteMeta(mismatch.Field[strings.LastIndex(mismatch.Field, ".")+1:])
	for _, value := range []string{"true", "false"} {
		data = regexp.MustCompile(`(?i)([{,]\s*"`+name+`"\s*:\s*)"`+value+`"`).ReplaceAll(data, []byte("${1}"+value))
	}
	return data
}

func explainJSON(err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return guest.Invalid.Refusal("notJSON", "the body is not JSON: {Detail} at byte {Offset}", syntax.Error(), strconv.FormatInt(syntax.Offset, 10))
	}
	mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case !ok: // only times decode themselves
		return guest.Invalid.Refusal("badTimeInBody", "a time in the body is not of the form {Example}", time.Date(2027, 1, 31, 12, 0, 0, 0, time.UTC).Format(time.RFC3339))
	case mismatch.Field == "":
		return guest.Invalid.Refusal("notAnObject", "the body must be a JSON object")
	}
	want := map[reflect.Kind]string{reflect.String: "a string", reflect.Bool: "true or false", reflect.Slice: "an array", reflect.Struct: "an object"}
	return guest.Invalid.Refusal("wrongType", "{Field} must be {Type}", mismatch.Field, want[mismatch.Type.Kind()])
}

// options are a request's query options, under their names as the routes spell them.
type options map[string]string

// readOptions refuses every option but the known ones, so that a misspelt filter or dry run is never ignored.
func readOptions(c *gin.Context, known ...string) (options, error) {
	query, err := url.ParseQuery(c.Request.URL.RawQuery)
	if err != nil {
		return nil, guest.Invalid.Refusal("malformedQuery", "the query is malformed: {Detail}", err.Error())
	}
	found := options{}
	for name, values := range query {
		i := slices.IndexFunc(known, func(k string) bool { return strings.EqualFold(k, name) })
		if i < 0 {
			return nil, guest.Invalid.Refusal("unknownOption", "the query option {Name} is not supported here; this route takes {Choices}", guest.Quote(name), listOf(known))
		}
		if _, twice := found[known[i]]; twice || len(values) > 1 {
			return nil, guest.Invalid.Refusal("optionTwice", "{Name} is given twice", known[i])
		}
		found[known[i]] = values[0]
	}
	return found, nil
}

func listOf(names []string) string {
	if len(names) == 0 {
		return "none"
	}
	return strings.Join(names, ", ")
}

func (o options) flag(name string) (bool, error) {
	text, given := o[name]
	value, err := strconv.ParseBool(text)
	if given && err != nil {
		return false, guest.Invalid.Refusal("notAFlag", "{Name} must be true or false", name)
	}
	return value, nil
}

// number returns zero for an option that is not given.
func (o options) number(name string) (int, error) {
	text, given := o[name]
	value, err := strconv.Atoi(text)
	if given && (err != nil || value < 1) {
		return 0, guest.Invalid.Refusal("notACount", "{Name} must be a whole number from 1 up", name)
	}
	return value, nil
}
