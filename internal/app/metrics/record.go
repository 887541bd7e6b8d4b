package metrics

import (
	"context"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

var (
	databaseUp  = describe("database_up", "Whether the record could be read and written for this scrape.")
	invitations = describe("invitations", "Invitations in each state.", "state")
	attention   = describe("invitations_needing_attention", "Invitations that have a problem.")
	queueSize   = describe("queue_size", "Items that wait: outbox, bulk, mail or idm.", "queue")
	queueAge    = describe("queue_oldest_age_seconds", "How long the oldest item has waited.", "queue")
	coverage    = describe("signin_coverage_timestamp_seconds", "Up to when a source has reported every sign-in; 0 if it never has.", "source")
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("guestflow_"+name, help, labels, nil)
}

// record collects what the database knows. Every process on one database reports the same.
type record struct {
	db    *store.Store
	rules guest.Rules
}

func (record) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{databaseUp, invitations, attention, queueSize, queueAge, coverage} {
		out <- desc
	}
}

func (r record) Collect(out chan<- prometheus.Metric) {
	gauge := func(desc *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	counts, countErr := r.db.CountByState(ctx)
	backlog, backlogErr := r.db.Backlog(ctx)
	spans, spanErr := r.db.Coverage(ctx)
	if errors.Join(countErr, backlogErr, spanErr) != nil {
		gauge(databaseUp, 0)
		return
	}
	if r.db.CheckWrite(ctx) == nil {
		gauge(databaseUp, 1)
	} else {
		gauge(databaseUp, 0)
	}
	for _, state := range guest.States() {
		gauge(invitations, float64(counts[state]), string(state))
	}
	gauge(attention, float64(backlog.Attention))
	for name, queue := range map[string]store.Queue{"outbox": backlog.Outbox, "bulk": backlog.BulkOutbox, "mail": backlog.Mail, "idm": backlog.IdMEvents} {
		var age time.Duration
		if queue.Count > 0 {
			age = time.Since(queue.Oldest)
		}
		gauge(queueSize, float64(queue.Count), name)
		gauge(queueAge, age.Seconds(), name)
	}
	for _, source := range r.sources() {
		gauge(coverage, float64(max(spans[source].Until.Unix(), 0)), source)
	}
}

func (r record) sources() (names []string) {
	for _, name := range []string{guest.SourceGraph, guest.SourceNATS} {
		if r.rules.Uses(name) {
			names = append(names, name)
		}
	}
	for _, m := range r.rules.Middlewares {
		if r.rules.Uses(guest.SourceIdM) {
			names = append(names, m.Source())
		}
	}
	return names
}
