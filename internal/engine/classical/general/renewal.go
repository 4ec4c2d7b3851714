package general

import (
	"context"
	"math"
	"sort"
	"sync"

	"queued/internal/engine"
)

const (
	// roughest is the relative roughness that a panel may have.
	roughest = 5e-12
	// steepest is how far the tail may fall within a panel, whose rounding
	// errors are in proportion to its largest value.
	steepest = 1e3
	// calmest is how little the tail may stray from an exponential to be taken as one.
	calmest = 2e-11
	// faintest is the tail below which the decay rate alone carries on.
	faintest = 1e-280
)

func maxPanels(d discrete) int { return 8000 + 100*min(len(d), 300) }

// renewal solves for the tail F of the wait under discrete service. With F = 1
// below 0, the Pollaczek-Khinchine formula is the renewal equation
//
//	F(x) = rate sum_i p_i (integral of F from x - d_i to x),
//
// in which nothing is subtracted. It is solved from left to right on
// polynomial panels, as far as it is asked for, and needs no common divisor of
// the times d_i. The panels do not depend on what was asked.
type renewal struct {
	times discrete
	rate  float64
	pole  pole
	nodes collocation

	mu     sync.Mutex
	panels []panel
	front  float64   // where the panels end
	level  float64   // the tail there
	kink   kink      // and its kink
	step   float64   // the width to try next
	oldest []int     // for each time d, the panel that holds front - d, or -1
	after  []float64 // for each panel from oldest on, the area from its start to the front
	// The tail times exp(decay x) has stayed at calmValue since calmSince.
	calmSince, calmValue float64
	done                 bool
	settled              bool
	system               system
}

func newRenewal(d discrete, rate float64, p pole) *renewal {
	load := Load(rate, d)
	r := &renewal{
		times: d, rate: rate, pole: p, nodes: newCollocation(),
		level: load, kink: kink{jump: 1 - load}, step: min(d.longest(), 1/p.decay, 3/rate),
		oldest: make([]int, len(d)), after: []float64{0},
	}
	for i := range r.oldest {
		r.oldest[i] = -1
	}
	return r
}

func (r *renewal) tail(ctx context.Context, x float64) (float64, error) {
	for {
		if p, known, err := r.tailOrAdvance(x); known || err != nil {
			return p, err
		}
		if err := ctx.Err(); err != nil {
			return 0, err
		}
	}
}

// tailOrAdvance adds one panel if x is not yet covered, so that the lock is never held for long.
func (r *renewal) tailOrAdvance(x float64) (p float64, known bool, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case x < r.front:
		i := sort.Search(len(r.panels), func(i int) bool { return x < r.panels[i].end })
		return r.panels[i].at(x), true, nil
	case r.settled:
		return r.pole.residue * math.Exp(-r.pole.decay*x), true, nil
	case r.done:
		return r.level * math.Exp(-r.pole.decay*(x-r.front)), true, nil
	case x*r.pole.decay > 800: // Kingman's bound, exp(-decay x), underflows
		return 0, true, nil
	case len(r.panels) >= maxPanels(r.times):
		return 0, false, engine.TooLarge("", "the wait needs more than %d pieces to reach %g; use fewer service times, or the method `dominant_pole`", len(r.panels), x)
	}
	r.advance()
	return 0, false, nil
}

// advance adds the widest panel that is smooth enough.
func (r *renewal) advance() {
	narrowest := max(1e-15*r.front, 1e-15*r.times[0].value)
	tolerance := roughest / 4
	for {
		end := max(r.beforeKinks(r.front+r.step, tolerance), r.front+narrowest)
		width := end - r.front
		solved := r.fit(width)
		value := &r.system.right
		last := value.at(1)
		// An error is fed back once for each service that fits into the panel.
		roughness := value.roughness() / last * min(max(r.rate*width/2, 1), 10)
		if (solved && last*steepest > value.at(-1) && roughness >= 0 && roughness <= roughest) || width <= 2*narrowest {
			growth := min(0.9*math.Pow(roughest/math.Abs(roughness), 0.1), 2)
			if growth*width > r.step || (growth < 1 && width > r.step/2) {
				r.step = min(growth*width, r.times.longest())
			}
			// A sudden wide panel could step over what is left of a ripple.
			r.step = min(r.step, 3*max(width, 1/r.rate))
			r.accept(panel{start: r.front, end: end, value: *value, kink: r.kink})
			return
		}
		// Kinks that coincide are stronger than each seems alone.
		r.step, tolerance = 0.6*width, tolerance/8
	}
}

// fit solves the equation at the collocation points of the next panel.
func (r *renewal) fit(width float64) bool {
	s := &r.system
	s.right = polynomial{}
	var reaching [terms]float64 // the rate of the times that reach back to the panel's start
	for k := range terms {
		copy(s.rows[k*terms:], r.nodes.powers[k][:])
	}
	for i, c := range r.times {
		rate, j := r.rate*c.probability, r.oldest[i]
		for k, fraction := range r.nodes.fraction {
			offset := fraction * width
			if offset >= c.value {
				t := 2*fraction - 1
				for n, mean := range powerMeans(t-2*c.value/width, t) {
					s.rows[k*terms+n] -= rate * c.value * mean
				}
				continue
			}
			reaching[k] += rate
			// Distances are taken from nearby points, so that short ones are exact.
			length := c.value - (r.front - r.endOf(j)) - offset
			for length < 0 {
				j++
				length = c.value - (r.front - r.endOf(j)) - offset
			}
			if j >= 0 {
				length = r.panels[j].lastArea(length)
			}
			s.right[k] += rate * (length + r.after[j+1])
		}
	}
	for k, fraction := range r.nodes.fraction {
		for n, mean := range &r.nodes.fromStart[k] {
			s.rows[k*terms+n] -= reaching[k] * fraction * width * mean
		}
	}
	return s.solve()
}

// endOf returns where a panel ends. Panel -1 is all that lies below 0.
func (r *renewal) endOf(j int) float64 {
	if j < 0 {
		return 0
	}
	return r.panels[j].end
}

func (r *renewal) accept(p panel) {
	p.mean = p.value.meanToEnd()
	p.area = p.lastArea(p.end - p.start)
	r.panels, r.after = append(r.panels, p), append(r.after, 0)
	r.front, r.level = p.end, p.at(p.end)
	for i, c := range r.times {
		for r.front-r.endOf(r.oldest[i]) >= c.value {
			r.oldest[i]++
		}
	}
	for j := r.oldest[len(r.times)-1] + 1; j < len(r.panels); j++ {
		r.after[j] += p.area
	}
	r.kink = r.kinkAtFront()

	// F exp(decay x) is a weighted mean of its values over the last longest
	// time. Once it is flat over that much, it stays so.
	for _, fraction := range r.nodes.fraction {
		x := p.start + fraction*(p.end-p.start)
		if value := p.at(x) * math.Exp(r.pole.decay*x); !(math.Abs(value-r.calmValue) <= calmest*value) {
			r.calmSince, r.calmValue = p.end, value
		}
	}
	r.settled = r.front-r.calmSince >= r.times.longest()
	r.done = p.at(p.start) < faintest
}
