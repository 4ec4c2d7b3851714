package link

import (
	"cmp"
	"slices"
)

// A flow is a traffic class that sends, as the wire sees it.
type flow struct {
	*Traffic
	class int
	// sizes holds the sizes with framing, and weights that add up to 1. Fluid has none.
	sizes []Share
	// packets is the packet rate of one source while it sends, and on the fraction of the time that it does.
	packets, on float64
	// bytes is the mean rate of the whole class, a second.
	bytes float64
}

type flows []flow

// flows lists the classes that send anything.
func (l *Link) flows() flows {
	var all flows
	for i := range l.Traffic {
		if f := newFlow(&l.Traffic[i], i, l.Framing); f.bytes > 0 {
			all = append(all, f)
		}
	}
	return all
}

func newFlow(t *Traffic, class int, framing float64) flow {
	f := flow{Traffic: t, class: class, on: 1}
	shares, rate := t.PacketSize.Shares(), t.Rate
	switch t.Type {
	case SelfSimilar:
		f.bytes = float64(t.Count) * t.Rate / 8
		return f
	case OnOff:
		rate, f.on = t.PeakRate, t.MeanOn/(t.MeanOn+t.MeanOff)
	case Voice:
		// The codec's rate counts the payload only.
		shares, rate, f.on = []Share{{t.Payload, 1}}, t.CodecRate, t.Activity
		framing += t.Overhead
		if t.Talk != nil {
			f.on *= *t.Talk / (*t.Talk + *t.Silence)
		}
	}
	total, mean := 0.0, 0.0
	for _, s := range shares {
		total += s.Weight
	}
	for _, s := range shares {
		if s.Weight > 0 {
			mean += s.Size * (s.Weight / total)
			f.sizes = append(f.sizes, Share{s.Size + framing, s.Weight / total})
		}
	}
	f.packets = rate / (8 * mean)
	f.bytes = float64(t.Count) * f.on * rate / 8 * (1 + framing/mean)
	return f
}

func (f *flow) fluid() bool   { return f.Type == SelfSimilar }
func (f *flow) poisson() bool { return f.Type == Poisson }

// periodic reports whether packets come a fixed time apart.
func (f *flow) periodic() bool {
	return f.Type == Constant || (f.Type == Voice && f.Arrivals == Periodic)
}

// steady reports whether the flow is periodic and never pauses.
func (f *flow) steady() bool { return f.periodic() && f.on == 1 }

// bursty reports whether packets come at random while a source is on.
func (f *flow) bursty() bool { return f.Type == OnOff || (f.Type == Voice && !f.periodic()) }

// idle is the mean time between a phone's calls.
func (t *Traffic) idle() float64 { return t.CallDuration * (1 - t.Activity) / t.Activity }

// onOff returns the mean periods of a source that has two states or one, and
// false for a phone with three.
func (f *flow) onOff() (meanOn, meanOff float64, ok bool) {
	switch {
	case f.Type == OnOff:
		return f.MeanOn, f.MeanOff, true
	case f.Type != Voice:
		return 1, 0, true
	case f.Talk == nil:
		return f.CallDuration, f.idle(), true
	}
	return *f.Talk, *f.Silence, f.Activity == 1
}

func (fs flows) all(test func(*flow) bool) bool {
	for i := range fs {
		if !test(&fs[i]) {
			return false
		}
	}
	return true
}

func (fs flows) any(test func(*flow) bool) bool {
	return !fs.all(func(f *flow) bool { return !test(f) })
}

func (fs flows) load(rate float64) float64 {
	bytes := 0.0
	for _, f := range fs {
		bytes += f.bytes
	}
	return 8 * bytes / rate
}

// oneSize returns the size of all packets, or 0 if they differ or there is fluid.
func (fs flows) oneSize() float64 {
	size := 0.0
	for _, p := range fs.parts() {
		if p.size == 0 || (size != 0 && p.size != size) {
			return 0
		}
		size = p.size
	}
	return size
}

// A part is the packets of one size in one flow, or a fluid, whose size is 0.
type part struct {
	flow int
	size float64
	// weight is the part's packets a second or, beside fluid, which has none, its bytes.
	weight float64
}

// parts lists the parts, smallest first.
func (fs flows) parts() []part {
	var parts []part
	inBytes := fs.any((*flow).fluid)
	for i, f := range fs {
		if f.fluid() {
			parts = append(parts, part{i, 0, f.bytes})
		}
		for _, s := range f.sizes {
			weight := float64(f.Count) * f.on * f.packets * s.Weight
			if inBytes {
				weight *= s.Size
			}
			parts = append(parts, part{i, s.Size, weight})
		}
	}
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(a.size, b.size) })
	return parts
}

func partsOf(parts []part, flow int) []part {
	return slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return p.flow != flow })
}

func totalWeight(parts []part) float64 {
	total := 0.0
	for _, p := range parts {
		total += p.weight
	}
	return total
}

// bySize cuts sorted parts into runs of one size. If that makes more than most,
// it cuts them into most equal ranges of size.
func bySize(parts []part, most int) [][]part {
	key := func(size float64) float64 { return size }
	distinct := len(slices.CompactFunc(slices.Clone(parts), func(a, b part) bool { return a.size == b.size }))
	if distinct > most {
		width := parts[len(parts)-1].size / float64(most-1)
		key = func(size float64) float64 { return float64(int(size / width)) }
	}
	var groups [][]part
	start := 0
	for i := range parts {
		if i+1 == len(parts) || key(parts[i+1].size) != key(parts[i].size) {
			groups, start = append(groups, parts[start:i+1]), i+1
		}
	}
	return groups
}
