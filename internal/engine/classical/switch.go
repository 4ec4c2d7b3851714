package classical

import (
	"context"
	"fmt"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/classical/field"
	"queued/internal/engine/classical/station"
)

// The most ports that are solved exactly, unasked and on request.
const (
	autoPorts  = 40
	exactPorts = 48
)

// Traits implements engine.Model.
func (*Switch) Traits() engine.Traits {
	return engine.Traits{Type: "input_queued_switch", Measures: []string{"throughput"}}
}

// Validate implements engine.Model.
func (m *Switch) Validate() error { return field.Count("/ports", m.Ports, 1) }

func (m *Switch) exact(method engine.MethodName) bool {
	return m.Ports <= autoPorts || (method == engine.Exact && m.Ports <= exactPorts)
}

// Cost implements engine.Model.
func (m *Switch) Cost(method engine.MethodName) engine.Cost {
	if !m.exact(method) {
		return engine.Cost{Seconds: 0.02, Bytes: 2 << 20}
	}
	// Hardy and Ramanujan's count of partitions, summed up to the number of ports.
	root := math.Sqrt(float64(m.Ports))
	states := math.Exp(math.Pi*math.Sqrt(2.0/3)*root) / (9 * root)
	return engine.Cost{Seconds: 3e-6 * states, Bytes: 200 * states}
}

// Solve implements engine.Model.
func (m *Switch) Solve(ctx context.Context, method engine.MethodName) (engine.Solution, error) {
	solve, how := blockedThroughput, station.Exact("head_of_line_chain")
	if !m.exact(method) {
		if method == engine.Exact {
			return nil, engine.TooLarge("/ports", "the exact chain is affordable up to %d ports; use the method `auto` for a close approximation", exactPorts)
		}
		solve = extrapolatedThroughput
		how = engine.Method{Name: "extrapolation_in_ports", Kind: engine.KindApproximation}.Assuming(
			fmt.Sprintf("Above %d ports, the throughput is interpolated in 1/ports between exact values for small switches and the limit 2 - sqrt(2).", autoPorts))
	}
	throughput, err := solve(ctx, m.Ports)
	if err != nil {
		return nil, err
	}
	return &engine.Solved{About: engine.Outline{Method: how, Bytes: 512}, Figures: engine.Measures{"throughput": throughput}}, nil
}

// extrapolatedThroughput evaluates the polynomial in 1/ports that meets the
// limit at 0 and the exact throughput of a few small switches.
func extrapolatedThroughput(ctx context.Context, ports int) (float64, error) {
	const limit = 2 - math.Sqrt2
	anchors := []float64{12, 14, 16, 18, 20}
	excess := 0.0
	for _, anchor := range anchors {
		throughput, err := blockedThroughput(ctx, int(anchor))
		if err != nil {
			return 0, err
		}
		term := (throughput - limit) * anchor / float64(ports)
		for _, other := range anchors {
			if other != anchor {
				term *= (1/float64(ports) - 1/other) / (1/anchor - 1/other)
			}
		}
		excess += term
	}
	return limit + excess, nil
}
