package matrix

const native = portable

func (kernels) dot(x, y []float64) float64 { return dotPortable(x, y) }

func (kernels) axpy(dst []float64, alpha float64, x []float64) { axpyPortable(dst, alpha, x) }

func (kernels) dots(dst []float64, alpha float64, a Matrix, x []float64) {
	dotsPortable(dst, alpha, a, x)
}

func (kernels) multiply(dst Matrix, alpha float64, a, b Matrix, add bool) {
	multiplyPortable(dst, alpha, a, b, add)
}
