package jitter_test

import (
	"math"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/jitter"
)

// chain is a model written out from its definition, for answers by brute force.
type chain struct {
	model  engine.Model
	period int
	rows   [][]float64
}

func fifoChain(period int, load float64, size int) chain {
	rate := load - 1/float64(period)
	rows := make([][]float64, size)
	for j := range rows {
		rows[j] = make([]float64, size)
		rows[j][min(j+1, size-1)] = 1
		for range period {
			next := make([]float64, size)
			for x, p := range rows[j] {
				p *= math.Exp(-rate)
				for k := 0; p > 1e-70; k++ {
					next[min(max(x-1, 0)+k, size-1)] += p
					p *= rate / float64(k+1)
				}
			}
			rows[j] = next
		}
	}
	return chain{&jitter.FIFO{Period: period, Load: load}, period, rows}
}

func busChain(period int, load float64, size int) chain {
	taken := load - 1/float64(period)
	rows := make([][]float64, size)
	for j := range rows {
		rows[j] = make([]float64, size)
		for k, p := max(j+1-period, 0), 1-taken; p > 1e-70; k, p = k+1, p*taken {
			rows[j][min(k, size-1)] += p
		}
	}
	return chain{&jitter.Bus{Period: period, Load: load}, period, rows}
}

func markovChain(period int, rows ...[]float64) chain {
	return chain{&jitter.Markov{Period: period, Transitions: rows}, period, rows}
}

// givenChains has an ordinary chain, one with ties in a slot, one that cycles, and one with transient delays.
func givenChains() []chain {
	return []chain{
		markovChain(4, []float64{0.7, 0.2, 0.1}, []float64{0.3, 0.4, 0.3}, []float64{0.1, 0.3, 0.6}),
		markovChain(2, []float64{0.5, 0.25, 0, 0, 0.25}, []float64{0.5, 0, 0.5, 0, 0}, []float64{0.25, 0, 0.25, 0.5, 0}, []float64{0, 0.5, 0, 0, 0.5}, []float64{0, 0, 0.75, 0, 0.25}),
		markovChain(3, []float64{0, 0, 0.5, 0.5}, []float64{0, 0, 0, 1}, []float64{1, 0, 0, 0}, []float64{0.25, 0.75, 0, 0}),
		markovChain(2, []float64{0.5, 0.5, 0, 0, 0}, []float64{0, 0.5, 0, 0.5, 0}, []float64{0, 1, 0, 0, 0}, []float64{0, 0.25, 0, 0.75, 0}, []float64{1, 0, 0, 0, 0}),
	}
}

func (c chain) step(x []float64) []float64 {
	next := make([]float64, len(x))
	for i, p := range x {
		if p > 0 {
			for j, q := range c.rows[i] {
				next[j] += p * q
			}
		}
	}
	return next
}

// stationary runs the chain, slowed so that it cannot cycle, until nothing above 1e-60 moves.
func (c chain) stationary() []float64 {
	x := make([]float64, len(c.rows))
	x[0] = 1
	for moved := true; moved; {
		moved = false
		for j, p := range c.step(x) {
			moved = moved || math.Abs(p-x[j]) > 1e-13*p+1e-60
			x[j] = 0.1*x[j] + 0.9*p
		}
	}
	return x
}

// deviations returns the law of W(n) - W(0).
func (c chain) deviations(n int) map[int]float64 {
	law := map[int]float64{}
	for i, p := range c.stationary() {
		x := make([]float64, len(c.rows))
		x[i] = p
		for range n {
			x = c.step(x)
		}
		for j, q := range x {
			law[j-i] += q
		}
	}
	return law
}

// counts follows cell after cell, and counts those that leave in the slots from lo up to hi.
func (c chain) counts(start []float64, lo, hi int, weight float64, into map[int]float64) {
	byCount := [][]float64{start}
	for cell := 1; cell*c.period < hi; cell++ {
		next := make([][]float64, len(byCount)+1)
		for n := range next {
			next[n] = make([]float64, len(c.rows))
		}
		for n, x := range byCount {
			for w, p := range c.step(x) {
				if exit := cell*c.period + w; lo <= exit && exit < hi {
					next[n+1][w] += p
				} else {
					next[n][w] += p
				}
			}
		}
		byCount = next
	}
	for n, x := range byCount {
		for _, p := range x {
			into[n] += weight * p
		}
	}
}

func (c chain) window(width int, start string) map[int]float64 {
	law, delays := map[int]float64{}, c.stationary()
	if start == engine.StartArbitrary {
		for lo := len(c.rows); lo < len(c.rows)+c.period; lo++ {
			c.counts(delays, lo, lo+width, 1/float64(c.period), law)
		}
		return law
	}
	for w, p := range delays {
		x := make([]float64, len(c.rows))
		x[w] = 1
		c.counts(x, 0, w+width+1, p, law)
	}
	return law
}

// discards runs a counter that drains at num/den cells a period, as the leaky
// bucket is defined, until its law has settled. A cell fills it by period den.
func (c chain) discards(num, den, bucket int) float64 {
	cell, size := c.period*den, len(c.rows)
	law := make([]float64, (bucket*cell+1)*size)
	copy(law[cell*size:], c.stationary())
	for last, calm := -1.0, 0; ; {
		next, lost := make([]float64, len(law)), 0.0
		for state, p := range law {
			if p == 0 {
				continue
			}
			next[state] += p / 8
			for w, q := range c.rows[state%size] {
				if q == 0 || p < 1e-60 {
					continue
				}
				level := max(state/size-(c.period+w-state%size)*num, 0)
				if level+cell > bucket*cell {
					lost += p * q
				} else {
					level += cell
				}
				next[level*size+w] += p * q * 7 / 8
			}
		}
		if calm++; math.Abs(lost-last) > 1e-12*lost+1e-30 {
			calm = 0
		}
		if law, last = next, lost; calm > 30 {
			return lost
		}
	}
}

func ask(t testing.TB, m engine.Model, q engine.JitterQuery) engine.JitterAnswer {
	t.Helper()
	answer, err := enginetest.Solve(t, m, engine.Auto).(engine.Jittered).Jitter(t.Context(), q)
	if err != nil {
		t.Fatalf("%+v: %v", m, err)
	}
	return answer
}

func police(t testing.TB, m engine.Model, q engine.PolicerQuery) engine.PolicerAnswer {
	t.Helper()
	answer, err := m.(engine.Policed).Police(t.Context(), q)
	if err != nil {
		t.Fatalf("%+v: %v", m, err)
	}
	return answer
}

// near allows what a matrix answer claims: 1e-7, down to 1e-15.
func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-7*max(want, engine.MatrixDepth)) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}
