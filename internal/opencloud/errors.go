package opencloud

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// Targets for errors.Is.
var (
	ErrBadRequest = errors.New("opencloud: bad request")
	// ErrUnauthorized also meets good credentials, while OpenCloud starts or
	// cannot reach its directory.
	ErrUnauthorized = errors.New("opencloud: credentials refused")
	ErrForbidden    = errors.New("opencloud: forbidden")
	// ErrNotFound matches only Graph's own "itemNotFound". The 404 of a proxy or
	// of a wrong URL says nothing about the user or item that was asked for.
	ErrNotFound = errors.New("opencloud: not found")
	// ErrSpaceDisabled and ErrShareGone are ErrNotFound too, so test for them first. Only a space's managers and admins
	// are told that it is disabled.
	ErrSpaceDisabled = notFound("the space is disabled")
	ErrShareGone     = notFound("the share no longer exists")
	ErrConflict      = errors.New("opencloud: conflict")
	// ErrReadOnly means that the user directory refuses writes.
	ErrReadOnly = errors.New("opencloud: the user directory is read-only")
	// ErrTenants means that OpenCloud reads its users as it must with several tenants. It is ErrReadOnly too.
	ErrTenants = errors.New("opencloud: the user directory is that of a site with several tenants")
	// ErrListRefused means that the list of all accounts is not to be had, though single accounts may be.
	ErrListRefused = errors.New("opencloud: the user directory does not give the list of all accounts")
	// ErrClientRefused means that the identity provider gives an OIDCClient no access token.
	ErrClientRefused = errors.New("opencloud: the identity provider refuses the service account's client credentials")
)

// Error is a refusal. Methods return it as *Error.
type Error struct {
	Status int
	// Code and Message are Graph's, and empty when the answer was not a Graph
	// error. A message may name a user, a file or a space.
	Code, Message string
}

// Error holds no URL, query or token.
func (e *Error) Error() string {
	text := strings.TrimSpace(fmt.Sprintf("opencloud: %d %s", e.Status, http.StatusText(e.Status)))
	switch {
	case e.Message != "":
		return text + ": " + e.Message
	case e.Code == "" && (e.Status == http.StatusNotFound || e.Status/100 == 3):
		return text + ": the answer is not from OpenCloud's API; check the URL"
	}
	return text
}

// Is matches the Err values of this package.
func (e *Error) Is(target error) bool {
	switch target {
	case ErrBadRequest:
		return e.Status == http.StatusBadRequest
	case ErrUnauthorized:
		return e.Status == http.StatusUnauthorized
	case ErrForbidden:
		return e.Status == http.StatusForbidden
	case ErrNotFound:
		return e.Status == http.StatusNotFound && e.Code == "itemNotFound"
	case ErrConflict:
		return e.Status == http.StatusConflict
	case ErrTenants:
		return e.Status == http.StatusNotImplemented && e.Code == "notSupported" && e.Message == "not implemented"
	case ErrReadOnly:
		// 405 covers both OpenCloud's read-only setting and an LDAP server that
		// refuses. Other versions send the setting's message with 403 or 500.
		// A directory with no way to disable accounts gives 500, and always will.
		return e.Status == http.StatusMethodNotAllowed && e.Code == "notAllowed" || e.Is(ErrTenants) ||
			strings.Contains(e.Message, "configured read-only") || strings.Contains(e.Message, "disable user mechanism")
	}
	return false
}

// Temporary reports whether the same call may succeed later.
func Temporary(err error) bool {
	if refusal, ok := errors.AsType[*Error](err); ok {
		switch refusal.Status {
		case http.StatusLocked, http.StatusTooEarly, http.StatusTooManyRequests, http.StatusRequestTimeout:
			return true
		}
		return refusal.Status >= 500 && !refusal.Is(ErrReadOnly)
	}
	return errors.Is(err, errNoAnswer) || errors.Is(err, context.DeadlineExceeded)
}

func hasStatus(err error, status int) bool {
	refusal, ok := errors.AsType[*Error](err)
	return ok && refusal.Status == status
}

// namesMissingUser recognises the failure of a permission list in which the maker of a share is not in the directory.
func namesMissingUser(err error) bool {
	refusal, ok := errors.AsType[*Error](err)
	return ok && refusal.Status == http.StatusInternalServerError && strings.Contains(refusal.Message, "itemNotFound")
}

var (
	errNoAnswer = errors.New("opencloud: no answer")
	errTooLarge = errors.New("opencloud: the answer is too large")
)

// noAnswer wraps a transport error without its URL, whose query may hold a
// token or an address.
func noAnswer(err error) error {
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	return fmt.Errorf("%w: %w", errNoAnswer, err)
}

// invalid is a refusal that needed no call.
func invalid(message string) error {
	return &Error{Status: http.StatusBadRequest, Code: "invalidRequest", Message: message}
}

// errorFrom reads a refusal. It drops a body of unknown form, because error
// pages repeat the URL.
func errorFrom(answer Answer) error {
	const impersonationOff = "impersonation is not allowed"
	if strings.TrimSpace(string(answer.Body)) == impersonationOff {
		return &Error{Status: answer.Status, Message: impersonationOff}
	}
	var body struct {
		Error struct{ Code, Message string }
	}
	if json.Unmarshal(answer.Body, &body) != nil {
		return &Error{Status: answer.Status}
	}
	// OpenCloud reports a failed LDAP search as a missing user. Taken at its word,
	// an outage would delete guests and complete deletions that never happened.
	if answer.Status == http.StatusNotFound && strings.HasSuffix(body.Error.Message, "search failed") {
		return &Error{Status: http.StatusServiceUnavailable, Code: "serviceNotAvailable", Message: "OpenCloud cannot search its user directory"}
	}
	// From version 7 on, a share with oneself is an internal error.
	if strings.HasSuffix(body.Error.Message, "owner/creator and grantee are the same") {
		return invalid("nobody can share with themselves or with the item's owner")
	}
	return &Error{Status: answer.Status, Code: body.Error.Code, Message: body.Error.Message}
}

// forbidden and notFound are refusals that OpenCloud should have sent and did not.
func forbidden(message string) error {
	return &Error{Status: http.StatusForbidden, Code: "accessDenied", Message: message}
}

func notFound(message string) error {
	return &Error{Status: http.StatusNotFound, Code: "itemNotFound", Message: message}
}
