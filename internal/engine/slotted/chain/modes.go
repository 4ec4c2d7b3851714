package chain

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"queued/internal/engine/slotted/arrival"
)

// mostLumping bounds the work of lumping one eigenvector of a class with three states or more.
const mostLumping = 1e5

// Branches returns how many eigenvalues of a class's source bring poles: all of
// them, unless there are too many states and sources to lump their vectors.
func Branches(states, count int) int {
	if states > 2 && float64(count)*math.Pow(float64(count+1), float64(states-1)) > mostLumping {
		return 1
	}
	return states
}

// modes holds the eigenvalues of a source's generating matrix D(z), at z = exp(t), the largest first.
type modes struct {
	// logs is NaN for an eigenvalue that is complex or negative.
	logs []float64
	// right has a column for each eigenvalue, and slope is the derivative of D in t.
	right *mat.CDense
	order []int // the column of each
	slope *mat.Dense
}

// modesOf decomposes D(z) - I, which keeps the digits of a source that seldom changes.
func modesOf(source arrival.Source, t float64, vectors mat.EigenKind) modes {
	n := source.Phases()
	m, excess := modes{logs: slices.Repeat([]float64{math.NaN()}, n), slope: mat.NewDense(n, n, nil)}, mat.NewDense(n, n, nil)
	for k, block := range source.Batches {
		grown := math.Expm1(t * float64(k))
		for i, row := range block {
			for j, p := range row {
				if p > 0 {
					excess.RawRowView(i)[j] += p * grown
					m.slope.RawRowView(i)[j] += p * (1 + grown) * float64(k)
				}
				if i != j {
					excess.RawRowView(i)[j] += p
					excess.RawRowView(i)[i] -= p
				}
			}
		}
	}
	var eigen mat.Eigen
	if !(mat.Norm(excess, 1) < 1e100) || !eigen.Factorize(excess, vectors) {
		return m
	}
	values := eigen.Values(nil)
	for j := range n {
		m.order = append(m.order, j)
	}
	slices.SortFunc(m.order, func(a, b int) int { return cmp.Compare(real(values[b]), real(values[a])) })
	for place, j := range m.order {
		if imag(values[j]) == 0 {
			m.logs[place] = math.Log1p(real(values[j]))
		}
	}
	if vectors == mat.EigenRight {
		m.right = &mat.CDense{}
		eigen.VectorsTo(m.right)
	}
	return m
}

// log returns the logarithm of the product of the eigenvalues, with these powers.
func (m modes) log(powers []int) float64 {
	sum := 0.0
	for j, power := range powers {
		if power > 0 {
			sum += float64(power) * m.logs[j]
		}
	}
	return sum
}

// vectors returns the left eigenvectors as rows and the right ones as columns,
// with a product of I. A complex pair gives its real and imaginary parts, which span the same plane.
func (m modes) vectors() (left, right *mat.Dense, ok bool) {
	if m.right == nil {
		return nil, nil, false
	}
	n := len(m.logs)
	left, right = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for place, j := range m.order {
		for i := range n {
			right.Set(i, place, real(m.right.At(i, j))+imag(m.right.At(i, j)))
		}
	}
	return left, right, left.Inverse(right) == nil
}

// lumped returns the eigenvectors of lumped copies, of which powers[j] are on
// eigenvalue j, as functions of the occupancy; the left one is over the stationary
// law. It also returns the slope of the eigenvalue's logarithm, which is NaN if the vectors fail.
func (m modes) lumped(powers []int, law []float64) (left, right symmetric, slope float64) {
	count := 0
	for _, power := range powers {
		count += power
	}
	left, right = newSymmetric(len(law), count), newSymmetric(len(law), count)
	rows, columns, ok := m.vectors()
	if !ok {
		return left, right, math.NaN()
	}
	for j, power := range powers {
		if power == 0 {
			continue
		}
		slope += float64(power) * mat.Inner(rows.RowView(j), m.slope, columns.ColView(j)) / math.Exp(m.logs[j])
		relative, column := mat.Row(nil, j, rows), mat.Col(nil, j, columns)
		for state := range law {
			relative[state] /= law[state]
		}
		for k := range power {
			// These factors multiply to the number of ways to share the sources among the eigenvalues.
			right.add(column, float64(right.sources+1)/float64(k+1))
			left.add(relative, 1)
		}
	}
	return left, right, slope
}

// A symmetric is a product of one vector for each source, averaged over the ways
// to give the sources their states. It depends only on how many are in each state.
type symmetric struct {
	// values is indexed by the counts of the states after the first, as digits.
	values         []float64
	radix, sources int
}

func newSymmetric(states, count int) symmetric {
	s := symmetric{values: make([]float64, int(math.Round(math.Pow(float64(count+1), float64(states-1))))), radix: count + 1}
	s.values[0] = 1
	return s
}

// add brings in one more source, which is in each state as often as the others are.
func (s *symmetric) add(vector []float64, factor float64) {
	s.sources++
	for at := len(s.values) - 1; at >= 0; at-- {
		sum, inFirst := 0.0, s.sources
		for state, stride := 1, 1; state < len(vector); state, stride = state+1, stride*s.radix {
			if here := at / stride % s.radix; here > 0 {
				sum, inFirst = sum+float64(here)*vector[state]*s.values[at-stride], inFirst-here
			}
		}
		if inFirst >= 0 {
			s.values[at] = (sum + float64(inFirst)*vector[0]*s.values[at]) * factor / float64(s.sources)
		}
	}
}

func (s symmetric) at(occupancy []int) float64 {
	at := 0
	for _, count := range slices.Backward(occupancy[1:]) {
		at = at*s.radix + count
	}
	return s.values[at]
}
