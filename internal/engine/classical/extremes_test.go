package classical_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/classical"
	et "queued/internal/engine/enginetest"
)

func oneOf[T any](r *rand.Rand, values ...T) T { return values[r.IntN(len(values))] }

func extremeModel(r *rand.Rand) engine.Model {
	load := oneOf(r, 0, 1e-300, 1e-60, 1e-12, 1e-6, 0.3, 0.9, 0.9999, 1-1e-12, 1, 1+1e-9, 2, 800, 1e12)
	unit := oneOf(r, 1e-12, 1, 0.3, 1e12)
	servers := oneOf(r, 1, 2, 50, 100_000)
	capacity := oneOf(r, nil, nil, new(1), new(2), new(15), new(1_000_000_000))
	if capacity == nil && load >= 1 {
		capacity = new(6)
	}
	switch r.IntN(8) {
	case 0:
		return &classical.ErlangB{OfferedLoad: load * float64(servers), Servers: servers - r.IntN(2)}
	case 1:
		return &classical.Engset{Sources: oneOf(r, 0, 1, 50, 1_000_000), Servers: servers, LoadPerIdleSource: load}
	case 2, 3:
		if capacity != nil {
			capacity = new(*capacity + servers - 1)
		}
		population := oneOf(r, nil, nil, new(0), new(1), new(1_000_000))
		return &classical.MMC{ArrivalRate: load * float64(servers) / unit, ServiceRate: 1 / unit, Servers: servers, Capacity: capacity, Population: population}
	}
	rare, ratio := oneOf(r, 0.5, 1e-3, 1e-12, 0), oneOf(r, 1, 1+1e-15, math.Pi, 1e6)
	values, probabilities := []float64{unit, unit * ratio}, []float64{1 - rare, rare}
	m := &classical.MG1{ArrivalRate: load / unit, Capacity: capacity}
	switch r.IntN(4) {
	case 0:
		m.Service = erlang(oneOf(r, 1, 2, 200), unit)
	case 1:
		m.Service = classical.Service{Type: classical.TwoMoments, Mean: unit, Variance: new(unit * unit * oneOf(r, 0, 1e-12, 0.4, 1e12))}
	default:
		m.Service = oneOf(r, discrete, hyper)(values, probabilities)
		m.ArrivalRate /= 1 - rare + rare*ratio
	}
	return m
}

// checkFinite asks a model everything. It may refuse only as too large.
func checkFinite(ctx context.Context, t *testing.T, m engine.Model) {
	request, _ := json.Marshal(engine.Tagged{Model: m})
	failed := func(err error) bool {
		if err != nil && engine.CodeOf(err) != engine.CodeTooLarge {
			t.Errorf("%s: %v", request, err)
		}
		return err != nil
	}
	finite := func(what string, value *float64) {
		if value != nil && !(*value >= 0 && *value <= math.MaxFloat64) {
			t.Errorf("%s: %s is %g", request, what, *value)
		}
	}
	s, err := engine.Solve(ctx, m, engine.Auto)
	if failed(err) {
		return
	}
	measures, err := s.Measures(ctx)
	failed(err)
	for name, value := range measures {
		finite(name, &value)
	}
	for _, q := range s.Outline().Quantities {
		d, err := s.Distribution(ctx, engine.Selector{Quantity: q})
		if failed(err) {
			continue
		}
		moments, err := d.Moments(ctx)
		if failed(err) {
			continue
		}
		finite(string(q)+" mean", moments.Mean)
		finite(string(q)+" variance", moments.Variance)
		previous, mean := 1.0, *moments.Mean
		for _, x := range []float64{0, mean / 3, mean, 4 * mean, 100 * mean, 1e300} {
			tail, err := d.At(ctx, x)
			if failed(err) {
				break
			}
			// The last condition is Markov's inequality.
			if !(tail.P >= 0 && tail.P <= previous*(1+1e-9)+1e-45) || (x > 0 && tail.P*x > mean*(1+1e-6)) {
				t.Errorf("%s: %s tail at %g is %g, after %g and with mean %g", request, q, x, tail.P, previous, mean)
			}
			previous = tail.P
		}
	}
}

func TestExtremesAreFinite(t *testing.T) {
	r := rand.New(rand.NewPCG(11, 12))
	for range 150 {
		checkFinite(t.Context(), t, extremeModel(r))
	}
}

