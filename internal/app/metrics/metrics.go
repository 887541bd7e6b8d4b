// Package metrics serves Guestflow's and the Temporal SDK's figures to Prometheus.
package metrics

import (
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/workflows"
)

// Metrics is safe for concurrent use.
type Metrics struct {
	registry *prometheus.Registry
	requests *prometheus.HistogramVec
	failures *prometheus.CounterVec
	sdk      *sdkVectors
}

// New returns the metrics of one process. Those about the record are read from it at each scrape.
func New(db *store.Store, rules guest.Rules) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), record{db, rules})
	factory := promauto.With(registry)
	m := &Metrics{
		registry: registry,
		sdk:      &sdkVectors{registry: registry, byName: map[string]prometheus.Collector{}},
		requests: factory.NewHistogramVec(prometheus.HistogramOpts{
			Name: "guestflow_http_request_duration_seconds", Help: "Time to answer a request.",
		}, []string{"route", "code"}),
		failures: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "guestflow_step_failures_total", Help: "Tries of a workflow step that failed and will be retried.",
		}, []string{"step"}),
	}
	// Prometheus sees no increase in a counter that first appears above zero.
	for _, step := range []string{
		workflows.RecordDue, workflows.CheckActivity, workflows.GrantAccess, workflows.SuspendAccess, workflows.Undo,
		workflows.SendMail, workflows.TellIdM,
	} {
		m.failures.WithLabelValues(step)
	}
	m.Temporal().Counter("temporal_workflow_task_execution_failed").Inc(0)
	return m
}

// Handler answers a scrape.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Answered counts a request. route is a pattern, and never holds an id.
func (m *Metrics) Answered(route string, status int, took time.Duration) {
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Observe(took.Seconds())
}

// StepFailed counts a failed try of an activity.
func (m *Metrics) StepFailed(step string) { m.failures.WithLabelValues(step).Inc() }
