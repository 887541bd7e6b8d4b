package metrics

import (
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.temporal.io/sdk/client"
)

// sdkLabels are the tags that are kept. Prometheus wants one set of labels for each name, and treats an empty one as absent.
var sdkLabels = [...]string{
	"namespace", "task_queue", "workflow_type", "activity_type", "operation", "worker_type", "poller_type", "status_code", "failure_reason",
}

// Temporal returns the handler through which the Temporal SDK reports its own metrics.
func (m *Metrics) Temporal() client.MetricsHandler { return sdkHandler{vectors: m.sdk} }

type sdkHandler struct {
	vectors *sdkVectors
	values  [len(sdkLabels)]string
}

// sdkVectors holds a collector for each name that the SDK has used so far.
type sdkVectors struct {
	registry *prometheus.Registry
	mu       sync.Mutex
	byName   map[string]prometheus.Collector
}

func vector[V prometheus.Collector](v *sdkVectors, name string, create func(name string) V) V {
	v.mu.Lock()
	defer v.mu.Unlock()
	found, ok := v.byName[name].(V)
	if !ok {
		found = create(name)
		v.byName[name] = found
		_ = v.registry.Register(found) // a name that Prometheus refuses is counted, but not shown
	}
	return found
}

const sdkHelp = "Reported by the Temporal SDK."

func (h sdkHandler) WithTags(tags map[string]string) client.MetricsHandler {
	for name, value := range tags {
		if i := slices.Index(sdkLabels[:], name); i >= 0 {
			h.values[i] = value
		}
	}
	return h
}

func (h sdkHandler) Counter(name string) client.MetricsCounter {
	return sdkCounter{vector(h.vectors, name+"_total", func(name string) *prometheus.CounterVec {
		return prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: sdkHelp}, sdkLabels[:])
	}).WithLabelValues(h.values[:]...)}
}

func (h sdkHandler) Gauge(name string) client.MetricsGauge {
	return sdkGauge{vector(h.vectors, name, func(name string) *prometheus.GaugeVec {
		return prometheus.NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: sdkHelp}, sdkLabels[:])
	}).WithLabelValues(h.values[:]...)}
}

func (h sdkHandler) Timer(name string) client.MetricsTimer {
	return sdkTimer{vector(h.vectors, name+"_seconds", func(name string) *prometheus.HistogramVec {
		return prometheus.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: sdkHelp, Buckets: []float64{.01, .05, .25, 1, 5, 30}}, sdkLabels[:])
	}).WithLabelValues(h.values[:]...)}
}

type sdkCounter struct{ counter prometheus.Counter }

func (c sdkCounter) Inc(n int64) { c.counter.Add(float64(n)) }

type sdkGauge struct{ gauge prometheus.Gauge }

func (g sdkGauge) Update(value float64) { g.gauge.Set(value) }

type sdkTimer struct{ observer prometheus.Observer }

func (t sdkTimer) Record(d time.Duration) { t.observer.Observe(d.Seconds()) }
