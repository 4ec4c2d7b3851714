package http

import (
	"context"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/url"
	"time"

	"queued/internal/engine"
	"queued/internal/service"
)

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
	var reply service.Reply
	file, err := fileIn(body, x.request.Header.Get("Content-Type"))
	if err == nil {
		reply, err = s.service.Trace(ctx, file, x.request.ContentLength, query["rate"])
	}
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

// fileIn returns the body itself or, if it is a form as `curl -F` sends, the file that comes first in it.
func fileIn(body io.Reader, contentType string) (io.Reader, error) {
	if mediaType, parameters, _ := mime.ParseMediaType(contentType); mediaType == "multipart/form-data" {
		if part, err := multipart.NewReader(body, parameters["boundary"]).NextPart(); err == nil && part.FileName() != "" {
			return part, nil
		}
		return nil, engine.Errorf(engine.CodeMalformed, "", "a form must start with the file, and rates go in the query; or send the file as the body, as curl --data-binary @FILE does")
	}
	return body, nil
}
