//go:build !purego

package matrix

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

const (
	avx2 kernels = iota + 1
	avx512
)

// native is the best instruction set of this processor.
var native = detect()

func detect() kernels {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return portable
	case cpu.X86.HasAVX512F:
		return avx512
	}
	return avx2
}

const (
	wordBytes = 8
	// blockDepth is how many rows of b are taken at a time, so that a strip of
	// them stays in the nearest caches.
	blockDepth = 256
	// blockRows is how many rows of a are taken at a time, so that they stay in the second cache.
	blockRows = 288
	// A strip of b is first copied to consecutive memory if it serves
	// packFromRows rows and spreads over packFromSpan entries.
	packFromRows, packFromSpan = 24, 1 << 14
	widestStrip                = 32
)

// strip is the argument of the product kernels, which set the rows x width
// block c to alpha a b + beta c. Strides are in bytes.
type strip struct {
	c, a, b                   *float64
	cStride, aStride, bStride int
	rows, depth, width        int
	alpha, beta               float64
}

//go:noescape
func strip4AVX2(s *strip)

//go:noescape
func strip8AVX2(s *strip)

//go:noescape
func strip8AVX512(s *strip)

//go:noescape
func strip16AVX512(s *strip)

//go:noescape
func strip24AVX512(s *strip)

//go:noescape
func strip32AVX512(s *strip)

//go:noescape
func combineAVX2(dst []float64, alpha float64, weights []float64, rows *float64, stride int, beta float64)

//go:noescape
func dotsAVX2(dst []float64, alpha float64, rows *float64, stride int, x []float64)

//go:noescape
func axpyAVX2(dst []float64, alpha float64, x []float64)

func (k kernels) dot(x, y []float64) float64 {
	if k == portable {
		return dotPortable(x, y)
	}
	var sum [1]float64
	dotsAVX2(sum[:], 1, unsafe.SliceData(y), 0, x)
	return sum[0]
}

func (k kernels) dots(dst []float64, alpha float64, a Matrix, x []float64) {
	if k == portable {
		dotsPortable(dst, alpha, a, x)
		return
	}
	dotsAVX2(dst, alpha, &a.Data[0], a.Stride, x)
}

func (k kernels) axpy(dst []float64, alpha float64, x []float64) {
	if k == portable {
		axpyPortable(dst, alpha, x)
		return
	}
	axpyAVX2(dst, alpha, x)
}

func (k kernels) scale(alpha float64, x []float64) {
	if k == portable {
		scalePortable(alpha, x)
		return
	}
	combineAVX2(x, 0, nil, nil, 0, alpha)
}

func (k kernels) combine(dst []float64, alpha float64, weights, rows []float64, stride int, beta float64) {
	if k == portable {
		combinePortable(dst, alpha, weights, rows, stride, beta)
		return
	}
	combineAVX2(dst, alpha, weights, unsafe.SliceData(rows), stride, beta)
}

// multiply cuts the product into strips of a few vectors' width. A kernel runs
// down a strip with six rows of it in registers.
func (k kernels) multiply(dst Matrix, alpha float64, a, b Matrix, beta float64) {
	if k == portable {
		multiplyPortable(dst, alpha, a, b, beta)
		return
	}
	var packed []float64
	if dst.Rows >= packFromRows && min(b.Rows, blockDepth)*b.Stride >= packFromSpan {
		space := scratch.Get().(*[]float64)
		defer scratch.Put(space)
		*space = resize(*space, (blockDepth+1)*widestStrip)
		packed = alignedToLine(*space)
	}
	s := strip{cStride: dst.Stride * wordBytes, aStride: a.Stride * wordBytes, alpha: alpha, beta: beta}
	for p := 0; p < a.Cols; p += blockDepth {
		s.depth = min(blockDepth, a.Cols-p)
		for i := 0; i < dst.Rows; i += blockRows {
			s.rows, s.a = min(blockRows, dst.Rows-i), &a.Data[i*a.Stride+p]
			for j := 0; j < dst.Cols; j += s.width {
				s.width, s.c = k.stripWidth(dst.Cols-j), &dst.Data[i*dst.Stride+j]
				from := b.Data[p*b.Stride+j:]
				s.b, s.bStride = &from[0], b.Stride*wordBytes
				if packed != nil {
					s.pack(packed, from, b.Stride)
				}
				k.run(&s)
			}
		}
		s.beta = 1
	}
}

func alignedToLine(x []float64) []float64 {
	const lineBytes = 64
	return x[-uintptr(unsafe.Pointer(&x[0]))%lineBytes/wordBytes:]
}

// pack points the strip at a copy of its part of b, with rows on cache lines of their own.
func (s *strip) pack(packed, from []float64, stride int) {
	pitch := (s.width + 7) &^ 7
	for p := range s.depth {
		copy(packed[p*pitch:], from[p*stride:][:s.width])
	}
	s.b, s.bStride = &packed[0], pitch*wordBytes
}

// stripWidth says how many of the columns that are left the next strip takes.
func (k kernels) stripWidth(left int) int {
	switch {
	case k == avx2 && left >= 8:
		return 8
	case k == avx2:
		return min(left, 4)
	case left > widestStrip && left <= widestStrip+8:
		return 24 // a strip of one vector has too few sums in flight
	}
	return min(left, widestStrip)
}

func (k kernels) run(s *strip) {
	switch {
	case k == avx2 && s.width == 8:
		strip8AVX2(s)
	case k == avx2:
		strip4AVX2(s)
	case s.width > 24:
		strip32AVX512(s)
	case s.width > 16:
		strip24AVX512(s)
	case s.width > 8:
		strip16AVX512(s)
	default:
		strip8AVX512(s)
	}
}
