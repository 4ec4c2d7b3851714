package trace

import (
	"math"

	"queued/internal/engine/link"
	"queued/internal/engine/numeric"
)

const (
	// countedSizes is where sizes stop being counted one by one.
	countedSizes = 1 << 16
	// mixSizes is the most sizes in a fitted mix.
	mixSizes = 16
)

// sizeGroup is some packets and their bytes.
type sizeGroup struct{ packets, bytes int64 }

// sizeCounts groups packets by size. The last group takes all larger ones too.
type sizeCounts []sizeGroup

func (c *sizeCounts) add(size uint32) {
	i := int(min(size, countedSizes))
	if i >= len(*c) {
		*c = append(*c, make(sizeCounts, i+1-len(*c))...)
	}
	(*c)[i].packets++
	(*c)[i].bytes += int64(size)
}

// commonest counts the packets of the most frequent size.
func (c sizeCounts) commonest() (packets int64) {
	for _, g := range c {
		packets = max(packets, g.packets)
	}
	return packets
}

// mix is the law of the sizes above 0, of which there must be some. Past
// mixSizes sizes, each of that many equal ranges stands at its own mean.
func (c sizeCounts) mix() link.PacketSize {
	var groups []sizeGroup
	var packets int64
	for _, g := range c[1:] {
		if g.packets > 0 {
			groups = append(groups, g)
			packets += g.packets
		}
	}
	if len(groups) > mixSizes {
		groups = make([]sizeGroup, mixSizes)
		for size := 1; size < len(c); size++ {
			g := &groups[size*mixSizes/len(c)]
			g.packets += c[size].packets
			g.bytes += c[size].bytes
		}
	}
	var mix []link.Share
	for _, g := range groups {
		if g.packets > 0 {
			mix = append(mix, link.Share{
				Size:   math.Round(float64(g.bytes) / float64(g.packets)),
				Weight: numeric.Rounded(float64(g.packets)/float64(packets), 6),
			})
		}
	}
	if len(mix) == 1 {
		return link.PacketSize{Bytes: mix[0].Size}
	}
	return link.PacketSize{Mix: mix}
}
