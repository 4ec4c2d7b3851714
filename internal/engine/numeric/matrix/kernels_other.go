//go:build !amd64 || purego

package matrix

const native = portable

func (kernels) dot(x, y []float64) float64 { return dotPortable(x, y) }

func (kernels) axpy(dst []float64, alpha float64, x []float64) { axpyPortable(dst, alpha, x) }

func (kernels) scale(alpha float64, x []float64) { scalePortable(alpha, x) }

func (kernels) combine(dst []float64, alpha float64, weights, rows []float64, stride int, beta float64) {
	combinePortable(dst, alpha, weights, rows, stride, beta)
}

func (kernels) dots(dst []float64, alpha float64, a Matrix, x []float64) {
	dotsPortable(dst, alpha, a, x)
}

func (kernels) multiply(dst Matrix, alpha float64, a, b Matrix, beta float64) {
	multiplyPortable(dst, alpha, a, b, beta)
}
