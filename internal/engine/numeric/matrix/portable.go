package matrix

// kernels names an instruction set. Everything above the kernels is written
// once, as methods of this type, so that one test run covers every set.
type kernels int

const portable kernels = 0

func dotPortable(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func scalePortable(alpha float64, x []float64) {
	for i := range x {
		x[i] *= alpha
	}
}

func dotsPortable(dst []float64, alpha float64, a Matrix, x []float64) {
	for i := range dst {
		dst[i] += alpha * dotPortable(a.Row(i), x)
	}
}

func axpyPortable(dst []float64, alpha float64, x []float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] += alpha * v
	}
}

// combinePortable sets dst to beta dst + alpha times the sum of weights[p] times
// row p, where rows lie stride apart. It takes four rows at a time, to load and
// store dst less often.
func combinePortable(dst []float64, alpha float64, weights, rows []float64, stride int, beta float64) {
	if len(dst) == 0 {
		return
	}
	portable.rescale(beta, dst)
	row := func(p int) []float64 { return rows[p*stride:][:len(dst)] }
	p := 0
	for ; p+4 <= len(weights); p += 4 {
		w0, w1, w2, w3 := alpha*weights[p], alpha*weights[p+1], alpha*weights[p+2], alpha*weights[p+3]
		r0, r1, r2, r3 := row(p), row(p+1), row(p+2), row(p+3)
		for j := range dst {
			dst[j] += (w0*r0[j] + w1*r1[j]) + (w2*r2[j] + w3*r3[j])
		}
	}
	for ; p < len(weights); p++ {
		axpyPortable(dst, alpha*weights[p], row(p))
	}
}

func multiplyPortable(dst Matrix, alpha float64, a, b Matrix, beta float64) {
	for i := range dst.Rows {
		combinePortable(dst.Row(i), alpha, a.Row(i), b.Data, b.Stride, beta)
	}
}
