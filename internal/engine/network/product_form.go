package network

import (
	"cmp"
	"context"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
	"queued/internal/engine/classical/station"
	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// faint is the probability that convolutions drop, so that no product is subnormal.
const faint = 1e-150

// productForm is a closed network, seen as independent open queues given that
// their packets add up to the population. That holds at any common scale of
// their flows. At the scale where they hold the population on average, every
// number in the convolution is a probability and the one that normalises is not
// small, so nothing overflows and what underflows does not count.
type productForm struct {
	population int
	factors    []factor
}

// A factor is one visited node as an open queue.
type factor struct {
	node    int
	servers int // the node's own; the queue has no more than there are packets
	queue   station.Chain
	law     *counts.Law
}

func newProductForm(ctx context.Context, m *Closed, visited []int, visits []float64) (*productForm, error) {
	p := &productForm{population: m.Population}
	if len(visited) == 0 {
		return p, nil
	}
	saturation := math.Inf(1)
	for _, i := range visited {
		node := m.Nodes[i]
		queue := openQueue(counts.Sum{}, node.ServiceRate, min(node.Servers, m.Population))
		p.factors = append(p.factors, factor{node: i, servers: node.Servers, queue: queue})
		saturation = min(saturation, float64(queue.Servers)*node.ServiceRate/visits[i])
	}
	// surplus sets the busiest node's load to exp(-slack), and compares the packets held with the population.
	surplus := func(slack float64) (float64, error) {
		held := 0.0
		for i := range p.factors {
			f := &p.factors[i]
			f.queue.ArrivalRate.High = saturation * visits[f.node] * math.Exp(-slack)
			law, err := f.queue.Law(ctx, "/population")
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return 0, err
			}
			mean, _ := law.Moments()
			f.law, held = law, held+mean
		}
		return math.Log(held / float64(m.Population)), nil
	}
	// The busiest node alone holds too many at one end, and all together too few at the other.
	ends := numeric.Bracket{
		Fails: 0.1 / float64(m.Population), AtFails: math.Inf(1),
		Holds: math.Log(4 * float64(len(visited))), AtHolds: math.Inf(-1),
		Tolerance: 1e-4,
	}
	_, err := ends.Narrow(surplus)
	return p, err
}

// convolve returns the law of the packets in sum and in the factor together.
func (f factor) convolve(ctx context.Context, sum []float64) ([]float64, error) {
	joint, servers := make([]float64, len(sum)), f.queue.Servers
	least, most := f.law.Range()
	for k := int(least); k < servers && k <= int(most); k++ {
		if mass := f.law.Mass(float64(k)); mass > faint {
			matrix.Axpy(joint[k:], mass, sum[:len(sum)-k])
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
	}
	// With all servers busy the masses are geometric, and one running sum does for all of them.
	busy, load, running := f.law.Mass(float64(servers)), f.queue.Load(), 0.0
	for n := range joint {
		if n >= servers {
			if running = load*running + busy*sum[n-servers]; running < faint {
				running = 0
			}
		}
		if joint[n] += running; joint[n] < faint {
			joint[n] = 0
		}
	}
	return joint, ctx.Err()
}

func convolveAll(ctx context.Context, sum []float64, factors []factor) (_ []float64, err error) {
	for _, f := range factors {
		if sum, err = f.convolve(ctx, sum); err != nil {
			return nil, err
		}
	}
	return sum, nil
}

// empty is the law of the packets at no nodes.
func (p *productForm) empty() []float64 {
	sum := make([]float64, p.population+1)
	sum[0] = 1
	return sum
}

// weights returns the joint probabilities that the factor holds k packets and the others the rest.
func (f factor) weights(others []float64, population int) []float64 {
	weights := make([]float64, population+1)
	for k := range weights {
		if rest := others[population-k]; rest > 0 {
			weights[k] = rest * f.law.Mass(float64(k))
		}
	}
	return weights
}

// content returns the law at one factor. An arrival finds the network as it would be with one packet fewer.
func (p *productForm) content(ctx context.Context, place int, atArrival bool) (*counts.Law, error) {
	others, err := convolveAll(ctx, p.empty(), slices.Concat(p.factors[:place], p.factors[place+1:]))
	if err != nil {
		return nil, err
	}
	population := p.population
	if atArrival {
		population--
	}
	return counts.New(0, p.factors[place].weights(others, population), counts.Run{}), nil
}

// summarise needs, for each factor, the sum of all the others. Taking a factor
// out of the total would cancel, so the sums are shared by halving instead.
func (p *productForm) summarise(ctx context.Context, nodes int) ([]engine.Node, error) {
	summary := make([]engine.Node, nodes)
	var visit func(factors []factor, others []float64) error
	visit = func(factors []factor, others []float64) error {
		if len(factors) <= 1 {
			for _, f := range factors {
				summary[f.node] = f.summarise(others, p.population)
			}
			return nil
		}
		halves := [2][]factor{factors[:len(factors)/2], factors[len(factors)/2:]}
		for i, half := range halves {
			sum, err := convolveAll(ctx, others, halves[1-i])
			if err == nil {
				err = visit(half, sum)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	return summary, visit(p.factors, p.empty())
}

func (f factor) summarise(others []float64, population int) engine.Node {
	var total, held, busy float64
	for k, weight := range f.weights(others, population) {
		total, held, busy = total+weight, held+weight*float64(k), busy+weight*float64(min(k, f.servers))
	}
	return engine.Node{Load: min(busy/total/float64(f.servers), 1), Throughput: busy / total * f.queue.ServiceRate, MeanSystemContent: held / total}
}
