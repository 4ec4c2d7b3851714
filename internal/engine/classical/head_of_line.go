package classical

import (
	"context"
	"math"

	"queued/internal/engine"
)

// headOfLine is the chain of a saturated switch. Outputs are alike, so a state
// is a partition: how many head-of-line packets want each output, in falling
// order. In a slot each wanted output takes one packet, and as many new ones
// then choose outputs. They choose one at a time, through the partitions of
// smaller numbers, which keeps the chain sparse.
type headOfLine struct {
	// States are in order of their number of packets; those from firstFull on hold one for each port.
	firstFull int
	// The moves of state i, as one packet chooses, are moves[firstMove[i]:firstMove[i+1]].
	firstMove []int32
	moves     []choiceMove
	// For each full state: how many packets leave, and the state that they leave behind.
	served []float64
	rest   []int32
}

type choiceMove struct {
	to      int32
	outputs float32 // how many outputs lead there
}

func newHeadOfLine(ctx context.Context, ports int) (*headOfLine, error) {
	h := &headOfLine{firstMove: []int32{0}}
	states, index := []string{""}, map[string]int32{"": 0}
	var scratch []byte
	for packets := 0; packets < ports; packets++ {
		level := states[h.firstFull:]
		h.firstFull = len(states)
		for n, state := range level {
			if n%4096 == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			// Outputs that are wanted equally often are one choice; the last is the unwanted ones.
			for i, next := 0, 0; i <= len(state); i = next {
				scratch = append(scratch[:0], state...)
				outputs := ports - len(state)
				if next = i + 1; i == len(state) {
					scratch = append(scratch, 1)
				} else {
					for next < len(state) && state[next] == state[i] {
						next++
					}
					scratch[i]++
					outputs = next - i
				}
				to, known := index[string(scratch)]
				if !known {
					to, states = int32(len(states)), append(states, string(scratch))
					index[states[to]] = to
				}
				h.moves = append(h.moves, choiceMove{to, float32(outputs)})
			}
			h.firstMove = append(h.firstMove, int32(len(h.moves)))
		}
	}
	for _, state := range states[h.firstFull:] {
		scratch = scratch[:0]
		for _, wanted := range []byte(state) {
			if wanted > 1 {
				scratch = append(scratch, wanted-1)
			}
		}
		h.served, h.rest = append(h.served, float64(len(state))), append(h.rest, index[string(scratch)])
	}
	return h, nil
}

// blockedThroughput returns the packets per port and slot. It runs the chain
// from an empty switch until the law of the states has stopped changing.
func blockedThroughput(ctx context.Context, ports int) (float64, error) {
	h, err := newHeadOfLine(ctx, ports)
	if err != nil {
		return 0, err
	}
	mass, before := make([]float64, h.firstFull+len(h.served)), make([]float64, len(h.served))
	mass[0] = 1
	for range 5000 {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		for i := range h.firstFull {
			share := mass[i] / float64(ports)
			mass[i] = 0
			for _, move := range h.moves[h.firstMove[i]:h.firstMove[i+1]] {
				mass[move.to] += share * float64(move.outputs)
			}
		}
		var total, served, change float64
		full := mass[h.firstFull:]
		for i, p := range full {
			total, served, change = total+p, served+p*h.served[i], change+math.Abs(p-before[i])
			mass[h.rest[i]] += p
			before[i], full[i] = p, 0
		}
		// The change shrinks by a tenth or so in each slot, so what is left of it is far below 1e-10.
		if change < 1e-12 {
			return served / total / float64(ports), nil
		}
	}
	return 0, engine.Errorf(engine.CodeInternal, "", "the chain of a switch with %d ports did not settle", ports)
}
