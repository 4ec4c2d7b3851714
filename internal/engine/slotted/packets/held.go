package packets

import (
	"context"
	"fmt"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
	"queued/internal/engine/slotted/slot"
	"queued/internal/engine/slotted/source"
)

// A Buffer counts the accepted packets N in a queue whose workload is capped.
//
// N exceeds n just when some packet in the system has exactly n accepted
// packets behind it. So P(N > n) is the rate of accepted packets, times the
// slots for which each is in that position. Those slots are followed by their
// age, and by the workload, which decides what is accepted. Nothing is subtracted.
type Buffer struct {
	limit, phases int
	// width is the room for the counts at one workload. Its last place stays 0.
	width    int
	services []slot.Series // by group
	mixtures []mixture     // each after those that it leaves
	// Products is about how many multiplications Tails takes.
	Products float64
}

// A mixture is the packets of a slot that have yet to enter: so many of each group.
type mixture struct {
	// steps[i][j] is the probability that a slot brings just these, and steps from phase i to j.
	steps  matrix.Matrix
	firsts []first
}

// A first is a group that may enter next, with the mixture that is then left.
type first struct {
	group, rest int
	probability float64
}

// NewBuffer lists what a slot can bring, for a workload of at most limit.
func NewBuffer(ctx context.Context, mix source.Mix, byClass bool, whole *arrival.Process, limit int) (*Buffer, error) {
	grouping := newBatches(mix, byClass)
	b := &Buffer{limit: limit, phases: whole.Phases(), services: grouping.services}
	shortest, times := limit, 0
	for _, service := range b.services {
		shortest, times = min(shortest, service.First), times+len(service.Weights)
	}
	b.width = limit/shortest + 2
	entries := float64(b.phases) * float64(limit+1) * float64(b.width)
	each := entries * float64(limit) / 2 * float64(b.phases+4*times+8)
	list := mixtureList{Buffer: b, byClass: byClass, places: map[string]int{}}
	list.most = int(min(maxEntries/(entries+float64(b.phases*b.phases)), maxProducts/each))
	if err := list.addSlots(ctx, mix, grouping.groupOf, whole); err != nil {
		return nil, err
	}
	b.Products = each * float64(len(b.mixtures))
	return b, nil
}

// BufferCost estimates the counting in a buffer, for traffic of some tens of phases and mixtures.
func BufferCost(limit int) engine.Cost {
	entries := 500 * float64(limit) * float64(limit)
	return engine.Cost{Seconds: min(10*entries*float64(limit), maxProducts) / productsPerSecond, Bytes: 16 * min(entries, maxEntries)}
}

// A mixtureList fills in a Buffer's mixtures, up to the most that it can afford.
type mixtureList struct {
	*Buffer
	byClass bool
	places  map[string]int
	most    int
}

func (l mixtureList) tooLarge() error {
	return tooLarge(fmt.Sprintf("every age of a workload of up to %d slots, in %d phases", l.limit, l.phases))
}

func (l mixtureList) addSlots(ctx context.Context, mix source.Mix, groupOf []int, whole *arrival.Process) error {
	if l.most < 2 {
		return l.tooLarge()
	}
	classes, err := classStepsOf(ctx, mix, whole)
	sizes := make([]int, len(l.services))
	for step := 0; step < l.phases*l.phases && err == nil; step++ {
		from, to := step/l.phases, step%l.phases
		floor, groups := floorOf(mix)/whole.Stationary[from], slices.Repeat([]slot.Series{{Weights: []float64{1}}}, len(sizes))
		for class, steps := range classes {
			groups[groupOf[class]] = groups[groupOf[class]].Times(ctx, steps.between(from, to))
		}
		err = eachMixture(groups, sizes, floor, func(weight float64) error {
			place, err := l.place(sizes)
			if err != nil {
				return err
			}
			l.mixtures[place].steps.Set(from, to, weight)
			return ctx.Err()
		})
	}
	return err
}

// place returns where a mixture is in the list, and adds it if it is new.
func (l mixtureList) place(sizes []int) (int, error) {
	key, total := fmt.Sprint(sizes), 0
	if place, ok := l.places[key]; ok {
		return place, nil
	}
	for _, n := range sizes {
		total += n
	}
	if total > l.most || len(l.mixtures) >= l.most {
		return 0, l.tooLarge()
	}
	var firsts []first
	for group, n := range sizes {
		if n == 0 {
			continue
		}
		sizes[group]--
		rest, err := l.place(sizes)
		if sizes[group]++; err != nil {
			return 0, err
		}
		if l.byClass {
			firsts = []first{{group, rest, 1}}
			break
		}
		firsts = append(firsts, first{group, rest, float64(n) / float64(total)})
	}
	l.places[key], l.mixtures = len(l.mixtures), append(l.mixtures, mixture{matrix.New(l.phases, l.phases), firsts})
	return l.places[key], nil
}
