package jitter

import (
	"context"
	"math"
	"sort"

	"queued/internal/engine"
)

// delays is the stationary law of the delay W: a table, and after it masses
// that fall by exp(-decay) a slot.
type delays struct {
	masses, tails, excesses []float64
	decay                   float64 // infinite where the table is all
}

// newDelays scales the table so that the whole law adds up to 1.
func newDelays(table []float64, decay float64) *delays {
	last := len(table) - 1
	w := &delays{masses: table, tails: make([]float64, last+1), excesses: make([]float64, last+1), decay: decay}
	w.tails[last] = table[last] / math.Expm1(decay)
	w.excesses[last] = w.tails[last] / -math.Expm1(-decay)
	for k := last - 1; k >= 0; k-- {
		w.tails[k] = w.tails[k+1] + table[k+1]
		w.excesses[k] = w.excesses[k+1] + w.tails[k]
	}
	total := w.tails[0] + table[0]
	for k := range table {
		w.masses[k], w.tails[k], w.excesses[k] = table[k]/total, w.tails[k]/total, w.excesses[k]/total
	}
	return w
}

// read returns entry k, a whole number from 0 up, of one of the three tables.
func (w *delays) read(table []float64, k float64) float64 {
	last := len(table) - 1
	if k <= float64(last) {
		return table[int(k)]
	}
	return table[last] * math.Exp(-w.decay*(k-float64(last)))
}

// mass returns P(W = k).
func (w *delays) mass(k int) float64 { return w.read(w.masses, float64(k)) }

// tail returns P(W > x).
func (w *delays) tail(x float64) float64 {
	if x < 0 {
		return 1
	}
	return w.read(w.tails, math.Floor(x))
}

// excess returns E[max(W - k, 0)].
func (w *delays) excess(k float64) float64 { return w.read(w.excesses, k) }

// quantile returns the least k with P(W > k) <= p.
func (w *delays) quantile(p float64) int {
	return leastWhole(func(k int) bool { return w.tail(float64(k)) <= p })
}

// leastWhole returns the least whole number from 0 up at which a condition
// holds, given that it holds from there on. It stops at 2^53.
func leastWhole(holds func(int) bool) int {
	end := 1
	for end < 1<<53 && !holds(end) {
		end *= 2
	}
	return sort.Search(end, holds)
}

// paired returns the mean of a table's entry W + k, for k from 0 up.
func (w *delays) paired(table []float64, k float64) float64 {
	after := float64(len(w.masses))
	sum := w.read(w.masses, after) * w.read(table, after+k) / -math.Expm1(-2*w.decay)
	for i, p := range w.masses {
		sum += p * w.read(table, float64(i)+k)
	}
	return sum
}

// logGenerating returns log E[exp(s W)], for s below the decay rate.
func (w *delays) logGenerating(s float64) float64 {
	last := len(w.masses) - 1
	sum := 0.0
	for k, p := range w.masses {
		term := math.Exp(math.Log(p) + s*float64(k))
		if k == last {
			term /= -math.Expm1(s - w.decay)
		}
		sum += term
	}
	return math.Log(sum)
}

func (w *delays) moments() engine.Moments {
	last := len(w.masses) - 1
	mean, beyond := w.excesses[0], 1/math.Expm1(w.decay)
	gap := float64(last+1) + beyond - mean
	variance := w.tails[last] * (beyond*(1+beyond) + gap*gap)
	for k, p := range w.masses {
		variance += p * (float64(k) - mean) * (float64(k) - mean)
	}
	return engine.MeanAndVariance(mean, variance)
}

// shifted is the law of W and a constant number of slots.
type shifted struct {
	*engine.Curve
	law *delays
}

func (w *delays) distribution(method engine.Method, shift float64) shifted {
	return shifted{law: w, Curve: &engine.Curve{
		Form:   engine.Shape{Method: method, Unit: engine.Slots, Min: shift, Step: 1, Scale: max(w.excesses[0], 1)},
		TailAt: func(_ context.Context, x float64) (float64, error) { return w.tail(x - shift), nil },
		MomentsOf: func(context.Context) (engine.Moments, error) {
			m := w.moments()
			*m.Mean += shift
			return m, nil
		},
	}}
}

// Mass implements engine.Pointwise.
func (s shifted) Mass(_ context.Context, x float64) (float64, error) {
	k := engine.Snap(x) - s.Form.Min
	if k < 0 || k != math.Floor(k) {
		return 0, nil
	}
	return s.law.read(s.law.masses, k), nil
}
