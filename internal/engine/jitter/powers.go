package jitter

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine"
)

// run is a plan for the deviations of orders that lie close together. It raises
// the chain to the power base by squaring, and goes on from there a cell at a
// time: row by row, which needs no matrix, or by products if that is quicker.
type run struct {
	orders     []int
	base       int // 0, or the first order
	rows, size int
	products   bool
	floor      float64
	cost       engine.Cost
}

func (s *stream) planRun(orders []int, depth float64) run {
	first, last := orders[0], orders[len(orders)-1]
	fall, rise := s.reach(last, depth)
	r := run{orders: orders, size: min(s.states(depth), fall+1+rise), floor: max(math.Exp(-depth)/float64(last), 1e-300)}
	r.rows = min(fall+1, r.size)
	width := func(n int) int {
		fall, rise := s.reach(n, depth)
		return min(fall+rise, r.size)
	}
	step := float64(r.rows) * (1e-7 + s.advanceSeconds(width(last), width(1)))
	r.cost = engine.Cost{Seconds: step*float64(last-1) + 3e-9*float64(r.rows)*float64(width(1))}
	product := productSeconds(r.rows, r.size, width(last), width(1))
	squaring := engine.Cost{
		Seconds: min(step, product)*float64(last-first) + powerSeconds(r.size, first, width) + 5e-9*float64(r.size)*float64(width(1)),
		Bytes:   8 * float64(r.size) * (3*float64(width(first)) + float64(width(1))),
	}
	if squaring.Seconds < r.cost.Seconds && squaring.Affordable() {
		r.base, r.products, r.cost = first, product < step, squaring
	}
	r.cost = r.cost.Plus(s.cutCost(r.size, depth)).Plus(engine.Cost{Bytes: 16 * float64(r.size) * float64(len(orders)+1)})
	return r
}

// solveRun adds up the diagonals of the chain's powers, each row weighted by its
// stationary probability (Roberts and Guillemin, equation 2).
func (s *stream) solveRun(ctx context.Context, r run, into map[int]deviation) error {
	chain, err := s.cut(ctx, r.size, r.floor)
	if err != nil {
		return err
	}
	tables := make([]table, len(r.orders))
	for t, order := range r.orders {
		tables[t] = table{1 - r.rows, make([]float64, r.rows+r.size)}
		into[order] = tables[t]
	}
	record := func(t, i int, row vector) { row.addTo(tables[t].p[r.rows-1-i:], s.law.weight(i, r.rows)) }
	if r.base == 0 {
		return r.byRows(ctx, chain, unit, record)
	}
	one := bandOf(chain, r.size)
	power, err := one.power(ctx, r.base, r.floor)
	switch {
	case err != nil:
		return err
	case r.products:
		return r.byProducts(ctx, one, power[:r.rows], record)
	}
	return r.byRows(ctx, chain, func(i int) vector { return power[i] }, record)
}

// recorder takes row i of the chain's power for the order with index t.
type recorder func(t, i int, row vector)

func (r run) byProducts(ctx context.Context, one, power band, record recorder) (err error) {
	n := r.base
	for t, order := range r.orders {
		for ; n < order; n++ {
			if power, err = power.times(ctx, one, r.floor); err != nil {
				return err
			}
		}
		for i, row := range power {
			record(t, i, row)
		}
	}
	return nil
}

func (r run) byRows(ctx context.Context, chain steps, start func(i int) vector, record recorder) error {
	buffers := [2][]float64{make([]float64, r.size), make([]float64, r.size)}
	for i := range r.rows {
		row, n := start(i), r.base
		for t, order := range r.orders {
			for ; n < order; n++ {
				if err := ctx.Err(); err != nil {
					return err
				}
				row = chain.advance(buffers[n%2], row).trimmed(r.floor)
			}
			record(t, i, row)
		}
	}
	return nil
}

// agenda holds the deviations that cost nothing, and the plans for the others.
type agenda struct {
	known map[int]deviation
	runs  []run
	cost  engine.Cost
}

func (s *stream) planOrders(orders []int, depth float64) agenda {
	const maxGap = 8 // the most cells between two orders of one run
	a := agenda{known: map[int]deviation{}}
	var rest []int
	for _, n := range slices.Compact(slices.Sorted(slices.Values(orders))) {
		switch {
		case n <= 0:
			a.known[n] = table(unit(0))
		case s.forgets(s.law, n, depth):
			a.known[n] = limit{s.law, -float64(n) * float64(s.steepest)}
		default:
			rest = append(rest, n)
		}
	}
	for len(rest) > 0 && a.cost.Affordable() {
		end := 1
		for end < len(rest) && rest[end]-rest[end-1] <= maxGap {
			end++
		}
		r := s.planRun(rest[:end], depth)
		a.runs, rest = append(a.runs, r), rest[end:]
		a.cost = engine.Cost{Seconds: a.cost.Seconds + r.cost.Seconds, Bytes: max(a.cost.Bytes, r.cost.Bytes)}
	}
	return a
}

// deviations returns the law of each order. If that costs too much, the refusal
// names the pointer and ends with the remedy.
func (s *stream) deviations(ctx context.Context, orders []int, depth float64, pointer, remedy string) (map[int]deviation, error) {
	a := s.planOrders(orders, depth)
	if !a.cost.Affordable() {
		last := a.runs[len(a.runs)-1]
		return nil, engine.TooLarge(pointer, "this needs a chain of %d delays followed over %d cells, which would take about %.2g s and %.2g MB; lower the load, or %s",
			last.size, last.orders[len(last.orders)-1], a.cost.Seconds, a.cost.Bytes/1e6, remedy)
	}
	for _, r := range a.runs {
		if err := s.solveRun(ctx, r, a.known); err != nil {
			return nil, err
		}
	}
	return a.known, nil
}
