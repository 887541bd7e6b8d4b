package api

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/service"
)

func (s server) feed(c *gin.Context, caller service.Caller) error {
	o, err := readOptions(c, "since", "cursor", optionTop)
	top, badTop := o.number(optionTop)
	if err = cmp.Or(err, badTop); err != nil {
		return err
	}
	events, more, err := s.Service.Feed(c.Request.Context(), caller, service.FeedOptions{Cursor: o["cursor"], Since: o["since"], Top: top})
	if err != nil {
		return err
	}
	query := url.Values{}
	for name, value := range o {
		query.Set(name, value)
	}
	if len(events) > 0 {
		query.Del("since")
		query.Set("cursor", events[len(events)-1].Cursor)
	}
	link := strings.TrimSuffix(s.Service.Links.PublicURL+c.Request.URL.Path+"?"+strings.ReplaceAll(query.Encode(), "%24", "$"), "?")
	if more {
		c.JSON(http.StatusOK, resource.Feed{Value: events, NextLink: link})
	} else {
		c.JSON(http.StatusOK, resource.Feed{Value: events, DeltaLink: link})
	}
	return nil
}
