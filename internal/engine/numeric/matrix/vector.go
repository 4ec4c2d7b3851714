package matrix

// Dot returns the sum of x[i] y[i].
func Dot(x, y []float64) float64 {
	mustEqual(len(x), len(y))
	return native.dot(x, y)
}

// Axpy adds alpha x to dst.
func Axpy(dst []float64, alpha float64, x []float64) {
	mustEqual(len(x), len(dst))
	native.axpy(dst, alpha, x)
}

// Scale multiplies x by alpha.
func Scale(alpha float64, x []float64) {
	for i := range x {
		x[i] *= alpha
	}
}

// Sum returns the sum of x.
func Sum(x []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4; x = x[4:] {
		s0, s1, s2, s3 = s0+x[0], s1+x[1], s2+x[2], s3+x[3]
	}
	for _, v := range x {
		s0 += v
	}
	return (s0 + s1) + (s2 + s3)
}

// VecMul sets dst to the row vector x times a.
func VecMul(dst, x []float64, a Matrix) { native.product(rowOf(dst), 1, rowOf(x), a, false) }

// VecMulAdd adds alpha x a to dst.
func VecMulAdd(dst []float64, alpha float64, x []float64, a Matrix) {
	native.product(rowOf(dst), alpha, rowOf(x), a, true)
}

// MulVec sets dst to a times the column vector x.
func MulVec(dst []float64, a Matrix, x []float64) {
	clear(dst)
	native.mulVecAdd(dst, 1, a, x)
}

// MulVecAdd adds alpha a x to dst.
func MulVecAdd(dst []float64, alpha float64, a Matrix, x []float64) {
	native.mulVecAdd(dst, alpha, a, x)
}

func (k kernels) mulVecAdd(dst []float64, alpha float64, a Matrix, x []float64) {
	mustEqual(len(dst), a.Rows)
	mustEqual(len(x), a.Cols)
	if a.Rows == 0 || a.Cols == 0 {
		return
	}
	a.mustHold()
	k.dots(dst, alpha, a, x)
}
