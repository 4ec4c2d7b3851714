// Package http serves the API: routes, middleware, metrics, and a clean stop.
package http

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"queued/internal/service"
)

// Config sets up a Server.
type Config struct {
	Service service.Config
	// Deadline bounds a question, and TraceDeadline the upload and analysis of a trace.
	Deadline, TraceDeadline time.Duration
	// ClientTimeout is how long a client may take to send its headers, a JSON
	// body or the next part of a trace, or to take the next part of an answer.
	ClientTimeout time.Duration
	// DrainDelay is how long a stopping server still takes requests while /readyz fails.
	DrainDelay time.Duration
	// TLS, Tokens and Origins are optional.
	TLS       *tls.Config
	Tokens    []string
	Origins   []string
	Profiling bool
	Version   string
	Log       *zap.Logger
}

// DefaultConfig is what `queued serve` uses without flags, but logs nothing.
func DefaultConfig() Config {
	return Config{
		Service: service.DefaultConfig(), Deadline: 30 * time.Second, TraceDeadline: 5 * time.Minute,
		ClientTimeout: 10 * time.Second, Log: zap.NewNop(),
	}
}

// Server is the whole program behind a listener.
type Server struct {
	config   Config
	service  *service.Service
	metrics  *metrics
	handler  http.Handler
	draining atomic.Bool
}

// New makes a server.
func New(config Config) (*Server, error) {
	s := &Server{config: config, metrics: newMetrics(config.Version)}
	config.Service.Observe = s.metrics.observeSolve
	var err error
	if s.service, err = service.New(config.Service); err != nil {
		return nil, err
	}
	s.metrics.watch(s.service)
	s.handler = s.routes()
	return s, nil
}

// ServeHTTP implements http.Handler.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.handler.ServeHTTP(w, r) }

// Run serves until ctx ends, and then until every accepted request is answered.
func (s *Server) Run(ctx context.Context, listener net.Listener) error {
	var busy busyConnections
	server := &http.Server{
		Handler: s, TLSConfig: s.config.TLS, ConnState: busy.track, ErrorLog: zap.NewStdLog(s.config.Log),
		ReadHeaderTimeout: s.config.ClientTimeout, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
	}
	stopped := make(chan error, 1)
	go func() {
		if s.config.TLS != nil {
			stopped <- server.ServeTLS(listener, "", "")
		} else {
			stopped <- server.Serve(listener)
		}
	}()
	s.config.Log.Info("listening", zap.Stringer("address", listener.Addr()), zap.Bool("tls", s.config.TLS != nil), zap.String("version", s.config.Version))
	select {
	case err := <-stopped:
		return err
	case <-ctx.Done():
	}

	s.config.Log.Info("draining")
	s.draining.Store(true)
	time.Sleep(s.config.DrainDelay)
	if err := listener.Close(); err != nil {
		return err
	}
	if err := <-stopped; !errors.Is(err, net.ErrClosed) {
		return err
	}
	// Shutdown drops a request that it finds half read, so it comes only once no
	// connection is busy. The first pause lets a request on a kept connection arrive.
	patience, cancel := context.WithTimeout(context.WithoutCancel(ctx), max(s.config.Deadline, s.config.TraceDeadline)+s.config.ClientTimeout)
	defer cancel()
	for pause := 100 * time.Millisecond; patience.Err() == nil; pause = 10 * time.Millisecond {
		if time.Sleep(pause); busy.none() {
			break
		}
	}
	if err := server.Shutdown(patience); err != nil && !errors.Is(err, net.ErrClosed) {
		return err
	}
	s.config.Log.Info("stopped")
	return nil
}

// busyConnections tracks the connections that have a request under way, or are about to.
type busyConnections struct {
	mu    sync.Mutex
	since map[net.Conn]time.Time // zero once a request has begun
}

// firstByteGrace is how long a stopping server waits for a new connection to say anything.
const firstByteGrace = 2 * time.Second

func (b *busyConnections) track(conn net.Conn, state http.ConnState) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.since == nil {
		b.since = map[net.Conn]time.Time{}
	}
	switch state {
	case http.StateNew:
		b.since[conn] = time.Now()
	case http.StateActive:
		b.since[conn] = time.Time{}
	default:
		delete(b.since, conn)
	}
}

func (b *busyConnections) none() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, opened := range b.since {
		if opened.IsZero() || time.Since(opened) < firstByteGrace {
			return false
		}
	}
	return true
}
