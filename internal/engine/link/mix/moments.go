package mix

import (
	"context"

	"gonum.org/v1/gonum/integrate/quad"

	"queued/internal/engine"
)

// Moments integrates the estimate. It leaves them out if the tail outlasts the search.
func (o *Observer) Moments(ctx context.Context) (engine.Moments, error) {
	return o.moments.Get(ctx, func(ctx context.Context) (engine.Moments, error) {
		m := newModel(o.queue.traffic, nil, 1)
		tail := func(x float64) (float64, error) { return o.Estimate(ctx, x) }
		// A queue that is mostly full is measured from the top, where its detail is.
		fromTop := false
		if o.queue.finite() {
			middle, err := tail(o.most / 2)
			if err != nil {
				return engine.Moments{}, err
			}
			if fromTop = middle > 0.7; fromTop {
				tail = func(room float64) (float64, error) {
					above, err := o.Estimate(ctx, o.most-room)
					return 1 - above, err
				}
			}
		}
		moments, err := m.moments(tail, o.most)
		if err != nil || moments.Mean == nil {
			return moments, err
		}
		if fromTop {
			*moments.Mean = o.most - *moments.Mean
		}
		if moments.MeanBounds, err = o.meanBounds(ctx, m); moments.MeanBounds != nil {
			*moments.Mean = min(max(*moments.Mean, moments.MeanBounds.Lower), moments.MeanBounds.Upper)
		}
		return moments, err
	})
}

// moments integrates a tail from 0 up to most, on panels that grow threefold.
func (m *model) moments(tail func(float64) (float64, error), most float64) (engine.Moments, error) {
	var points, weights [4]float64
	quad.Legendre{}.FixedLocations(points[:], weights[:], 0, 1)
	var mean, square float64
	from, to := 0.0, max(m.smallest, m.largest/32, 1e-3)
	for range 80 {
		to = min(to, most)
		highest := 0.0
		for j, point := range points {
			x := from + point*(to-from)
			above, err := tail(x)
			if err != nil {
				return engine.Moments{}, err
			}
			mean += weights[j] * (to - from) * above
			square += weights[j] * (to - from) * 2 * x * above
			highest = max(highest, above)
		}
		// A low plateau may yet stretch as far as the longest burst can fill.
		if reach := max(to, m.memory); to == most || highest*reach*reach <= 1e-3*square {
			return engine.MeanAndVariance(mean, max(square-mean*mean, 0)), nil
		}
		from, to = to, 3*to
	}
	return engine.Moments{}, nil
}

// meanBounds sums the bounds on the tail as staircases. It returns nil where the
// upper one does not fall away, or many classes would make it slow.
func (o *Observer) meanBounds(ctx context.Context, m *model) (*engine.Interval, error) {
	const mostClasses, ratio = 8, 1.5
	if len(m.Sources) > mostClasses || len(m.Streams) > 8*proxySizes || len(m.Fluids) > 0 {
		return nil, nil
	}
	var sum engine.Interval
	from, to, upper := 0.0, m.largest/16, 1.0
	for range 100 {
		to = min(to, o.most)
		bounds, err := o.Bounds(ctx, to)
		if err != nil {
			return nil, err
		}
		sum.Lower += bounds.Lower * (to - from)
		sum.Upper += upper * (to - from)
		// Past the longest burst the tail falls exponentially, so the rest is less than this.
		upper = min(upper, bounds.Upper)
		if rest := upper * 10 * max(to, m.memory*m.peakLoad()); rest <= 1e-3*sum.Upper {
			sum.Upper += rest
			return &sum, nil
		}
		from, to = to, max(ratio*to, to+m.largest/16)
	}
	return nil, nil
}
