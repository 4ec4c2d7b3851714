package http

import (
	"context"
	"errors"
	"io"
	"net/url"
	"os"
	"time"

	"queued/internal/engine"
	"queued/internal/request"
	"queued/internal/service"
)

func (s *Server) ask(q request.Question) handler {
	return func(x *exchange) error {
		body, err := x.readBody()
		if err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(x.request.Context(), s.config.Deadline)
		defer cancel()
		reply, err := s.service.Ask(ctx, q, body)
		if x.model = reply.Model; err != nil {
			return err
		}
		if x.Header().Set("X-Cache", "miss"); reply.Cached {
			x.Header().Set("X-Cache", "hit")
		}
		return x.send(jsonType, reply.JSON)
	}
}

// discardLimit is how much of an oversized body is read and dropped. Most
// clients send all of a body before they read, and would see only a broken pipe.
const discardLimit = 32 << 20

// readBody reads a JSON body, whatever its Content-Type says.
func (x *exchange) readBody() ([]byte, error) {
	declared := x.request.ContentLength
	if declared > discardLimit || (declared > service.MaxBodyBytes && x.request.Header.Get("Expect") != "") {
		return nil, service.BodyTooLarge()
	}
	body, err := io.ReadAll(io.LimitReader(x.request.Body, service.MaxBodyBytes+1))
	if err != nil {
		return nil, brokenBody(err)
	}
	if len(body) > service.MaxBodyBytes {
		x.discardBody()
		return nil, service.BodyTooLarge()
	}
	x.readBy(time.Time{})
	return body, nil
}

func (x *exchange) discardBody() {
	x.readBy(time.Now().Add(x.server.config.ClientTimeout))
	_, _ = io.CopyN(io.Discard, x.request.Body, discardLimit) // the refusal goes out either way
}

func brokenBody(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return engine.Errorf(engine.CodeMalformed, "", "the body came too slowly; send it again")
	}
	return engine.Errorf(engine.CodeMalformed, "", "the body broke off before its end; send it again")
}

func (s *Server) trace(x *exchange) error {
	query, err := url.ParseQuery(x.request.URL.RawQuery)
	if err != nil {
		return engine.Invalid("/rate", "the query cannot be read; write it like ?rate=10Mbit/s&rate=20Mbit/s")
	}
	for name := range query {
		if name != "rate" {
			return engine.Invalid("/rate", "unknown query parameter %.40q; the only one is `rate`, which may repeat", name)
		}
	}
	ctx, cancel := context.WithTimeout(x.request.Context(), s.config.TraceDeadline)
	defer cancel()
	body := &upload{exchange: x}
	reply, err := s.service.Trace(ctx, body, x.request.ContentLength, query["rate"])
	if body.broken != nil {
		// A file may be cut short, but an upload that is must not pass for the whole file.
		return brokenBody(body.broken)
	}
	if x.request.ContentLength <= service.MaxTraceBytes {
		x.discardBody()
	}
	if err != nil {
		return err
	}
	return x.send(jsonType, reply.JSON)
}

// An upload is a long body, of which each part must come in time.
type upload struct {
	exchange *exchange
	ended    bool
	broken   error
}

func (u *upload) Read(part []byte) (int, error) {
	if u.ended {
		return 0, io.EOF
	}
	u.exchange.readBy(time.Now().Add(u.exchange.server.config.ClientTimeout))
	n, err := u.exchange.request.Body.Read(part)
	if u.ended = errors.Is(err, io.EOF); u.ended {
		u.exchange.readBy(time.Time{})
	} else if err != nil {
		u.broken = err
	}
	return n, err
}
