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

// multiplyPortable takes four rows of b at a time, to load and store dst less often.
func multiplyPortable(dst Matrix, alpha float64, a, b Matrix, add bool) {
	for i := range dst.Rows {
		out, row := dst.Row(i), a.Row(i)
		if !add {
			clear(out)
		}
		p := 0
		for ; p+4 <= len(row); p += 4 {
			a0, a1, a2, a3 := alpha*row[p], alpha*row[p+1], alpha*row[p+2], alpha*row[p+3]
			b0, b1, b2, b3 := b.Row(p)[:len(out)], b.Row(p + 1)[:len(out)], b.Row(p + 2)[:len(out)], b.Row(p + 3)[:len(out)]
			for j := range out {
				out[j] += (a0*b0[j] + a1*b1[j]) + (a2*b2[j] + a3*b3[j])
			}
		}
		for ; p < len(row); p++ {
			axpyPortable(out, alpha*row[p], b.Row(p))
		}
	}
}
