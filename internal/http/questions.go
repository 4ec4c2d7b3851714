package http

import (
	"context"
	"errors"
	"io"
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
