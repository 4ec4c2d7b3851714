package trace

import (
	"context"
	"fmt"
	"io"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/trace/capture"
	"queued/internal/engine/trace/tape"
)

const (
	// maxTapeBytes holds some 90 million packets with microsecond stamps.
	maxTapeBytes = 256 << 20
	// jumboFrame is the largest packet that common links carry, in bytes.
	jumboFrame = 9300
)

// recording is a trace that has been read.
type recording struct {
	capture.Info
	tape           tape.Tape
	sizes          sizeCounts
	packets, bytes int64
	// squares adds up the squared sizes.
	squares           float64
	smallest, largest uint32
	first, last       int64
	// late counts the packets stamped before one that came earlier in the
	// file, and latest is the most by which they were.
	late, latest int64
}

func record(ctx context.Context, file io.Reader, maxBytes, maxTape int64) (*recording, error) {
	rec := &recording{smallest: math.MaxUint32, first: math.MaxInt64, last: math.MinInt64}
	info, err := capture.Read(ctx, file, maxBytes, func(time int64, size uint32) error {
		if rec.tape.Bytes() > maxTape {
			return &engine.Error{Code: engine.CodeTooLarge, Oversize: true, Detail: fmt.Sprintf(
				"the trace has more packets than fit in memory; send at most %d of them (editcap -c, or head)", rec.packets-1)}
		}
		rec.add(time, size)
		return nil
	})
	if err != nil {
		return nil, err
	}
	rec.Info = info
	rec.tape.Flush()
	return rec, nil
}

func (r *recording) add(time int64, size uint32) {
	r.tape.Add(time, size)
	r.sizes.add(size)
	r.packets++
	r.bytes += int64(size)
	r.squares += float64(size) * float64(size)
	r.smallest, r.largest = min(r.smallest, size), max(r.largest, size)
	if time < r.last {
		r.late, r.latest = r.late+1, max(r.latest, r.last-time)
	}
	r.first, r.last = min(r.first, time), max(r.last, time)
}

func seconds(nanoseconds int64) float64 { return float64(nanoseconds) / 1e9 }

func (r *recording) duration() float64 { return seconds(r.last - r.first) }
func (r *recording) meanSize() float64 { return float64(r.bytes) / float64(r.packets) }

// meanRate is in bit/s, and needs a duration above 0.
func (r *recording) meanRate() float64 { return 8 * float64(r.bytes) / r.duration() }

// outline is the part of the report that needs no second look at the packets.
func (r *recording) outline() *Report {
	report := &Report{
		Format:     r.Format,
		Packets:    r.packets,
		Bytes:      r.bytes,
		Duration:   r.duration(),
		PacketSize: SizeSummary{Min: int64(r.smallest), Mean: r.meanSize(), Max: int64(r.largest)},
		Warnings:   r.Warnings,
		Method: engine.Method{Name: "replay", Kind: engine.KindExact, RelativeError: 1e-9, Assumptions: []string{
			"The replay is exact for this trace: each packet arrives whole at its stamp, with its original length and no framing, at a first-come first-served link that starts empty and drops nothing.",
			"Dispersion, the Hurst parameter and the fits are estimates, which take the traffic as stationary.",
			"The trace is taken as it was captured; senders such as TCP would react to another link.",
		}},
	}
	warn := func(format string, args ...any) {
		report.Warnings = append(report.Warnings, fmt.Sprintf(format, args...))
	}
	if report.Duration > 0 {
		report.MeanRate = new(r.meanRate())
	} else if r.packets > 1 {
		warn("All packets have the same stamp, so the trace has no rate; export the times with their fractions.")
	}
	if r.late > 0 {
		warn("Packets were sorted by time: %d came out of order, by up to %g s.", r.late, seconds(r.latest))
	}
	if r.largest > jumboFrame {
		warn("The largest packet has %d bytes. A host with segmentation offload captures such packets before they are split for the wire.", r.largest)
	}
	if r.smallest == 0 {
		warn("Some packets have a size of 0; check that the sizes are those of whole frames.")
	}
	return report
}
