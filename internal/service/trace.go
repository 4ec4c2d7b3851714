package service

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"time"

	"queued/internal/engine"
	"queued/internal/engine/trace"
	"queued/internal/request"
	"queued/internal/units"
)

// MaxTraceBytes is the largest trace, before and after unzipping.
const MaxTraceBytes = trace.DefaultMaxBytes

// Trace analyses a capture at the given rates, which may have units. The size
// is that of the file, or below 0 if it is not known.
func (s *Service) Trace(ctx context.Context, file io.Reader, size int64, rates []string) (Reply, error) {
	if size > MaxTraceBytes {
		return Reply{}, &engine.Error{Code: engine.CodeTooLarge, Oversize: true, Detail: "the trace is over 1 GiB; cut it, or keep only the headers of its packets"}
	}
	options := trace.Options{MaxBytes: MaxTraceBytes}
	for _, text := range rates {
		rate, err := units.Parse(text, units.Rate)
		if err != nil {
			return Reply{}, engine.Invalid("/rate", "%v", err)
		}
		options.Rates = append(options.Rates, rate)
	}
	buffered := bufio.NewReader(file)
	var reply Reply
	err := s.gate.Stream(ctx, traceMemory(buffered, size), func() error {
		start := time.Now()
		report, err := trace.Analyse(ctx, buffered, options)
		if err != nil {
			return err
		}
		s.observe(request.Traces, "", time.Since(start))
		reply.JSON, err = encode(report)
		return err
	})
	return reply, err
}

// traceMemory estimates the bytes that an analysis takes. A packet needs a few
// times the bytes of its shortest line, and gzip packs up to a thousandfold.
func traceMemory(file *bufio.Reader, size int64) int64 {
	if size < 0 {
		return trace.PeakBytes
	}
	if magic, _ := file.Peek(2); bytes.Equal(magic, []byte{0x1f, 0x8b}) {
		size *= 1000
	}
	return min(8<<20+6*size, trace.PeakBytes)
}
