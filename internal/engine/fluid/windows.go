package fluid

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/parallel"
)

const (
	// tilts is the number of values of theta in the table, and mostOctaves bounds its range of times.
	tilts, mostOctaves = 192, 120
	// mostWindowSeconds is the most that the table may cost.
	mostWindowSeconds = 3
)

// windows tabulates log E exp(theta S(t)), where S(t) is the net input in a
// window of length t. The workload exceeds x if any window holds more than x.
type windows struct {
	thetas []float64
	// logs has a row for each length, two to the octave, and a column for each
	// theta. An entry that overflowed is +Inf.
	logs [][]float64
}

// estimateCost is 0 where the table is not worth its cost.
func (s *system) estimateCost() engine.Cost {
	const typicalProducts = 50
	cost := engine.Cost{Bytes: 16 * tilts * mostOctaves}
	for _, g := range s.groups {
		n := float64(g.states())
		cost.Seconds += tilts * typicalProducts * (3e-7 + 2e-9*n*n + 2*n*n*n/flopsPerSecond)
	}
	if cost.Seconds > mostWindowSeconds {
		return engine.Cost{}
	}
	return cost
}

func newWindows(ctx context.Context, s *system, decay float64) (*windows, error) {
	// The lengths run from well below any sojourn to well past the time in which a rare queue builds up.
	buildUp := 1 / (decay * s.slack())
	shortest, finest := buildUp, math.Inf(1)
	for _, g := range s.groups {
		shortest = min(shortest, 1/slices.Max(g.jumps.RowSums()))
		if g.spread() > 0 {
			finest = min(finest, g.spread())
		}
	}
	shortest = powerOfTwoBelow(max(shortest/256, math.Ldexp(buildUp, 16-mostOctaves)))
	octaves := math.Ilogb(buildUp/shortest) + 16

	// The thetas run from half the decay rate to where one source in the shortest window counts.
	ratio := math.Pow(max(128, 60/(shortest*finest*decay)), 1.0/tilts)
	atDecay := int(math.Ceil(math.Ln2 / math.Log(ratio)))
	w := &windows{thetas: make([]float64, tilts)}
	byTheta := matrix.New(tilts, 2*octaves)
	err := parallel.For(ctx, tilts, func(ctx context.Context, k int) error {
		theta, logs := decay*math.Pow(ratio, float64(k-atDecay)), byTheta.Row(k)
		w.thetas[k] = theta
		for i := range logs {
			logs[i] = -theta * s.slack() * math.Ldexp(shortest, i/2) * float64(2+i%2)
		}
		for _, g := range s.groups {
			if err := g.addLogMoments(ctx, logs, theta, shortest); err != nil {
				return err
			}
		}
		return nil
	})
	byLength := byTheta.Transposed()
	for i := range byLength.Rows {
		if row := byLength.Row(i); !math.IsInf(row[atDecay], 1) {
			w.logs = append(w.logs, row)
		}
	}
	return w, err
}

// addLogMoments adds log E exp(theta (A(t) - E A(t))) for the group's input A,
// at t = 2, 3, 4, 6, 8, 12, ... units. The grave's column of the transition
// matrix holds 1 - E exp(...), so values near 1 keep their digits.
func (g group) addLogMoments(ctx context.Context, logs []float64, theta, unit float64) error {
	killing := g.growth(theta, g.meanRate())
	matrix.Scale(-1, killing)
	n, u := g.states(), uniformise(g.jumps, killing)
	step := min(u.shortStep(), unit)
	here, err := u.advance(ctx, matrix.Identity(n+1), step)
	next := matrix.New(n+1, n+1)
	for ; step < unit && err == nil; step *= 2 {
		err = square(ctx, next, here)
		here, next = next, here
	}
	law, two, three := append(slices.Clone(g.law), 0), make([]float64, n+1), make([]float64, n+1)
	for i := 0; i < len(logs) && err == nil; i += 2 {
		err = square(ctx, next, here)
		matrix.VecMul(two, law, next)
		matrix.VecMul(three, two, here)
		for j, lost := range []float64{two[n], three[n]} {
			if logs[i+j] += float64(g.count) * math.Log1p(-lost); !(math.Abs(logs[i+j]) < math.MaxFloat64) {
				logs[i+j] = math.Inf(1)
			}
		}
		here, next = next, here
	}
	return err
}

// bestTilt returns the theta that gives the least Chernoff bound on one window, and that bound's log.
func (w *windows) bestTilt(logs []float64, x float64) (best int, logBound float64) {
	logBound = math.Inf(1)
	for k, theta := range w.thetas {
		if v := logs[k] - theta*x; v < logBound {
			best, logBound = k, v
		}
	}
	return best, logBound
}

// logChernoff is the log of the Chernoff bound on the likeliest window.
func (w *windows) logChernoff(x float64) float64 {
	likeliest := -math.MaxFloat32
	for _, logs := range w.logs {
		_, logBound := w.bestTilt(logs, x)
		likeliest = max(likeliest, logBound)
	}
	return likeliest
}

// lowerBound is a lower bound on P(S > x) for the best window, and so on the
// tail. With Y = S - x and a < b < c, for any y,
//
//	1{Y > 0}  >=  exp(-b y) (exp(b Y) - exp(a Y) - exp(c Y - (c-b) y)).
//
// The best y gives B (1 - b/c) (B b / (c E exp(c Y)))^(b/(c-b)), where B is
// E exp(b Y) - E exp(a Y).
func (w *windows) lowerBound(x float64) float64 {
	const margin = 0.9 // far more than the table's rounding
	offsets := [...]int{1, 2, 3, 5, 8, 13, 21}
	best := math.Inf(-1)
	for _, logs := range w.logs {
		first, logA := w.bestTilt(logs, x)
		if logA < best {
			continue
		}
		for _, i := range offsets {
			for _, j := range offsets {
				if first+i+j >= tilts {
					break
				}
				b, c := w.thetas[first+i], w.thetas[first+i+j]
				logB, logC := logs[first+i]-b*x, logs[first+i+j]-c*x
				if logB < logA+0.05 {
					break
				}
				logB += math.Log(-math.Expm1(logA - logB))
				if v := logB + math.Log1p(-b/c) + b/(c-b)*(logB+math.Log(b/c)-logC); v > best {
					best = v
				}
			}
		}
	}
	return margin * math.Exp(best)
}
