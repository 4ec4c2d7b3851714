package finite

import (
	"queued/internal/engine/numeric/matrix"
)

// A walk is the chain of the queue length q = max(s - c, 0) and the phase:
// the next q is q + e - c, kept between 0 and top. Its phases form one closed class.
type walk struct {
	batches []matrix.Matrix // D_e
	servers int
	phases  int
	least   int // the smallest batch
	// top is the longest queue that forms from an empty start.
	top int
	// down and up are the longest steps that matter, in levels.
	down, up int
}

func newWalk(batches []matrix.Matrix, servers, buffer int) walk {
	w := walk{batches: batches, servers: servers, phases: batches[0].Rows}
	least, most := len(batches), 0
	largest := make([]int, w.phases*w.phases) // 1 + the largest batch of each phase step
	for e, batch := range batches {
		for i := range w.phases {
			for j, p := range batch.Row(i) {
				if p > 0 {
					least, most, largest[i*w.phases+j] = min(least, e), e, e+1
				}
			}
		}
	}
	w.least = least
	w.top = w.longestQueue(largest, max(buffer-servers, 0))
	w.down = min(max(servers-least, 1), w.top)
	w.up = min(most-servers, w.top)
	return w
}

// longestQueue finds how far the queue can climb, up to a limit, as a longest
// path. Every state can climb that far, and with the levels above it left out
// the chain has one closed class, so that no pivot of the elimination is 0.
func (w walk) longestQueue(largest []int, limit int) int {
	height, highest := make([]int, w.phases), 0
	for range w.phases + 1 {
		climbed := false
		for step, batch := range largest {
			from, to := step/w.phases, step%w.phases
			next := height[from] + batch - 1 - w.servers
			if batch == 0 || next <= height[to] {
				continue
			}
			if from == to || next >= limit {
				return limit
			}
			height[to], highest, climbed = next, max(highest, next), true
		}
		if !climbed {
			return highest
		}
	}
	return limit // a cycle of phases brings more than the servers clear
}

// addBatches adds D_from + ... + D_to to dst, the smallest terms first.
func (w walk) addBatches(dst matrix.Matrix, from, to int) {
	for e := min(to, len(w.batches)-1); e >= max(from, w.least); e-- {
		dst.AddScaled(1, w.batches[e])
	}
}

// block returns a block of a matrix that is made of blocks of phases.
func (w walk) block(m matrix.Matrix, row, column int) matrix.Matrix {
	return m.View(row*w.phases, column*w.phases, w.phases, w.phases)
}

// rises returns the steps up by 0, 1, ... up levels, side by side. The last
// takes in all that are longer, as they end at the top from any level.
func (w walk) rises() matrix.Matrix {
	rises := matrix.New(w.phases, (w.up+1)*w.phases)
	for k := range w.up {
		w.addBatches(w.block(rises, 0, k), w.servers+k, w.servers+k)
	}
	w.addBatches(w.block(rises, 0, w.up), w.servers+w.up, len(w.batches))
	return rises
}

// falls returns the steps down by 1, 2, ... down levels, one below another.
// Into level 0, each takes in all that are longer.
func (w walk) falls(intoEmpty bool) matrix.Matrix {
	falls := matrix.New(w.down*w.phases, w.phases)
	for k := w.down; k >= 1; k-- {
		block, batch := w.block(falls, k-1, 0), w.servers-k
		w.addBatches(block, batch, batch)
		switch {
		case intoEmpty && k == w.down:
			w.addBatches(block, 0, batch-1)
		case intoEmpty:
			block.AddScaled(1, w.block(falls, k, 0))
		}
	}
	return falls
}
