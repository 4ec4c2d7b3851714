package fluid

import (
	"context"
	"math"

	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/parallel"
)

const (
	// chunkModes is how many modes go into one matrix product.
	chunkModes = 192
	// mixParts is how many parts the cores share. It is fixed, so that sums keep their order.
	mixParts = 4
)

// half is some of the classes. Its states are the numbers of sources that are
// on, up to the most with which the queue can still fall.
type half struct {
	classes, lengths []int
	size             int
}

// halves splits the classes into two halves of about equal size, the smaller first.
func (o *onOffSystem) halves() (left, right half) {
	left.size, right.size = 1, 1
	for i, c := range o.classes {
		length := int(min(o.room/c.peak, float64(c.count))) + 1
		left = half{append(left.classes, i), append(left.lengths, length), left.size * length}
		if left.size > right.size {
			left, right = right, left
		}
	}
	return left, right
}

// fill sets dst to the Kronecker product of the vectors that factor gives for each class.
func (h half) fill(dst, space []float64, factor func(class int, dst []float64)) {
	dst[0] = 1
	size := 1
	for i, class := range h.classes {
		vector := space[:h.lengths[i]]
		factor(class, vector)
		for on := len(vector) - 1; on >= 0; on-- {
			for j, v := range dst[:size] {
				dst[on*size+j] = v * vector[on]
			}
		}
		size *= len(vector)
	}
}

// rate is what the half sends in one of its states.
func (h half) rate(classes []onOffClass, state int) exactSum {
	var rate exactSum
	for i, class := range h.classes {
		rate = rate.add(classes[class].rate(state % h.lengths[i]))
		state /= h.lengths[i]
	}
	return rate
}

// boundary finds the amplitudes a of the modes, from the condition that the
// buffer is never empty in a state where the queue grows.
//
// Scaled by the root r of the stationary law, the modes V are orthogonal to each
// other and to r under the diagonal D of drifts. With V' D V = I, and F the rate
// at which the queue falls in each state (0 where it grows), the condition becomes
//
//	(I + V' F V) a = V' F r.
//
// This matrix is positive definite and well conditioned, so conjugate gradients
// solve it in a few dozen steps. It is never formed: each mode is the Kronecker
// product of a left and a right vector, so V and V' act as matrix products.
type boundary struct {
	left, right matrix.Matrix // a row for each mode
	falls       matrix.Matrix // F, by left and right state
	source      matrix.Matrix // F r
	// overlaps is V' r, and norms the root of the diagonal of V' F V.
	overlaps, norms []float64
	parts           []boundaryPart
}

// boundaryPart is the work space of one core.
type boundaryPart struct{ field, scaled, partial matrix.Matrix }

// newBoundary computes the modes, and records their decays and bandwidths in m.
func newBoundary(ctx context.Context, m *mix) (*boundary, error) {
	modes := len(m.decays)
	left, right := m.halves()
	b := &boundary{
		left: matrix.New(modes, left.size), right: matrix.New(modes, right.size),
		falls: matrix.New(left.size, right.size), source: matrix.New(left.size, right.size),
		overlaps: make([]float64, modes), norms: make([]float64, modes),
	}
	chunk := min(modes, chunkModes)
	for range min(mixParts, (modes+chunk-1)/chunk) {
		b.parts = append(b.parts, boundaryPart{matrix.New(left.size, right.size), matrix.New(left.size, chunk), matrix.New(chunk, right.size)})
	}
	classes := make([]classModes, len(m.classes))
	for i, c := range m.classes {
		classes[i] = newClassModes(c)
	}
	b.setFalls(m.onOffSystem, classes, left, right)

	states := make([]int, 0, modes*len(classes))
	m.eachRisingState(func(off []int) { states = append(states, off...) })
	return b, b.eachChunk(ctx, func(part boundaryPart, first, count int) {
		space := make([]float64, right.size)
		for j := first; j < first+count; j++ {
			off := states[j*len(classes):][:len(classes)]
			theta := m.modeDecay(off)
			overlap, dissipation := 1.0, 0.0
			for i, c := range classes {
				classOverlap, classDissipation := c.overlap(theta, off[i])
				overlap, dissipation = overlap*classOverlap, dissipation+classDissipation
				m.bandwidths.Set(j, i, c.bandwidth(theta, off[i]))
			}
			factor := func(i int, dst []float64) { classes[i].vector(dst, theta, off[i]) }
			left.fill(b.left.Row(j), space, factor)
			right.fill(b.right.Row(j), space, factor)
			// v' D v is the dissipation over theta, which is a sum of positive terms.
			scale := math.Sqrt(theta / dissipation)
			matrix.Scale(scale, b.left.Row(j))
			_, size := m.excess(theta, off)
			m.decays[j], m.wobbles[j], b.overlaps[j] = theta, 1e-15*size*scale*scale, scale*overlap
		}
		b.setNorms(part, first, count)
	})
}

