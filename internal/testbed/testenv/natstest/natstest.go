// Package natstest runs a real NATS server with JetStream inside a test.
package natstest

import (
	"crypto/tls"
	"net"
	"strconv"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

const host = "127.0.0.1"

// Server keeps its address and its streams across Stop and Start.
type Server struct {
	t       testing.TB
	dir     string
	port    int
	tls     *tls.Config
	running *server.Server
}

// Start runs a server on a free loopback port until the test ends.
func Start(t testing.TB) *Server { return start(t, nil) }

func start(t testing.TB, secure *tls.Config) *Server {
	t.Helper()
	s := &Server{t: t, tls: secure, dir: t.TempDir(), port: server.RANDOM_PORT}
	t.Cleanup(s.Stop)
	s.Start()
	return s
}

// Addr returns the server's host:port.
func (s *Server) Addr() string { return net.JoinHostPort(host, strconv.Itoa(s.port)) }

// URL returns the address in the form that clients take.
func (s *Server) URL() string { return "nats://" + s.Addr() }

// Start brings a stopped server back, and waits until it takes connections.
func (s *Server) Start() {
	s.t.Helper()
	if s.running != nil {
		return
	}
	ns, err := server.NewServer(&server.Options{Host: host, Port: s.port, JetStream: true, StoreDir: s.dir, NoLog: true, NoSigs: true,
		TLSConfig: s.tls, TLSTimeout: 30})
	if err != nil {
		s.t.Fatalf("configure NATS: %v", err)
	}
	s.running = ns
	ns.Start()
	if !ns.ReadyForConnections(30 * time.Second) {
		s.t.Fatalf("NATS did not start on %s", s.Addr())
	}
	s.port = ns.Addr().(*net.TCPAddr).Port
}

// Stop shuts the server down. It does nothing to a stopped one.
func (s *Server) Stop() {
	if s.running == nil {
		return
	}
	s.running.Shutdown()
	s.running.WaitForShutdown()
	s.running = nil
}
