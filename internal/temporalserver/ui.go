//go:build !slim

package temporalserver

import (
	"context"
	"net"

	uiserver "github.com/temporalio/ui-server/v2/server"
	uiconfig "github.com/temporalio/ui-server/v2/server/config"
	uioptions "github.com/temporalio/ui-server/v2/server/server_options"
)

// startUI returns once the UI takes connections.
func startUI(ctx context.Context, p *port, temporalAddr string, opts Options) (*uiserver.Server, error) {
	host := p.addr.Addr().String()
	if p.addr.Addr().Is6() {
		host = "[" + host + "]" // the UI joins host and port with a bare colon
	}
	ui := uiserver.NewServer(uioptions.WithConfigProvider(&uiconfig.Config{
		Host:                host,
		Port:                int(p.addr.Port()),
		TemporalGRPCAddress: temporalAddr,
		DefaultNamespace:    opts.Namespace,
		EnableUI:            true,
		HideLogs:            true,
		// Both of these call out.
		DisableNewsFetch:   true,
		NotifyOnNewVersion: false,
		// Batches need the worker service.
		BatchActionsDisabled: true,
		// Loopback is served without TLS.
		CORS: uiconfig.CORS{CookieInsecure: true},
	}))

	p.release()
	go func() {
		if err := ui.Start(); err != nil {
			opts.Logger.Error("Temporal's UI stopped", "error", err)
		}
	}()
	err := poll(ctx, "the UI", func() error {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", p.addr.String())
		if err != nil {
			return err
		}
		return conn.Close()
	})
	if err != nil {
		ui.Stop()
		return nil, err
	}
	return ui, nil
}
