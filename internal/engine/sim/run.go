package sim

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine"
)

const (
	// MaxPoints is the most values in a query's At.
	MaxPoints = 1000
	// replications is how many independent runs share the samples. It is fixed,
	// so that the answer does not depend on the number of cores.
	replications = 32
	// A warm-up may take this many times the steps that are observed, or leastWarmUp samples.
	warmUpFactor, leastWarmUp = 4, 20_000
	// A replication under a change of measure may overrun its steps by this
	// factor, to finish its last sample.
	overrun = 3
	// sharp is the relative width of an interval that needs no importance sampling.
	sharp = 0.04
)

// Query asks for tails by simulation.
type Query struct {
	At   []float64 `json:"at"`
	Seed uint64    `json:"seed"`
	// Samples is the number of packets, slots or instants to observe.
	Samples int64 `json:"samples"`
}

// Answer holds the estimates.
type Answer struct {
	Unit   engine.Unit `json:"unit"`
	Points []Point     `json:"points"`
	// Confidence is the level of each point's interval.
	Confidence float64       `json:"confidence"`
	Method     engine.Method `json:"method"`
}

// Point is an estimate of P(X > x), with its confidence interval.
type Point struct {
	X     float64 `json:"x"`
	Tail  float64 `json:"tail"`
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
	// ImportanceSampling says that the estimate was made under a change of measure.
	ImportanceSampling bool `json:"importance_sampling,omitempty"`
}

// schedule is what each replication does, in steps.
type schedule struct {
	episodes, warmUp, observed float64
	// settled says that the warm-up is as long as the process needs.
	settled bool
}

func (p pace) schedule(samples int64) schedule {
	steps := math.Ceil(float64(samples) / p.samples / replications)
	s := schedule{episodes: 1, observed: steps, warmUp: math.Ceil(p.warmUp), settled: true}
	if p.episode > 0 && p.episode < steps {
		s.observed = math.Ceil(p.episode)
		s.episodes = math.Ceil(steps / s.observed)
	}
	if !(s.warmUp <= max(warmUpFactor*steps, leastWarmUp/p.samples)) {
		s.warmUp, s.settled = steps, false
	}
	return s
}

// affordable returns the pace itself if the samples allow for its warm-up, and
// otherwise the restart that leaves the least to chance.
func (p pace) affordable(samples int64) pace {
	if p.schedule(samples).settled {
		return p
	}
	best, least := p, 1.0
	for _, r := range p.restarts {
		short := p.restarted(r)
		s := short.schedule(samples)
		if doubt := r.unsettled + unseen(replications*s.episodes); s.settled && doubt < least {
			best, least = short, doubt
		}
	}
	return best
}

// Cost estimates Run.
func Cost(p Process, q Query) engine.Cost {
	samples := max(q.Samples, 1)
	s := p.affordable(samples).schedule(samples)
	steps := replications * s.episodes * (s.warmUp + s.observed)
	seconds := steps * (p.cost.Seconds + 3e-9*math.Log2(float64(len(q.At)+1)))
	if p.tilt != nil {
		seconds += p.tiltSeconds + replications*s.episodes*s.observed*p.cost.Seconds
	}
	if p.gridded {
		seconds *= 3
	}
	// A few replications are alive at a time.
	return engine.Cost{Seconds: seconds, Bytes: 4*p.cost.Bytes + 32*replications*float64(len(q.At))}
}

func (q Query) validate(p Process) error {
	switch {
	case len(q.At) == 0 || len(q.At) > MaxPoints:
		return engine.Invalid("/at", "at has %d values; it must have from 1 to %d", len(q.At), MaxPoints)
	case slices.ContainsFunc(q.At, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }):
		return engine.Invalid("/at", "every value of at must be a finite number")
	case q.Samples < 1:
		return engine.Invalid("/samples", "samples is %d; it must be at least 1, and a million suits most models", q.Samples)
	}
	if least := Cost(p, Query{At: q.At, Samples: 1}); !least.Affordable() {
		return engine.TooLarge("/model", "even the shortest simulation of this model would take about %.3g s and %.3g MB; use fewer sources or states", least.Seconds, least.Bytes/1e6)
	}
	if cost := Cost(p, q); !cost.Affordable() {
		return engine.TooLarge("/samples", "%d samples would take about %.3g s, and the limit is %d s; ask for at most %.2g",
			q.Samples, cost.Seconds, engine.MaxSeconds, 0.9*float64(q.Samples)*engine.MaxSeconds/cost.Seconds)
	}
	return nil
}

// Run estimates the tails. Its answer depends only on the process and the
// query, and its errors have pointers from the request's root.
func Run(ctx context.Context, p Process, q Query) (Answer, error) {
	if err := q.validate(p); err != nil {
		return Answer{}, err
	}
	p.pace = p.affordable(q.Samples)
	e := experiment{Process: p, seed: q.Seed, plan: p.schedule(q.Samples)}
	for _, x := range q.At {
		e.levels = append(e.levels, p.level(x))
	}
	slices.Sort(e.levels)
	e.levels = slices.Compact(e.levels)
	points, err := e.direct(ctx)
	if err == nil && p.tilt != nil {
		err = e.sharpen(ctx, points)
	}
	if err != nil {
		return Answer{}, err
	}
	answer := Answer{Unit: p.unit, Confidence: confidence}
	for _, x := range q.At {
		i, _ := slices.BinarySearch(e.levels, p.level(x))
		point := points[i]
		point.X = x
		answer.Points = append(answer.Points, point)
	}
	answer.Method = e.method(points)
	return answer, nil
}
