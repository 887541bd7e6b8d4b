package api

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"time"

	"github.com/guestflow/guestflow/internal/store"
)

// Probe is one dependency that /readyz reports on.
type Probe struct {
	Name     string
	Optional bool // the process is of use without it
	Check    func(context.Context) error
}

// NewDebug returns the handler of the debug address.
func NewDebug(metrics http.Handler, probes ...Probe) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", metrics)
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { writeText(w, http.StatusOK, "ok\n") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		status, report := http.StatusOK, ""
		for _, probe := range probes {
			ctx, cancel := context.WithTimeout(r.Context(), 2*time.Second)
			err := probe.Check(ctx)
			cancel()
			if err == nil {
				report += probe.Name + ": ok\n"
				continue
			}
			if report += probe.Name + ": " + string(cmp.Or(store.OutageOf(err), store.NotAnswering)) + "\n"; !probe.Optional {
				status = http.StatusServiceUnavailable
			}
		}
		writeText(w, status, report)
	})
	return mux
}

func writeText(w http.ResponseWriter, status int, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.WriteHeader(status)
	_, _ = io.WriteString(w, text) // the prober has gone
}