func TestQuantilesInvertTails(t *testing.T) {
	durations, weights := scattered(5, 12, 0.01)
	for _, m := range []engine.Model{
		&classical.MMC{ArrivalRate: 9, ServiceRate: 1, Servers: 10},
		&classical.MMC{ArrivalRate: 0.1, ServiceRate: 1, Servers: 10, Population: new(200), Capacity: new(60)},
		&classical.Engset{Sources: 500, Servers: 80, LoadPerIdleSource: 0.1},
		atLoad(1e-6, durations, weights), atLoad(0.9999, durations, weights),
		&classical.MG1{ArrivalRate: 0.9999, Service: erlang(400, 1)},
		&classical.MG1{ArrivalRate: 0.4, Service: hyper([]float64{0.5, 10}, []float64{0.9, 0.1}), Capacity: new(25)},
		&classical.MG1{ArrivalRate: 0.5, Service: discrete([]float64{1, math.Pi}, []float64{0.5, 0.5}), Capacity: new(25)},
	} {
		s := et.Solve(t, m, engine.Auto)
		for _, q := range s.Outline().Quantities {
			et.Check(t, pick(t, s, q))
		}
	}
}

func TestBadInputNamesTheField(t *testing.T) {
	for _, c := range []struct {
		model   engine.Model
		code    engine.Code
		pointer string
	}{
		{&classical.MMC{ArrivalRate: 2, ServiceRate: 1, Servers: 2}, engine.CodeUnstable, "/arrival_rate"},
		{&classical.MMC{ArrivalRate: 0.3, ServiceRate: 0.1, Servers: 3}, engine.CodeUnstable, "/arrival_rate"},
		{&classical.MMC{ArrivalRate: math.NaN(), ServiceRate: 1, Servers: 2}, engine.CodeInvalid, "/arrival_rate"},
		{&classical.MMC{ArrivalRate: 1, Servers: 2}, engine.CodeInvalid, "/service_rate"},
		{&classical.MMC{ArrivalRate: 1, ServiceRate: 1, Servers: 5, Capacity: new(4)}, engine.CodeInvalid, "/capacity"},
		{&classical.ErlangB{OfferedLoad: 1, Servers: -1}, engine.CodeInvalid, "/servers"},
		{&classical.Engset{Sources: 1, Servers: 1, LoadPerIdleSource: math.Inf(1)}, engine.CodeInvalid, "/load_per_idle_source"},
		{&classical.Switch{}, engine.CodeInvalid, "/ports"},
		{&classical.MG1{ArrivalRate: 1.0 / 3, Service: erlang(2, 3)}, engine.CodeUnstable, "/arrival_rate"},
		{&classical.MG1{Service: erlang(0, 3)}, engine.CodeInvalid, "/service/stages"},
		{&classical.MG1{Service: erlang(1, 3), Capacity: new(0)}, engine.CodeInvalid, "/capacity"},
		{&classical.MG1{Service: classical.Service{Type: "pareto"}}, engine.CodeInvalid, "/service/type"},
		{&classical.MG1{Service: classical.Service{Type: classical.TwoMoments, Mean: 1}}, engine.CodeInvalid, "/service/variance"},
		{&classical.MG1{Service: discrete([]float64{1, -2}, []float64{0.5, 0.5})}, engine.CodeInvalid, "/service/times/1"},
		{&classical.MG1{Service: discrete([]float64{1, 2}, []float64{1})}, engine.CodeInvalid, "/service/probabilities"},
		{&classical.MG1{Service: hyper([]float64{1, 2}, []float64{0.5, 0.4})}, engine.CodeInvalid, "/service/probabilities"},
	} {
		et.Refused(t, c.model.Validate(), c.code, c.pointer)
	}
}

func TestRoundedProbabilitiesAreNormalised(t *testing.T) {
	s := et.Solve(t, &classical.MG1{ArrivalRate: 0.25, Service: discrete([]float64{1, 2, 3}, []float64{0.333, 0.333, 0.333})}, engine.Auto)
	et.Close(t, "load", *s.Outline().Load, 0.5, 1e-15)
	if notes := s.Outline().Method.Assumptions; len(notes) != 1 {
		t.Errorf("assumptions are %q", notes)
	}
}

func TestACancelledQuestionSpoilsNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	m := atLoad(0.5, []float64{1, math.Pi}, []float64{1, 1})
	wait := et.Of(t, m, engine.WaitingTime)
	if _, err := wait.At(ctx, 20); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled tail gave %v", err)
	}
	et.Close(t, "tail", et.Tail(t, wait, 20), et.Tail(t, et.Of(t, m, engine.WaitingTime), 20), 0)
}
