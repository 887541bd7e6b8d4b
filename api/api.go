// Package api is Guestflow's HTTP interface, as openapi.yaml describes it. Its handlers read a request, call one use
// case and write the answer.
package api

import (
	"log/slog"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/service"
)

// Options is what the handlers need.
type Options struct {
	Service     *service.Service
	Middlewares []config.Middleware
	Pages       http.Handler    // serves /guests/
	Catalog     *locale.Catalog // without one, outcomes are only in English
	Log         *slog.Logger
	Answered    func(route string, status int, took time.Duration)
}

type server struct{ Options }

// New returns the handler of every public route.
func New(options Options) http.Handler {
	s := server{options}
	gin.SetMode(gin.ReleaseMode)
	r := gin.New()
	r.HandleMethodNotAllowed, r.RedirectTrailingSlash = true, false
	r.Use(s.observe, func(c *gin.Context) { c.Set(zoneKey, s.Service.Zone) })
	r.NoRoute(func(c *gin.Context) { fail(c, guest.NotFound.Refusal("noRoute", "there is no such route")) })
	r.NoMethod(func(c *gin.Context) { fail(c, errMethod) })

	invitations := r.Group("/graph/v1.0/invitations")
	for _, path := range []string{"", "/"} {
		invitations.POST(path, s.asUser(s.invite))
		invitations.GET(path, s.asUser(s.list))
	}
	invitations.GET("/export", s.asUser(s.export(sheet.CSV)))
	invitations.GET("/export.xlsx", s.asUser(s.export(sheet.Workbook)))
	invitations.POST("/import", s.asUser(s.importFile))
	invitations.GET("/me", s.asUser(s.rights))
	invitations.POST("/read", s.asUser(s.read))
	invitations.POST("/check", s.asUser(s.checkAddress))
	invitations.POST("/personal-data", s.asUser(s.personalData))
	invitations.GET("/grants", s.asUser(s.grantsOnItem))
	invitations.GET("/adoptable", s.asUser(s.adoptable))
	invitations.POST("/adopt", s.asUser(s.adopt))
	invitations.GET("/due", s.asUser(s.due))
	invitations.GET("/reviews", s.asUser(s.exportReviews(sheet.CSV)))
	invitations.GET("/reviews.xlsx", s.asUser(s.exportReviews(sheet.Workbook)))
	invitations.GET("/access", s.asUser(s.holders))
	invitations.GET("/access.csv", s.asUser(s.exportHolders(sheet.CSV)))
	invitations.GET("/access.xlsx", s.asUser(s.exportHolders(sheet.Workbook)))
	invitations.GET("/events", s.asUser(s.feed))
	invitations.GET("/:id", s.asUser(s.get))
	invitations.DELETE("/:id", s.asUser(s.delete))
	invitations.GET("/:id/events", s.asUser(s.events))
	invitations.GET("/:id/access", s.asUser(s.access))
	invitations.DELETE("/:id/grants/:grantId", s.asUser(s.withdrawGrant))
	s.routeActions(invitations)

	r.POST("/graph/v1beta1/drives/:driveId/root/invite", s.asUser(s.share))
	r.POST("/graph/v1beta1/drives/:driveId/items/:itemId/invite", s.asUser(s.share))

	idm := r.Group("/idm/v1")
	idm.GET("/invitations", s.asIdM(s.idmList))
	idm.GET("/invitations/:id", s.asIdM(s.idmGet))
	idm.POST("/invitations/:id/accept", s.asIdM(s.idmAccept))
	idm.POST("/invitations/:id/reject", s.asIdM(s.idmReject))
	idm.POST("/invitations/:id/confirm", s.asIdM(s.idmConfirm))
	idm.POST("/invitations/:id/fail", s.asIdM(s.idmFail))
	idm.POST("/invitations/:id/set-up", s.asIdM(s.idmSetUp))
	idm.POST("/invitations/:id/home-organization", s.asIdM(s.idmHomeOrganization))
	idm.POST("/sign-ins", s.asIdM(s.idmSignIns))

	r.Any("/guests/*page", gin.WrapH(s.Pages))
	for _, path := range []string{"/", "/guests"} {
		r.GET(path, func(c *gin.Context) { c.Redirect(http.StatusFound, s.Service.Links.PublicURL+"/guests/") })
	}
	return r
}
