package cell

import (
	"context"
	"math"
	"math/bits"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// ruleNodes is how many terms stand for a panel of a long series.
	ruleNodes = 32
	// Panels have from 2^minPanel to 2^maxPanel terms; shorter ones are added in full.
	minPanel, maxPanel = 7, 30
)

// rule sums a panel of consecutive terms from a few of them, exactly where the
// terms are a polynomial of degree below ruleNodes.
type rule struct {
	nodes [ruleNodes]int
	// sum gives the panel's sum. The checks give the two highest coefficients
	// of that polynomial on the same scale, which far exceed the error.
	sum    []float64
	checks [2][]float64
}

// rules holds the rule for each power of two. It is a constant, built on first use.
var rules = sync.OnceValue(func() (all [maxPanel + 1]*rule) {
	for power := minPanel; power <= maxPanel; power++ {
		all[power] = newRule(1 << power)
	}
	return all
})

// newRule interpolates at the whole numbers next to Chebyshev's points, in
// Gram's polynomials. These are orthonormal over the panel, so the first
// coefficient is the mean term.
func newRule(size int) *rule {
	r, m := &rule{}, float64(size)
	for i := range ruleNodes / 2 {
		r.nodes[i] = max(i, int(m*(1-math.Cos((float64(i)+0.5)*math.Pi/ruleNodes))/2))
		r.nodes[ruleNodes-1-i] = size - 1 - r.nodes[i]
	}
	link := func(k float64) float64 { return k / 2 * math.Sqrt(math.Abs((m*m-k*k)/(4*k*k-1))) }
	values := mat.NewDense(ruleNodes, ruleNodes, nil)
	for i, node := range r.nodes {
		before, value := 0.0, 1.0
		for k := range ruleNodes {
			values.Set(i, k, value/m)
			before, value = value, ((float64(node)-(m-1)/2)*value-link(float64(k))*before)/link(float64(k+1))
		}
	}
	var inverse mat.Dense
	if err := inverse.Inverse(values); err != nil {
		panic(err) // the nodes are distinct, whatever the request
	}
	r.sum, r.checks = inverse.RawRowView(0), [2][]float64{inverse.RawRowView(ruleNodes - 2), inverse.RawRowView(ruleNodes - 1)}
	return r
}

type panel struct {
	first, size int
	sum, doubt  float64
}

func (p *panel) add(term func(n int) float64) {
	if p.size < 1<<minPanel {
		for n := range p.size {
			p.sum += term(p.first + n)
		}
		return
	}
	r := rules()[bits.TrailingZeros(uint(p.size))]
	var terms [ruleNodes]float64
	for i, node := range r.nodes {
		terms[i] = term(p.first + node)
	}
	p.sum = max(floats.Dot(r.sum, terms[:]), 0)
	p.doubt = math.Abs(floats.Dot(r.checks[0], terms[:])) + math.Abs(floats.Dot(r.checks[1], terms[:]))
}

// smoothSum adds the terms from first to last, none negative, of a series that
// changes slowly away from its ends. It takes about a thousand of them however
// many there are. Panels double in size from both ends, and each is halved until
// its doubt is within the tolerance of the total.
func smoothSum(ctx context.Context, first, last int, tolerance float64, term func(n int) float64) (float64, error) {
	var panels []panel
	for size := 1 << (minPanel - 1); first <= last; size *= 2 {
		for end := 0; end < 2 && first <= last; end++ {
			size = min(size, 1<<(bits.Len(uint(last-first+1))-1))
			p := panel{first: first, size: size}
			if end == 0 {
				first += size
			} else {
				last -= size
				p.first = last + 1
			}
			p.add(term)
			panels = append(panels, p)
		}
	}
	for {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		total, worst := 0.0, panel{}
		at := 0
		for i, p := range panels {
			if total += p.sum; p.doubt > worst.doubt {
				worst, at = p, i
			}
		}
		if worst.doubt <= tolerance*total+1e-305 {
			return total, nil
		}
		left, right := panel{first: worst.first, size: worst.size / 2}, panel{first: worst.first + worst.size/2, size: worst.size / 2}
		left.add(term)
		right.add(term)
		panels[at] = left
		panels = append(panels, right)
	}
}
