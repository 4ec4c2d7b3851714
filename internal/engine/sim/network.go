package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"queued/internal/engine"
	"queued/internal/engine/network"
)

// mostNodes is the largest network that is simulated.
const mostNodes = 500

// net is a network of exponential servers.
type net struct {
	rates    []float64
	servers  []int
	external []float64
	// routing[i] has one more entry than there are nodes, for leaving.
	routing [][]float64
	// population packets start at node home. With recycle, each that leaves is
	// replaced there. An arrival that finds window packets inside is lost.
	population, home int
	recycle          bool
	window           float64
	what             reading
	// node is the one observed, or wholeNetwork.
	node int
}

const wholeNetwork = -1

// newNet checks a model, and starts its network.
func newNet(m engine.Model, sel engine.Selector, nodes int, whole []engine.Quantity) (*net, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if nodes > mostNodes {
		return nil, engine.TooLarge("", "the network has %d nodes; at most %d can be simulated", nodes, mostNodes)
	}
	offered := engine.Outline{Quantities: whole, NodeQuantities: engine.QueueQuantities(), Nodes: make([]engine.Node, nodes)}
	n := &net{external: make([]float64, nodes), window: math.Inf(1), what: readingOf(sel.Quantity), node: wholeNetwork}
	if sel.Node != nil {
		n.node = *sel.Node
	}
	return n, offered.Check(sel)
}

func throughNetwork() []engine.Quantity {
	return []engine.Quantity{engine.SystemContent, engine.QueueLength, engine.WaitingTime, engine.Delay}
}

// OpenNetwork simulates a Jackson network, packet by packet. A sample is the mean time between events.
func OpenNetwork(m *network.Open, sel engine.Selector) (Process, error) {
	n, err := newNet(m, sel, len(m.Nodes), throughNetwork())
	if err != nil {
		return Process{}, err
	}
	routes, err := m.Routes()
	if err != nil {
		return Process{}, err
	}
	for i, node := range m.Nodes {
		n.rates, n.servers, n.external[i] = append(n.rates, node.ServiceRate), append(n.servers, node.Servers), node.ArrivalRate
		n.routing = append(n.routing, append(slices.Clone(routes[i]), max(1-floats.Sum(routes[i]), 0)))
	}
	n.routing = normalised(n.routing)
	visits := n.visits(wholeNetwork)
	var flows mat.VecDense
	flows.MulVec(visits.T(), mat.NewVecDense(len(n.external), n.external))
	return n.process(sel, floats.Sum(n.external)+mat.Sum(&flows), n.relaxation(flows.RawVector().Data, visits, math.Inf(1))), nil
}

// ClosedNetwork simulates a Gordon-Newell network, packet by packet. A sample
// is the least mean time between events that the servers allow.
func ClosedNetwork(m *network.Closed, sel engine.Selector) (Process, error) {
	n, err := newNet(m, sel, len(m.Nodes), nil)
	if err != nil {
		return Process{}, err
	}
	rows := normalised(m.Routing)
	c, err := newChain(rows)
	if err != nil {
		return Process{}, engine.Under("/routing", err)
	}
	// The flows are the visit ratios times a pace that neither the busiest node,
	// where all packets start, nor the population allows to be exceeded.
	pace, round := math.Inf(1), 0.0
	for i, node := range m.Nodes {
		n.rates, n.servers = append(n.rates, node.ServiceRate), append(n.servers, node.Servers)
		n.routing = append(n.routing, append(rows[i], 0))
		round += c.stationary[i] / node.ServiceRate
		if most := node.ServiceRate * float64(node.Servers) / c.stationary[i]; most < pace {
			pace, n.home = most, i
		}
	}
	n.population = m.Population
	pace = min(pace, float64(m.Population)/round)
	flows := floats.ScaleTo(make([]float64, len(rows)), pace, c.stationary)
	flows[n.home] = 0 // it holds whatever the others do not
	return n.process(sel, pace, n.relaxation(flows, n.visits(n.home), float64(m.Population))+1/n.rates[n.home]), nil
}

// Window simulates a row of queues under window flow control, packet by packet.
func Window(m *network.Window, sel engine.Selector) (Process, error) {
	n, err := newNet(m, sel, m.Hops, throughNetwork())
	if err != nil {
		return Process{}, err
	}
	for i := range m.Hops {
		n.rates, n.servers = append(n.rates, m.ServiceRate), append(n.servers, 1)
		n.routing = append(n.routing, make([]float64, m.Hops+1))
		n.routing[i][i+1] = 1
	}
	hops, window := float64(m.Hops), float64(m.Window)
	n.window = window
	flow := m.ServiceRate * window / (window + hops - 1)
	// Packets diffuse among equally busy queues, unless the arrivals keep all of them short.
	memory := (window*window/4 + window + hops) / m.ServiceRate
	if m.ArrivalRate == nil {
		n.population, n.recycle = m.Window, true
	} else {
		n.external[0], flow = *m.ArrivalRate, min(flow, *m.ArrivalRate)
		if n.external[0] < m.ServiceRate {
			memory = min(memory, hops*(relaxation(n.external[0]-m.ServiceRate, 2*n.external[0], window)+1/m.ServiceRate))
		}
	}
	return n.process(sel, flow*(hops+1), memory), nil
}

// visits counts, for a packet at each node, its visits to each node before it
// leaves or reaches the node stop.
func (n *net) visits(stop int) *mat.Dense {
	size := len(n.rates)
	system := mat.NewDense(size, size, nil)
	for i := range size {
		for j := range size {
			if j != stop {
				// A part that no packet reaches may have no way out; the leak gives it one.
				system.Set(i, j, -n.routing[i][j]*(1-1e-13))
			}
		}
		system.Set(i, i, system.At(i, i)+1)
	}
	var visits mat.Dense
	// The only error is a poor condition, and then the many visits say so too.
	_ = visits.Inverse(system)
	return &visits
}

// relaxation adds up the times in which the nodes forget their queues, each
// as many times as a packet comes back to it.
func (n *net) relaxation(flows []float64, visits *mat.Dense, room float64) (time float64) {
	for i, flow := range flows {
		if flow > 0 {
			capacity := n.rates[i] * float64(n.servers[i])
			time += visits.At(i, i) * (relaxation(min(flow-capacity, 0), flow+capacity, room) + 1/n.rates[i])
		}
	}
	return time
}

// process takes the rate of events, roughly, and the time that the network remembers.
func (n *net) process(sel engine.Selector, eventRate, memory float64) Process {
	if !(eventRate > 0) {
		return constant().measured(sel.Quantity, engine.TimeUnits, 1)
	}
	p := Process{pace: forgetting(memory*eventRate, 60e-9+3e-9*float64(len(n.rates)))}
	p.rises = n.population == 0
	p.cost.Bytes += 64 * float64(n.population)
	routes := make([]choice, len(n.routing))
	for i, row := range n.routing {
		routes[i] = newChoice(row)
	}
	p.start = func(r *run) func() {
		s := newNetState(r, n, routes)
		return func() { s.advance(1 / eventRate) }
	}
	return p.measured(sel.Quantity, engine.TimeUnits, 1)
}
