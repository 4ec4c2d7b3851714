package bounded

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/integrate/quad"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

const (
	// settled is how closely the density must follow an exponential before the
	// rest of a long buffer is taken as that exponential.
	settled = 2e-11
	// maxWork caps pieces tried times sizes, at a few seconds.
	maxWork   = 8e6
	maxPieces = 6000
	// Masses count from an empty queue of 1. Below deep no accuracy is promised.
	deep, vanishing = 1e-45, 1e-280
)

// march builds the density piece by piece, by collocation at Gauss points.
type march struct {
	q       *Queue
	streams []Stream
	// tolerance bounds the last terms of a piece, relative to its mean.
	tolerance float64
	largest   float64
	packets   float64 // the rate of all streams
	typical   float64 // a length over which the density changes little
	decay     float64
	// top is the buffer, less the exponential middle once that is cut out.
	top float64
	// fromBottom and fromTop are the distances of the kinks from either end.
	fromBottom, fromTop []float64
	// before[i] is the mass below piece i, and since[i] that from piece i on.
	before, since []float64
	nodes         series
	system        matrix.Matrix
	lu            matrix.LU
}

func newMarch(q *Queue, streams []Stream, tolerance float64) *march {
	m := &march{q: q, streams: streams, tolerance: tolerance, top: q.room, decay: decayRate(streams), before: []float64{q.atom}, since: []float64{0}, system: matrix.New(terms, terms)}
	sizes := make([]float64, len(streams))
	for i, s := range streams {
		sizes[i] = s.Size
		m.packets += s.Rate
	}
	m.largest = sizes[len(sizes)-1]
	m.typical = min(Load(streams)/m.packets, 1/math.Abs(m.decay)) / 4
	m.fromBottom, m.fromTop = kinks(streams, sizes, 1, q.room), kinks(streams, sizes, -1, q.room)
	var weights series
	quad.Legendre{}.FixedLocations(m.nodes[:], weights[:], 0, 1)
	return m
}

func (m *march) run(ctx context.Context) error {
	q := m.q
	x, step := 0.0, m.typical
	watch := settling{decay: m.decay, tolerance: max(settled, 2*m.tolerance)}
	cutAt, cut := 0, 0.0
	for work := 0; m.top-x > m.slack(); work += len(m.streams) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if work > maxWork || len(q.pieces) > maxPieces {
			return engine.TooLarge("", "an exact answer for %d packet sizes in this buffer would take too long; merge sizes that are close", len(m.streams))
		}
		end := min(x+step, m.nextKink(x))
		p, err := m.fit(ctx, x, end-x)
		if err != nil {
			return err
		}
		tolerance := m.tolerance
		if m.between(x-m.largest, len(q.pieces)) < deep {
			tolerance = max(tolerance, 1e-6)
		}
		rough := math.Abs(p.density[terms-1]) + math.Abs(p.density[terms-2]) + m.mismatch(&p)/8
		if rough > m.rounding(x) && rough > tolerance*max(p.density[0], vanishing)*max(1, m.typical/p.width) && p.width > 8*m.slack() {
			step = p.width / 2
			continue
		}
		m.add(p)
		x = end
		if rough < tolerance*p.density[0]/64 || p.density[0] < vanishing {
			step = min(max(step, 2*p.width), m.largest)
		} else {
			step = min(max(step, 1.2*p.width), m.largest)
		}
		if cut == 0 && x > m.largest && m.top-x > 2*m.largest && (watch.steadyFor(&p) >= m.largest || m.between(x-m.largest, len(q.pieces)) < vanishing) {
			cutAt, cut = len(q.pieces), m.top-x-m.largest
			m.top = x + m.largest
		}
	}
	q.relativeError = max(1e-10, 5*m.tolerance)
	for i := range q.pieces {
		q.pieces[i].room = m.top - q.pieces[i].start
	}
	if cut > 0 {
		q.insertMiddle(cutAt, cut, m.decay)
		// The rounding of the load moves the decay rate, and acts over the whole middle.
		q.relativeError += 2e-16 * min(cut, 70/math.Abs(m.decay)) / m.typical
	}
	return nil
}

// slack is the distance below which two kinks are one.
func (m *march) slack() float64 { return 1e-14 * min(m.top, 100*m.largest) }

func (m *march) nextKink(x float64) float64 {
	x += m.slack()
	next := m.top
	if i := sort.Search(len(m.fromBottom), func(i int) bool { return m.fromBottom[i] > x }); i < len(m.fromBottom) {
		next = min(next, m.fromBottom[i])
	}
	if i := sort.Search(len(m.fromTop), func(i int) bool { return m.top-m.fromTop[i] <= x }); i > 0 {
		next = min(next, m.top-m.fromTop[i-1])
	}
	return next
}

