package mix

import (
	"context"
	"math"

	"queued/internal/engine/link/bounded"
)

// proxySizes is the most packet sizes that a proxy keeps apart.
const proxySizes = 24

// A proxy is Poisson traffic that looks like a mix over a few packet times, and
// whose queue is known exactly. It has no streams if the mix has only fluid.
type proxy struct {
	streams []bounded.Stream
	exact   *bounded.Queue
}

// newProxy sends at the rates that a view sees just before it: its own source
// is on or, if periodic, has not sent.
func newProxy(ctx context.Context, tr *Traffic, view View, buffer float64) (*proxy, error) {
	streams := append([]bounded.Stream(nil), tr.Streams...)
	var own []bounded.Stream
	for i := range tr.Sources {
		s := &tr.Sources[i]
		rate := s.packets()
		switch {
		case view == nil:
		case s.Periodic:
			rate *= max(1-view[i]/s.Count, 1e-9)
		default:
			own = append(own, bounded.Stream{Size: s.Size, Rate: view[i] * (1 - s.Chain.on) / s.Interval})
		}
		streams = append(streams, bounded.Stream{Size: s.Size, Rate: rate})
	}
	// The own source may take half the spare rate, so that the proxy stays stable.
	if added := bounded.Load(own); added > 0 {
		for _, s := range own {
			s.Rate *= min(1, max(1-tr.Load(), 0)/2/added)
			streams = append(streams, s)
		}
	}
	if load := bounded.Load(streams); math.IsInf(buffer, 1) && load > 1-1e-9 {
		streams = scaled(streams, (1-1e-9)/load)
	}
	streams = coarsen(bounded.Merge(streams))
	exact, err := bounded.Solve(ctx, streams, buffer)
	return &proxy{streams, exact}, err
}

// model returns the proxy on a link of some speed, and nil if it has no packets
// or would fill that link.
func (p *proxy) model(speed float64) *model {
	if len(p.streams) == 0 || bounded.Load(p.streams) >= speed {
		return nil
	}
	return newModel(&Traffic{Streams: p.streams}, nil, speed)
}

func scaled(streams []bounded.Stream, factor float64) []bounded.Stream {
	out := make([]bounded.Stream, len(streams))
	for i, s := range streams {
		out[i] = bounded.Stream{Size: s.Size, Rate: s.Rate * factor}
	}
	return out
}

// coarsen joins neighbours in a long, sorted list of sizes, and keeps their
// packet rate and their load.
func coarsen(streams []bounded.Stream) []bounded.Stream {
	if len(streams) <= proxySizes {
		return streams
	}
	smallest, largest := streams[0].Size, streams[len(streams)-1].Size
	bins := make([]bounded.Stream, proxySizes)
	for _, s := range streams {
		bin := &bins[int((s.Size-smallest)/(largest-smallest)*(proxySizes-1))]
		bin.Size = min((bin.Size*bin.Rate+s.Size*s.Rate)/(bin.Rate+s.Rate), largest)
		bin.Rate += s.Rate
	}
	return bounded.Merge(bins)
}
