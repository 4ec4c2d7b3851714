package slotted_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted"
)

func markov(transitions [][]float64, states ...slotted.Source) slotted.Source {
	return slotted.Source{Type: slotted.Markov, Transitions: transitions, States: states}
}

func dbmap(matrices ...[][]float64) slotted.Source {
	return slotted.Source{Type: slotted.DBMAP, Matrices: matrices}
}

func bursty(mean, burst float64, skew *float64) slotted.Source {
	return slotted.Source{Type: slotted.Bursty, Mean: mean, BurstFactor: burst, SkewFactor: skew}
}

func TestBadSourcesAreRefusedAtTheirField(t *testing.T) {
	light, even := poisson(0.1), [][]float64{{0.5, 0.5}, {0.5, 0.5}}
	for pointer, source := range map[string]slotted.Source{
		"/type":           {Type: "pareto"},
		"/probability":    bernoulli(1.5),
		"/mean":           poisson(math.NaN()),
		"/clump_factor":   clumped(0.5, 0.5),
		"/probabilities":  pmf(0.5, 0.4),
		"/mean_on":        onOff(0.5, 4, 0.1),
		"/mean_off":       onOff(2, 0, 0.1),
		"/burst_factor":   bursty(0.9, 20, nil),
		"/skew_factor":    bursty(0.01, 2, new(1000.0)),
		"/transitions/1":  markov([][]float64{{1, 0}, {0, 1}}, light, light),
		"/transitions/0":  markov([][]float64{{0.5, 0.4}, {0.5, 0.5}}, light, light),
		"/transitions":    markov(nil),
		"/states":         markov(even, light),
		"/states/1/type":  markov(even, light, onOff(2, 2, 0.1)),
		"/matrices":       dbmap(),
		"/matrices/1":     dbmap(even, [][]float64{{0}}),
		"/matrices/0/1":   dbmap(even, [][]float64{{0, 0}, {0, 0.2}}),
		"/matrices/1/0/1": dbmap(even, [][]float64{{0, -1}, {0, 0}}),
	} {
		enginetest.Refused(t, model(1, copies(1, source)).Validate(), engine.CodeInvalid, "/classes/0/source"+pointer)
	}
}

func TestBadModelsAreRefusedAtTheirField(t *testing.T) {
	light := copies(1, poisson(0.1))
	for pointer, m := range map[string]*slotted.Model{
		"/servers":           model(0, light),
		"/buffer":            buffered(0, model(1, light)),
		"/ordering":          {Servers: 1, Classes: []slotted.Class{light}},
		"/classes":           model(1),
		"/classes/1/count":   model(1, light, copies(-1, poisson(0.1))),
		"/classes/0/service": model(2, slotted.Class{Count: 1, Source: poisson(0.1), Service: []float64{0, 1}}),
	} {
		enginetest.Refused(t, m.Validate(), engine.CodeInvalid, pointer)
	}
	enginetest.Refused(t, model(1, copies(10, bernoulli(0.1))).Validate(), engine.CodeUnstable, "/classes")
}

func TestTypedRoundingIsNormalisedAndSaid(t *testing.T) {
	s := enginetest.Solve(t, model(2, copies(1, pmf(0.333, 0.333, 0, 0.333))), engine.Auto)
	enginetest.Close(t, "load", *s.Outline().Load, 2.0/3, 1e-15)
	if notes := pick(t, s, engine.WaitingTime).Shape().Method.Assumptions; len(notes) != 1 || !strings.Contains(notes[0], "0.999") {
		t.Errorf("assumptions are %q", notes)
	}
}

func TestTransientStatesAreDropped(t *testing.T) {
	source := markov([][]float64{{0.5, 0.5}, {0, 1}}, poisson(100), poisson(0.5))
	mean, _ := enginetest.Moments(t, enginetest.Of(t, model(1, copies(1, source)), engine.WaitingTime))
	enginetest.Close(t, "mean wait", mean, 0.5/(2*(1-0.5)), 1e-10)
}

