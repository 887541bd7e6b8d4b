package api

import (
	"cmp"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/store"
)

// The OData options.
const (
	optionFilter  = "$filter"
	optionSearch  = "$search"
	optionOrderBy = "$orderby"
	optionTop     = "$top"
	optionCount   = "$count"
	optionSelect  = "$select"
	optionToken   = "$skiptoken"
)

// readQuery reads the options of a list: those that select and sort, and the given others.
func (s server) readQuery(c *gin.Context, others ...string) (store.Query, options, error) {
	o, err := readOptions(c, append([]string{optionFilter, optionSearch, optionOrderBy}, others...)...)
	top, badTop := o.number(optionTop)
	if err = cmp.Or(err, badTop); err != nil {
		return store.Query{}, nil, err
	}
	q, err := s.Service.Query(service.ListOptions{
		Filter: o[optionFilter], Search: o[optionSearch], OrderBy: o[optionOrderBy], Top: top, SkipToken: o[optionToken],
	})
	return q, o, err
}

func (s server) list(c *gin.Context, caller service.Caller) error {
	q, o, err := s.readQuery(c, optionTop, optionCount, optionToken, optionSelect)
	fields, badSelect := readSelection(o[optionSelect])
	counted, badFlag := o.flag(optionCount)
	if err = cmp.Or(err, badFlag, badSelect); err != nil {
		return err
	}
	page, err := s.Service.List(c.Request.Context(), caller, q)
	if err != nil {
		return err
	}
	out := s.collection(c, o, page)
	if counted {
		n, err := s.Service.Count(c.Request.Context(), caller, q.Filters...)
		if err != nil {
			return err
		}
		out.Count = &n
	}
	c.JSON(http.StatusOK, fields.ofAll(out))
	return nil
}

func (s server) collection(c *gin.Context, o options, page store.Page) resource.Collection[resource.Invitation] {
	out := resource.Collection[resource.Invitation]{Value: make([]resource.Invitation, len(page.Invitations))}
	for i, inv := range page.Invitations {
		out.Value[i] = s.Service.Present(inv)
	}
	if page.Next != "" {
		out.NextLink = s.nextLink(c, o, page.Next)
	}
	return out
}

func (s server) nextLink(c *gin.Context, o options, token string) string {
	query := url.Values{}
	for name, value := range o {
		query.Set(name, value)
	}
	query.Set(optionToken, token)
	// Graph clients look for the options by their literal names, and not all of them read + as a space.
	encoded := strings.NewReplacer("%24", "$", "+", "%20").Replace(query.Encode())
	return s.Service.Links.PublicURL + c.Request.URL.EscapedPath() + "?" + encoded
}

func (s server) events(c *gin.Context, caller service.Caller) error {
	o, err := readOptions(c, optionTop, optionToken)
	top, badTop := o.number(optionTop)
	after, badToken := o.number(optionToken)
	if err = cmp.Or(err, badTop, badToken); err != nil {
		return err
	}
	top = min(cmp.Or(top, service.DefaultTop), service.MaxTop)
	events, err := s.Service.Events(c.Request.Context(), caller, c.Param("id"), int64(after), top+1)
	if err != nil {
		return err
	}
	out := resource.Collection[resource.Event]{Value: []resource.Event{}}
	if len(events) > top {
		events = events[:top]
		out.NextLink = s.nextLink(c, o, strconv.FormatInt(events[top-1].ID, 10))
	}
	for _, e := range events {
		out.Value = append(out.Value, resource.PresentEvent(e))
	}
	c.JSON(http.StatusOK, out)
	return nil
}
