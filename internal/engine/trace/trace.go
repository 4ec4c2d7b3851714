// Package trace analyses a packet capture: it replays it through a link,
// measures its burstiness, and fits traffic classes to it.
package trace

import (
	"context"
	"io"

	"queued/internal/engine"
)

// The limits of one analysis.
const (
	// DefaultMaxBytes is the size limit where Options gives none.
	DefaultMaxBytes = 1 << 30
	// MaxRates is the most rates that one analysis replays.
	MaxRates = 32
	// PeakBytes bounds the memory that one analysis holds.
	PeakBytes = 300 << 20
)

// Options says what to do with a trace.
type Options struct {
	// Rates are the link rates to replay at, in bit/s. Without any, a few
	// multiples of the trace's mean rate are used.
	Rates []float64
	// MaxBytes limits the file, both as sent and unzipped; 0 means DefaultMaxBytes.
	MaxBytes int64
}

// Analyse reads a pcap, pcapng or text trace, gzipped or not, and reports on it.
func Analyse(ctx context.Context, r io.Reader, options Options) (*Report, error) {
	return nil, engine.Unsupported("", "traces cannot be read yet")
}
