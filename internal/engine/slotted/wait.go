package slotted

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/slot"
)

// wait is the law of floor((q + b) / c) as a tagged packet sees it, for the
// queue length q and the work b of its own slot that counts. Given the phase,
// q and b are independent.
type wait struct {
	*open
	// weights[b][phase], times the phase's probability, is the probability that
	// the packet comes in that phase with that b.
	weights matrix.Matrix
	// kept is the share of the packets that the solver's phases account for.
	kept float64
}

// tagged returns the wait of a class's packets, or through their own transmission too.
func (o *open) tagged(ctx context.Context, class int, through bool) (*wait, error) {
	tags, err := o.slot.Tag(ctx, class)
	if err != nil {
		return nil, err
	}
	stationary := o.joint.Process().Stationary
	columns, rows, rate := make([]slot.Series, len(stationary)), 1, 0.0
	for phase := range columns {
		for _, tag := range tags {
			counted := tag.Ahead[phase]
			if through {
				counted = tag.Service.Times(ctx, counted)
			}
			columns[phase] = columns[phase].Plus(1, counted)
		}
		rows, rate = max(rows, columns[phase].End()), rate+stationary[phase]*columns[phase].Sum()
	}
	if rate == 0 && ctx.Err() == nil {
		return nil, engine.TooLarge("/classes", "these packets are too rare for their wait to be computed; raise the rate of their source")
	}
	w := &wait{open: o, weights: matrix.New(rows, len(columns)), kept: rate / o.plan.rateOf(class)}
	for phase, column := range columns {
		for i, weight := range column.Weights {
			w.weights.Set(column.First+i, phase, weight/rate)
		}
	}
	return w, ctx.Err()
}

// rateOf returns the packets per slot of a class, or of slot.AnyClass.
func (p *plan) rateOf(class int) float64 {
	if class == slot.AnyClass {
		return p.mix.Rate()
	}
	return p.mix[class].Rate()
}

// trusted adjusts the method of the joint law. A packet that comes only in rare
// phases magnifies them, and with them the depth to which the law is accurate.
func (w *wait) trusted(method engine.Method) engine.Method {
	if method.Kind != engine.KindExact {
		return method
	}
	if w.kept < 1-1e-7 {
		return engine.Method{Name: method.Name, Kind: engine.KindApproximation, Assumptions: method.Assumptions}.Assuming(
			"Some of these packets come in phases that are too rare for the solver to keep.")
	}
	density, magnified := make([]float64, w.weights.Cols), 0.0
	for b := range w.weights.Rows {
		matrix.Axpy(density, 1, w.weights.Row(b))
	}
	for phase, p := range w.joint.Process().Stationary {
		magnified += p * density[phase] * density[phase]
	}
	const spareDepth = 1e4 // how much deeper than it promises the solver is accurate
	method.AccurateDownTo = min(method.AccurateDownTo*max(magnified/spareDepth, 1), 1)
	return method
}

func (w *wait) Tail(ctx context.Context, n int) (float64, error) {
	c := w.plan.servers
	last := min(n, farthest/c)*c + c - 1 // the most work ahead that is cleared in n slots
	sum := 0.0
	for b := w.weights.Rows - 1; b >= 0; b-- {
		tail, err := w.queueTail(ctx, last-b)
		if err != nil {
			return 0, err
		}
		sum += matrix.Dot(w.weights.Row(b), tail)
	}
	return sum, nil
}

// Mass sums, for each queue length, the weights of the b that put q + b among
// the c values that wait n slots.
func (w *wait) Mass(ctx context.Context, n int) (float64, error) {
	c, rows := w.plan.servers, w.weights.Rows
	first := min(n, farthest/c) * c
	// A window of c rows ends one block of c and starts the next. Summing those
	// two parts takes no differences, so a small mass keeps its digits.
	heads, ends := w.weights.Clone(), w.weights.Clone()
	for b := 1; b < rows; b++ {
		if b%c != 0 {
			matrix.Axpy(heads.Row(b), 1, heads.Row(b-1))
		}
		if back := rows - b; back%c != 0 {
			matrix.Axpy(ends.Row(back-1), 1, ends.Row(back))
		}
	}
	sum := 0.0
	for q := max(first-rows+1, 0); q < first+c; q++ {
		mass, err := w.queueMass(ctx, q)
		if err != nil {
			return 0, err
		}
		lo, hi := first-q, min(first-q+c, rows)-1
		if lo >= 0 {
			sum += matrix.Dot(ends.Row(lo), mass)
		}
		if lo < 0 || hi/c > lo/c {
			sum += matrix.Dot(heads.Row(hi), mass)
		}
	}
	return sum, nil
}

// Moments writes b = h c + r, so that the wait is h plus floor((q + r) / c),
// whose moments are sums of every c-th tail of q.
func (w *wait) Moments(ctx context.Context) (engine.Moments, error) {
	type part struct{ whole, weight, first, second float64 }
	c, parts, mean := w.plan.servers, make([]part, w.weights.Rows), 0.0
	for b := range parts {
		plain, weighted, err := w.joint.TailSums(ctx, 2*c-1-b%c)
		if err != nil {
			return engine.Moments{}, err
		}
		row := w.weights.Row(b)
		p := part{whole: float64(b / c), weight: matrix.Dot(row, w.joint.Process().Stationary), first: matrix.Dot(row, plain)}
		p.second = p.first + 2*matrix.Dot(row, weighted)
		parts[b], mean = p, mean+p.whole*p.weight+p.first
	}
	variance := 0.0
	for _, p := range parts {
		off := p.whole - mean
		variance += off*off*p.weight + 2*off*p.first + p.second
	}
	return engine.MeanAndVariance(mean, max(variance, 0)), nil
}
