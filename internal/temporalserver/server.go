//go:build !slim

package temporalserver

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	uiserver "github.com/temporalio/ui-server/v2/server"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/server/temporal"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

const startTimeout = time.Minute

// Server is a running Temporal server.
type Server struct {
	log      *serverLog
	ports    *ports
	store    *store
	temporal temporal.Server
	ui       *uiserver.Server
	stopOnce sync.Once
}

// Start returns once the server takes calls. The context bounds only the start.
//
// Temporal never closes its SQLite connection, so a directory can be started
// once in the life of a process.
func Start(ctx context.Context, opts Options) (*Server, error) {
	opts.Namespace = cmp.Or(opts.Namespace, "default")
	opts.Logger = cmp.Or(opts.Logger, slog.Default()).With("component", "temporal")
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()

	s := &Server{log: &serverLog{out: opts.Logger}}
	if err := s.start(ctx, opts); err != nil {
		s.Stop()
		return nil, fmt.Errorf("embedded Temporal: %w", err)
	}
	return s, nil
}

func (s *Server) start(ctx context.Context, opts Options) (err error) {
	// The lock comes first, because it is the true reason why a second process
	// finds the ports taken. The store changes last, when nothing else is in the way.
	if s.store, err = lockStore(opts.Dir); err != nil {
		return err
	}
	if s.ports, err = reservePorts(opts); err != nil {
		return err
	}
	if err := s.store.prepare(opts.Namespace, opts.Logger); err != nil {
		return err
	}
	if err := s.startTemporal(); err != nil {
		return fmt.Errorf("%w (if that names a damaged database, move %s away: workflows restart from Guestflow's own)", err, s.store.path())
	}
	if err := awaitNamespace(ctx, s.Addr(), opts.Namespace); err != nil {
		return err
	}
	if s.ports.ui == nil {
		return nil
	}
	s.ui, err = startUI(ctx, s.ports.ui, s.Addr(), opts)
	return err
}

func (s *Server) startTemporal() (err error) {
	defer recoverFatal(&err)
	s.ports.releaseServices()
	server, err := temporal.NewServer(serverOptions(s.store, s.ports, s.log)...)
	if err != nil {
		return rootCause(err)
	}
	if err := server.Start(); err != nil {
		return err
	}
	s.temporal = server
	return nil
}

func awaitNamespace(ctx context.Context, addr, namespace string) error {
	conn, err := grpc.NewClient(addr, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
	if err != nil {
		return err
	}
	defer conn.Close()
	request := &workflowservice.DescribeNamespaceRequest{Namespace: namespace}
	return poll(ctx, "the server", func() error {
		_, err := workflowservice.NewWorkflowServiceClient(conn).DescribeNamespace(ctx, request)
		return err
	})
}

func poll(ctx context.Context, what string, try func() error) error {
	for {
		err := try()
		if err == nil {
			return nil
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("wait for %s: %w (last answer: %w)", what, ctx.Err(), err)
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// Addr returns the host:port for Temporal clients.
func (s *Server) Addr() string { return s.ports.frontend.addr.String() }

// UIURL returns the address of the web UI, or "" if there is none.
func (s *Server) UIURL() string {
	if s.ui == nil {
		return ""
	}
	return "http://" + s.ports.ui.addr.String()
}

// Rebuilt reports whether this start began with an empty store, because there
// was none or the old one was set aside. Every workflow must then be restarted.
func (s *Server) Rebuilt() bool { return s.store.rebuilt }

// Stop shuts the server down and unlocks its directory. Stop workers first:
// their open polls delay it. It may be called more than once.
func (s *Server) Stop() {
	s.stopOnce.Do(func() {
		s.log.stopping.Store(true)
		if s.ui != nil {
			s.ui.Stop()
		}
		if s.temporal != nil {
			if err := s.temporal.Stop(); err != nil {
				s.log.out.Warn("Temporal did not stop cleanly", "error", err)
			}
		}
		if s.ports != nil {
			s.ports.releaseAll()
		}
		if s.store != nil {
			s.store.unlock()
		}
	})
}
