package tape

import (
	"container/heap"
	"context"
	"math"
)

// batchPackets is how many packets Play hands over at a time.
const batchPackets = 2048

// Play calls f with all packets, a batch at a time, in order of time and then
// of recording. A batch is valid during the call. Plays may run side by side.
func (t *Tape) Play(ctx context.Context, f func(batch []Packet)) error {
	heads := make(cursors, len(t.blocks))
	for i := range t.blocks {
		heads[i] = &cursor{block: &t.blocks[i], index: i, time: t.blocks[i].start}
	}
	heap.Init(&heads)
	batch := make([]Packet, 0, batchPackets)
	for len(heads) > 0 {
		// The earliest block plays until another's turn comes. In a trace that
		// is in order, that is to its end.
		first, until := heads[0], int64(math.MaxInt64)
		for _, rival := range heads[1:min(3, len(heads))] {
			if rival.index < first.index {
				until = min(until, rival.time-1)
			} else {
				until = min(until, rival.time)
			}
		}
		batch = first.play(batch, until)
		if first.played == first.count {
			heap.Pop(&heads)
		} else {
			heap.Fix(&heads, 0)
		}
		if len(batch) == cap(batch) || len(heads) == 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			f(batch)
			batch = batch[:0]
		}
	}
	return nil
}

// cursor is a place in a block, with the time of the packet there.
type cursor struct {
	*block
	index, played int
	time          int64
}

// play fills the batch with the block's packets up to a time.
func (c *cursor) play(batch []Packet, until int64) []Packet {
	b, time, played := c.block, c.time, c.played
	end := min(b.count, played+cap(batch)-len(batch))
	stride := b.gapBits + b.sizeBits
	for at := uint(played) * stride; played < end && time <= until; {
		batch = append(batch, Packet{Time: time, Size: b.leastSize + uint32(b.get(at+b.gapBits, b.sizeBits))})
		played++
		at += stride
		time += int64(b.get(at, b.gapBits) * b.tick)
	}
	c.time, c.played = time, played
	return batch
}

// cursors is a heap with the earliest packet on top.
type cursors []*cursor

func (h cursors) Len() int      { return len(h) }
func (h cursors) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h cursors) Less(i, j int) bool {
	return h[i].time < h[j].time || h[i].time == h[j].time && h[i].index < h[j].index
}
func (h *cursors) Push(c any) { *h = append(*h, c.(*cursor)) }
func (h *cursors) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
