//go:build unix

package testenv

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"testing"

	_ "github.com/lib/pq" // registers the driver
)

// shared is the one server behind Postgres. It trades durability for speed.
var shared struct {
	once   sync.Once
	server *PostgresServer
	err    error
}

// Main runs the tests and removes the shared PostgreSQL before it returns:
//
//	func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }
//
// Without it the server is removed just after the test process ends.
func Main(m *testing.M) int {
	code := m.Run()
	if shared.server != nil {
		if err := shared.server.cluster.remove(); err != nil {
			fmt.Fprintln(os.Stderr, "remove PostgreSQL:", err)
			return 1
		}
	}
	return code
}

// Postgres returns the URL of a new, empty database on a server that the test
// process starts once.
func Postgres(t testing.TB) string {
	t.Helper()
	bin := requirePostgres(t)
	shared.once.Do(func() {
		shared.server, shared.err = newPostgresServer(bin, "fsync = off", "synchronous_commit = off", "full_page_writes = off")
	})
	if shared.err != nil {
		t.Fatalf("start PostgreSQL: %v", shared.err)
	}
	return shared.server.NewDatabase(t)
}

// PostgresServer is a PostgreSQL that a test may take down and bring back.
type PostgresServer struct {
	t         testing.TB
	cluster   *cluster
	databases atomic.Int64
}

// StartPostgres starts a fully durable server for this test alone, and removes
// it when the test ends.
func StartPostgres(t testing.TB) *PostgresServer {
	t.Helper()
	s, err := newPostgresServer(requirePostgres(t))
	if err != nil {
		t.Fatalf("start PostgreSQL: %v", err)
	}
	s.t = t
	t.Cleanup(func() {
		if err := s.cluster.remove(); err != nil {
			t.Errorf("remove PostgreSQL: %v", err)
		}
	})
	return s
}

func requirePostgres(t testing.TB) (bin string) {
	t.Helper()
	bin, err := findPostgres()
	Require(t, "PostgreSQL", err)
	return bin
}

func newPostgresServer(bin string, settings ...string) (*PostgresServer, error) {
	c, err := newCluster(bin)
	if err != nil {
		return nil, err
	}
	if err = c.init(settings); err == nil {
		err = c.start()
	}
	if err != nil {
		return nil, errors.Join(err, c.remove())
	}
	return &PostgresServer{cluster: c}, nil
}

// NewDatabase creates an empty database and returns its URL.
func (s *PostgresServer) NewDatabase(t testing.TB) string {
	t.Helper()
	db, err := sql.Open("postgres", s.url("postgres"))
	if err != nil {
		t.Fatalf("connect to PostgreSQL: %v", err)
	}
	defer db.Close()
	name := fmt.Sprintf("test_%d", s.databases.Add(1))
	if _, err := db.Exec("CREATE DATABASE " + name); err != nil {
		t.Fatalf("create a database: %v", err)
	}
	return s.url(name)
}

// Stop ends the server as a crash would: connections break, and the next start
// recovers from the write-ahead log.
func (s *PostgresServer) Stop() {
	s.t.Helper()
	if err := s.cluster.stop(); err != nil {
		s.t.Fatalf("stop PostgreSQL: %v", err)
	}
}

// Start brings a stopped server back on its address, and waits until it answers.
func (s *PostgresServer) Start() {
	s.t.Helper()
	if err := s.cluster.start(); err != nil {
		s.t.Fatalf("start PostgreSQL: %v", err)
	}
}

func (s *PostgresServer) url(database string) string {
	return "postgres://postgres@" + s.cluster.addr + "/" + database + "?sslmode=disable"
}
