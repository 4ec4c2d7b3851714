// Package tape keeps the times and sizes of a trace in about three bytes a
// packet, and plays them back in order of time as often as needed.
package tape

import (
	"cmp"
	"math/bits"
	"slices"
)

// blockPackets is how many packets are sorted and packed together.
const blockPackets = 1 << 14

// Packet is one arrival: its time in nanoseconds and its size in bytes.
type Packet struct {
	Time int64
	Size uint32
	// place keeps packets of one time in the order in which they came.
	place uint32
}

// Tape records packets in any order. The zero value is empty and ready.
type Tape struct {
	pending []Packet
	blocks  []block
	bytes   int64
}

// Add records a packet. No two times may differ by more than an int64 holds.
func (t *Tape) Add(time int64, size uint32) {
	t.pending = append(t.pending, Packet{time, size, uint32(len(t.pending))})
	if len(t.pending) == blockPackets {
		t.Flush()
	}
}

// Flush packs the packets that were added last. Play sees only what is packed.
func (t *Tape) Flush() {
	if len(t.pending) == 0 {
		return
	}
	if !slices.IsSortedFunc(t.pending, earlier) {
		slices.SortFunc(t.pending, earlier)
	}
	b := pack(t.pending)
	t.blocks = append(t.blocks, b)
	t.bytes += 8 * int64(len(b.words))
	t.pending = t.pending[:0]
}

// Bytes is the memory that the packed packets take.
func (t *Tape) Bytes() int64 { return t.bytes }

func earlier(a, b Packet) int {
	if a.Time != b.Time {
		return cmp.Compare(a.Time, b.Time)
	}
	return cmp.Compare(a.place, b.place)
}

// block holds sorted packets. Each has its gap to the one before, in ticks,
// and its size above the least, in as many bits as the largest of each needs.
type block struct {
	words             []uint64
	count             int
	start             int64
	tick              uint64
	leastSize         uint32
	gapBits, sizeBits uint
}

func pack(packets []Packet) block {
	b := block{count: len(packets), start: packets[0].Time, tick: 1e9, leastSize: packets[0].Size}
	var longest uint64
	var largest uint32
	last := b.start
	for _, p := range packets {
		gap := uint64(p.Time - last)
		for b.tick > 1 && gap%b.tick != 0 {
			b.tick /= 10
		}
		longest, last = max(longest, gap), p.Time
		b.leastSize, largest = min(b.leastSize, p.Size), max(largest, p.Size)
	}
	b.gapBits, b.sizeBits = uint(bits.Len64(longest/b.tick)), uint(bits.Len32(largest-b.leastSize))
	// Spare words let every field be read and written as if it lay across two.
	b.words = make([]uint64, uint(len(packets))*(b.gapBits+b.sizeBits)/64+2)
	var at uint
	last = b.start
	for _, p := range packets {
		b.put(at, uint64(p.Time-last)/b.tick)
		b.put(at+b.gapBits, uint64(p.Size-b.leastSize))
		at, last = at+b.gapBits+b.sizeBits, p.Time
	}
	return b
}

func (b *block) put(at uint, value uint64) {
	b.words[at/64] |= value << (at % 64)
	b.words[at/64+1] |= value >> (64 - at%64)
}

func (b *block) get(at, width uint) uint64 {
	return (b.words[at/64]>>(at%64) | b.words[at/64+1]<<1<<(63-at%64)) & (1<<(width%64) - 1)
}
