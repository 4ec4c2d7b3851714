package network

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
	"queued/internal/engine/classical/field"
	"queued/internal/engine/classical/station"
	"queued/internal/engine/numeric/matrix"
)

// maxPopulation is the most packets for which rounding, which grows with each
// of them, stays within the promised accuracy.
const maxPopulation = 1_000_000

// Traits implements engine.Model.
func (*Closed) Traits() engine.Traits {
	return engine.Traits{Type: "closed_network", Quantities: engine.QueueQuantities(), Measures: []string{"throughput", "mean_delay"}}
}

// Validate implements engine.Model.
func (m *Closed) Validate() error {
	_, _, _, err := m.circuit()
	return err
}

// circuit checks the network. It returns the routing as it is meant, and the nodes that packets keep visiting.
func (m *Closed) circuit() (rows [][]float64, visited []int, notes []string, err error) {
	if err := field.Count("/population", m.Population, 0); err != nil {
		return nil, nil, nil, err
	}
	for i, node := range m.Nodes {
		if err := checkNode(i, node.Servers, node.ServiceRate, 0); err != nil {
			return nil, nil, nil, err
		}
	}
	if err := checkShape(len(m.Nodes), m.Routing); err != nil {
		return nil, nil, nil, err
	}
	if rows, notes, err = engine.Stochastic(m.Routing, "/routing"); err != nil {
		return nil, nil, nil, err
	}
	if visited, err = engine.Recurrent(rows, "/routing"); err != nil {
		return nil, nil, nil, split(err)
	}
	if unvisited := len(rows) - len(visited); unvisited > 0 {
		notes = append(notes, fmt.Sprintf("Packets never come back to %d of the %d nodes, so those are empty in the steady state.", unvisited, len(rows)))
	}
	return rows, visited, notes, nil
}

// split words the refusal of a chain with several closed classes for a network.
func split(err error) error {
	refusal, ok := errors.AsType[*engine.Error](err)
	if !ok {
		return err
	}
	return engine.Invalid(refusal.Pointer, "packets never pass between node %s and some other nodes, so the network falls into several closed parts and has no single steady state; route between the parts, or model each alone", path.Base(refusal.Pointer))
}

// Cost implements engine.Model.
func (m *Closed) Cost(engine.MethodName) engine.Cost {
	packets, rounds := float64(m.Population+1), math.Log2(float64(len(m.Nodes)+1))+2
	seconds := 0.0
	for _, node := range m.Nodes {
		servers := min(float64(node.Servers), packets)
		width := min(servers, 100+55*math.Sqrt(servers))
		seconds += packets*(3e-8+rounds*(4e-9+2e-10*width)) + 1e-5 + 1e-6*width
	}
	return routingCost(len(m.Nodes)).Plus(engine.Cost{Seconds: seconds, Bytes: 8 * packets * (2*rounds + 4)})
}

// Solve implements engine.Model.
func (m *Closed) Solve(ctx context.Context, method engine.MethodName) (engine.Solution, error) {
	rows, visited, notes, err := m.circuit()
	if err != nil {
		return nil, err
	}
	if m.Population > maxPopulation || !m.Cost(method).Affordable() {
		return nil, engine.TooLarge("/population", "%d packets on these %d nodes are too many; the limit is %d, and lower with many nodes or servers", m.Population, len(m.Nodes), maxPopulation)
	}
	visits, err := matrix.Stationary(ctx, matrix.FromRows(rows))
	if errors.Is(err, matrix.ErrSingular) {
		return nil, engine.Invalid("/routing", "packets all but never pass between some parts of this network; raise the smallest probabilities, or model each part alone")
	} else if err != nil {
		return nil, err
	}
	reference := visited[0]
	if m.Population == 0 {
		visited = nil
	}
	form, err := newProductForm(ctx, m, visited, visits)
	if err != nil {
		return nil, err
	}
	nodes, err := form.summarise(ctx, len(m.Nodes))
	if err != nil {
		return nil, err
	}
	how := station.Exact("convolution", notes...)
	how.RelativeError += 8e-16 * float64(m.Population)
	content := func(ctx context.Context, node int, atArrival bool) (*counts.Law, error) {
		if place := slices.Index(visited, node); place >= 0 {
			return form.content(ctx, place, atArrival)
		}
		return counts.Exactly(0), nil
	}
	services := slices.Clone(m.Nodes)
	s := nodeSolution(how, nodes, content, func(i int) (int, float64) { return services[i].Servers, services[i].ServiceRate })
	s.About.Method = how.Assuming(fmt.Sprintf("The measure `throughput` is the flow through node %d, and `mean_delay` the time between two visits of a packet to it.", reference))
	s.Figures["throughput"] = nodes[reference].Throughput
	if flow := nodes[reference].Throughput; flow > 0 {
		s.Figures["mean_delay"] = float64(m.Population) / flow
	}
	for _, f := range form.factors {
		s.About.Bytes += f.law.Bytes()
	}
	return s, nil
}
