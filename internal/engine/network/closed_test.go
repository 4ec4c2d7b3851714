package network_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/classical"
	et "queued/internal/engine/enginetest"
	"queued/internal/engine/network"
	"queued/internal/engine/numeric/matrix"
)

func at(t testing.TB, s engine.Solution, node int, q engine.Quantity) engine.Distribution {
	t.Helper()
	return et.Pick(t, s, engine.Selector{Quantity: q, Node: &node})
}

func randomRouting(r *rand.Rand, nodes int, kept float64) [][]float64 {
	rows := make([][]float64, nodes)
	for i := range rows {
		for range nodes {
			rows[i] = append(rows[i], r.ExpFloat64())
		}
		matrix.Scale(kept/matrix.Sum(rows[i]), rows[i])
	}
	return rows
}

func randomClosed(seed uint64, nodes, population, mostServers int) *network.Closed {
	r := rand.New(rand.NewPCG(seed, 2))
	m := &network.Closed{Population: population, Routing: randomRouting(r, nodes, 1)}
	for range nodes {
		servers := 1 + r.IntN(mostServers)
		m.Nodes = append(m.Nodes, network.ClosedNode{ServiceRate: (1 + r.Float64()) / float64(servers), Servers: servers})
	}
	return m
}

// placements lists the ways to spread packets over nodes.
func placements(packets, nodes int) (all [][]int) {
	if nodes == 1 {
		return [][]int{{packets}}
	}
	for here := range packets + 1 {
		for _, rest := range placements(packets-here, nodes-1) {
			all = append(all, append(rest, here))
		}
	}
	return all
}

// The whole chain is solved, with no use of the product form or the arrival theorem.
func TestClosedAgainstItsChain(t *testing.T) {
	for seed := range uint64(6) {
		m := randomClosed(seed, 4, 1+int(seed), 3)
		states := placements(m.Population, len(m.Nodes))
		moves := func(visit func(from, to, node, found int, rate float64)) {
			for from, state := range states {
				for i, node := range m.Nodes {
					for j, p := range m.Routing[i] {
						next := slices.Clone(state)
						next[i]--
						next[j]++
						if to := slices.IndexFunc(states, func(s []int) bool { return slices.Equal(s, next) }); state[i] > 0 {
							visit(from, to, j, next[j]-1, p*node.ServiceRate*float64(min(state[i], node.Servers)))
						}
					}
				}
			}
		}
		rates := matrix.New(len(states), len(states))
		moves(func(from, to, _, _ int, rate float64) { rates.Row(from)[to] += rate })
		law, err := matrix.Stationary(t.Context(), rates)
		if err != nil {
			t.Fatal(err)
		}
		s := et.Solve(t, m, engine.Auto)
		for i, node := range m.Nodes {
			const x = 1.7
			joint := float64(node.Servers) * node.ServiceRate
			var flow, late, mean, aboveOne float64
			moves(func(from, _, to, found int, rate float64) {
				if to != i {
					return
				}
				flow += law[from] * rate
				for k := range max(found-node.Servers+1, 0) {
					late += law[from] * rate * math.Exp(-joint*x) * math.Pow(joint*x, float64(k)) / math.Gamma(float64(k+1))
				}
			})
			for n, state := range states {
				if mean += law[n] * float64(state[i]); state[i] > 1 {
					aboveOne += law[n]
				}
			}
			got := s.Outline().Nodes[i]
			et.Close(t, "throughput", got.Throughput, flow, 1e-12)
			et.Close(t, "load", got.Load, flow/joint, 1e-12)
			et.Close(t, "mean", got.MeanSystemContent, mean, 1e-12)
			et.Close(t, "content", et.Tail(t, at(t, s, i, engine.SystemContent), 1), aboveOne, 1e-12)
			et.Close(t, "wait", et.Tail(t, at(t, s, i, engine.WaitingTime), x), late/flow, 1e-12)
			delay, _ := et.Moments(t, at(t, s, i, engine.Delay))
			et.Close(t, "Little's law", delay*flow, mean, 1e-12)
		}
	}
}

// A ring visits every node equally. Buzen's convolution then runs in numbers that cannot overflow.
func TestLargeClosedAgainstLongConvolution(t *testing.T) {
	const population = 400
	m := randomClosed(9, 12, population, 40)
	m.Nodes[3].ServiceRate, m.Nodes[5] = 1e9, network.ClosedNode{ServiceRate: 0.01, Servers: 1_000_000}
	for i, row := range m.Routing {
		clear(row)
		row[(i+1)%len(row)] = 1
	}
	factor := func(node network.ClosedNode) []*big.Float {
		weights := []*big.Float{big.NewFloat(1).SetPrec(100)}
		for k := range population {
			weights = append(weights, new(big.Float).Quo(weights[k], big.NewFloat(node.ServiceRate*float64(min(k+1, node.Servers)))))
		}
		return weights
	}
	convolve := func(a, b []*big.Float) (sums []*big.Float) {
		product := new(big.Float)
		for n := range a {
			sums = append(sums, new(big.Float))
			for k := range n + 1 {
				sums[n].Add(sums[n], product.Mul(a[k], b[n-k]))
			}
		}
		return sums
	}
	s := et.Solve(t, m, engine.Auto)
	for _, i := range []int{0, 5} {
		rest := slices.Delete(slices.Clone(m.Nodes), i, i+1)
		own, others := factor(m.Nodes[i]), factor(rest[0])
		for _, node := range rest[1:] {
			others = convolve(others, factor(node))
		}
		total := convolve(own, others)
		throughput, _ := new(big.Float).Quo(total[population-1], total[population]).Float64()
		et.Close(t, "throughput", s.Outline().Nodes[3].Throughput, throughput, 1e-12)
		content, tail := at(t, s, i, engine.SystemContent), new(big.Float)
		for k := population; k >= 0; k-- {
			if want, _ := new(big.Float).Quo(tail, total[population]).Float64(); want > 1e-100 || k == population {
				et.Close(t, "tail", et.Tail(t, content, float64(k)), want, 1e-11)
			}
			tail.Add(tail, new(big.Float).Mul(own[k], others[population-k]))
		}
	}
}

