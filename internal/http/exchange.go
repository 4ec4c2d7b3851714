package http

import (
	"crypto/rand"
	"encoding/json"
	"net/http"
	"regexp"
	"strconv"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"queued/internal/engine"
	"queued/internal/engine/parallel"
	"queued/internal/problem"
)

const (
	jsonType    = "application/json"
	problemType = "application/problem+json"
	// probe labels the routes that machines poll, which are logged only at debug level.
	probe = "probe"
)

// A handler returns its error, and serve writes it.
type handler func(*exchange) error

// An exchange is a request and its response, with what the log and the metrics want to know.
type exchange struct {
	http.ResponseWriter
	request *http.Request
	server  *Server
	id      string
	status  int
	model   string
}

var usableID = regexp.MustCompile(`^[\w.:-]{1,64}$`)

// serve wraps every route: it gives the request an id, turns errors and panics
// into problems, and counts and logs the outcome under the label.
func (s *Server) serve(label string, h handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		start := time.Now()
		x := &exchange{ResponseWriter: w, request: r, server: s, id: r.Header.Get("X-Request-Id")}
		if !usableID.MatchString(x.id) {
			x.id = rand.Text()
		}
		w.Header().Set("X-Request-Id", x.id)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if r.ContentLength != 0 {
			// This also bounds the wait for a body that the handler does not read.
			x.readBy(start.Add(s.config.ClientTimeout))
		}
		s.metrics.inFlight.Inc()
		defer s.metrics.inFlight.Dec()

		err := parallel.Guard(func() error { return h(x) })
		if err != nil && x.status == 0 {
			x.refuse(problem.From(err))
		}
		elapsed := time.Since(start)
		s.metrics.observeRequest(label, x.model, x.status, elapsed)
		x.log(label, elapsed, err)
	}
}

func (x *exchange) log(label string, elapsed time.Duration, err error) {
	level := zapcore.InfoLevel
	if label == probe {
		level = zapcore.DebugLevel
	}
	cause := zap.Skip()
	if err != nil {
		code := problem.From(err).Code
		if cause = zap.String("code", string(code)); code == engine.CodeInternal && x.request.Context().Err() == nil {
			level, cause = zapcore.ErrorLevel, zap.Error(err)
		}
	}
	if entry := x.server.config.Log.Check(level, "request"); entry != nil {
		entry.Write(zap.String("request_id", x.id), zap.String("question", label), zap.String("model", x.model), zap.Int("status", x.status),
			zap.String("cache", x.Header().Get("X-Cache")), zap.Duration("seconds", elapsed), zap.String("client", x.request.RemoteAddr), cause)
	}
}

// Unwrap lets http.ResponseController reach the connection.
func (x *exchange) Unwrap() http.ResponseWriter { return x.ResponseWriter }

// WriteHeader implements http.ResponseWriter.
func (x *exchange) WriteHeader(status int) {
	if x.server.draining.Load() {
		x.Header().Set("Connection", "close")
	}
	x.status = status
	x.allowWrite()
	x.ResponseWriter.WriteHeader(status)
}

// Write gives the client ClientTimeout to take each part.
func (x *exchange) Write(part []byte) (int, error) {
	if x.status == 0 {
		x.WriteHeader(http.StatusOK)
	} else {
		x.allowWrite()
	}
	return x.ResponseWriter.Write(part)
}

// Deadlines fail only on a writer that has no connection, and so no slow client.
func (x *exchange) allowWrite() {
	_ = http.NewResponseController(x).SetWriteDeadline(time.Now().Add(x.server.config.ClientTimeout))
}

func (x *exchange) readBy(deadline time.Time) {
	_ = http.NewResponseController(x).SetReadDeadline(deadline)
}

// send writes a whole body, ended by a line break for the sake of terminals.
func (x *exchange) send(contentType string, body []byte) error {
	return x.sendStatus(contentType, http.StatusOK, body)
}

func (x *exchange) sendStatus(contentType string, status int, body []byte) error {
	var ending []byte
	if len(body) > 0 && body[len(body)-1] != '\n' {
		ending = []byte{'\n'}
	}
	x.Header().Set("Content-Type", contentType)
	x.Header().Set("Content-Length", strconv.Itoa(len(body)+len(ending)))
	x.WriteHeader(status)
	if _, err := x.ResponseWriter.Write(body); err != nil {
		return err
	}
	_, err := x.ResponseWriter.Write(ending)
	return err
}

func (x *exchange) sendJSON(contentType string, status int, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return x.sendStatus(contentType, status, body)
}

func (x *exchange) refuse(p *problem.Problem) {
	switch p.Code {
	case engine.CodeOverloaded:
		x.Header().Set("Retry-After", "1")
	case engine.CodeUnauthorized:
		x.Header().Set("WWW-Authenticate", "Bearer")
	}
	_ = x.sendJSON(problemType, p.Status, p) // if this fails, the client has gone
}
