package store

import (
	"database/sql/driver"
	"errors"
	"io"
	"net"

	"github.com/lib/pq"
)

// Unreachable reports whether an error of the store means that PostgreSQL is down, starting or full for now.
func Unreachable(err error) bool {
	if answer, ok := errors.AsType[*pq.Error](err); ok {
		class := answer.Code.Class()
		return class == "08" || class == "53" || class == "57"
	}
	_, network := errors.AsType[*net.OpError](err)
	return network || errors.Is(err, driver.ErrBadConn) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}
