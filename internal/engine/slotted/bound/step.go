package bound

import (
	"math"
	"math/cmplx"
)

// nearLimit is the largest entry with which a matrix is kept as its difference from I.
const nearLimit = 0.5

// A step is a source's matrix D(s) for one slot, and the room to take its
// powers. A stiff source has D(s) so close to I that the sum would round away
// what matters, so while it is near, only the difference is kept.
type step struct {
	*source
	near    bool
	entries []complex128 // D - I if near, and otherwise D / exp(scale)
	scale   float64
	spare   []complex128
	vector  []complex128
}

func newStep(s *source) step {
	n := s.phases
	return step{source: s, entries: make([]complex128, n*n), spare: make([]complex128, n*n), vector: make([]complex128, n)}
}

// set makes the step D(s).
func (d *step) set(s mark) {
	if d.near = cmplx.Abs(s.less1)*d.busiest < nearLimit; d.near {
		d.scale = d.excess.at(s.value, d.entries)
		for i, change := range d.change {
			d.entries[i] = d.entries[i]*s.less1 + complex(change, 0)
		}
		d.near = d.scale == 0 // unless rare large batches take over
	}
	if !d.near {
		d.scale = d.batches.at(s.value, d.entries)
	}
}

// damp turns D(s), for a real s, into a bound on the size of each entry of
// D(s exp(i omega)) that falls as omega grows to pi. For a law p on the whole
// numbers, |sum p_k exp(i omega k)|^2 <= 1 - 2 (1 - cos omega) sum p_k p_k+1.
func (d *step) damp(s, omega float64) {
	if d.longest > 1 || d.scale != 0 || s > 1e50 || d.pairs.at(complex(s*s, 0), d.spare) != 0 {
		return
	}
	sin := math.Sin(omega / 2)
	for at, entry := range d.entries {
		whole := real(entry)
		if d.near && at%(d.phases+1) == 0 {
			whole++
		}
		if whole > 1e-8 {
			loss := min(4*sin*sin*s*real(d.spare[at])/(whole*whole), 1)
			d.entries[at] -= complex(whole*loss/(1+math.Sqrt(1-loss)), 0)
		}
	}
}

func (d *step) transpose() {
	n := d.phases
	for i := range n {
		for j := range i {
			d.entries[i*n+j], d.entries[j*n+i] = d.entries[j*n+i], d.entries[i*n+j]
		}
	}
}

// advance replaces row by row D^slots / exp(scale), and returns the scale. It uses up the step.
func (d *step) advance(row []complex128, slots uint64) (scale float64) {
	for slots > 0 {
		if !d.near {
			d.scale += rescale(d.entries)
		} else if largest(d.entries) > nearLimit {
			for i := range d.phases {
				d.entries[i*d.phases+i]++
			}
			d.near = false
		}
		// A few products with a vector are cheaper than a square.
		for slots > 0 && (slots%2 == 1 || slots <= uint64(d.phases)) {
			d.multiply(d.vector, row)
			copy(row, d.vector)
			scale += d.scale + rescale(row)
			slots--
		}
		if slots > 0 {
			d.square()
			slots /= 2
		}
	}
	return scale
}

// multiply sets dst to row D.
func (d *step) multiply(dst, row []complex128) {
	n := d.phases
	for j := range dst {
		var sum complex128
		for i, x := range row {
			sum += x * d.entries[i*n+j]
		}
		if d.near {
			sum += row[j]
		}
		dst[j] = sum
	}
}

// square squares D. Near I, with E = D - I, the new E is E (I + E) + E.
func (d *step) square() {
	var twice float64
	if d.near {
		twice = 2
	}
	// Most of a bound's time is spent here, so the usual sizes are written out.
	switch n := d.phases; n {
	case 2:
		e, out := (*[4]complex128)(d.entries), (*[4]complex128)(d.spare)
		loop, trace := e[1]*e[2], e[0]+e[3]+complex(twice, 0)
		out[0], out[1] = e[0]*e[0]+loop+times(twice, e[0]), e[1]*trace
		out[2], out[3] = e[2]*trace, e[3]*e[3]+loop+times(twice, e[3])
	case 3:
		e, out := (*[9]complex128)(d.entries), (*[9]complex128)(d.spare)
		loop01, loop02, loop12 := e[1]*e[3], e[2]*e[6], e[5]*e[7]
		ends01, ends02, ends12 := e[0]+e[4]+complex(twice, 0), e[0]+e[8]+complex(twice, 0), e[4]+e[8]+complex(twice, 0)
		out[0] = e[0]*e[0] + loop01 + loop02 + times(twice, e[0])
		out[4] = e[4]*e[4] + loop01 + loop12 + times(twice, e[4])
		out[8] = e[8]*e[8] + loop02 + loop12 + times(twice, e[8])
		out[1], out[3] = e[1]*ends01+e[2]*e[7], e[3]*ends01+e[5]*e[6]
		out[2], out[6] = e[2]*ends02+e[1]*e[5], e[6]*ends02+e[7]*e[3]
		out[5], out[7] = e[5]*ends12+e[3]*e[2], e[7]*ends12+e[6]*e[1]
	default:
		for i := range n {
			d.multiply(d.spare[i*n:(i+1)*n], d.entries[i*n:(i+1)*n])
		}
		for i, entry := range d.entries {
			d.spare[i] += times(twice/2, entry)
		}
	}
	d.entries, d.spare, d.scale = d.spare, d.entries, 2*d.scale
}
