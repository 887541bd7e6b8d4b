package api

import (
	"cmp"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/service"
)

func (s server) readHolders(c *gin.Context, caller service.Caller) (service.Holders, error) {
	o, err := readOptions(c, "driveId", "itemId", "at", "within")
	within, badFlag := o.flag("within")
	if err = cmp.Or(err, badFlag); err != nil {
		return service.Holders{}, err
	}
	return s.Service.Holders(c.Request.Context(), caller, service.HoldersQuery{DriveID: o["driveId"], ItemID: o["itemId"], Within: within, At: o["at"]})
}

func (s server) holders(c *gin.Context, caller service.Caller) error {
	holders, err := s.readHolders(c, caller)
	if err == nil {
		c.JSON(http.StatusOK, holders.Resource())
	}
	return err
}

func (s server) exportHolders(format sheet.Format) func(*gin.Context, service.Caller) error {
	return func(c *gin.Context, caller service.Caller) error {
		holders, err := s.readHolders(c, caller)
		if err != nil {
			return err
		}
		return holders.Write(format, attachment(c, "access", format))
	}
}
