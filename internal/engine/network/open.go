package network

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
	"queued/internal/engine/classical/field"
	"queued/internal/engine/classical/station"
	"queued/internal/engine/numeric/matrix"
)

// Traits implements engine.Model.
func (*Open) Traits() engine.Traits {
	return engine.Traits{Type: "open_network", Quantities: engine.QueueQuantities(), Measures: []string{"throughput", "mean_delay"}}
}

// Validate implements engine.Model.
func (m *Open) Validate() error {
	_, _, err := m.queues(context.Background())
	return err
}

func checkNode(i, servers int, serviceRate, arrivalRate float64) error {
	err := cmp.Or(field.Positive("/service_rate", serviceRate), field.Count("/servers", servers, 1), field.NonNegative("/arrival_rate", arrivalRate))
	if err != nil {
		return engine.Under(fmt.Sprintf("/nodes/%d", i), err)
	}
	return nil
}

// queues checks the network, and returns the M/M/c queue that each node behaves as.
func (m *Open) queues(ctx context.Context) (queues []station.Chain, notes []string, err error) {
	for i, node := range m.Nodes {
		if err := checkNode(i, node.Servers, node.ServiceRate, node.ArrivalRate); err != nil {
			return nil, nil, err
		}
	}
	if err := checkShape(len(m.Nodes), m.Routing); err != nil {
		return nil, nil, err
	}
	routes, err := readRoutes(m.Routing)
	if err != nil {
		return nil, nil, err
	}
	flows, err := routes.flows(ctx, m.Nodes)
	if err != nil {
		return nil, nil, err
	}
	busiest := 0
	for i, node := range m.Nodes {
		queues = append(queues, openQueue(flows[i], node.ServiceRate, node.Servers))
		if !(queues[i].Load() <= queues[busiest].Load()) {
			busiest = i
		}
	}
	if load := queues[busiest].Load(); !(load >= 0) || field.Overloaded(load) {
		return nil, nil, engine.Unstable(fmt.Sprintf("/nodes/%d", busiest),
			"node %d has a load of %.10g; it must be below 1, so raise its service_rate or servers, or send it less", busiest, load)
	}
	return queues, routes.notes, nil
}

func openQueue(flow counts.Sum, serviceRate float64, servers int) station.Chain {
	return station.Chain{ArrivalRate: flow, ServiceRate: serviceRate, Servers: servers, Capacity: station.Unlimited, Population: station.Unlimited}
}

// flows solves the traffic equations: the rate into each node is its own
// arrivals plus what the others send it. One step of refinement gives twice the
// working precision, which a node at a load next to 1 needs.
func (r routes) flows(ctx context.Context, nodes []OpenNode) ([]counts.Sum, error) {
	visited, err := r.visited(nodes)
	if err != nil {
		return nil, err
	}
	n := len(visited)
	inner, exits, rates := matrix.New(n, n), make([]float64, n), make([]float64, n)
	residuals := make([]counts.Sum, n)
	for a, i := range visited {
		for b, j := range visited {
			inner.Set(a, b, r.rows[i][j])
		}
		exits[a], rates[a], residuals[a].High = r.exits[i].Value(), nodes[i].ArrivalRate, nodes[i].ArrivalRate
	}
	factors, err := matrix.FactorM(ctx, inner, exits)
	if errors.Is(err, matrix.ErrSingular) {
		return nil, engine.Invalid("/routing", "packets all but never leave this network; make a row add up to clearly less than 1")
	} else if err != nil {
		return nil, err
	}
	factors.SolveVecRight(rates)
	for a, i := range visited {
		residuals[a].Add(-rates[a], r.exits[i].High)
		residuals[a].Add(-rates[a], r.exits[i].Low)
		for b, j := range visited {
			if p := r.rows[i][j]; p > 0 && a != b {
				residuals[a].Add(-rates[a], p)
				residuals[b].Add(rates[a], p)
			}
		}
	}
	corrections := make([]float64, n)
	for a, residual := range residuals {
		corrections[a] = residual.Value()
	}
	factors.SolveVecRight(corrections)
	flows := make([]counts.Sum, len(nodes))
	for a, i := range visited {
		flows[i].High = rates[a]
		if math.Abs(corrections[a]) < 1e-12*rates[a] { // a larger one is only the residual's own rounding
			flows[i].Low = corrections[a]
		}
	}
	return flows, nil
}

// Cost implements engine.Model.
func (m *Open) Cost(engine.MethodName) engine.Cost {
	cost := routingCost(len(m.Nodes))
	largest := 0.0
	for _, node := range m.Nodes {
		one := openQueue(counts.Sum{High: float64(node.Servers)}, 1, node.Servers).Cost()
		cost.Seconds, largest = cost.Seconds+one.Seconds, max(largest, one.Bytes)
	}
	return cost.Plus(engine.Cost{Bytes: largest})
}

func routingCost(nodes int) engine.Cost {
	n := float64(nodes)
	return engine.Cost{Seconds: 1e-7*n*n + 1e-10*n*n*n, Bytes: 32 * n * n}
}

// Solve implements engine.Model.
func (m *Open) Solve(ctx context.Context, _ engine.MethodName) (engine.Solution, error) {
	queues, notes, err := m.queues(ctx)
	if err != nil {
		return nil, err
	}
	// Arrivals at a node find it in its stationary law, as they would a queue on its own.
	content := func(ctx context.Context, i int, _ bool) (*counts.Law, error) {
		return queues[i].Law(ctx, fmt.Sprintf("/nodes/%d/servers", i))
	}
	var offered, held float64
	nodes := make([]engine.Node, len(queues))
	for i, queue := range queues {
		law, err := content(ctx, i, false)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		flow := queue.ArrivalRate.Value()
		waiting, _ := law.Excess(queue.Servers).Moments()
		nodes[i] = engine.Node{Load: queue.Load(), Throughput: flow, MeanSystemContent: flow/queue.ServiceRate + waiting}
		offered, held = offered+m.Nodes[i].ArrivalRate, held+nodes[i].MeanSystemContent
	}
	s := nodeSolution(station.Exact("jackson", notes...), nodes, content, func(i int) (int, float64) { return queues[i].Servers, queues[i].ServiceRate })
	s.Figures["throughput"] = offered
	if offered > 0 {
		s.Figures["mean_delay"] = held / offered
		offerMeanDelay(s, held/offered)
	}
	return s, nil
}

// offerMeanDelay adds the delay across the network, of which only the mean has a product form.
func offerMeanDelay(s *engine.Solved, mean float64) {
	across := &engine.Curve{
		Form:  engine.Shape{Method: s.About.Method, Unit: engine.TimeUnits},
		Known: engine.Moments{Mean: &mean},
		TailAt: func(context.Context, float64) (float64, error) {
			return 0, engine.Unsupported("/node", "across an open network only the mean delay is known, as packets can overtake each other; ask `summary` for `mean_delay`, or add `node`, from 0 to %d, for the delay of one visit", len(s.About.Nodes)-1)
		},
	}
	atNode := s.Pick
	s.About.Quantities = []engine.Quantity{engine.Delay}
	s.Pick = func(ctx context.Context, sel engine.Selector) (engine.Distribution, error) {
		if sel.Node == nil {
			return across, nil
		}
		return atNode(ctx, sel)
	}
}
