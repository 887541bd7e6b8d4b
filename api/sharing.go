package api

import (
	"encoding/json"
	"net/http"
	"strconv"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/service"
)

// share serves OpenCloud's sharing call. Each recipient succeeds or fails alone: 200 says that all succeeded, 207
// that some did, and otherwise the answer is the first recipient's error.
func (s server) share(c *gin.Context, caller service.Caller) error {
	in, err := readJSON[resource.ShareRequest](c)
	if err != nil {
		return err
	}
	if len(in.Recipients) == 0 || len(in.Recipients) > service.MaxRecipients {
		return guest.Invalid.Refusal("recipientCount", "recipients must hold from 1 to {Limit} recipients", strconv.Itoa(service.MaxRecipients))
	}
	var (
		result resource.ShareResult
		first  error
	)
	for i, to := range in.Recipients {
		permissions, failure, err := s.shareWith(c, caller, in, to, &result.Outcome)
		if err != nil {
			failure = &resource.ShareError{Recipient: to}
			failure.Status, failure.Error = explain(c, err)
		}
		if result.Value = append(result.Value, permissions...); failure != nil {
			result.Errors = append(result.Errors, *failure)
		}
		if i == 0 {
			first = err
		}
	}
	switch {
	case len(result.Errors) == 0:
		c.JSON(http.StatusOK, result)
	case len(result.Value) > 0:
		c.JSON(http.StatusMultiStatus, result)
	case first != nil:
		return first
	default:
		c.JSON(result.Errors[0].Status, resource.ErrorBody{Error: result.Errors[0].Error})
	}
	return nil
}

// shareWith returns the new permissions, OpenCloud's refusal, or Guestflow's error. It adds to the call's outcome.
func (s server) shareWith(c *gin.Context, caller service.Caller, in resource.ShareRequest, to resource.ShareRecipient, all *resource.Outcome) ([]json.RawMessage, *resource.ShareError, error) {
	if to.IsGuest() {
		at := opencloud.Resource{DriveID: c.Param("driveId"), ItemID: c.Param("itemId")}
		permission, outcome, err := s.Service.ShareWith(c.Request.Context(), caller, at, in, to)
		if err != nil {
			return nil, nil, err
		}
		all.Add(s.outcomeOf(c, outcome))
		text, err := json.Marshal(permission)
		return []json.RawMessage{text}, nil, err
	}
	// The query stays behind. It holds the marker by which OpenCloud's proxy sent the call here.
	answer, err := s.Service.PassOn(c.Request.Context(), caller, c.Request.URL.EscapedPath(), in, to)
	if err != nil {
		return nil, nil, err
	}
	var body struct {
		Value []json.RawMessage `json:"value"`
		Error struct{ Code, Message string }
	}
	_ = json.Unmarshal(answer.Body, &body) // the cases below need one of the two fields
	switch {
	case answer.Status/100 == 2 && len(body.Value) > 0:
		return body.Value, nil, nil
	case answer.Status/100 == 4 && body.Error.Code != "":
		_, refusal := explain(c, guest.Invalid.Saying(guest.Verbatim(body.Error.Message)))
		refusal.Code = body.Error.Code
		return nil, &resource.ShareError{Recipient: to, Status: answer.Status, Error: refusal}, nil
	case answer.Status == http.StatusUnauthorized:
		return nil, nil, service.ErrUnauthenticated
	default:
		return nil, nil, guest.Unavailable.Refusal("sharingCallFailed", "OpenCloud answered {Status} to the sharing call", strconv.Itoa(answer.Status))
	}
}
