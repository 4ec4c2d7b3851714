package jitter

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/cell"
	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// FIFO is a periodic stream that shares a slotted queue with Poisson traffic
// (Roberts and Guillemin, section 3.2).
type FIFO struct {
	Period int `json:"period"`
	// Load includes the stream's own 1/Period.
	Load float64 `json:"load"`
}

// Traits implements engine.Model.
func (*FIFO) Traits() engine.Traits { return traits("fifo_jitter") }

// Validate implements engine.Model.
func (m *FIFO) Validate() error { return checkShared(m.Period, m.Load) }

// Cost implements engine.Model.
func (m *FIFO) Cost(engine.MethodName) engine.Cost {
	if m.Validate() != nil || crossLoad(m.Period, m.Load) == 0 {
		return engine.Cost{}
	}
	f := m.dynamics()
	return f.stationaryCost(f.plan(f.firstHead()))
}

// Solve implements engine.Model.
func (m *FIFO) Solve(ctx context.Context, _ engine.MethodName) (engine.Solution, error) {
	return solve(ctx, m, new(m.Load))
}

// Police implements engine.Policed.
func (m *FIFO) Police(ctx context.Context, q engine.PolicerQuery) (engine.PolicerAnswer, error) {
	return police(ctx, m, q)
}

// fifo is the dynamics of FIFO.
type fifo struct {
	walk
	rate float64 // of the Poisson cells
}

func (m *FIFO) dynamics() *fifo {
	d, rate := float64(m.Period), crossLoad(m.Period, m.Load)
	slack := d * (1 - m.Load)
	// Of each d slots, d - 1 serve the Poisson cells: the tail falls as in M/D/1.
	return &fifo{rate: rate, walk: walk{
		period: m.Period,
		dip:    2,
		decay:  cell.DecayRate(rate*d/(d-1), slack/(d-1)),
		cumulant: func(s float64) float64 {
			return rate*d*numeric.Expm1MinusX(s) - slack*s
		},
	}}
}

// cut raises the matrix of one slot to the period. Only the delays from which
// the queue can run empty need that; later rows are one row moved along.
func (f *fifo) cut(ctx context.Context, size int, floor float64) (steps, error) {
	fall, core := f.core(size, -math.Log(floor))
	var arrivals []float64
	floor /= float64(f.period)
	for p := math.Exp(-f.rate); p > floor; p *= f.rate / float64(len(arrivals)) {
		arrivals = append(arrivals, p)
	}
	slot := make(band, core)
	for i := range slot {
		slot[i] = vector{max(i-1, 0), arrivals}.capped(core)
	}
	period, err := slot.power(ctx, f.period, floor)
	if err != nil {
		return nil, err
	}
	rows := make(band, size)
	for i := range rows {
		// The periodic cell joins the queue, so a delay of i starts the period at i + 1.
		start := min(i+1, core-1)
		if core < size {
			start = min(start, fall+1)
		}
		if rows[i] = (vector{period[start].from + i + 1 - start, period[start].p}); rows[i].end() > size {
			rows[i] = rows[i].capped(size)
		}
	}
	return rows, nil
}

// core returns the first delay that no longer feels an empty queue, and the states that it can reach.
func (f *fifo) core(size int, depth float64) (fall, core int) {
	fall, rise := f.reach(1, depth)
	return fall, min(size, fall+rise+2)
}

func (f *fifo) cutCost(size int, depth float64) engine.Cost {
	_, core := f.core(size, depth)
	width := func(slots int) int { return whole(2*math.Sqrt(2*depth*float64(slots)) + depth/2) }
	return engine.Cost{Seconds: powerSeconds(core, f.period, width), Bytes: 32*float64(core)*float64(core) + 32*float64(size)}
}

func (*fifo) advanceSeconds(width, band int) float64 { return bandSeconds(width, band) }

func bandSeconds(width, band int) float64 { return float64(width) * (1e-8 + 1.5e-10*float64(band)) }

// firstHead guesses where the stationary law has become geometric. The other
// poles of its generating function are about 2.5 / sqrt(period) away.
func (f *fifo) firstHead() int { return 48 + int(16*math.Sqrt(float64(f.period))) }

// stationaryPlan says where the chain is cut. If geometric, the law is taken from
// its lower half, which the cut does not disturb; if not, the cut is deep enough.
type stationaryPlan struct {
	size      int
	depth     float64
	geometric bool
}

func (f *fifo) plan(head int) stationaryPlan {
	depth := min(max(104, 100*f.decay), 600)
	if size := f.states(depth); size <= 2*head {
		return stationaryPlan{size, depth, false}
	}
	return stationaryPlan{2 * head, f.decay*float64(head) + 40, true}
}

func (f *fifo) stationaryCost(p stationaryPlan) engine.Cost {
	n := float64(p.size)
	return f.cutCost(p.size, p.depth).Plus(engine.Cost{Seconds: 1e-4 + 3e-11*n*n*n, Bytes: 16 * n * n})
}

func (m *FIFO) stream(ctx context.Context) (*stream, error) {
	if crossLoad(m.Period, m.Load) == 0 {
		return undisturbed(ctx, m.Period)
	}
	f := m.dynamics()
	for head := f.firstHead(); ; head += head / 2 {
		plan := f.plan(head)
		if cost := f.stationaryCost(plan); !cost.Affordable() {
			return nil, engine.TooLarge("/period", "period %d at load %g needs a dense chain of %d states; lower either, or use `md1` at this load, which bounds the wait closely at long periods", m.Period, m.Load, plan.size)
		}
		floor := math.Exp(-plan.depth)
		chain, err := f.cut(ctx, plan.size, floor)
		if err != nil {
			return nil, err
		}
		rows := bandOf(chain, plan.size)
		table, err := matrix.Stationary(ctx, rows.dense(0, plan.size))
		if err != nil {
			return nil, err
		}
		if !plan.geometric {
			table = table[:vector{0, table}.trimmed(1e6*floor).end()]
		} else if table = table[:head]; !fallsEvenly(table[head*3/4:], f.decay) {
			continue
		}
		law := newDelays(table, f.decay)
		fall, _ := f.core(plan.size, plan.depth)
		return &stream{
			dynamics: f, walk: &f.walk, period: m.Period, steepest: m.Period - 1, law: law,
			meanSquareStep: meanSquareStep(law, rows[:min(fall+1, len(rows))]),
			method:         scalarMethod("embedded_chain"),
		}, nil
	}
}

// fallsEvenly reports whether a table is geometric, with the given rate, to 11 digits.
func fallsEvenly(table []float64, decay float64) bool {
	for k, p := range table {
		if !(math.Abs(p*math.Exp(decay*float64(k))/table[0]-1) < 2e-11) {
			return false
		}
	}
	return true
}
