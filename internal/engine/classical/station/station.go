// Package station gives the distributions of a first-come-first-served queue
// with equal exponential servers, alone or as a node of a network.
package station

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
)

// Exact describes an answer of this package's accuracy.
func Exact(name string, notes ...string) engine.Method {
	return engine.Method{Name: name, Kind: engine.KindExact, RelativeError: 1e-10, AccurateDownTo: engine.ScalarDepth}.Assuming(notes...)
}

// A Station is a queue whose number of packets has a known law.
type Station struct {
	Servers     int
	ServiceRate float64
	// Content returns the law of the packets at an arbitrary instant, or as an
	// accepted arrival finds them.
	Content func(ctx context.Context, atArrival bool) (*counts.Law, error)
}

// Distribution returns one of Quantities.
func (s Station) Distribution(ctx context.Context, quantity engine.Quantity, method engine.Method) (engine.Distribution, error) {
	packets, err := s.Content(ctx, quantity == engine.WaitingTime || quantity == engine.Delay)
	if err != nil {
		return nil, err
	}
	// An arrival that finds n packets waits for n - servers + 1 departures from busy servers.
	switch quantity {
	case engine.WaitingTime:
		return packets.Excess(s.Servers-1).Stages(float64(s.Servers)*s.ServiceRate, method), nil
	case engine.Delay:
		return packets.Excess(s.Servers-1).Sojourn(s.Servers, s.ServiceRate, method), nil
	case engine.Workload:
		return packets.Stages(s.ServiceRate, method), nil
	case engine.QueueLength:
		return packets.Excess(s.Servers).Packets(method), nil
	}
	return packets.Packets(method), nil
}
