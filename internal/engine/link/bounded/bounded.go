// Package bounded solves the M/G/1 queue whose unfinished work may not exceed
// a buffer, and which drops whole any packet that does not fit.
//
// Work is in bytes, and the unit of time is the time to send one byte. The
// workload V crosses each level x as often upwards as downwards, so its density is
//
//	f(x) = sum over sizes s of rate(s) P(x - s < V <= min(x, buffer - s)).
//
// The right side looks only below x and only adds, so f is built from 0
// upwards and keeps its relative accuracy however small it gets.
package bounded

import (
	"cmp"
	"context"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
)

// manySizes is the most sizes for which full accuracy is affordable.
const manySizes = 256

// A Stream is Poisson packets of one size.
type Stream struct {
	Size float64
	Rate float64 // packets in the time of one byte
}

// Load is the work that the streams offer in a unit of time.
func Load(streams []Stream) float64 {
	load := 0.0
	for _, s := range streams {
		load += s.Size * s.Rate
	}
	return load
}

// Merge returns the streams that send, one for each size, smallest first.
func Merge(streams []Stream) []Stream {
	sorted := slices.SortedStableFunc(slices.Values(streams), func(a, b Stream) int { return cmp.Compare(a.Size, b.Size) })
	var merged []Stream
	for _, s := range sorted {
		switch last := len(merged) - 1; {
		case s.Rate == 0:
		case last >= 0 && merged[last].Size == s.Size:
			merged[last].Rate += s.Rate
		default:
			merged = append(merged, s)
		}
	}
	return merged
}

// Solve returns the steady state. The load may be above 1, and the buffer may
// be infinite if it is not.
func Solve(ctx context.Context, streams []Stream, buffer float64) (*Queue, error) {
	buffer = min(buffer, 1e100)
	streams = Merge(streams)
	room := usedRoom(fitting(streams, buffer), buffer)
	streams = fitting(streams, room)
	// Very unlike sizes, or very many, may not reach the first tolerance.
	tolerances := []float64{1e-12, 1e-10, 1e-8, 1e-6}
	if len(streams) > manySizes {
		tolerances = tolerances[2:3]
	}
	var q *Queue
	var err error
	for _, tolerance := range tolerances {
		if q = (&Queue{floor: buffer - room, room: room, atom: 1}); len(streams) > 0 {
			err = newMarch(q, streams, tolerance).run(ctx)
		}
		if engine.CodeOf(err) != engine.CodeTooLarge {
			break
		}
	}
	if err != nil {
		return nil, err
	}
	if !q.normalise() {
		return nil, engine.TooLarge("", "a load of %.3g with so many packet sizes is past the range of the solver; raise the rate", Load(streams))
	}
	// What is accepted is sent. The march does not use that, so it measures the error.
	carried := 0.0
	for _, s := range streams {
		carried += s.Rate * s.Size * q.Accepted(s.Size)
	}
	if busy := q.since[0]; busy > 0 {
		q.relativeError = max(q.relativeError, 2*math.Abs(carried/busy-1))
	}
	return q, nil
}

func fitting(streams []Stream, buffer float64) []Stream {
	for i, s := range streams {
		if s.Size > buffer {
			return streams[:i]
		}
	}
	return streams
}

// usedRoom is the top part of the buffer that an overloaded queue stays in.
// If the packets up to some size overload the link by themselves, the queue
// sinks d below the level that admits them with probability exp(-growth d).
func usedRoom(streams []Stream, buffer float64) float64 {
	const negligible = 100 // exp(-100) is far below the depth that is promised
	for n := len(streams); n > 0; n -= 1 + n/16 {
		growth := -decayRate(streams[:n])
		if growth <= 0 {
			break
		}
		buffer = min(buffer, streams[n-1].Size+negligible/growth)
	}
	return buffer
}

// decayRate returns the r for which exp(-r x) solves the equation of the
// density, that is, sum of rate (exp(r s) - 1) = r. It is below 0 in overload.
func decayRate(streams []Stream) float64 {
	spare := 1 - Load(streams)
	excess := func(r float64) float64 {
		if r == 0 {
			return -spare
		}
		sum := 0.0
		for _, s := range streams {
			sum += s.Rate * numeric.Expm1MinusX(r*s.Size)
		}
		return sum/r - spare
	}
	far := 700 / streams[len(streams)-1].Size
	if spare < 0 {
		far = 0
		for _, s := range streams {
			far -= s.Rate
		}
	}
	if r, ok := numeric.Root(excess, 0, far); ok {
		return r
	}
	return far
}

// kinks lists in order the points start + direction x (a sum of sizes), where
// the density is not smooth. Each size in the sum smooths it once more, so the
// list ends where it gets long and leaves the rest to the control of the step.
func kinks(streams []Stream, starts []float64, direction, limit float64) []float64 {
	const longestSum = 24
	const most = 700
	seen := map[float64]bool{}
	for _, x := range starts {
		seen[x] = true
	}
	all, front := slices.Clone(starts), starts
	for range longestSum {
		var next []float64
		for _, x := range front {
			for _, s := range streams {
				if y := x + direction*s.Size; y > 0 && y < limit && !seen[y] {
					seen[y] = true
					next = append(next, y)
				}
			}
			if len(seen) > most {
				slices.Sort(all)
				return all
			}
		}
		all, front = append(all, next...), next
	}
	slices.Sort(all)
	return all
}

// truncated returns the integral of exp(-r x) from 0 to width.
func truncated(r, width float64) float64 {
	if r == 0 {
		return width
	}
	return -math.Expm1(-r*width) / r
}