// fit solves for the piece that follows those already built.
func (m *march) fit(ctx context.Context, start, width float64) (piece, error) {
	p := piece{start: start, width: width}
	built := len(m.q.pieces)
	for j, node := range m.nodes {
		offset := node * width
		row, whole, here := legendre(2*node-1), series{width}, integrals(offset, width)
		reaching := 0.0 // the rate of the packets that come from below this piece
		for _, s := range m.streams {
			from := start + offset - s.Size
			switch admits := m.top - s.Size; {
			case start+width/2 > admits:
				p.density[j] += s.Rate * m.between(from, m.index(admits-2*m.slack())+1)
			case s.Size > offset:
				p.density[j] += s.Rate * m.between(from, built)
				reaching += s.Rate
			default:
				inside := integrals(offset-s.Size, width)
				for k := range row {
					row[k] -= s.Rate * (inside[k] - here[k])
				}
			}
		}
		for k := range row {
			m.system.Set(j, k, row[k]-reaching*(whole[k]-here[k]))
		}
	}
	if err := m.lu.Factor(ctx, m.system); err != nil {
		return p, err
	}
	m.lu.SolveVec(p.density[:])
	return p, nil
}

// rounding is the noise that the density at x inherits from the pieces it draws on.
func (m *march) rounding(x float64) float64 {
	return 1e-15 * m.packets * m.since[max(m.index(x-m.largest), 0)]
}

// mismatch is by how much a piece misses the equation at its very start. A piece
// much wider than a packet would otherwise step over a fast transient there.
func (m *march) mismatch(p *piece) float64 {
	offset := min(2*m.slack(), p.width/2)
	miss := p.at(offset)
	for _, s := range m.streams {
		from := p.start + offset - s.Size
		if admits := m.top - s.Size; p.start+p.width/2 > admits {
			miss -= s.Rate * m.between(from, m.index(admits-2*m.slack())+1)
		} else {
			miss -= s.Rate * (m.between(from, len(m.q.pieces)) + min(offset, s.Size)*p.at(0))
		}
	}
	return math.Abs(miss)
}

// index returns the piece that holds x, and -1 below 0.
func (m *march) index(x float64) int {
	pieces := m.q.pieces
	return sort.Search(len(pieces), func(i int) bool { return pieces[i].start > x }) - 1
}

// between returns the mass above x and below piece number end.
func (m *march) between(x float64, end int) float64 {
	i := m.index(x)
	if i < 0 {
		return m.before[end]
	}
	if i >= end {
		return 0
	}
	p := &m.q.pieces[i]
	return p.after(x-p.start) + span(m.before, m.since, i+1, end)
}

func (m *march) add(p piece) {
	m.q.pieces = append(m.q.pieces, p)
	mass := p.mass()
	m.before = append(m.before, m.before[len(m.before)-1]+mass)
	for i := max(m.index(p.start-m.largest), 0); i < len(m.since); i++ {
		m.since[i] += mass
	}
	m.since = append(m.since, 0)
}

// span returns the mass of the pieces from i up to j, from whichever running
// sum is smaller there, so that the subtraction loses least.
func span(before, since []float64, i, j int) float64 {
	if before[j] < since[i] {
		return before[j] - before[i]
	}
	return since[i] - since[j]
}

// settling measures for how long the density has been an exponential.
type settling struct {
	decay, tolerance float64
	from, level      float64
}

func (s *settling) steadyFor(p *piece) float64 {
	for _, offset := range []float64{0, p.width / 3, p.width} {
		x, f := p.start+offset, p.at(offset)
		if !(math.Abs(f*math.Exp(s.decay*(x-s.from))/s.level-1) < s.tolerance) {
			s.from, s.level = x, f
		}
	}
	return p.start + p.width - s.from
}

// insertMiddle puts back the exponential stretch that the march left out.
func (q *Queue) insertMiddle(at int, width, decay float64) {
	last := &q.pieces[at-1]
	middle := piece{start: last.start + last.width, width: width, room: last.room - last.width + width, exponential: true, decay: decay}
	middle.density[0] = max(last.at(last.width), 0)
	for i := range q.pieces {
		if p := &q.pieces[i]; i < at {
			p.room += width
		} else {
			p.start += width
			matrix.Scale(math.Exp(-decay*width), p.density[:])
		}
	}
	q.pieces = slices.Insert(q.pieces, at, middle)
}
