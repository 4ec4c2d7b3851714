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
func Scale(alpha float64, x []float64) { native.scale(alpha, x) }

// rescale is scale, but a factor of 0 clears x whatever it held.
func (k kernels) rescale(beta float64, x []float64) {
	if beta == 0 {
		clear(x)
	} else if beta != 1 {
		k.scale(beta, x)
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
func VecMul(dst, x []float64, a Matrix) { native.vecMul(dst, 1, x, a, 0) }

// VecMulAdd adds alpha x a to dst.
func VecMulAdd(dst []float64, alpha float64, x []float64, a Matrix) {
	native.vecMul(dst, alpha, x, a, 1)
}

func (k kernels) vecMul(dst []float64, alpha float64, x []float64, a Matrix, beta float64) {
	mustEqual(len(dst), a.Cols)
	mustEqual(len(x), a.Rows)
	if a.Rows > 0 && a.Cols > 0 {
		a.mustHold()
	}
	k.combine(dst, alpha, x, a.Data, a.Stride, beta)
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
