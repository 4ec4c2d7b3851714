package sim

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"queued/internal/engine"
)

// leastHits is the fewest effective hits on which importance sampling is
// believed. With fewer, a handful of large weights decide the estimate and its variance.
const leastHits = 30

// experiment is one query on one process.
type experiment struct {
	Process
	seed uint64
	plan schedule
	// levels are the query's values as the steps observe them, ascending.
	levels []float64
}

// direct simulates the process as it is.
func (e *experiment) direct(ctx context.Context) ([]Point, error) {
	points, err := e.observe(ctx, 1)
	if err != nil {
		return nil, err
	}
	if e.gridded {
		// The truth lies between no correction and twice the correction.
		under, err := e.observe(ctx, 0)
		if err != nil {
			return nil, err
		}
		over, err := e.observe(ctx, 2)
		if err != nil {
			return nil, err
		}
		for i := range points {
			points[i].Lower, points[i].Upper = min(points[i].Lower, under[i].Lower), max(points[i].Upper, over[i].Upper)
		}
	}
	for i, level := range e.levels {
		switch {
		case level < 0:
			points[i] = Point{Tail: 1, Lower: 1, Upper: 1}
		case e.plan.settled:
			points[i].Upper = min(points[i].Upper+e.unsettled, 1)
		case e.rises:
			points[i].Upper = 1
		default:
			points[i].Lower, points[i].Upper = 0, 1
		}
	}
	return points, nil
}

func (e *experiment) observe(ctx context.Context, correction float64) ([]Point, error) {
	tallies, err := e.replicate(ctx, 0, e.levels, func(r *run) {
		r.correction = correction
		r.repeat(e.plan.episodes, func() {
			step := e.start(r)
			r.muted = true
			r.repeat(e.plan.warmUp, step)
			r.muted = false
			r.repeat(e.plan.observed, step)
		})
	})
	if err != nil {
		return nil, err
	}
	// An event may fill a whole stretch of the system's memory, or an episode.
	stretches := replications * e.plan.episodes
	if e.episode == 0 {
		stretches *= max(e.plan.observed/(1+e.memory), 1)
	}
	var seen float64
	for _, t := range tallies {
		t.close()
		seen += float64(t.seen)
	}
	points := make([]Point, len(e.levels))
	for i := range points {
		points[i] = pool(tallies, i).point().allowingForUnseen(min(stretches, seen))
	}
	return points, nil
}

// sharpen tries importance sampling on the points whose intervals are wide.
func (e *experiment) sharpen(ctx context.Context, points []Point) error {
	var wide []int
	for i, p := range points {
		if p.Upper-p.Lower > sharp*p.Tail {
			wide = append(wide, i)
		}
	}
	// A level that is out of reach would spoil the nearer ones, so they are tried again without it.
	for attempt := 1; len(wide) > 0 && attempt <= 3; attempt++ {
		estimates, err := e.weigh(ctx, attempt, wide)
		if err != nil {
			return err
		}
		for k, estimate := range estimates {
			point, old := estimate.point(), &points[wide[k]]
			if estimate.p > 0 && point.Upper-point.Lower < old.Upper-old.Lower {
				*old = point
				old.ImportanceSampling = true
			}
		}
		farthest := e.levels[wide[len(wide)-1]]
		wide = slices.DeleteFunc(wide, func(i int) bool { return points[i].ImportanceSampling || e.levels[i] > farthest/2 || farthest == 0 })
	}
	return nil
}

// weigh estimates some points under the change of measure, and leaves at 0 those
// that cannot be believed. It returns none if a sample was cut short, as the
// long ones cannot be left out without bias.
func (e *experiment) weigh(ctx context.Context, attempt int, which []int) ([]estimate, error) {
	levels := make([]float64, len(which))
	for k, i := range which {
		levels[k] = e.levels[i]
	}
	start := e.tilt(levels)
	if start == nil {
		return nil, nil
	}
	steps := int64(e.plan.episodes * e.plan.observed)
	tallies, err := e.replicate(ctx, attempt*replications, levels, func(r *run) {
		r.allowed = overrun * steps
		for draw := start(r); r.spent < steps && r.spend(); {
			draw()
		}
		if r.err == nil && r.spent > r.allowed {
			r.err = errCutShort
		}
	})
	if errors.Is(err, errCutShort) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for _, t := range tallies {
		t.close()
	}
	estimates := make([]estimate, len(levels))
	for k := range estimates {
		estimate := pool(tallies, k)
		if estimate.hits() >= leastHits {
			// Weights are skewed, so their spread is too small more often than not
			// where hits are few or one dominates. The factors were set by coverage tests.
			estimate.relativeError *= 1 + 3*estimate.relativeError + 4*dominance(tallies, k)
			estimates[k] = estimate
		}
	}
	return estimates, nil
}

var errCutShort = errors.New("a sample was cut short")

func (e *experiment) method(points []Point) engine.Method {
	method := engine.Method{Name: "independent_replications", Kind: engine.KindSimulation}.Assuming(fmt.Sprintf(
		"Each interval has %g%% confidence, from the spread of %d independent replications.", 100*confidence, replications))
	for i, p := range points {
		switch {
		case e.levels[i] < 0:
		case p.ImportanceSampling:
			method.Name = "importance_sampling"
			method = method.Assuming("Points marked importance_sampling come from a run under an exponential change of measure, weighted back.")
		case !e.plan.settled:
			remedy := "no number of samples would be enough"
			if needed := e.warmUp / warmUpFactor * replications * e.samples; needed < 1e18 {
				remedy = fmt.Sprintf("that takes about %.1g samples", 1.5*needed)
			}
			method = method.Assuming("The run is too short for this model to reach its steady state, so an estimate may be far off and its interval reaches to 1; " + remedy + ".")
		case p.Tail == 0:
			method = method.Assuming("Where the estimate is 0 no event was seen; upper is what a run of this length could have missed.")
		}
	}
	if e.unsettled > 0 && e.plan.settled {
		method = method.Assuming(fmt.Sprintf("The sources change too slowly for one run, so many short ones start them afresh. "+
			"With a chance of up to %.2g they start where the queue needs a longer warm-up; that is added to upper, but for importance sampling.", e.unsettled))
	}
	return method.Assuming(e.notes...)
}
