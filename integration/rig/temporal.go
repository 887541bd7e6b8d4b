package rig

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"
)

// Cluster is a Temporal server in a process of its own. To Guestflow it is an existing cluster.
type Cluster struct {
	*Process
	Addr, Dir string
}

// StartCluster starts one with an empty store.
func StartCluster(t testing.TB) *Cluster {
	t.Helper()
	c := &Cluster{Addr: FreeAddr(t), Dir: t.TempDir()}
	starts := 0
	c.Process = NewProcess(t, "temporald", []string{"-dir", c.Dir, "-addr", c.Addr}, nil, func() error {
		n := strings.Count("\n"+c.Log(), "\nready\n")
		if n <= starts {
			return Want(false, "it has not said that it is ready")
		}
		starts = n
		return nil
	})
	c.Start()
	return c
}

// DialTemporal returns a plain Temporal client.
func DialTemporal(t testing.TB, addr string) client.Client {
	t.Helper()
	c, err := client.NewLazyClient(client.Options{
		HostPort: addr, Logger: log.NewStructuredLogger(slog.New(slog.DiscardHandler)),
		// As Guestflow does, so that the benchmarks' baseline has the same terms.
		ConnectionOptions: client.ConnectionOptions{GrpcCompression: &client.GrpcCompressionNone{}},
	})
	require.NoError(t, err)
	t.Cleanup(c.Close)
	return c
}
