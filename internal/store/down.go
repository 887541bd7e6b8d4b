package store

import (
	"context"
	"crypto/rand"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/lib/pq"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/room"
)

// Outage is why the database takes no change for now, in words that hold no secret. It is empty for any other error.
type Outage string

// The kinds of outage.
const (
	NotAnswering Outage = "not answering"
	DiskFull     Outage = "the disk is full"
	WriteRefused Outage = "cannot be written to"
)

// OutageOf sorts an error of the store, or of the disk under it.
func OutageOf(err error) Outage {
	if answer, ok := errors.AsType[*pq.Error](err); ok {
		switch class := answer.Code.Class(); {
		case answer.Code == "53100":
			return DiskFull
		case answer.Code == "25006", answer.Code == "0A000", answer.Code == "42501", class == "58": // read-only, a standby, a revoked right, an I/O error
			return WriteRefused
		case class == "08", class == "53", class == "57":
			return NotAnswering
		}
	}
	if answer, ok := errors.AsType[*sqlite.Error](err); ok {
		switch answer.Code() & 0xff { // without the extended code
		case sqlite3.SQLITE_FULL:
			return DiskFull
		case sqlite3.SQLITE_READONLY, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN:
			return WriteRefused
		case sqlite3.SQLITE_BUSY:
			return NotAnswering
		}
	}
	_, network := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return DiskFull
	case errors.Is(err, syscall.EROFS), errors.Is(err, syscall.EFBIG):
		return WriteRefused
	case network, errors.Is(err, driver.ErrBadConn), errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return NotAnswering
	}
	return ""
}

// Explain turns an outage into a refusal, which tells the caller to come back later. Other errors pass.
func Explain(err error) error {
	if guest.KindOf(err) != 0 {
		return err
	}
	switch OutageOf(err) {
	case NotAnswering:
		return guest.Unavailable.Refusal("databaseDown", "Guestflow's database is not answering; try again later").Wrapping(err)
	case DiskFull:
		return guest.Unavailable.Refusal("diskFull", "Guestflow's disk is full; try again later").Wrapping(err)
	case WriteRefused:
		return guest.Unavailable.Refusal("databaseReadOnly", "Guestflow's database takes no changes just now; try again later").Wrapping(err)
	}
	return err
}

// noteWrite remembers that a write found no room, as a smaller one may still fit into what the database has.
func (s *Store) noteWrite(err error) {
	if outage := OutageOf(err); outage == DiskFull || outage == WriteRefused {
		s.doubted.Store(true)
	}
}

// CheckWrite fails where a change would, and changes nothing. It is cheap enough for a probe. Until a write has failed
// in this process it cannot see the disk of a PostgreSQL server, which CheckGrowth can.
func (s *Store) CheckWrite(ctx context.Context) error {
	if !s.doubted.Load() {
		return s.rehearse(ctx, `UPDATE site SET value = value WHERE name = 'key'`)
	}
	err := s.CheckGrowth(ctx)
	if err == nil && !s.postgres { // SQLite writes to its file only when a transaction ends
		err = s.transact(ctx, func(tx *Tx) error {
			if _, err := tx.exec(`INSERT INTO site (name, value) VALUES ('ballast', ?)`, strings.Repeat(rand.Text(), 10_000)); err != nil {
				return err
			}
			_, err := tx.exec(`DELETE FROM site WHERE name = 'ballast'`)
			return err
		})
	}
	s.doubted.Store(err != nil)
	return err
}

// CheckGrowth is like CheckWrite, and also has PostgreSQL take new room on its disk.
func (s *Store) CheckGrowth(ctx context.Context) error {
	statement := `UPDATE site SET value = value WHERE name = 'key'`
	if s.postgres {
		statement += `; CREATE TABLE guestflow_ballast AS SELECT generate_series(1, 10000) AS n`
	}
	return s.rehearse(ctx, statement)
}

// rehearse runs a write and takes it back.
func (s *Store) rehearse(ctx context.Context, statement string) error {
	if s.postgres { // the driver lifts this default for a transaction, but not for a single statement
		statement = `SELECT set_config('transaction_read_only', current_setting('default_transaction_read_only'), TRUE); ` + statement
	} else if err := room.Check(filepath.Dir(s.path)); err != nil {
		return err
	}
	conn, err := s.writer.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	ctx = s.shortContext(ctx)
	tx, err := conn.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // the write is not wanted
	_, err = tx.ExecContext(ctx, statement)
	return err
}
