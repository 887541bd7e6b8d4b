package api

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/json"
	"errors"
	"io"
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
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

// maxJSON leaves room for the longest report of sign-ins.
const maxJSON = 2 << 20

type body interface {
	resource.InviteRequest | resource.ActionRequest | resource.ShareRequest | resource.SignInReport |
		resource.AdoptRequest | resource.SetUp
}

func readBody(c *gin.Context, limit int64) ([]byte, error) {
	tooLarge := guest.Refuse(guest.TooLarge, "the body is larger than %d MiB", limit>>20)
	if c.Request.ContentLength > limit {
		return nil, tooLarge
	}
	data, err := io.ReadAll(http.MaxBytesReader(c.Writer, c.Request.Body, limit))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, tooLarge
	}
	if err != nil {
		return nil, errSlow
	}
	data, err = unpack(data, c.GetHeader("Content-Encoding"), limit+1)
	if int64(len(data)) > limit {
		return nil, tooLarge
	}
	return data, err
}

// unpack undoes a Content-Encoding, up to limit bytes. Microsoft's SDKs compress every body.
func unpack(data []byte, encoding string, limit int64) ([]byte, error) {
	var (
		reader io.Reader
		err    error
	)
	switch encoding = strings.ToLower(strings.TrimSpace(encoding)); {
	case encoding == "" || encoding == "identity" || len(data) == 0:
		return data, nil
	case encoding == "gzip" || encoding == "x-gzip":
		reader, err = gzip.NewReader(bytes.NewReader(data))
	case encoding == "deflate":
		reader, err = zlib.NewReader(bytes.NewReader(data))
	default:
		return nil, errEncoding
	}
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(reader, limit))
	}
	if err != nil {
		return nil, guest.Refuse(guest.Invalid, "the body is not %s, as its Content-Encoding says, or is cut short", encoding)
	}
	return data, nil
}

// emptyTime finds an optional time that a client has sent as the empty string.
var emptyTime = regexp.MustCompile(`([^\\]"(?:expiration|accessEnds)DateTime"\s*:\s*)""`)

// readJSON ignores unknown fields, and takes an empty body for an empty object. It follows a byte-order mark, which
// Windows tools write.
func readJSON[T body](c *gin.Context) (in T, err error) {
	data, err := readBody(c, maxJSON)
	if err != nil {
		return in, err
	}
	data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil || !utf8.Valid(data) {
		return in, guest.Refuse(guest.Invalid, "the body is not UTF-8")
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return in, nil
	}
	data = emptyTime.ReplaceAll(data, []byte("${1}null"))
	if err := json.Unmarshal(data, &in); err != nil {
		return in, explainJSON(err)
	}
	return in, nil
}

func explainJSON(err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return guest.Refuse(guest.Invalid, "the body is not JSON: %s at byte %d", syntax, syntax.Offset)
	}
	mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case !ok: // only times decode themselves
		return guest.Refuse(guest.Invalid, "a time in the body is not of the form %s", time.Date(2027, 1, 31, 12, 0, 0, 0, time.UTC).Format(time.RFC3339))
	case mismatch.Field == "":
		return guest.Refuse(guest.Invalid, "the body must be a JSON object")
	}
	want := map[reflect.Kind]string{reflect.String: "a string", reflect.Bool: "true or false", reflect.Slice: "an array", reflect.Struct: "an object"}
	return guest.Refuse(guest.Invalid, "%s must be %s", mismatch.Field, want[mismatch.Type.Kind()])
}

// options are a request's query options, under their names as the routes spell them.
type options map[string]string

// readOptions refuses every option but the known ones, so that a misspelt filter or dry run is never ignored.
func readOptions(c *gin.Context, known ...string) (options, error) {
	query, err := url.ParseQuery(c.Request.URL.RawQuery)
	if err != nil {
		return nil, guest.Refuse(guest.Invalid, "the query is malformed: %s", err)
	}
	found := options{}
	for name, values := range query {
		i := slices.IndexFunc(known, func(k string) bool { return strings.EqualFold(k, name) })
		if i < 0 {
			return nil, guest.Refuse(guest.Invalid, "the query option %q is not supported here; this route takes %s", guest.Excerpt(name), listOf(known))
		}
		if _, twice := found[known[i]]; twice || len(values) > 1 {
			return nil, guest.Refuse(guest.Invalid, "%s is given twice", known[i])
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
		return false, guest.Refuse(guest.Invalid, "%s must be true or false", name)
	}
	return value, nil
}

// number returns zero for an option that is not given.
func (o options) number(name string) (int, error) {
	text, given := o[name]
	value, err := strconv.Atoi(text)
	if given && (err != nil || value < 1) {
		return 0, guest.Refuse(guest.Invalid, "%s must be a whole number from 1 up", name)
	}
	return value, nil
}
