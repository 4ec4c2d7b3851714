package matrix

import "context"

// FactorM returns the LU factors of the M-matrix A with A[i][j] = -off[i][j]
// off its diagonal, and with the given row sums. Neither may be negative; the
// diagonal of off is ignored. For I - P, pass P and what its rows lack of 1;
// for -Q, pass Q and the rates of leaving.
//
// Each pivot is a sum of what is left in its row, as in the elimination of
// Grassmann, Taksar and Heyman, so nothing cancels. A solve with a right side
// that is not negative gives every entry, however small, to nearly full
// relative accuracy, however close to singular A is.
func FactorM(ctx context.Context, off Matrix, rowSums []float64) (*LU, error) {
	f := new(LU)
	return f, f.FactorM(ctx, off, rowSums)
}

// FactorM is the function FactorM, into f.
func (f *LU) FactorM(ctx context.Context, off Matrix, rowSums []float64) error {
	return f.factorM(ctx, native, off, rowSums)
}

func (f *LU) factorM(ctx context.Context, k kernels, off Matrix, rowSums []float64) error {
	mustEqual(len(rowSums), off.Rows)
	f.load(k, off)
	f.factors.Scale(-1)
	f.swaps = f.swaps[:0]
	f.sums = append(f.sums[:0], rowSums...)
	return f.eliminateStates(ctx, f.factors, f.sums)
}

// eliminateStates factors a block in place. exits[i] is the rate from state i
// to all that is outside the block; it is used up.
func (f *LU) eliminateStates(ctx context.Context, a Matrix, exits []float64) error {
	n := a.Rows
	if n <= leaf {
		return eliminateFewStates(a, exits)
	}
	k, mid := f.kernels, half(n)
	first, right := a.View(0, 0, mid, mid), a.View(0, mid, mid, n-mid)
	below, rest := a.View(mid, 0, n-mid, mid), a.View(mid, mid, n-mid, n-mid)

	space := scratch.Get().(*[]float64)
	defer scratch.Put(space)
	*space = resize(*space, mid*(n+1))
	// To the first half, the second half is outside too.
	firstExits := (*space)[mid*n:]
	for i := range mid {
		firstExits[i] = exits[i] - Sum(right.Row(i))
	}
	if err := f.eliminateStates(ctx, first, firstExits); err != nil {
		return err
	}
	k.solveLower(first, right, unitDiagonal)
	t, x := Wrap(mid, mid, *space), Wrap(mid, n-mid, (*space)[mid*mid:])
	t.TransposeFrom(first)
	x.TransposeFrom(below)
	k.solveLower(t, x, storedDiagonal)
	below.TransposeFrom(x)

	for i := range mid {
		exits[i] -= k.dot(first.Row(i)[:i], exits[:i])
	}
	k.mulVecAdd(exits[mid:], -1, below, exits[:mid])
	if err := f.update(ctx, rest, below, right); err != nil {
		return err
	}
	return f.eliminateStates(ctx, rest, exits[mid:])
}

// eliminateFewStates is the plain elimination. Entries off the diagonal are
// never positive, so every minus sign here adds.
func eliminateFewStates(a Matrix, exits []float64) error {
	for j := range a.Rows {
		pivotRow := a.Row(j)[j+1:]
		pivot := exits[j] - Sum(pivotRow)
		if !usablePivot(pivot) {
			return ErrSingular
		}
		a.Set(j, j, pivot)
		for i := j + 1; i < a.Rows; i++ {
			row := a.Row(i)[j:]
			row[0] /= pivot
			axpyPortable(row[1:], -row[0], pivotRow)
			exits[i] -= row[0] * exits[j]
		}
	}
	return nil
}
