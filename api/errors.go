package api

import (
	"errors"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// cutOffKey marks a request that failed after its answer had begun.
const cutOffKey = "cutOff"

// Refusals that only HTTP knows.
var (
	errMethod   = errors.New("this route does not take that method")
	errEncoding = errors.New("the Content-Encoding must be gzip, deflate or none")
	errSlow     = errors.New("the request's body did not arrive in time, or was cut short")
)

type verdict struct {
	status int
	code   string
}

func verdictOf(kind guest.Kind) verdict {
	return verdict{resource.StatusOf(kind), resource.CodeOf(kind)}
}

// explain turns an error into what the caller may know of it. The rest is kept for the log.
func explain(c *gin.Context, err error) (int, resource.Error) {
	v, message := verdict{http.StatusInternalServerError, "generalException"}, "something went wrong in Guestflow; its log has the cause under this request-id"
	refusal, refused := errors.AsType[*guest.Refusal](store.Explain(err))
	switch {
	case refused:
		v, message = verdictOf(refusal.Kind), refusal.Message
		if refusal.Cause != nil {
			_ = c.Error(refusal.Cause)
		}
	case errors.Is(err, errMethod):
		v, message = verdict{http.StatusMethodNotAllowed, "notAllowed"}, err.Error()
	case errors.Is(err, errEncoding):
		v, message = verdict{http.StatusUnsupportedMediaType, "invalidRequest"}, err.Error()
	case errors.Is(err, errSlow):
		v, message = verdict{http.StatusRequestTimeout, "invalidRequest"}, err.Error()
	default:
		_ = c.Error(err)
	}
	return v.status, resource.Error{Code: v.code, Message: message, InnerError: resource.InnerError{
		Code: guest.SentenceOf(err).Code, Date: time.Now().UTC().Truncate(time.Second), RequestID: c.Writer.Header().Get(requestIDHeader),
	}}
}

// fail answers with an OData error. If a stream has begun, it breaks the connection, so that half an answer cannot
// pass for a whole one.
func fail(c *gin.Context, err error) {
	status, body := explain(c, err)
	if c.Writer.Written() {
		c.Set(cutOffKey, true)
		return
	}
	if refusal, ok := errors.AsType[*guest.Refusal](err); ok && refusal.RetryAfter > 0 {
		c.Header("Retry-After", strconv.Itoa(int(math.Ceil(refusal.RetryAfter.Seconds()))))
	}
	if status == http.StatusUnauthorized {
		c.Header("WWW-Authenticate", "Bearer") // offering Basic would make browsers keep a password for this origin
	}
	c.Header("Content-Type", "")
	c.Header("Content-Disposition", "")
	c.JSON(status, resource.ErrorBody{Error: body})
}