func TestBurstySourcesHaveTheirFactors(t *testing.T) {
	for _, c := range [][3]float64{{0.00875, 20, 20}, {0.05, 3, 1.5}, {0.01, 5, 30}, {0.2, 1, 1}, {1e-7, 1000, 1000}} {
		s := enginetest.Solve(t, model(1, copies(3, bursty(c[0], c[1], &c[2]))), engine.HeavyLoad)
		enginetest.Close(t, "load", *s.Outline().Load, 3*c[0], 1e-12)
		enginetest.Close(t, "burst factor", enginetest.Measure(t, s, "burst_factor"), c[1], 1e-9)
		enginetest.Close(t, "skew factor", enginetest.Measure(t, s, "skew_factor"), c[2], 1e-7)
	}
}

func TestMarshalledSourcesKeepOnlyTheirFields(t *testing.T) {
	m := model(1, copies(0, bernoulli(0)), copies(1, markov([][]float64{{1}}, clumped(0.1, 2))))
	text, err := json.Marshal(m)
	want := `{"servers":1,"ordering":"arbitrary","classes":[{"count":0,"source":{"type":"bernoulli","probability":0}},` +
		`{"count":1,"source":{"type":"markov","transitions":[[1]],"states":[{"type":"clumped","mean":0.1,"clump_factor":2}]}}]}`
	if err != nil || string(text) != want {
		t.Fatalf("got %s, %v", text, err)
	}
	var back slotted.Model
	if err := json.Unmarshal(text, &back); err != nil || !reflect.DeepEqual(&back, m) {
		t.Errorf("read back %+v, %v", back, err)
	}
}

func TestClassesThatSendNothing(t *testing.T) {
	s := enginetest.Solve(t, buffered(3, model(1, copies(0, onOff(5, 5, 1)), copies(2, bernoulli(0.4)))), engine.Auto)
	if tail := enginetest.Tail(t, enginetest.Pick(t, s, engine.Selector{Quantity: engine.WaitingTime, Class: new(0)}), 0); tail != 0 {
		t.Errorf("a silent class waits with probability %g", tail)
	}
	enginetest.Close(t, "loss of the silent class", enginetest.Measure(t, s, "loss_ratio_class_0"), 0, 0)
	enginetest.Close(t, "loss of the other", enginetest.Measure(t, s, "loss_ratio_class_1"), enginetest.Measure(t, s, "loss_ratio"), 0)
}

func TestAQueueThatNeverFormsMayBeFullyLoaded(t *testing.T) {
	s := enginetest.Solve(t, model(4, copies(4, bernoulli(1))), engine.Exact)
	compare(t, "wait", pick(t, s, engine.WaitingTime), histogram{1})
	compare(t, "system content", pick(t, s, engine.SystemContent), histogram{0, 0, 0, 0, 1})
}

func TestTooLargeForExactIsEstimatedBetweenBounds(t *testing.T) {
	t.Parallel()
	m := model(1, copies(300, onOff(10, 40, 0.004)), copies(300, onOff(20, 50, 0.003)), copies(300, onOff(5, 60, 0.01)))
	_, err := engine.Solve(t.Context(), m, engine.Exact)
	if engine.CodeOf(err) != engine.CodeTooLarge {
		t.Fatalf("exact gave %v", err)
	}
	if !m.Cost(engine.Auto).Affordable() {
		t.Errorf("the estimate costs %+v", m.Cost(engine.Auto))
	}
	d := enginetest.Of(t, m, engine.WaitingTime)
	tail := enginetest.At(t, d, 10)
	if d.Shape().Method.Kind != engine.KindApproximation || tail.Bounds == nil || !(tail.Bounds.Lower > 0) {
		t.Fatalf("got %+v by %+v", tail, d.Shape().Method)
	}
	estimated := enginetest.Solve(t, m, engine.Auto)
	queue, _ := enginetest.Moments(t, pick(t, estimated, engine.QueueLength))
	delay, _ := enginetest.Moments(t, pick(t, estimated, engine.Delay))
	enginetest.Close(t, "mean delay by Little's law", delay, 1 + queue / *estimated.Outline().Load, 1e-12)
	rough, ok := m.Rough()
	if !ok {
		t.Fatal("there is no stand-in")
	}
	enginetest.Close(t, "stand-in", enginetest.Tail(t, enginetest.Of(t, rough, engine.WaitingTime), 10), tail.P, 0.5)
	s := enginetest.Solve(t, buffered(20, m), engine.Auto)
	if loss := enginetest.Measure(t, s, "loss_ratio"); !(loss > 0 && loss <= enginetest.Measure(t, s, "loss_ratio_upper")) {
		t.Errorf("the loss ratio %g is not within its bound", loss)
	}
}

