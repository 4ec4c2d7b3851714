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
		if size := largest(d.entries); d.near && size > nearLimit {
			for i := range d.phases {
				d.entries[i*d.phases+i]++
			}
			d.near = false
		} else if !d.near {
			d.scale += rescale(d.entries)
		}
		// A few products with a vector are cheaper than a square.
		if slots%2 == 1 || slots <= uint64(d.phases) {
			d.multiply(d.vector, row)
			copy(row, d.vector)
			scale += d.scale + rescale(row)
			slots--
		} else {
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
	n := d.phases
	for i := range n {
		d.multiply(d.spare[i*n:(i+1)*n], d.entries[i*n:(i+1)*n])
	}
	if d.near {
		for i, entry := range d.entries {
			d.spare[i] += entry
		}
	}
	d.entries, d.spare, d.scale = d.spare, d.entries, 2*d.scale
}
