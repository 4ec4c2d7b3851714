package slotted_test

import (
	"fmt"
	"math"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted"
)

// The values come from GTH elimination on the whole chain, cut below 1e-25; those
// of the last model from all the roots of the characteristic equation, in 750 digits.
func TestReferenceTails(t *testing.T) {
	wait, delayOf := engine.Selector{Quantity: engine.WaitingTime}, func(class int) engine.Selector {
		return engine.Selector{Quantity: engine.Delay, Class: &class}
	}
	for name, c := range map[string]struct {
		model   *slotted.Model
		sel     engine.Selector
		x, tail float64
	}{
		"Poisson":       {model(16, copies(1, poisson(14.4))), wait, 9, 2.1287251855605217e-14},
		"clumped":       {model(16, copies(1, clumped(12.8, 5))), wait, 23, 4.1223912218288714e-14},
		"pairs":         {model(2, copies(1, pmf(0.5, 0, 0.3, 0, 0.2))), wait, 33, 4.216398645419335e-14},
		"three states":  {threeStates(), wait, 116, 8.419493785773287e-14},
		"three classes": {threeClasses(), delayOf(0), 92, 8.338344346126768e-14},
		"own sizes":     {ownSizes(), delayOf(1), 353, 9.800851259631411e-14},
		"packets":       {variablePackets(), engine.Selector{Quantity: engine.SystemContent}, 59, 6.526067429243128e-14},
		"200 sources":   {model(1, copies(200, onOff(10, 40, 0.0175))), wait, 35, 2.0076529964761576e-09},
	} {
		t.Run(name, func(t *testing.T) {
			d := enginetest.Pick(t, enginetest.Solve(t, c.model, engine.Exact), c.sel)
			enginetest.Close(t, "tail", enginetest.Tail(t, d, c.x), c.tail, 1e-8)
			enginetest.Check(t, d)
		})
	}
}

// The values come from GTH elimination on the whole chain.
func TestReferenceLosses(t *testing.T) {
	s := enginetest.Solve(t, buffered(100, model(16, copies(1, poisson(14)))), engine.Exact)
	for name, want := range map[string]float64{
		"loss_ratio": 1.227795431899983e-11, "lost_per_slot_variance": 6.774179505669745e-10,
		"mean_loss_period": 1.322895298371153, "mean_loss_free_period": 20143086079.445198,
	} {
		enginetest.Close(t, name, enginetest.Measure(t, s, name), want, 1e-9)
	}
}

func TestDecayRateSolvesItsEquation(t *testing.T) {
	decayOf := func(m *slotted.Model) float64 {
		return enginetest.Measure(t, enginetest.Solve(t, m, engine.HeavyLoad), "decay_rate")
	}
	for _, mean := range []float64{1e-9, 1, 255.99} { // mean (z - 1) = c log z
		decay := decayOf(model(256, copies(1, poisson(mean))))
		enginetest.Close(t, "Poisson", mean*math.Expm1(decay), 256*decay, 1e-12)
	}
	// Two Bernoulli sources have z = ((1 - p) / p)^2.
	enginetest.Close(t, "Bernoulli", decayOf(model(1, copies(2, bernoulli(0.3)))), 2*math.Log(0.7/0.3), 1e-12)
	// Two sources that always send when on have sqrt z = (1 - 1/off) / (1 - 1/on).
	for _, on := range []float64{3, 1e12} {
		enginetest.Close(t, "on/off", decayOf(model(1, copies(2, onOff(on, 4*on, 1)))), 2*(math.Log1p(-0.25/on)-math.Log1p(-1/on)), 1e-9)
	}
}

func TestDecayRateIsTheSlopeOfTheTail(t *testing.T) {
	for _, m := range []*slotted.Model{threeClasses(), ownSizes()} {
		s := enginetest.Solve(t, m, engine.Exact)
		d := pick(t, s, engine.Workload)
		enginetest.Close(t, "slope", math.Log(enginetest.Tail(t, d, 2000)/enginetest.Tail(t, d, 2001)), enginetest.Measure(t, s, "decay_rate"), 1e-7)
	}
}

// The class's waits, weighted by their rates, make up the overall wait.
func TestClassesAddUpWithThousandsOfSources(t *testing.T) {
	m := model(1, copies(1500, onOff(384_000, 3_456_000, 0.003125)), copies(2000, bernoulli(1e-4)))
	s, sum := enginetest.Solve(t, m, engine.Exact), 0.0
	for class, rate := range []float64{150 * 0.003125, 0.2} {
		d := enginetest.Pick(t, s, engine.Selector{Quantity: engine.WaitingTime, Class: &class})
		sum += rate / *s.Outline().Load * enginetest.Tail(t, d, 20)
	}
	enginetest.Close(t, "mixture", sum, enginetest.Tail(t, pick(t, s, engine.WaitingTime), 20), 1e-9)
}

// Slots of 49 and 50 packets take a rule of 26 places.
func TestClassLossesWithEveryLengthOfRule(t *testing.T) {
	for packets := 46; packets <= 54; packets++ {
		m := buffered(100, model(1, slotted.Class{Count: 10, Source: bernoulli(1), Service: []float64{0, 1}}, copies(packets-10, bernoulli(1))))
		// The buffer is always full, so only a packet of one slot that comes first is accepted.
		accepted := 1 - enginetest.Measure(t, enginetest.Solve(t, m, engine.Exact), "loss_ratio_class_1")
		enginetest.Close(t, fmt.Sprint(packets, " packets"), accepted, 1/float64(packets), 1e-10)
	}
}

// A packet of class 1 waits if class 0 brings more than six: the tail is near a Poisson one.
func TestBenesBoundHoldsOnARuleOf26Places(t *testing.T) {
	m := model(7, copies(1, markov([][]float64{{0, 1}, {9.0 / 11, 2.0 / 11}}, poisson(0.813), poisson(0.000275))), copies(1, bernoulli(0.5)))
	m.Ordering = slotted.ByClass
	at := func(method engine.MethodName) float64 {
		return enginetest.Tail(t, enginetest.Pick(t, enginetest.Solve(t, m, method), engine.Selector{Quantity: engine.WaitingTime, Class: new(1)}), 0)
	}
	if exact, upper := at(engine.Exact), at(engine.BenesUpperBound); upper < exact {
		t.Errorf("the upper bound %g is below the tail %g", upper, exact)
	}
}
