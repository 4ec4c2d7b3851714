package fluid

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

// general solves any Markov sources. Each time the reversed net input reaches a
// new height it is in some rising phase. With height for time, that phase is a
// Markov chain, which is killed at the highest point: the workload is its lifetime.
type general struct {
	relativeError float64
	// jumps and killing are the rates of the chain of records.
	jumps   matrix.Matrix
	killing []float64
	// starts is joint.laws, by the phase in which the level first rises above 0.
	starts matrix.Matrix
	// first and second are E X and E X^2 from each phase.
	first, second []float64
	records       uniformised
	ladder        engine.Lazy[[]matrix.Matrix]
}

func (s *system) generalPlan() plan {
	if s.jointStates() > mostListedStates {
		return unaffordable()
	}
	j := s.reversed().joint()
	var up, down, fastest float64
	slowest := math.Inf(1)
	for state, leaving := range j.totals(func(g int) []float64 { return j.groups[g].jumps.RowSums() }) {
		if j.rises(state) {
			up++
		}
		if j.falls(state) {
			down++
		}
		rate := leaving.value() / math.Abs(j.drifts[state])
		if j.variances[state] > 0 {
			rate = max(wienerHopf(j.drifts[state], j.variances[state], max(leaving.value(), smallest)))
		}
		if rate > 0 && !math.IsInf(rate, 1) {
			fastest, slowest = max(fastest, rate), min(slowest, rate)
		}
	}
	// Both the doubling and the ladder take a step for each octave between the
	// fastest rate and the decay rate.
	octaves := 14 + math.Log2(max(fastest/slowest, 1)*s.service/s.slack())
	n := up + down
	doubling := 2 * (up*up*down + up*up*up/3 + 2*up*down*down + 2*up*up*n + up*down*n + down*down*down)
	all := max(n, float64(len(j.drifts)))
	flops := 3*all*all*all + octaves*doubling + (octaves+seriesTerms)*2*up*up*up
	return plan{
		cost:  engine.Cost{Seconds: 1e-4 + flops/flopsPerSecond, Bytes: 8 * max(6*all*all, (octaves+5)*up*up)},
		solve: j.solveGeneral,
	}
}

func (j *joint) solveGeneral(ctx context.Context) (exactSolver, error) {
	p, err := j.phases(ctx)
	if err != nil {
		return nil, err
	}
	back, never, err := p.returns(ctx)
	if err != nil {
		return nil, err
	}
	up, down := p.rising, len(never)
	g := &general{
		relativeError: 1e-10 + j.loadError()*max(p.speed/j.service, 1),
		jumps:         p.jumps.View(0, 0, up, up).Clone(), killing: make([]float64, up),
		starts: p.starts.View(0, 0, p.starts.Rows, up).Clone(), first: ones(up),
	}
	turns := p.jumps.View(0, up, up, down)
	matrix.MulAdd(g.starts, 1, p.starts.View(0, up, p.starts.Rows, down), back)
	matrix.MulVec(g.killing, turns, never)
	if err := matrix.MulAddContext(ctx, g.jumps, 1, turns, back); err != nil {
		return nil, err
	}
	for i := range up {
		g.jumps.Set(i, i, 0)
	}
	lu, err := matrix.FactorM(ctx, g.jumps, g.killing)
	if err != nil {
		return nil, err
	}
	lu.SolveVec(g.first)
	g.second = slices.Clone(g.first)
	lu.SolveVec(g.second)
	matrix.Scale(2, g.second)
	g.records = uniformise(g.jumps, g.killing)
	if !(slices.Max(g.second) < math.MaxFloat64) || g.bytes() > engine.MaxBytes {
		return nil, errInaccurate
	}
	return g, nil
}

// rungs bounds the length of the ladder: no phase outlives e times the longest
// mean lifetime with a probability above 1/e.
func (g *general) rungs() int {
	return max(math.Ilogb(400*math.E*slices.Max(g.first)/g.records.shortStep()), 0) + 2
}

func (g *general) bytes() int { return 8 * (g.rungs() + 2) * len(g.records.moves.Data) }

// climb returns the transition matrices over 1, 2, 4, ... short steps, until twice the last leaves nothing.
func (g *general) climb(ctx context.Context) ([]matrix.Matrix, error) {
	n := g.jumps.Rows
	rung, err := g.records.advance(ctx, matrix.Identity(n+1), g.records.shortStep())
	ladder := []matrix.Matrix{rung}
	for err == nil && len(ladder) < g.rungs() && slices.Max(rung.View(0, 0, n, n).RowSums()) > 1e-162 {
		next := matrix.New(n+1, n+1)
		err = square(ctx, next, rung)
		rung, ladder = next, append(ladder, next)
	}
	return ladder, err
}

// tail follows the binary digits of x down the ladder, so that it costs the same for any x.
func (g *general) tail(ctx context.Context, start []float64, x float64) (float64, error) {
	if x == 0 {
		return matrix.Sum(start), nil
	}
	ladder, err := g.ladder.Get(ctx, g.climb)
	step := math.Ldexp(g.records.shortStep(), len(ladder))
	if err != nil || x >= step {
		return 0, err
	}
	n := len(start)
	law, next := append(slices.Clone(start), 0), make([]float64, n+1)
	for _, rung := range slices.Backward(ladder) {
		if step /= 2; x >= step {
			x -= step
			matrix.VecMul(next, law, rung)
			law, next = next, law
		}
	}
	end, err := g.records.advance(ctx, matrix.Wrap(1, n+1, law), x)
	return matrix.Sum(end.Data[:n]), err
}

func (g *general) start(o observer) []float64 {
	start := make([]float64, g.starts.Cols)
	matrix.Axpy(start, o.base, g.starts.Row(0))
	for group, factor := range o.perRate {
		matrix.Axpy(start, factor, g.starts.Row(1+group))
	}
	return start
}

func (g *general) workload(_ context.Context, o observer) (*engine.Curve, error) {
	start := g.start(o)
	return &engine.Curve{
		Form:   engine.Shape{Method: exactMethod("riccati_doubling", g.relativeError), Scale: slices.Max(g.first)},
		TailAt: func(ctx context.Context, x float64) (float64, error) { return g.tail(ctx, start, x) },
		Known:  fromRawMoments(matrix.Dot(start, g.first), matrix.Dot(start, g.second)),
	}, nil
}

// dominant projects on the Perron vectors of the chain of records.
func (g *general) dominant(ctx context.Context, o observer) (exponential, error) {
	growth := slices.Clone(g.killing)
	matrix.Scale(-1, growth)
	p, err := newPerron(ctx, g.jumps, growth, -slices.Max(g.killing))
	if err != nil {
		return exponential{}, err
	}
	left := p.left()
	factor := matrix.Dot(g.start(o), p.right) * matrix.Sum(left) / matrix.Dot(left, p.right)
	if !p.sound || !(factor < math.MaxFloat64) {
		return exponential{}, errOutOfRange()
	}
	return exponential{math.Log(factor), -p.root}, nil
}