func TestACancelledQuestionDoesNotSpoilTheSolution(t *testing.T) {
	d := enginetest.Of(t, variablePackets(), engine.SystemContent)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := d.At(ctx, 22); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	enginetest.Close(t, "tail", enginetest.Tail(t, d, 22), 6.861449639979762e-06, 1e-9)
}

// Every method must give finite, ordered answers or a clear refusal.
func TestExtremeModels(t *testing.T) {
	t.Parallel()
	for name, m := range map[string]*slotted.Model{
		"no traffic":       model(1, copies(0, poisson(1))),
		"no traffic, full": buffered(1, model(1, copies(3, onOff(2, 2, 0)))),
		"tiny load":        model(1, copies(1, poisson(1e-12))),
		"tiny and timed":   model(1, slotted.Class{Count: 2, Source: onOff(2, 5, 1e-12), Service: []float64{0.5, 0.5}}),
		"load 0.999":       model(2, copies(3, onOff(4, 2, 0.999))),
		"a million":        model(1, copies(1_000_000, bernoulli(5e-7))),
		"many servers":     model(1_000_000_000_000, copies(1, poisson(3))),
		"huge mean":        buffered(10, model(1, copies(1, poisson(1e12)))),
		"huge buffer":      buffered(1_000_000_000_000, model(1, copies(2, onOff(3, 3, 0.8)))),
		"small buffer":     buffered(1, model(3, copies(1, poisson(40)))),
		"load 1":           buffered(10, model(1, copies(2, bernoulli(0.5)))),
		"nothing fits":     buffered(1, model(1, slotted.Class{Count: 1, Source: bernoulli(0.1), Service: []float64{0, 1}})),
		"bounded":          model(1, copies(1, markov([][]float64{{0.5, 0.5}, {1, 0}}, bernoulli(0), pmf(0, 0, 1)))),
	} {
		t.Run(name, func(t *testing.T) {
			for _, method := range append(m.Traits().Shortcuts, engine.Auto) {
				if cost := m.Cost(method); !cost.Affordable() {
					t.Errorf("%s costs %+v", method, cost)
				}
				t.Run(string(method), func(t *testing.T) { askEverything(t, m, method) })
			}
		})
	}
}

func askEverything(t *testing.T, m *slotted.Model, method engine.MethodName) {
	refused := func(err error) bool {
		if code := engine.CodeOf(err); err != nil && code != engine.CodeTooLarge && code != engine.CodeUnsupported {
			t.Error(err)
		}
		return err != nil
	}
	s, err := engine.Solve(t.Context(), m, method)
	if refused(err) {
		return
	}
	_, err = s.Measures(t.Context())
	refused(err)
	for _, q := range s.Outline().Quantities {
		d := pick(t, s, q)
		moments, err := d.Moments(t.Context())
		for _, moment := range []*float64{moments.Mean, moments.Variance} {
			if !refused(err) && moment != nil && !(*moment >= 0 && *moment < math.Inf(1)) {
				t.Errorf("%s has a moment of %g", q, *moment)
			}
		}
		previous := 1.0
		for _, x := range []float64{0, 1, 7, 1e300} {
			tail, err := d.At(t.Context(), x)
			if !refused(err) && !(tail.P >= 0 && tail.P <= previous*(1+1e-9)) {
				t.Errorf("%s has the tail %g at %g, after %g", q, tail.P, x, previous)
			}
			previous = tail.P
		}
		if previous > 1e-100 {
			t.Errorf("%s never ends: its last tail is %g", q, previous)
		}
	}
}
