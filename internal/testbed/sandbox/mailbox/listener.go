package mailbox

import (
	"io"
	"net"
	"sync"
)

// listener cuts the connections that it has accepted when it is closed.
// smtp.Server.Close misses one whose goroutine has not begun yet.
type listener struct {
	net.Listener
	// admit decides on a new connection, given the number that are open.
	admit func(open int) bool

	mu   sync.Mutex
	open map[net.Conn]bool // nil once closed
}

func newListener(socket net.Listener, admit func(open int) bool) *listener {
	return &listener{Listener: socket, admit: admit, open: map[net.Conn]bool{}}
}

func (l *listener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		if admitted := l.admit(l.count()); admitted {
			return l.track(conn)
		}
		_, _ = io.WriteString(conn, "421 Too many concurrent SMTP connections\r\n") // as Exim and Amazon SES say
		_ = conn.Close()
	}
}

func (l *listener) count() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.open)
}

func (l *listener) track(conn net.Conn) (net.Conn, error) {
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
