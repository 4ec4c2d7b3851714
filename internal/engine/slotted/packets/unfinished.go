// Package packets counts packets where they take more than a slot on one
// server, so that the level of the queue counts work.
package packets

import (
	"context"
	"fmt"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/slot"
	"queued/internal/engine/slotted/source"
)

// The most that one count may take.
const (
	maxEntries  = 12e6 // numbers kept
	maxProducts = 4e10 // multiplications inside matrix products
)

// productsPerSecond is what one core does of them.
const productsPerSecond = 2e10

// tooLarge refuses a count.
func tooLarge(what string) error {
	return engine.TooLarge("/classes", "counting packets that take more than a slot needs %s here; "+
		"ask for `workload`, `waiting_time` or `delay`, or use fewer sources, shorter bursts or fewer kinds of `service`", what)
}

// batches follows the packets of one slot through their transmission. Classes
// whose packets are interchangeable form a group.
type batches struct {
	byClass  bool
	groupOf  []int
	services []slot.Series // by group
	known    map[string]matrix.Matrix
	entries  int
	products float64
}

func newBatches(mix source.Mix, byClass bool) *batches {
	b := &batches{byClass: byClass, known: map[string]matrix.Matrix{}}
	for class, c := range mix {
		like := slices.IndexFunc(mix, func(d source.Class) bool { return d.Service.Equal(c.Service) })
		if byClass {
			if like = class; class > 0 && mix[class-1].Service.Equal(c.Service) {
				like--
			}
		}
		if like < class {
			b.groupOf = append(b.groupOf, b.groupOf[like])
		} else {
			b.groupOf, b.services = append(b.groupOf, len(b.services)), append(b.services, slot.Of(c.Service))
		}
	}
	return b
}

// unfinished returns a matrix whose entry [d][r] is the weight with which r + 1
// packets of a batch are unfinished after d slots of its work. The classes'
// packets have the weights counts; batches of weight floor or less are left out.
func (b *batches) unfinished(ctx context.Context, counts []slot.Series, floor float64) (matrix.Matrix, error) {
	groups := slices.Repeat([]slot.Series{{Weights: []float64{1}}}, len(b.services))
	for class, count := range counts {
		groups[b.groupOf[class]] = groups[b.groupOf[class]].Times(ctx, count).Trimmed(floor)
	}
	var sum matrix.Matrix
	sizes := make([]int, len(groups))
	err := eachMixture(groups, sizes, floor, func(weight float64) error {
		one, err := b.given(ctx, sizes)
		sum = widened(sum, one.Rows, one.Cols)
		if b.products += 20 * float64(one.Rows*one.Cols+500); err == nil && b.products > maxProducts {
			err = tooLarge("too many combinations of classes in a slot")
		}
		if err == nil && one.Rows > 0 {
			sum.View(0, 0, one.Rows, one.Cols).AddScaled(weight, one)
		}
		return err
	})
	return sum, err
}

// eachMixture sets sizes to each combination of the groups' packets whose
// weight is above floor, and visits it.
func eachMixture(groups []slot.Series, sizes []int, floor float64, visit func(weight float64) error) error {
	var pick func(group int, weight float64) error
	pick = func(group int, weight float64) error {
		if group == len(groups) {
			return visit(weight)
		}
		for i, p := range groups[group].Weights {
			if sizes[group] = groups[group].First + i; weight*p > floor {
				if err := pick(group+1, weight*p); err != nil {
					return err
				}
			}
		}
		return nil
	}
	return pick(0, 1)
}

// widened returns m with at least so many rows and columns.
func widened(m matrix.Matrix, rows, cols int) matrix.Matrix {
	if rows <= m.Rows && cols <= m.Cols {
		return m
	}
	wider := matrix.New(max(rows, m.Rows), max(cols, m.Cols))
	if m.Rows > 0 {
		wider.View(0, 0, m.Rows, m.Cols).CopyFrom(m)
	}
	return wider
}

// given is unfinished for one batch with known sizes of its groups. It
// conditions on the group of the first packet and on that packet's time.
func (b *batches) given(ctx context.Context, sizes []int) (matrix.Matrix, error) {
	key := fmt.Sprint(sizes)
	if known, ok := b.known[key]; ok {
		return known, ctx.Err()
	}
	total, longest := 0, 0
	for group, n := range sizes {
		total, longest = total+n, longest+n*(b.services[group].End()-1)
	}
	if b.entries += total*longest + 20; b.entries > maxEntries {
		return matrix.Matrix{}, tooLarge("too many combinations of packets and transmission times in a slot")
	}
	out := matrix.New(longest, total)
	for group, n := range sizes {
		if n == 0 {
			continue
		}
		first := float64(n) / float64(total)
		if b.byClass {
			first = 1
		}
		sizes[group]--
		rest, err := b.given(ctx, sizes)
		if sizes[group]++; err != nil {
			return matrix.Matrix{}, err
		}
		service := b.services[group]
		for time, longer := service.End()-1, 0.0; time > 0; time-- {
			p := first * service.At(time)
			longer += p
			out.Row(time - 1)[total-1] += longer
			if p > 0 && total > 1 {
				out.View(time, 0, rest.Rows, rest.Cols).AddScaled(p, rest)
			}
		}
		if b.byClass {
			break
		}
	}
	b.known[key] = out
	return out, ctx.Err()
}

// Lost returns the probability that a slot loses n packets, for each n >= 1. A
// packet is lost if its work ends past the buffer. queue[phase] gives each n
// the probability of that phase and a queue of n slots of work.
func Lost(ctx context.Context, mix source.Mix, byClass bool, s *slot.Slot, queue []slot.Series, buffer int) (slot.Series, error) {
	counts, err := s.Packets(ctx)
	if err != nil {
		return slot.Series{}, err
	}
	b, lost := newBatches(mix, byClass), slot.Series{}
	for phase, lengths := range queue {
		unfinished, err := b.unfinished(ctx, counts[phase], floorOf(mix))
		if err != nil {
			return lost, err
		}
		for room := range unfinished.Rows {
			lost = lost.Plus(lengths.At(buffer-room), slot.Series{First: 1, Weights: unfinished.Row(room)})
		}
	}
	return lost, nil
}

// floorOf is the probability at which a batch is too rare to matter.
func floorOf(mix source.Mix) float64 { return 1e-28 * min(mix.Rate(), 1) }
