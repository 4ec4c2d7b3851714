package slotted_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted"
)

// countPackets iterates the chain whose state lists the time left of every
// packet in the system, and drops the states that are too rare to matter.
func countPackets(m *slotted.Model) histogram {
	type state struct {
		phase int
		times string
	}
	outcomes, law := outcomesOf(m), map[state]float64{{}: 1}
	for slot := range 70 {
		next := map[state]float64{}
		for s, p := range law {
			left := []byte(s.times)
			if len(left) > 0 {
				if left[0]--; left[0] == 0 {
					left = left[1:]
				}
			}
			for _, o := range outcomes[s.phase] {
				// Early slots only need to come near the steady state.
				if p*o.p > max(1e-13, math.Pow(0.55, float64(slot+5))) {
					times := slices.Clip(left)
					for _, one := range o.packets {
						times = append(times, byte(one.time))
					}
					next[state{o.next, string(times)}] += p * o.p
				}
			}
		}
		law = next
	}
	var counts histogram
	for s, p := range law {
		counts.add(len(s.times), p)
	}
	return counts
}

func TestPacketsInTheSystemMatchBruteForce(t *testing.T) {
	short := slotted.Class{Count: 1, Source: pmf(0.975, 0.02, 0.005)}
	long := slotted.Class{Count: 1, Source: onOff(1.5, 4, 0.1), Service: []float64{0.5, 0.5}}
	fixed := slotted.Class{Count: 2, Source: onOff(1.5, 4, 0.1), Service: []float64{0, 1}}
	for name, m := range map[string]*slotted.Model{
		"arbitrary":   model(1, short, long),
		"long last":   {Servers: 1, Ordering: slotted.ByClass, Classes: []slotted.Class{short, long}},
		"long first":  {Servers: 1, Ordering: slotted.ByClass, Classes: []slotted.Class{long, short}},
		"equal times": model(1, long, slotted.Class{Count: 1, Source: bernoulli(0.02), Service: long.Service}),
		"fixed time":  model(1, fixed),
	} {
		t.Run(name, func(t *testing.T) {
			s, want := enginetest.Solve(t, m, engine.Exact), countPackets(m)
			waiting := slices.Concat(histogram{want[0] + want[1]}, want[2:])
			for q, want := range map[engine.Quantity]histogram{engine.SystemContent: want, engine.QueueLength: waiting} {
				d := pick(t, s, q)
				enginetest.Check(t, d)
				for n := 0; want.tail(n) > 1e-4; n++ {
					enginetest.Close(t, fmt.Sprint(q, " tail at ", n), enginetest.Tail(t, d, float64(n)), want.tail(n), 1e-5)
					mass, _ := engine.Mass(t.Context(), d, float64(n))
					enginetest.Close(t, fmt.Sprint(q, " mass at ", n), mass, want[n]/want.above(-1), 1e-5)
				}
				mean, variance := enginetest.Moments(t, d)
				wantMean, wantVariance := want.moments()
				enginetest.Close(t, "mean", mean, wantMean, 1e-5)
				enginetest.Close(t, "variance", variance, wantVariance, 1e-5)
			}
		})
	}
}

// countAccepted iterates the chain of a finite buffer whose state lists each
// slot of its work: 1 where an accepted packet ends, and otherwise 0.
func countAccepted(m *slotted.Model) (counts histogram) {
	type state struct {
		phase int
		work  string
	}
	outcomes, places, states := outcomesOf(m), map[state]int{{}: 0}, []state{{}}
	steps := zeros(len(outcomes)<<(*m.Buffer+1), len(outcomes)<<(*m.Buffer+1))
	for from := 0; from < len(states); from++ {
		for _, o := range outcomes[states[from].phase] {
			work := states[from].work[min(len(states[from].work), 1):]
			for _, one := range o.packets {
				work += strings.Repeat("0", one.time-1) + "1"
			}
			next := state{o.next, work[:min(len(work), *m.Buffer)]}
			if _, ok := places[next]; !ok {
				places[next], states = len(states), append(states, next)
			}
			steps[from][places[next]] += o.p
		}
	}
	for i, p := range steadyState(steps[:len(states)], len(states)) {
		counts.add(strings.Count(states[i].work, "1"), p)
	}
	return counts
}

func TestPacketsInAFiniteBufferMatchBruteForce(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(7, 8))
	for i := range 24 {
		m := buffered(1+i%6, randomModel(r, true))
		if i%4 == 0 { // overload
			m.Classes = append(m.Classes, slotted.Class{Count: 1, Source: pmf(0.3, 0.7), Service: []float64{0, 0.5, 0.5}})
		}
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			s, want := enginetest.Solve(t, m, engine.Exact), append(countAccepted(m), 0)
			compare(t, "system content", pick(t, s, engine.SystemContent), want)
			compare(t, "queue length", pick(t, s, engine.QueueLength), slices.Concat(histogram{want[0] + want[1]}, want[2:]))
		})
	}
}

func TestPacketsInALargeBufferAreAsWithNone(t *testing.T) {
	unlimited := enginetest.Of(t, variablePackets(), engine.SystemContent)
	limited := enginetest.Of(t, buffered(130, variablePackets()), engine.SystemContent)
	enginetest.Close(t, "tail", enginetest.Tail(t, limited, 22), enginetest.Tail(t, unlimited, 22), 1e-6)

	tooDear := enginetest.Of(t, buffered(3000, variablePackets()), engine.SystemContent)
	_, err := tooDear.At(t.Context(), 22)
	enginetest.Refused(t, err, engine.CodeTooLarge, "/classes")
	got, err := tooDear.Moments(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	mean, _ := enginetest.Moments(t, unlimited)
	enginetest.Close(t, "mean by Little's law", *got.Mean, mean, 1e-7)
}

// The tails of the packet count, its variance and its mean (by Little's law) are found in three ways.
func TestPacketTailsAddUpToLittlesLaw(t *testing.T) {
	t.Parallel()
	for _, probability := range []float64{0.3, 0.5, 0.592} { // loads of 0.51, 0.84 and 0.999
		d := enginetest.Of(t, model(1, slotted.Class{Count: 3, Source: onOff(5, 15, probability), Service: []float64{0.5, 0, 0.25, 0.25}}), engine.SystemContent)
		sum, square := 0.0, 0.0
		for n, tail := 0.0, 1.0; tail > 1e-13; n++ {
			tail = enginetest.Tail(t, d, n)
			sum, square = sum+tail, square+(2*n+1)*tail
		}
		mean, variance := enginetest.Moments(t, d)
		enginetest.Close(t, "variance by the tails", square-sum*sum, variance, 1e-8)
		enginetest.Close(t, "sum of the tails", sum, mean, 1e-8)
	}
}
