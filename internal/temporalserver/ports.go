//go:build !slim

package temporalserver

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
)

// port is an address held open until its real user is about to bind it. Temporal
// and its UI take no listener, cannot report a port they picked, and end the
// process when theirs is taken.
type port struct {
	addr     netip.AddrPort
	listener net.Listener
}

type ports struct {
	frontend, history, matching *port
	ui                          *port // nil without a UI
}

func reservePorts(opts Options) (_ *ports, err error) {
	p := &ports{}
	defer func() {
		if err != nil {
			p.releaseAll()
		}
	}()
	if p.frontend, err = reserve(opts.ListenAddr); err != nil {
		return nil, fmt.Errorf("GUESTFLOW_TEMPORAL_LISTEN_ADDR: %w", err)
	}
	if opts.UIAddr != "" && !strings.EqualFold(opts.UIAddr, "off") {
		if p.ui, err = reserve(opts.UIAddr); err != nil {
			return nil, fmt.Errorf("GUESTFLOW_TEMPORAL_UI_ADDR: %w", err)
		}
	}
	anyPort := netip.AddrPortFrom(p.frontend.addr.Addr(), 0).String()
	if p.history, err = reserve(anyPort); err != nil {
		return nil, err
	}
	if p.matching, err = reserve(anyPort); err != nil {
		return nil, err
	}
	return p, nil
}

func reserve(address string) (*port, error) {
	literal := address
	if number, ok := strings.CutPrefix(address, "localhost:"); ok {
		literal = "127.0.0.1:" + number
	}
	addr, err := netip.ParseAddrPort(literal)
	if err != nil || !addr.Addr().IsLoopback() {
		return nil, fmt.Errorf("%q is not a loopback host:port, and Temporal has no authentication: use 127.0.0.1, [::1] or localhost with a port", address)
	}
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(addr))
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w", address, errors.Unwrap(err))
	}
	bound := listener.Addr().(*net.TCPAddr).AddrPort()
	return &port{addr: netip.AddrPortFrom(addr.Addr().Unmap(), bound.Port()), listener: listener}, nil
}

func (p *port) release() {
	if p != nil {
		_ = p.listener.Close() // fails only when already released
	}
}

func (p *ports) releaseServices() {
	p.frontend.release()
	p.history.release()
	p.matching.release()
}

func (p *ports) releaseAll() {
	p.releaseServices()
	p.ui.release()
}
