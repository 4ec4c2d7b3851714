package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The queue exceeds y exactly if the net input, summed backwards from now,
// passes y before it has fallen to y less the room. So one backward path is
// one independent sample of the steady state, for every level at once. The
// path is drawn with each slot's work e weighted by exp(theta e), under which it rises.

// backwardPath is the net input before the observed slot.
type backwardPath struct {
	*slotQueue
	r               *run
	tilts           []tiltedClass
	theta, residual float64
	// sources holds the classes under each blend, and tilted those under the last.
	sources [len(blends)][]*copies
	tilted  []*copies
	batch   []int64
	// sum is the net input of so many slots, and least its lowest value.
	slots, sum, least float64
	// logStart is the log likelihood ratio of the observed slot, plus log h of the state before it.
	logStart float64
}

// logVector is the sum of log h over all copies.
func (b *backwardPath) logVector() (sum float64) {
	for k, source := range b.tilted {
		for state, n := range source.counts {
			if n > 0 {
				sum += float64(n) * b.tilts[k].logVector[state]
			}
		}
	}
	return sum
}

// begin draws the observed slot under one of the blends, and returns its
// likelihood ratio to their even mixture. That is nowhere much above the best blend's.
func (b *backwardPath) begin() float64 {
	chosen, logPackets := b.r.IntN(len(blends)), 0.0
	var logWeights [len(blends)]float64
	for k, source := range b.sources[chosen] {
		t, count := &b.tilts[k], b.classes[k].count
		source.scatter(b.r, t.under[chosen].start, count)
		b.batch[k] = source.slot(b.r)
		copy(b.tilted[k].counts, source.counts)
		logPackets += float64(b.batch[k]) * t.logPacket
		for i := range blends {
			logWeights[i] -= float64(count) * t.under[i].logMean
		}
	}
	logVector := b.logVector()
	for i, blend := range blends {
		logWeights[i] += blend.packets*logPackets + blend.power*logVector
	}
	logRatio := math.Log(float64(len(blends))) - floats.LogSumExp(logWeights[:])
	b.slots, b.sum, b.least, b.logStart = 0, 0, 0, logRatio+logVector
	return math.Exp(logRatio)
}

// exceeds estimates whether the queue is above y. Calls come with rising y.
func (b *backwardPath) exceeds(y float64) float64 {
	room := float64(b.buffer - b.servers)
	for y >= 0 && b.sum <= y {
		if y-b.least >= room || !b.r.spend() {
			return 0
		}
		b.slots++
		b.sum -= float64(b.servers)
		for k, source := range b.tilted {
			b.sum += float64(workOf(b.r, b.tilts[k].services, source.slot(b.r)))
		}
		b.least = min(b.least, b.sum)
	}
	if y >= 0 && y-b.least >= room {
		return 0
	}
	return math.Exp(b.logStart - b.logVector() - b.theta*b.sum + b.slots*b.residual)
}

func (b *backwardPath) sample(levels []float64) {
	ratio := b.begin()
	servers, buffer := float64(b.servers), float64(b.buffer)
	// The quantity is above x if queue + extra is above scale floor(x) + offset,
	// and is observed if the queue is at most fits.
	weight, scale, offset, extra, fits := 1.0, 1.0, 0.0, 0.0, math.Inf(1)
	if b.what.ofPackets() {
		packets, ahead, own := b.tag(b.r, b.batch)
		weight, scale, offset, extra, fits = float64(packets), servers, servers-1, float64(ahead), buffer-float64(ahead+own)
		if b.what == readDelay {
			extra += servers * float64(own)
		}
	} else {
		for k, n := range b.batch {
			extra += float64(workOf(b.r, b.services[k], n))
		}
		if b.what == readQueue {
			offset = servers
		}
	}
	if weight == 0 {
		return
	}
	reached, y := 0, 0.0
	for ; reached < len(levels); reached++ {
		level := scale*math.Floor(levels[reached]) + offset
		if level-extra >= fits || !b.what.ofPackets() && level >= buffer {
			break
		}
		y = level - extra
		b.r.weigh(reached, weight*b.exceeds(y))
	}
	// Lost packets are taken off again, unless they are too rare to count.
	lost := 0.0
	if b.theta*(fits-max(y, 0)) < 40 {
		lost = b.exceeds(fits)
	}
	floats.AddConst(-weight*lost, b.r.above[:reached])
	b.r.total += weight * (ratio - lost)
}
