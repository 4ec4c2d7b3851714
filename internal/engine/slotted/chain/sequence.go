package chain

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

const (
	// shortestSpan is the fewest levels for which a reduced model is cheaper than walking.
	shortestSpan = 64
	// cheapWalk is the number of multiplications below which levels are simply walked.
	cheapWalk = 4e6
	// longestFall is how far, in powers of e, the values may fall in one reduced
	// model, whose error is relative to those at its start.
	longestFall = 5
	// mostSegments is how many segments may be made before a tail far below the usual cut is taken as geometric.
	mostSegments = 32
	// lastLevel keeps levels inside an int.
	lastLevel = 1 << 60
)

// A segment gives the vectors of a sequence over a range of levels.
type segment interface {
	// at returns the vector at an offset from the first level.
	at(ctx context.Context, offset int) ([]float64, error)
	// window returns the window after the last level.
	window(ctx context.Context) ([]float64, error)
	// addTo adds every vector to the strided sums, given the first level.
	addTo(ctx context.Context, total strided, first int) error
}

// A sequence gives the solution of an ascent at any level. It is a list of
// segments: tables for the near levels, reduced models for the far ones, and at
// last a geometric tail. They are made on demand, but each depends only on the
// one before, so no value depends on the order of the questions.
type sequence struct {
	ascent *ascent
	// falling says that the vectors are tails, which cannot rise.
	falling bool
	// floor is the mass below which the rest is taken as geometric.
	floor float64
	// stride divides the length of every reduced model.
	stride int

	turn     chan struct{}
	segments []segment
	// ends[i] is the level after segment i, and opening the window before the last segment.
	ends    []int
	opening []float64
	// held counts the numbers in the tables and the reduced models.
	held int
	// shifted is shared by the tables that walk in runs.
	shifted matrix.Matrix
	// companion is set once a reduced model has failed.
	companion *companion
}

func newSequence(a *ascent, opening []float64, falling bool, floor float64, stride int) *sequence {
	return &sequence{ascent: a, falling: falling, floor: floor, stride: stride, turn: make(chan struct{}, 1), opening: opening}
}

// lock waits for sole use of the segments.
func (s *sequence) lock(ctx context.Context) error {
	select {
	case s.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *sequence) unlock() { <-s.turn }

func (s *sequence) first(segment int) int {
	if segment == 0 {
		return 0
	}
	return s.ends[segment-1]
}

// at returns the vector n levels after the opening window.
func (s *sequence) at(ctx context.Context, n int) ([]float64, error) {
	if err := s.lock(ctx); err != nil {
		return nil, err
	}
	defer s.unlock()
	n = min(n, math.MaxInt-1)
	if err := s.cover(ctx, n); err != nil {
		return nil, err
	}
	i, _ := slices.BinarySearch(s.ends, n+1)
	return s.segments[i].at(ctx, n-s.first(i))
}

// cover adds segments until one holds level n.
func (s *sequence) cover(ctx context.Context, n int) error {
	if len(s.segments) == 0 {
		length := 2 * (s.ascent.length + shortestSpan)
		s.segments, s.ends = []segment{s.newTable(s.opening, length)}, []int{length}
	}
	for last := len(s.ends) - 1; s.ends[last] <= n; last++ {
		window, err := s.segments[last].window(ctx)
		if err != nil {
			return err
		}
		next, end, err := s.follow(ctx, window, s.ends[last], s.ends[last]-s.first(last))
		if err != nil {
			return err
		}
		s.segments, s.ends, s.opening = append(s.segments, next), append(s.ends, end), window
	}
	return nil
}

// follow makes the segment that starts from a window at a level, where the one
// before was so many levels long. It returns the level after the new segment.
func (s *sequence) follow(ctx context.Context, window []float64, level, before int) (segment, int, error) {
	a, mass := s.ascent, matrix.Sum(window)
	decay := math.Log(matrix.Sum(s.opening)/mass) / float64(before)
	ending := geometric{last: window[len(window)-a.phases():], decay: decay}
	if mass == 0 {
		ending.decay = math.Inf(1)
	}
	negligible := mass < s.floor || mass < usualCut*1e-6 && len(s.segments) >= mostSegments
	if ending.decay > 0 && (negligible || s.isGeometric(window, decay, before)) {
		return ending, math.MaxInt, nil
	}
	if level > lastLevel || s.held > mostHeldEntries {
		return nil, 0, errTooSlow()
	}

	work := float64(len(window) * a.phases())
	if float64(level)*(work+200) < cheapWalk {
		return s.newTable(window, level), 2 * level, nil
	}
	span := 3 * float64(level)
	if decay > 0 {
		span = min(span, longestFall/decay)
	}
	if length := s.stride << max(math.Ilogb(span/float64(s.stride)), 0); length <= int(span) && length >= max(shortestSpan, 2*a.length) {
		model, err := s.leap(ctx, window, length)
		switch {
		case model != nil || err != nil:
			return model, level + length, err
		case ending.decay > 0 && mass < accurateDownTo*1e-3:
			return ending, math.MaxInt, nil
		case span*float64(a.phases()) > mostHeldEntries/4:
			return nil, 0, errTooSlow()
		}
	}
	length := max(int(span), shortestSpan, a.length)
	return s.newTable(window, length), level + length, nil
}

// leap returns a segment that covers length levels without walking them, or nil.
func (s *sequence) leap(ctx context.Context, window []float64, length int) (segment, error) {
	fits := s.ascent.fitsCompanion(length)
	if s.companion == nil || !fits {
		// More modes than this would cost more than the walk, or than the companion.
		modes := min(mostModes, max(mostModes/5, int(math.Sqrt(float64(length)*float64(s.ascent.phases())/100))))
		if fits {
			modes = min(modes, mostModes/3)
		}
		model, err := reduce(ctx, s.ascent, window, length, modes)
		if model != nil {
			s.held += len(model.powers) * len(model.powers[0].Data)
			return model, nil
		}
		// A short span is walked sooner than the companion is squared.
		if err != nil || !fits || length*s.ascent.phases() < len(window)*len(window)/4 {
			return nil, err
		}
		s.companion = newCompanion(s.ascent)
	}
	return s.companion.model(ctx, window, length)
}

// isGeometric reports whether every phase has fallen at the one rate: over the
// last segment, from each level of the window to the next, and one level on.
func (s *sequence) isGeometric(window []float64, decay float64, before int) bool {
	fall := decay * float64(before)
	if fall < 0.5 {
		return false // too little to give the rate to full accuracy
	}
	phases := s.ascent.phases()
	later := slices.Concat(window[phases:], make([]float64, phases))
	s.ascent.step(later[len(later)-phases:], window, make([]float64, phases))
	proportional := func(x, y []float64, ratio float64) bool {
		for i := range x {
			if math.Abs(x[i]*ratio-y[i]) > 1e-10*y[i]+1e-290 {
				return false
			}
		}
		return true
	}
	return proportional(s.opening, window, math.Exp(-fall)) && proportional(window, later, math.Exp(-decay))
}

// sums adds up the whole sequence, for each remainder of the level by the stride.
func (s *sequence) sums(ctx context.Context) (strided, error) {
	if err := s.lock(ctx); err != nil {
		return strided{}, err
	}
	defer s.unlock()
	if err := s.cover(ctx, math.MaxInt-1); err != nil {
		return strided{}, err
	}
	total := strided{stride: s.stride, sums: map[int]sums{}, phases: s.ascent.phases()}
	for i, segment := range s.segments {
		if err := segment.addTo(ctx, total, s.first(i)); err != nil {
			return strided{}, err
		}
	}
	return total, nil
}
