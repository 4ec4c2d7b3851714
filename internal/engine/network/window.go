package network

import (
	"cmp"
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
	"queued/internal/engine/classical/field"
	"queued/internal/engine/classical/station"
)

func windowQuantities() []engine.Quantity {
	return []engine.Quantity{engine.SystemContent, engine.Delay}
}

// Traits implements engine.Model.
func (*Window) Traits() engine.Traits {
	return engine.Traits{Type: "window", Quantities: windowQuantities(), Measures: []string{"throughput", "mean_delay", "loss_ratio"}}
}

// Validate implements engine.Model.
func (m *Window) Validate() error {
	err := cmp.Or(field.Count("/hops", m.Hops, 1), field.Count("/window", m.Window, 1), field.Positive("/service_rate", m.ServiceRate))
	if m.ArrivalRate != nil {
		err = cmp.Or(err, field.NonNegative("/arrival_rate", *m.ArrivalRate))
	}
	return err
}

// Cost implements engine.Model.
func (m *Window) Cost(engine.MethodName) engine.Cost {
	states := 1.0
	if m.ArrivalRate != nil && m.Hops > 1 {
		gap := max(math.Abs(1-*m.ArrivalRate/m.ServiceRate), 1e-9)
		states = min((700+80*math.Sqrt(float64(m.Hops)))/gap, float64(m.Window), counts.MaxTable)
	}
	return engine.Cost{Seconds: 1e-5 + 1e-7*states, Bytes: 1024 + 64*states}
}

// content returns the law of the packets in flight under a window. By Norton's
// theorem the hops are one queue that serves n packets at the rate n mu / (n + hops - 1).
func (m *Window) content(ctx context.Context, window int) (*counts.Law, error) {
	switch {
	case m.ArrivalRate == nil:
		return counts.Exactly(window), nil
	case m.Hops == 1:
		queue := openQueue(counts.Sum{High: *m.ArrivalRate}, m.ServiceRate, 1)
		queue.Capacity = window
		return queue.Law(ctx, "/window")
	}
	load, hops := *m.ArrivalRate/m.ServiceRate, float64(m.Hops)
	return counts.Unimodal(ctx, window, func(n float64) float64 { return load * (n + hops) / (n + 1) }, counts.Run{}, "/window")
}

// Solve implements engine.Model.
func (m *Window) Solve(ctx context.Context, _ engine.MethodName) (engine.Solution, error) {
	inFlight, err := m.content(ctx, m.Window)
	if err != nil {
		return nil, err
	}
	found, err := m.content(ctx, m.Window-1)
	if err != nil {
		return nil, err
	}
	// No packet overtakes another, so one that finds n others needs n + hops exponential times.
	stages, rate := found.Plus(m.Hops), m.ServiceRate
	meanStages, _ := stages.Moments()
	meanInFlight, _ := inFlight.Moments()
	// Little's law gives the throughput, as 1 - loss_ratio cancels in deep overload.
	measures := engine.Measures{"mean_delay": meanStages / rate, "throughput": rate * meanInFlight / meanStages, "loss_ratio": 0}
	method, load := station.Exact("norton_equivalent"), meanInFlight/meanStages
	if m.ArrivalRate != nil {
		measures["loss_ratio"], load = inFlight.Mass(float64(m.Window)), *m.ArrivalRate/rate
		method.RelativeError += 2e-16 * min(float64(m.Window), counts.MaxTable)
	}
	return &engine.Solved{
		About:   engine.Outline{Method: method, Load: &load, Quantities: windowQuantities(), Bytes: inFlight.Bytes() + found.Bytes()},
		Figures: measures,
		Pick: func(_ context.Context, sel engine.Selector) (engine.Distribution, error) {
			if sel.Quantity == engine.Delay {
				return stages.Stages(rate, method), nil
			}
			return inFlight.Packets(method), nil
		},
	}, nil
}
