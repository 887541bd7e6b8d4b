// Command temporald runs the embedded Temporal server alone. Integration tests
// use it as an existing cluster that they can kill and restart.
//
// When the server takes calls it prints "ready" on standard output. The
// addresses go to standard error.
package main

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/guestflow/guestflow/internal/temporalserver"
)

func main() {
	var opts temporalserver.Options
	flag.StringVar(&opts.Dir, "dir", "", "data directory (required)")
	flag.StringVar(&opts.ListenAddr, "addr", "127.0.0.1:0", "gRPC address")
	flag.StringVar(&opts.UIAddr, "ui", "off", "web UI address")
	flag.Parse()
	if err := run(opts); err != nil {
		fmt.Fprintln(os.Stderr, "temporald:", err)
		os.Exit(1)
	}
}

func run(opts temporalserver.Options) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	server, err := temporalserver.Start(ctx, opts)
	if err != nil {
		return err
	}
	defer server.Stop()
	slog.Info("Listening", "addr", server.Addr(), "ui", server.UIURL(), "rebuilt", server.Rebuilt())
	fmt.Println("ready")
	<-ctx.Done()
	return nil
}
