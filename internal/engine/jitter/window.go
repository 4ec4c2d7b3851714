package jitter

import (
	"context"
	"fmt"
	"math"
	"slices"

	"queued/internal/engine"
)

// window counts the cells that leave in so many slots. Cells n apart leave
// n d + U(n) slots apart, so the count follows from the deviations U(n) at the
// room k(n) = width - n d that the window has for them.
type window struct {
	*stream
	width     int
	afterExit bool
	depth     float64
}

// room returns k(n), or a number beyond any deviation.
func (w window) room(n int) int {
	if n > 2*maxSlots/w.period {
		return -maxSlots
	}
	return w.width - n*w.period
}

// orders lists the deviations that the counts need, without those whose room is out of their reach.
func (w window) orders(counts []int) []int {
	var orders []int
	for _, count := range counts {
		count = min(count, 4*maxSlots)
		for n := max(count-1, 1); n <= count+1; n++ {
			if fall, rise := w.reach(n, w.depth); (n >= count || !w.afterExit) && -min(fall, w.states(w.depth)) <= w.room(n) && w.room(n) <= rise {
				orders = append(orders, n)
			}
		}
	}
	return orders
}

// probability returns the chance of exactly n cells.
//
// After an exit there are n or more if U(n) <= k(n) (Roberts and Guillemin,
// equation 5). From an arbitrary slot, max(k(n) - U(n), 0) of the windows hold
// both a given cell and the one n later, so the mean of that over d is
// E[max(count - n, 0)], and the mass is its second difference. In both cases the
// part that an undisturbed stream would have is split off, which leaves only
// small terms to subtract.
func (w window) probability(laws map[int]deviation, n int) float64 {
	n = min(n, 4*maxSlots)
	small := func(n int) float64 {
		law, k := laws[n], w.room(n)
		switch {
		case law == nil:
			return 0
		case !w.afterExit:
			return law.excess(k) / float64(w.period)
		case k >= 0:
			return -law.beyond(k)
		}
		return law.beyond(k)
	}
	k := float64(w.room(n)) / float64(w.period)
	terms := []float64{max(1-math.Abs(k), 0), small(n - 1), -2 * small(n), small(n + 1)}
	if w.afterExit {
		terms = []float64{0, small(n), -small(n + 1)}
		if k >= 0 && k < 1 {
			terms[0] = 1
		}
	}
	sum, size := 0.0, 0.0
	for _, term := range terms {
		sum, size = sum+term, size+math.Abs(term)
	}
	if sum < 1e-14*size { // an impossible count, and rounding
		return 0
	}
	return min(sum, 1)
}

// plotCounts returns a range of counts fit to plot, narrowed if it costs too much.
func (w window) plotCounts() []int {
	middle := w.width / w.period
	for side := w.spread(2*middle+2)/w.period + 2; ; side /= 2 {
		counts := slices.DeleteFunc(around(middle, side), func(n int) bool { return n < 0 })
		if side < 2 || w.planOrders(w.orders(counts), w.depth).cost.Seconds < engine.MaxSeconds/4 {
			return counts
		}
	}
}

func (s *stream) answerWindow(ctx context.Context, q engine.WindowQuery) ([]engine.WindowCount, error) {
	if err := checkWindow(q); err != nil {
		return nil, err
	}
	if s.overtaking != nil {
		return nil, s.overtaking
	}
	w := window{stream: s, width: q.Width, afterExit: q.Start == engine.StartAfterExit, depth: s.depth(1)}
	counts := q.Counts
	if counts == nil {
		counts = w.plotCounts()
	}
	laws, err := s.deviations(ctx, w.orders(counts), w.depth, "/window", "ask for fewer `counts` or a narrower window")
	if err != nil {
		return nil, err
	}
	out := make([]engine.WindowCount, len(counts))
	for i, n := range counts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		out[i] = engine.WindowCount{Count: n, Probability: w.probability(laws, n)}
	}
	if q.Counts == nil {
		out = visible(out, func(c engine.WindowCount) float64 { return c.Probability })
	}
	return out, nil
}

func checkWindow(q engine.WindowQuery) error {
	if q.Width < 0 || q.Width > maxSlots {
		return engine.Invalid("/window/width", "width is %d; it must be a whole number of slots from 0 to %d", q.Width, maxSlots)
	}
	if q.Start != "" && q.Start != engine.StartArbitrary && q.Start != engine.StartAfterExit {
		return engine.Invalid("/window/start", "start is %q; it must be `%s` or `%s`", q.Start, engine.StartArbitrary, engine.StartAfterExit)
	}
	for i, n := range q.Counts {
		if n < 0 {
			return engine.Invalid(fmt.Sprintf("/window/counts/%d", i), "this count is %d; it must be 0 or more", n)
		}
	}
	return nil
}
