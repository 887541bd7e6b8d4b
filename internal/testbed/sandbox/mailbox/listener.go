package mailbox

import (
	"net"
	"sync"
)

// listener cuts the connections that it has accepted when it is closed.
// smtp.Server.Close misses one whose goroutine has not begun yet.
type listener struct {
	net.Listener
	onAccept func()

	mu   sync.Mutex
	open map[net.Conn]bool // nil once closed
}

func newListener(socket net.Listener, onAccept func()) *listener {
	return &listener{Listener: socket, onAccept: onAccept, open: map[net.Conn]bool{}}
}

func (l *listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	l.onAccept()
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.open == nil {
		_ = conn.Close()
		return nil, net.ErrClosed
	}
	l.open[conn] = true
	return trackedConn{conn, l}, nil
}

func (l *listener) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	for conn := range l.open {
		_ = conn.Close()
	}
	l.open = nil
	return l.Listener.Close()
}

type trackedConn struct {
	net.Conn
	listener *listener
}

func (c trackedConn) Close() error {
	c.listener.mu.Lock()
	defer c.listener.mu.Unlock()
	delete(c.listener.open, c.Conn)
	return c.Conn.Close()
}
