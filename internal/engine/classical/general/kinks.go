package general

import "math"

// A kink is a jump in one derivative of the tail. The tail itself jumps at 0,
// and each kink causes one in the next derivative a service time later. There
// are too many to give each a panel's edge, but most are too weak to matter.
// They only steer the choice of panels: each panel's roughness is checked.
type kink struct {
	order int
	jump  float64 // with the longest service time as the unit; 0 if there is no kink
}

// caused returns the kink that k causes a service time later.
func (r *renewal) caused(k kink, c choice) kink {
	return kink{k.order + 1, k.jump * r.rate * c.probability * r.times.longest()}
}

// beforeKinks moves the end of the next panel back until no known kink within
// it would cause a relative error above the tolerance.
func (r *renewal) beforeKinks(end, tolerance float64) float64 {
	// A polynomial misses a kink by about jump (width / (2 terms))^order / terms.
	allowed, unit := tolerance*r.level*terms, r.times.longest()
	for i, c := range r.times {
		for j := r.oldest[i] + 1; j <= len(r.panels); j++ {
			place, k := r.endOf(j-1)+c.value, r.kink
			if place >= end {
				break
			}
			if j < len(r.panels) {
				k = r.panels[j].kink
			}
			if k.jump == 0 || k.order >= terms-2 || sameTime(place, r.front) {
				continue
			}
			k = r.caused(k, c)
			reach := min((end-r.front)/(2*terms), place-r.front, end-place) / unit
			miss := k.jump
			for range k.order {
				miss *= reach
			}
			if miss > allowed {
				harmless := 2 * terms * unit * math.Pow(allowed/k.jump, 1/float64(k.order))
				end = min(end, max(place, r.front+harmless))
			}
		}
	}
	return end
}

// kinkAtFront adds up the kinks of lowest order that fall on the front.
func (r *renewal) kinkAtFront() (sum kink) {
	for i, c := range r.times {
		for j := max(r.oldest[i], 0); j <= min(r.oldest[i]+1, len(r.panels)-1); j++ {
			if p := &r.panels[j]; p.kink.jump > 0 && sameTime(p.start+c.value, r.front) {
				switch k := r.caused(p.kink, c); {
				case sum.jump == 0 || k.order < sum.order:
					sum = k
				case k.order == sum.order:
					sum.jump += k.jump
				}
			}
		}
	}
	return sum
}

// sameTime reports whether two sums of service times differ only by rounding.
func sameTime(a, b float64) bool { return math.Abs(a-b) <= 2e-15*b }