func TestClosedKeepsItsPackets(t *testing.T) {
	for _, m := range []*network.Closed{
		randomClosed(1, 50, 1000, 1), randomClosed(2, 50, 1000, 8), randomClosed(3, 50, 1000, 2000),
		randomClosed(4, 3, 200_000, 5), randomClosed(5, 1, 77, 500), randomClosed(6, 200, 1, 2), randomClosed(7, 3, 0, 2),
	} {
		m.Nodes[0].ServiceRate = 1e12
		s, held := et.Solve(t, m, engine.Auto), 0.0
		for j, node := range s.Outline().Nodes {
			inflow := 0.0
			for i, row := range m.Routing {
				inflow += s.Outline().Nodes[i].Throughput * row[j]
			}
			et.Close(t, "flow", node.Throughput, inflow, 1e-10)
			held += node.MeanSystemContent
		}
		et.Close(t, "packets", held, float64(m.Population), 1e-10)
		for _, q := range s.Outline().NodeQuantities {
			et.Check(t, at(t, s, len(m.Nodes)-1, q))
		}
	}
}

func TestClosedPairIsAFinitePopulation(t *testing.T) {
	pair := et.Solve(t, &network.Closed{
		Population: 60,
		Nodes:      []network.ClosedNode{{ServiceRate: 0.1, Servers: 60}, {ServiceRate: 2, Servers: 3}, {ServiceRate: 4, Servers: 1}},
		Routing:    [][]float64{{0, 1, 0}, {1, 0, 0}, {0.333, 0.333, 0.333}},
	}, engine.Auto)
	repair := &classical.MMC{ArrivalRate: 0.1, ServiceRate: 2, Servers: 3, Population: new(60)}
	for _, q := range pair.Outline().NodeQuantities {
		et.Close(t, string(q), et.Tail(t, at(t, pair, 1, q), 9), et.Tail(t, et.Of(t, repair, q), 9), 1e-11)
	}
	if got := pair.Outline().Nodes[2]; got != (engine.Node{}) || len(pair.Outline().Method.Assumptions) != 3 {
		t.Errorf("the node that packets leave for good is %+v, with %q", got, pair.Outline().Method.Assumptions)
	}
	flow := et.Measure(t, et.Solve(t, repair, engine.Auto), "throughput")
	meanDelay, _ := et.Moments(t, et.Of(t, repair, engine.Delay))
	et.Close(t, "throughput", et.Measure(t, pair, "throughput"), flow, 1e-11)
	et.Close(t, "time for a round", et.Measure(t, pair, "mean_delay"), 10+meanDelay, 1e-11)
	et.Close(t, "delay at that node", et.Tail(t, at(t, pair, 2, engine.Delay), 1), math.Exp(-4), 1e-13)
}

func TestClosedRefusals(t *testing.T) {
	nodes := []network.ClosedNode{{ServiceRate: 1, Servers: 1}, {ServiceRate: 1, Servers: 1}}
	for pointer, m := range map[string]*network.Closed{
		"/routing/0":       {Population: 1, Nodes: nodes, Routing: [][]float64{{0.5, 0.4}, {1, 0}}},
		"/routing/1":       {Population: 1, Nodes: nodes, Routing: [][]float64{{1, 0}, {0, 1}}},
		"/routing":         {Population: 1, Nodes: nodes, Routing: [][]float64{{1}}},
		"/nodes":           {Population: 1},
		"/nodes/0/servers": {Population: 1, Nodes: []network.ClosedNode{{ServiceRate: 1}}, Routing: [][]float64{{1}}},
		"/population":      {Population: -1, Nodes: nodes},
	} {
		err := m.Validate()
		if et.Refused(t, err, engine.CodeInvalid, pointer); pointer == "/routing/1" && !strings.Contains(err.Error(), "node 1 ") {
			t.Errorf("%q names no node", err)
		}
	}
	_, err := engine.Solve(t.Context(), randomClosed(1, 2, 1e12, 1), engine.Auto)
	et.Refused(t, err, engine.CodeTooLarge, "/model/population")
}

func BenchmarkClosed50Nodes1000Packets(b *testing.B) {
	for _, c := range []struct {
		name    string
		servers int
	}{{"one_server", 1}, {"up_to_16_servers", 16}, {"up_to_1000_servers", 1000}} {
		m := randomClosed(1, 50, 1000, c.servers)
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				et.Solve(b, m, engine.Auto)
			}
		})
	}
}
