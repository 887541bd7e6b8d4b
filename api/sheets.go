package api

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/program/upload"
	"github.com/guestflow/guestflow/internal/service"
)

// uploadWithin is how long the largest import may take to arrive.
const uploadWithin = 5 * time.Minute

// stream writes an answer that may take long as a whole. A client that stops reading still times out.
type stream struct{ w http.ResponseWriter }

func (s stream) Write(p []byte) (int, error) {
	control := http.NewResponseController(s.w)
	_ = control.SetWriteDeadline(time.Now().Add(2 * time.Minute)) // a writer without deadlines needs none
	n, err := s.w.Write(p)
	if err != nil {
		return n, err
	}
	return n, control.Flush()
}

func attachment(c *gin.Context, name string, format sheet.Format) stream {
	c.Header("Content-Type", format.MediaType())
	c.Header("Content-Disposition", `attachment; filename="`+name+"."+string(format)+`"`)
	return stream{c.Writer}
}

func (s server) export(format sheet.Format) func(*gin.Context, service.Caller) error {
	return func(c *gin.Context, caller service.Caller) error {
		q, _, err := s.readQuery(c)
		if err != nil {
			return err
		}
		return s.Service.Export(c.Request.Context(), caller, q, format, attachment(c, "guests", format))
	}
}

func (s server) exportReviews(format sheet.Format) func(*gin.Context, service.Caller) error {
	return func(c *gin.Context, caller service.Caller) error {
		if _, err := readOptions(c); err != nil {
			return err
		}
		return s.Service.ExportReviews(c.Request.Context(), caller, format, attachment(c, "reviews", format))
	}
}

func (s server) read(c *gin.Context, caller service.Caller) error {
	in, err := readJSON[resource.ReadRequest](c)
	if err != nil {
		return err
	}
	reading, err := s.Service.Read(caller, in)
	if err == nil {
		c.JSON(http.StatusOK, reading)
	}
	return err
}

func (s server) importFile(c *gin.Context, caller service.Caller) error {
	o, err := readOptions(c, "dryRun", "encoding", "delimiter", "sponsor")
	dryRun, badFlag := o.flag("dryRun")
	if err = cmp.Or(caller.CheckAdmin(), err, badFlag); err != nil { // before the upload is read
		return err
	}
	allow := func(d time.Duration) {
		control, deadline := http.NewResponseController(c.Writer), time.Now().Add(d)
		_, _ = control.SetReadDeadline(deadline), control.SetWriteDeadline(deadline.Add(time.Minute))
	}
	allow(upload.MaxWait + time.Minute)
	done, err := upload.AwaitTurn(c.Request.Context())
	if err != nil {
		return busy(err)
	}
	defer done()
	allow(uploadWithin)
	data, err := readBody(c, sheet.MaxBytes, upload.ReadFile)
	if err != nil {
		return err
	}
	file, err := s.Service.ReadImport(caller, data, sheet.ReadOptions{Encoding: o["encoding"], Charset: charsetOf(c), Delimiter: o["delimiter"]})
	if err == nil {
		err = file.NameSponsor(c.Request.Context(), o["sponsor"])
	}
	if err != nil {
		return err
	}
	// OpenCloud's proxy breaks off a streamed answer that begins before it has seen the end of the upload itself.
	time.Sleep(250 * time.Millisecond)
	return writeImport(c, file, dryRun)
}

// writeImport streams a resource.ImportResult, so that the caller can show progress.
func writeImport(c *gin.Context, file *service.Import, dryRun bool) error {
	c.Header("Content-Type", "application/json; charset=utf-8")
	out, separator := stream{c.Writer}, ""
	columns, _ := json.Marshal(file.Columns()) // plain fields cannot fail
	messages := []string{}
	for _, note := range file.Notes() {
		messages = append(messages, note.Message)
	}
	notes, _ := json.Marshal(messages)
	if _, err := fmt.Fprintf(out, `{"dryRun":%t,"total":%d,"columns":%s,"notes":%s,"value":[`, dryRun, file.Total(), columns, notes); err != nil {
		return err
	}
	var summary resource.ImportSummary
	err := file.Run(c.Request.Context(), dryRun, func(row resource.ImportRow) error {
		summary.Add(row)
		text, err := json.Marshal(row)
		if err == nil {
			_, err = fmt.Fprintf(out, "%s\n%s", separator, text)
		}
		separator = ","
		return err
	})
	if err != nil {
		return err
	}
	text, err := json.Marshal(summary)
	if err == nil {
		_, err = fmt.Fprintf(out, "\n],\"summary\":%s}\n", text)
	}
	return err
}
