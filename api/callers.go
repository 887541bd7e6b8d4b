package api

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/config/seal"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
)

// A browser may hold Basic credentials for OpenCloud's origin, and would add them to another site's form.
var crossOrigin = http.NewCrossOriginProtection()

// asUser runs a handler for someone whom OpenCloud knows, or for the operator.
func (s server) asUser(handle func(*gin.Context, service.Caller) error) gin.HandlerFunc {
	return answering(func(c *gin.Context) error {
		if crossOrigin.Check(c.Request) != nil {
			return guest.Forbidden.Refusal("otherOrigin", "a page on another origin cannot make this call")
		}
		caller, err := s.caller(c)
		if err != nil {
			return err
		}
		return handle(c, caller)
	})
}

func (s server) caller(c *gin.Context) (service.Caller, error) {
	header := c.GetHeader("Authorization")
	pass, isOperator := strings.CutPrefix(header, seal.OperatorScheme+" ")
	if !isOperator {
		return s.Service.Authenticate(c.Request.Context(), opencloud.FromHeader(header))
	}
	name, err := s.Service.Links.Key.OperatorOf(pass, s.Service.Now())
	if err != nil {
		return service.Caller{}, service.ErrUnauthenticated
	}
	return s.Service.Operator(name), nil
}

// asIdM runs a handler for the middleware whose token the caller shows.
func (s server) asIdM(handle func(*gin.Context, service.Middleware) error) gin.HandlerFunc {
	return answering(func(c *gin.Context) error {
		scheme, token, _ := strings.Cut(c.GetHeader("Authorization"), " ")
		shown := sha256.Sum256([]byte(token))
		for _, m := range s.Middlewares {
			known := sha256.Sum256([]byte(m.Token))
			if m.Token != "" && strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(shown[:], known[:]) == 1 {
				return handle(c, s.Service.Middleware(m.Name))
			}
		}
		return guest.Unauthenticated.Refusal("needsIdMToken", "this route needs a middleware's IDM_TOKEN as the bearer token")
	})
}

func answering(handle func(*gin.Context) error) gin.HandlerFunc {
	return func(c *gin.Context) {
		c.Header("Cache-Control", "no-store")
		c.Header("X-Content-Type-Options", "nosniff")
		if err := handle(c); err != nil {
			fail(c, err)
		}
	}
}
