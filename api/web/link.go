package web

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/guestflow/guestflow/internal/config/seal"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/service"
)

// The parameters that say how a visitor came to the page. They grant nothing.
const (
	arrivedMark = "arrived" // the IdM has sent them here after the set-up
	waitMark    = "wait"    // they have accepted, and the page has reloaded itself this many times since
	mailedMark  = "mailed"  // their answer may only have caused a mail
	limitedMark = "limited" // a limit has held that mail back, until this Unix time
	dataMark    = "data"    // they have come for their own data
)

var errIncomplete = errors.New("the link was cut short")

var (
	secretPattern = regexp.MustCompile(`^[\w-]*`)
	// url.ParseQuery would drop a proof that is followed by a semicolon.
	proofPattern = regexp.MustCompile(`(?:^|&)proof=([^&]*)`)
)

// guestLink is the address of the guest's page, without the punctuation that a mail program took for a part of it.
type guestLink struct {
	token string
	query url.Values // the parameters that the page knows
}

// readLink returns errIncomplete if the end of the token or of the proof is missing.
func readLink(r *http.Request, key *seal.Key) (guestLink, error) {
	link := guestLink{query: url.Values{}}
	for _, name := range []string{"lang", arrivedMark, waitMark, mailedMark, limitedMark, dataMark} {
		if value := secretPattern.FindString(r.URL.Query().Get(name)); value != "" {
			link.query.Set(name, value)
		}
	}
	// All tokens have the same length, and so have all proofs.
	var err error
	if link.token, err = trimSecret(r.PathValue("token"), len(key.RedeemToken(""))); err != nil {
		return link, err
	}
	if found := proofPattern.FindStringSubmatch(r.URL.RawQuery); found != nil {
		proof, err := trimSecret(found[1], len(key.Proof("", "", time.Time{})))
		link.query.Set("proof", proof)
		return link, err
	}
	if start := secretPattern.FindString(r.URL.RawQuery); start != "" && strings.HasPrefix("proof", start) { //nolint:gocritic // the link was cut within this word
		link.query.Set("proof", "") // so that the page in another language says the same
		return link, errIncomplete
	}
	return link, nil
}

// trimSecret returns the secret of a known length with which text starts.
func trimSecret(text string, length int) (string, error) {
	secret := secretPattern.FindString(text)
	switch {
	case len(secret) < length:
		return secret, errIncomplete
	case strings.TrimFunc(secret[length:], unicode.IsPunct) == "": // a dash or an underscore may also end a sentence
		return secret[:length], nil
	default:
		return secret, nil
	}
}

func (l guestLink) secrets() service.Link {
	return service.Link{Token: l.token, Proof: l.query.Get("proof"), Language: l.query.Get("lang")}
}

// reloads returns how often the page has reloaded itself.
func (l guestLink) reloads() int {
	n, _ := strconv.Atoi(l.query.Get(waitMark)) // anything else is the first time
	return max(n, 0)
}

// limitedBy marks the link if the answer was held back by the limit on mail.
func (l guestLink) limitedBy(outcome guest.Outcome) guestLink {
	for _, note := range outcome.Notes {
		if until, err := time.Parse(time.RFC3339, note.Values["Date"]); err == nil && note.Code == guest.NoteMailLimit {
			return l.with(limitedMark, strconv.FormatInt(until.Unix(), 10))
		}
	}
	return l
}

// limitedUntil returns the first whole minute in which the visitor can ask again. Without the mark, that is long past.
func (l guestLink) limitedUntil() time.Time {
	seconds, _ := strconv.ParseInt(l.query.Get(limitedMark), 10, 64) // anything else is no mark
	return time.Unix(seconds, 0).Truncate(time.Minute).Add(time.Minute)
}

// with returns the link with one parameter changed, or without it if value is empty.
func (l guestLink) with(name, value string) guestLink {
	l.query = maps.Clone(l.query)
	if l.query.Del(name); value != "" {
		l.query.Set(name, value)
	}
	return l
}

// plain returns the link without the marks of how the visitor came.
func (l guestLink) plain() guestLink {
	return l.with(arrivedMark, "").with(waitMark, "").with(mailedMark, "").with(limitedMark, "").with(dataMark, "")
}

func (l guestLink) String() string {
	address := url.URL{Path: home + "redeem/" + l.token, RawQuery: l.query.Encode()}
	return address.String()
}
