package resource

import (
	"net/http"

	"github.com/guestflow/guestflow/internal/guest"
)

var refusals = map[guest.Kind]struct {
	status int
	code   string
}{
	guest.Invalid:         {http.StatusBadRequest, "invalidRequest"},
	guest.Unauthenticated: {http.StatusUnauthorized, "unauthenticated"},
	guest.Forbidden:       {http.StatusForbidden, "accessDenied"},
	guest.NotFound:        {http.StatusNotFound, "itemNotFound"},
	guest.Conflict:        {http.StatusConflict, "conflict"},
	guest.TooLarge:        {http.StatusRequestEntityTooLarge, "requestTooLarge"},
	guest.TooMany:         {http.StatusTooManyRequests, "activityLimitReached"},
	guest.Unavailable:     {http.StatusServiceUnavailable, "serviceNotAvailable"},
}

// StatusOf returns the HTTP status of a kind of refusal, and zero for an error that is none.
func StatusOf(kind guest.Kind) int { return refusals[kind].status }

// CodeOf returns the OData error code of a kind of refusal.
func CodeOf(kind guest.Kind) string { return refusals[kind].code }