func (b *boundary) setFalls(o *onOffSystem, classes []classModes, left, right half) {
	leftRoot, rightRoot, space := make([]float64, left.size), make([]float64, right.size), make([]float64, right.size)
	root := func(i int, dst []float64) { classes[i].rootLaw(dst) }
	left.fill(leftRoot, space, root)
	right.fill(rightRoot, space, root)
	for j := range right.size {
		rate := right.rate(o.classes, j)
		for i := range left.size {
			fall := max(-o.drift(rate.add(left.rate(o.classes, i))), 0)
			b.falls.Set(i, j, fall)
			b.source.Set(i, j, fall*leftRoot[i]*rightRoot[j])
		}
	}
}

func (b *boundary) setNorms(part boundaryPart, first, count int) {
	squares, partial := matrix.Wrap(count, b.left.Cols, part.scaled.Data), part.partial.View(0, 0, count, b.right.Cols)
	for j := range count {
		for i, v := range b.left.Row(first + j) {
			squares.Set(j, i, v*v)
		}
	}
	matrix.Mul(partial, squares, b.falls)
	for j := range count {
		sum := 0.0
		for i, v := range b.right.Row(first + j) {
			sum += v * v * partial.At(j, i)
		}
		b.norms[first+j] = math.Sqrt(sum)
	}
}

// eachChunk hands every chunk of modes to the part that owns it.
func (b *boundary) eachChunk(ctx context.Context, work func(part boundaryPart, first, count int)) error {
	modes := b.left.Rows
	run := func(ctx context.Context, p int) error {
		for first := p * chunkModes; first < modes && ctx.Err() == nil; first += len(b.parts) * chunkModes {
			work(b.parts[p], first, min(chunkModes, modes-first))
		}
		return ctx.Err()
	}
	if len(b.parts) == 1 {
		return run(ctx, 0)
	}
	return parallel.For(ctx, len(b.parts), run)
}

// project sets dst to V' field.
func (b *boundary) project(ctx context.Context, dst []float64, field matrix.Matrix) error {
	return b.eachChunk(ctx, func(part boundaryPart, first, count int) {
		partial := part.partial.View(0, 0, count, b.right.Cols)
		matrix.Mul(partial, b.left.View(first, 0, count, b.left.Cols), field)
		for j := range count {
			dst[first+j] = matrix.Dot(partial.Row(j), b.right.Row(first+j))
		}
	})
}

// apply sets dst to (I + V' F V) a.
func (b *boundary) apply(ctx context.Context, dst, a []float64) error {
	for _, part := range b.parts {
		part.field.Zero()
	}
	err := b.eachChunk(ctx, func(part boundaryPart, first, count int) {
		scaled := part.scaled.View(0, 0, b.left.Cols, count)
		for j, amplitude := range a[first : first+count] {
			for i, v := range b.left.Row(first + j) {
				scaled.Set(i, j, amplitude*v)
			}
		}
		matrix.MulAdd(part.field, 1, scaled, b.right.View(first, 0, count, b.right.Cols))
	})
	if err != nil {
		return err
	}
	field := b.parts[0].field
	for _, part := range b.parts[1:] {
		field.AddScaled(1, part.field)
	}
	for i, fall := range b.falls.Data {
		field.Data[i] *= fall
	}
	err = b.project(ctx, dst, field)
	matrix.Axpy(dst, 1, a)
	return err
}

// solve returns the amplitudes, and an estimate of the length of their error.
func (b *boundary) solve(ctx context.Context) (amplitudes []float64, doubt float64, err error) {
	residual := make([]float64, b.left.Rows)
	if err := b.project(ctx, residual, b.source); err != nil {
		return nil, 0, err
	}
	amplitudes, doubt, err = conjugateGradients(residual, func(dst, a []float64) error { return b.apply(ctx, dst, a) })
	// A state whose drift is nearly 0 has a mode with a tiny norm and a huge
	// overlap. A last Jacobi step makes its error as small as its norm.
	for j := range amplitudes {
		amplitudes[j] += residual[j] / (1 + b.norms[j]*b.norms[j])
	}
	return amplitudes, doubt, err
}
