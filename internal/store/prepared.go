package store

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"

	"modernc.org/sqlite"
)

// unprepared starts a query that PostgreSQL plans anew each time: its shapes are countless, and the best plan depends on its values.
const unprepared = "/* ad hoc */ "

// maxPrepared is well above the number of statements in daily use.
const maxPrepared = 256

// preparing makes connections that keep their statements prepared, as parsing and planning one cost about as much as
// running it. That more than halves the time of an import on PostgreSQL, and saves a third on SQLite.
type preparing struct{ driver.Connector }

// sqliteFile is the connector that SQLite's driver lacks. It holds the data source name.
type sqliteFile string

func (f sqliteFile) Driver() driver.Driver { return &sqlite.Driver{} }

func (f sqliteFile) Connect(context.Context) (driver.Conn, error) { return f.Driver().Open(string(f)) }

// fullConn is what both drivers' connections can do.
type fullConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
	driver.Pinger
	driver.SessionResetter
	driver.Validator
}

type fullStmt interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

func (p preparing) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := p.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	full, ok := conn.(fullConn)
	if !ok {
		return nil, errors.Join(fmt.Errorf("%T lacks a method that the store needs", conn), conn.Close())
	}
	_, local := p.Connector.(sqliteFile)
	if !local {
		switch own, err := ownsSession(ctx, full); {
		case err != nil:
			return nil, errors.Join(err, conn.Close())
		case !own: // under its name, another session may hold no statement, or a different one
			return conn, nil
		}
	}
	return &preparedConn{full, local, map[string]fullStmt{}}, nil
}

// preparedConn runs one statement at a time.
type preparedConn struct {
	fullConn
	local      bool
	statements map[string]fullStmt
}

// Text without arguments is not kept either: it may be a migration or a script.
func worthKeeping(query string, args []driver.NamedValue) bool {
	return len(args) > 0 && len(query) < 8000 && !strings.HasPrefix(query, unprepared)
}

func (c *preparedConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if !worthKeeping(query, args) {
		return c.fullConn.QueryContext(ctx, query, args)
	}
	statement, err := c.prepared(ctx, query)
	if err != nil {
		return nil, err
	}
	return statement.QueryContext(ctx, args)
}

func (c *preparedConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if !worthKeeping(query, args) {
		return c.fullConn.ExecContext(ctx, query, args)
	}
	statement, err := c.prepared(ctx, query)
	if err != nil {
		return nil, err
	}
	return statement.ExecContext(ctx, args)
}

func (c *preparedConn) prepared(ctx context.Context, query string) (fullStmt, error) {
	if statement, ok := c.statements[query]; ok {
		return statement, nil
	}
	if len(c.statements) == maxPrepared {
		if err := c.forget(); err != nil {
			return nil, err
		}
	}
	statement, err := c.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	full, ok := statement.(fullStmt)
	if !ok {
		return nil, errors.Join(fmt.Errorf("%T lacks a method that the store needs", statement), statement.Close())
	}
	c.statements[query] = full
	return full, nil
}

func (c *preparedConn) forget() (err error) {
	for query, statement := range c.statements {
		err = errors.Join(err, statement.Close())
		delete(c.statements, query)
	}
	return err
}

// Close releases SQLite's statements first, or the file would stay open. PostgreSQL drops them with the session.
func (c *preparedConn) Close() error {
	if !c.local {
		return c.fullConn.Close()
	}
	return errors.Join(c.forget(), c.fullConn.Close())
}
