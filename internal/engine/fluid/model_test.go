package fluid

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
)

func onOffSources(count int, peak, meanOn, meanOff float64) Class {
	return Class{count, Source{Type: OnOff, PeakRate: peak, MeanOn: meanOn, MeanOff: meanOff}}
}

// markovSources fills in the generator's diagonal.
func markovSources(count int, generator [][]float64, rates, variances []float64) Class {
	for i, row := range generator {
		leaving := 0.0
		for j, rate := range row {
			if j != i {
				leaving += rate
			}
		}
		row[i] = -leaving
	}
	return Class{count, Source{Type: Markov, Generator: generator, Rates: rates, Variances: variances}}
}

// threeStates is not reversible. Its mean rate is 10/7.
func threeStates(count int, variances ...float64) Class {
	return markovSources(count, [][]float64{{0, 0.75, 0.25}, {2, 0, 1}, {0.5, 1.5, 0}}, []float64{0, 2, 5}, variances)
}

func model(service float64, classes ...Class) *Model { return &Model{service, classes} }

func waitOfClass(class int) engine.Selector {
	return engine.Selector{Quantity: engine.WaitingTime, Class: &class}
}

func TestRefusals(t *testing.T) {
	typed := func(rates []float64, generator ...[]float64) *Model {
		return model(9, Class{1, Source{Type: Markov, Generator: generator, Rates: rates}})
	}
	two := []float64{0, 1}
	for pointer, m := range map[string]*Model{
		"/service_rate":                   model(math.NaN(), threeStates(1)),
		"/classes":                        model(1),
		"/classes/1/count":                model(9, threeStates(1), threeStates(-1)),
		"/classes/0/source/type":          model(1, Class{}),
		"/classes/0/source/peak_rate":     model(1, onOffSources(1, -1, 1, 1)),
		"/classes/0/source/mean_on":       model(1, onOffSources(1, 1, 0, 1)),
		"/classes/0/source/mean_off":      model(1, onOffSources(1, 1, 1, math.Inf(1))),
		"/classes/0/source/variances":     model(9, threeStates(1, 1)),
		"/classes/0/source/variances/2":   model(9, threeStates(1, 1, 1, -1)),
		"/classes/0/source/generator":     typed(nil),
		"/classes/0/source/generator/0":   typed(two, []float64{-1, 1.1}, []float64{1, -1}),
		"/classes/0/source/generator/1":   typed(two, []float64{0, 0}, []float64{0, 0}),
		"/classes/0/source/generator/1/0": typed(two, []float64{-1, 1}, []float64{-1, 1}),
		"/classes/0/source/rates":         typed([]float64{1}, []float64{-1, 1}, []float64{1, -1}),
	} {
		enginetest.Refused(t, m.Validate(), engine.CodeInvalid, pointer)
	}
	// The mean rate is 0.3 but for rounding.
	enginetest.Refused(t, model(0.3, onOffSources(3, 1, 1, 9)).Validate(), engine.CodeUnstable, "/service_rate")
}

func TestTypedRoundingIsMended(t *testing.T) {
	source := func(first ...float64) *Model {
		generator := [][]float64{first, {1, -1, 0, 0}, {2, 0, -2, 0}, {3, 0, 0, -3}}
		return model(2, Class{1, Source{Type: Markov, Generator: generator, Rates: []float64{0, 1, 3, 4}}})
	}
	for _, pair := range [][2]*Model{
		{source(-1, 0.333, 0.333, 0.333), source(-1, 1.0/3, 1.0/3, 1.0/3)},
		{source(-0.38, 0.125, 0.125, 0.125), source(-0.375, 0.125, 0.125, 0.125)},
	} {
		typed, meant := enginetest.Of(t, pair[0], engine.Workload), enginetest.Of(t, pair[1], engine.Workload)
		enginetest.Close(t, "tail", enginetest.Tail(t, typed, 9), enginetest.Tail(t, meant, 9), 1e-12)
		if notes := typed.Shape().Method.Assumptions; len(notes) != 1 || !strings.Contains(notes[0], "generator/0") || meant.Shape().Method.Assumptions != nil {
			t.Errorf("the notes are %q", notes)
		}
	}
}

func TestMarshalKeepsZeros(t *testing.T) {
	m := model(3, onOffSources(0, 0, 1, 0), threeStates(1))
	text, err := json.Marshal(m)
	var back Model
	if err := errors.Join(err, json.Unmarshal(text, &back)); err != nil || !reflect.DeepEqual(m, &back) || !strings.Contains(string(text), `"peak_rate":0`) {
		t.Errorf("%s came back as %+v (%v)", text, back, err)
	}
}

func TestQueueThatNeverForms(t *testing.T) {
	transientPeak := markovSources(1, [][]float64{{0, 1}, {0, 0}}, []float64{9, 1}, nil)
	for _, m := range []*Model{
		model(0.3, onOffSources(3, 0.1, 1, 1)), // the peaks add up to 0.3 but for rounding
		model(1, onOffSources(0, 5, 1, 1)),
		model(1, onOffSources(7, 0, 1, 1)),
		model(2, onOffSources(2, 1, 1, 0)), // a constant load of 1
		model(2, transientPeak),
	} {
		for _, method := range []engine.MethodName{engine.Exact, engine.DominantPole, engine.ExponentialBound} {
			s := enginetest.Solve(t, m, method)
			measures, err := s.Measures(t.Context())
			if tail := enginetest.Tail(t, enginetest.Pick(t, s, waitOfClass(0)), 0); tail != 0 || !math.IsInf(measures["decay_rate"], 1) || err != nil {
				t.Errorf("%+v by %s: tail %g, measures %v, %v", m, method, tail, measures, err)
			}
		}
	}
}

func TestPastTheCostLimit(t *testing.T) {
	for _, m := range []*Model{model(1500, threeStates(1000)), model(351000, onOffSources(1e6, 1, 0.35, 0.65))} {
		_, err := engine.Solve(t.Context(), m, engine.Exact)
		enginetest.Refused(t, err, engine.CodeTooLarge, "/model/classes")
		d := enginetest.Of(t, m, engine.Workload)
		enginetest.Check(t, d)
		if tail := enginetest.At(t, d, 1000); d.Shape().Method.Kind != engine.KindApproximation || !(tail.Bounds.Lower > 0 && tail.Bounds.Upper < 1) {
			t.Errorf("got %+v within %+v", d.Shape().Method, tail.Bounds)
		}
		if !m.Cost(engine.Auto).Affordable() {
			t.Errorf("the estimate costs %+v", m.Cost(engine.Auto))
		}
	}
}

func TestRoughStandsInForDearModels(t *testing.T) {
	if _, ok := model(390.5, onOffSources(1000, 1, 0.35, 0.65)).Rough(); ok {
		t.Error("a cheap model has a stand-in")
	}
	rough, ok := model(85, threeStates(50)).Rough()
	if !ok || enginetest.Solve(t, rough, engine.Auto).Outline().Method.Kind != engine.KindApproximation {
		t.Error("a dear model has no stand-in")
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, m := range []*Model{
		model(85, threeStates(50)),
		model(1500, threeStates(1000)),
		model(35500, onOffSources(1e5, 1, 0.35, 0.65)),
		model(120, onOffSources(100, 1, 0.35, 0.65), onOffSources(100, 2.5, 1, 3)),
	} {
		if _, err := m.Solve(ctx, engine.Auto); !errors.Is(err, context.Canceled) {
			t.Errorf("%+v gave %v", m, err)
		}
	}
}
