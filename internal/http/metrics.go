package http

import (
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"queued/internal/cache"
	"queued/internal/request"
	"queued/internal/service"
)

// metrics takes its labels only from the routes and the catalog, never from a user's text.
type metrics struct {
	registry *prometheus.Registry
	requests *prometheus.CounterVec
	latency  *prometheus.HistogramVec
	solves   *prometheus.HistogramVec
	inFlight prometheus.Gauge
}

func newMetrics(version string) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(registry)
	factory.NewGauge(prometheus.GaugeOpts{Name: "queued_build_info", Help: "Always 1; the label has the version.", ConstLabels: prometheus.Labels{"version": version}}).Set(1)
	histogram := func(name, help string) *prometheus.HistogramVec {
		buckets := []float64{0.0002, 0.001, 0.005, 0.02, 0.05, 0.1, 0.25, 1, 2.5, 10, 30}
		return factory.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, []string{"question", "model"})
	}
	return &metrics{
		registry: registry,
		requests: factory.NewCounterVec(prometheus.CounterOpts{Name: "queued_requests_total", Help: "Requests answered."}, []string{"question", "model", "status"}),
		latency:  histogram("queued_request_duration_seconds", "Time from a request's headers to its answer."),
		solves:   histogram("queued_solve_duration_seconds", "Time to compute an answer that was not cached, without the wait for admission."),
		inFlight: factory.NewGauge(prometheus.GaugeOpts{Name: "queued_requests_in_flight", Help: "Requests under way."}),
	}
}

func (m *metrics) handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

func (m *metrics) observeRequest(question, model string, status int, elapsed time.Duration) {
	m.requests.WithLabelValues(question, modelLabel(model), strconv.Itoa(status)).Inc()
	m.latency.WithLabelValues(question, modelLabel(model)).Observe(elapsed.Seconds())
}

func (m *metrics) observeSolve(question request.Question, model string, elapsed time.Duration) {
	m.solves.WithLabelValues(string(question), modelLabel(model)).Observe(elapsed.Seconds())
}

func modelLabel(model string) string {
	if model == "" {
		return "none"
	}
	return model
}

// watch exports the service's own counts, which are read at each scrape.
func (m *metrics) watch(s *service.Service) {
	factory := promauto.With(m.registry)
	gauge := func(name, help string, labels prometheus.Labels, read func() int64) {
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels}, func() float64 { return float64(read()) })
	}
	counter := func(name, help string, labels prometheus.Labels, read func() int64) {
		factory.NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help, ConstLabels: labels}, func() float64 { return float64(read()) })
	}
	for name, stats := range map[string]func() cache.Stats{
		"answers":   func() cache.Stats { return s.Stats().Answers },
		"solutions": func() cache.Stats { return s.Stats().Solutions },
	} {
		labels := prometheus.Labels{"cache": name}
		gauge("queued_cache_bytes", "Memory charged to the cache.", labels, func() int64 { return stats().Bytes })
		gauge("queued_cache_limit_bytes", "The bound on that memory.", labels, func() int64 { return stats().Limit })
		gauge("queued_cache_entries", "Entries in the cache.", labels, func() int64 { return stats().Entries })
		counter("queued_cache_evictions_total", "Entries dropped to make room.", labels, func() int64 { return stats().Evictions })
		for result, read := range map[cache.Outcome]func() int64{
			cache.Hit:    func() int64 { return stats().Hits },
			cache.Miss:   func() int64 { return stats().Misses },
			cache.Shared: func() int64 { return stats().Shared },
		} {
			counter("queued_cache_lookups_total", "Lookups; a shared one joined a computation in flight.", prometheus.Labels{"cache": name, "result": string(result)}, read)
		}
	}
	gauge("queued_work_slots", "Heavy computations that may run at once.", nil, func() int64 { return int64(s.Stats().Gate.Slots) })
	gauge("queued_work_running", "Heavy computations running.", nil, func() int64 { return int64(s.Stats().Gate.Running) })
	gauge("queued_work_waiting", "Heavy computations waiting for admission.", nil, func() int64 { return int64(s.Stats().Gate.Waiting) })
	gauge("queued_work_memory_bytes", "Memory reserved for computations.", nil, func() int64 { return s.Stats().Gate.Reserved })
	gauge("queued_work_memory_limit_bytes", "The bound on that memory.", nil, func() int64 { return s.Stats().Gate.Memory })
	counter("queued_work_refused_total", "Computations refused as overloaded.", nil, func() int64 { return s.Stats().Gate.Refused })
}
