package fluid

import (
	"math"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
)

// exactSolvers solves a model in every exact way.
func exactSolvers(t *testing.T, m *Model) (*system, []exactSolver) {
	t.Helper()
	s, err := m.system(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	var solvers []exactSolver
	for _, p := range s.plans(engine.Exact) {
		solver, err := p.solve(t.Context())
		if err != nil {
			t.Fatalf("%+v: %v", m, err)
		}
		solvers = append(solvers, solver)
	}
	return s, solvers
}

func curveOf(t *testing.T, s *system, solver solver, o observer) *engine.Curve {
	t.Helper()
	curve, err := s.curve(t.Context(), solver, o)
	if err != nil {
		t.Fatal(err)
	}
	return curve
}

// The values come from the eigenvectors of the chain of all sources, or for
// 1,000 sources from the closed form, in 60 digits or more. Each solver must be
// within the error that it claims.
func TestReferenceTails(t *testing.T) {
	stiff := markovSources(1, [][]float64{{0, 1e6, 1e-6}, {2e6, 0, 0}, {0, 3e-6, 0}}, []float64{0, 3, 4}, nil)
	for name, c := range map[string]struct {
		model *Model
		tails map[float64]float64
	}{
		"ten sources":     {model(4.5, onOffSources(10, 1, 1, 2.5)), map[float64]float64{0: 0.229782732272656, 30: 7.275792777134889e-14}},
		"on/off tie":      {model(4, onOffSources(10, 1, 1, 2.5)), map[float64]float64{1: 0.12582623680724217, 30: 4.4106683655272355e-10}},
		"general":         {model(2.25, threeStates(1)), map[float64]float64{0: 0.5523567287297468, 35: 2.9727790542428115e-06}},
		"general tie":     {model(2, threeStates(1)), map[float64]float64{0: 0.6428571428571429, 40: 2.918566913302598e-5}},
		"near the peak":   {model(4.999999999, threeStates(1)), map[float64]float64{0: 0.1904761905333333, 1e-8: 3.926013408156742e-10}},
		"Brownian":        {model(2.25, threeStates(1, 0.5, 1, 2)), map[float64]float64{0: 1, 0.1: 0.7945225233562954, 35: 3.9754186070829005e-05}},
		"partly Brownian": {model(2, threeStates(1, 0.5, 0, 0)), map[float64]float64{1: 0.5289271689967707, 50: 3.709457032519743e-6}},
		"lumped copies":   {model(4, threeStates(2, 0, 1, 0)), map[float64]float64{0: 0.8073680417053653, 40: 3.98419934154463e-5}},
		"two classes":     {model(5.1, threeStates(1), onOffSources(4, 1.5, 2, 4)), map[float64]float64{0: 0.4210444545910444, 100: 7.01263627034124e-15}},
		"stiff":           {model(2.5, stiff), map[float64]float64{0: 0.6181818181819768, 1e-6: 0.370591492986325, 1.5e7: 2.673802931449727e-11}},
		"nearly a tie": {
			model(3.99999999999, onOffSources(1, 1, 60, 0.08), onOffSources(1, 4, 70, 60)),
			map[float64]float64{0: 0.7176302513596547, 1e-12: 0.7176298937138902, 4000: 4.494865189949743e-16},
		},
	} {
		t.Run(name, func(t *testing.T) {
			s, solvers := exactSolvers(t, c.model)
			for _, solver := range solvers {
				d := curveOf(t, s, solver, clock())
				method := d.Shape().Method
				if method.Kind != engine.KindExact {
					t.Errorf("the method is %+v", method)
				}
				for x, want := range c.tails {
					enginetest.Close(t, method.Name, enginetest.Tail(t, d, x), want, method.RelativeError)
				}
				enginetest.Check(t, d)
			}
		})
	}
	d := enginetest.Of(t, model(390.5, onOffSources(1000, 1, 0.35, 0.65)), engine.Workload)
	for x, want := range map[float64]float64{0: 0.006735231015761502, 2: 0.00016524970536155182, 20: 4.2338617900727744e-11, 1e300: 0} {
		enginetest.Close(t, "1,000 sources", enginetest.Tail(t, d, x), want, d.Shape().Method.RelativeError)
	}
}

// The values come from eigenvectors in 110 digits.
func TestReferenceMomentsWaitAndPole(t *testing.T) {
	m := model(4, threeStates(1, 0, 1, 0), threeStates(1, 0, 1, 0))
	s := enginetest.Solve(t, m, engine.Exact)
	mean, variance := enginetest.Moments(t, enginetest.Of(t, m, engine.Workload))
	enginetest.Close(t, "mean", mean, 2.424362410630549, 1e-12)
	enginetest.Close(t, "variance", variance, 13.60963408835626, 1e-12)
	enginetest.Close(t, "wait", enginetest.Tail(t, enginetest.Pick(t, s, waitOfClass(1)), 10), 5.491514101495841e-5, 1e-12)
	enginetest.Close(t, "decay", enginetest.Measure(t, s, decayRate), 0.2382677066846531, 1e-12)
	pole := enginetest.Pick(t, enginetest.Solve(t, m, engine.DominantPole), engine.Selector{Quantity: engine.Workload})
	enginetest.Close(t, "pole", enginetest.Tail(t, pole, 3), 0.5488770453947526*math.Exp(-3*0.2382677066846531), 1e-12)

	nearPeak := enginetest.Solve(t, model(4.999999999, threeStates(1)), engine.Exact)
	enginetest.Close(t, "decay near the peak", enginetest.Measure(t, nearPeak, decayRate), 1999999834.256772, 1e-12)
}

// One on/off source has the tail load exp(-decay x), and so has its bound (Kulkarni's example).
func TestOneSource(t *testing.T) {
	const peak, meanOn, meanOff, constant = 3.0, 2.0, 5.0, 0.5
	for _, service := range []float64{6.0 / 7 / 0.99999, 1, 2.9} {
		m := model(service+2*constant, onOffSources(1, peak, meanOn, meanOff), onOffSources(2, constant, 1, 0))
		load, decay := 6.0/7/service, 1/(meanOn*(peak-service))-1/(meanOff*service)
		for _, method := range []engine.MethodName{engine.Exact, engine.DominantPole, engine.ExponentialBound} {
			s := enginetest.Solve(t, m, method)
			x := 20 / decay
			enginetest.Close(t, "decay", enginetest.Measure(t, s, decayRate), decay, 1e-9)
			enginetest.Close(t, "wait of the source", enginetest.Tail(t, enginetest.Pick(t, s, waitOfClass(0)), x/m.ServiceRate), math.Exp(-20), 1e-6)
			enginetest.Close(t, "wait of the constant flow", enginetest.Tail(t, enginetest.Pick(t, s, waitOfClass(1)), x/m.ServiceRate), load*math.Exp(-20), 1e-6)
		}
	}
}

func TestBrownianMotion(t *testing.T) {
	m := model(10, markovSources(3, [][]float64{{0}}, []float64{2}, []float64{4}))
	for _, method := range []engine.MethodName{engine.Exact, engine.DominantPole, engine.ExponentialBound} {
		d := enginetest.Pick(t, enginetest.Solve(t, m, method), engine.Selector{Quantity: engine.Workload})
		enginetest.Close(t, string(method), enginetest.Tail(t, d, 30), math.Exp(-2*4*30/12.0), 1e-6)
	}
}

// A birth-death source with 201 states is 200 on/off sources. Its rarest states lie below 1e-308.
func TestLargeSourceEqualsItsParts(t *testing.T) {
	const n, toOn, toOff = 200, 0.01, 1.0
	generator, rates := make([][]float64, n+1), make([]float64, n+1)
	for i := range generator {
		generator[i], rates[i] = make([]float64, n+1), float64(i)
	}
	for i := range n {
		generator[i][i+1], generator[i+1][i] = float64(n-i)*toOn, float64(i+1)*toOff
	}
	whole, parts := model(5, markovSources(1, generator, rates, nil)), model(5, onOffSources(n, 1, 1/toOff, 1/toOn))
	for _, method := range []engine.MethodName{engine.Exact, engine.DominantPole, engine.ExponentialBound} {
		got, want := enginetest.Solve(t, whole, method), enginetest.Solve(t, parts, method)
		delay := engine.Selector{Quantity: engine.Delay}
		enginetest.Close(t, string(method), enginetest.Tail(t, enginetest.Pick(t, got, delay), 10), enginetest.Tail(t, enginetest.Pick(t, want, delay), 10), 1e-9)
		if method == engine.Exact {
			enginetest.Close(t, "decay", enginetest.Measure(t, got, decayRate), enginetest.Measure(t, want, decayRate), 1e-10)
		}
	}
}

// Two classes that differ in the last digits are one class, which has a closed form.
func TestLargeMixEqualsOneClass(t *testing.T) {
	mixed := enginetest.Of(t, model(62, onOffSources(60, 1, 1, 2), onOffSources(70, 1, 1+1e-15, 2)), engine.Workload)
	single := enginetest.Of(t, model(62, onOffSources(130, 1, 1, 2)), engine.Workload)
	if name := mixed.Shape().Method.Name; name != "spectral_expansion" {
		t.Fatalf("the method is %s", name)
	}
	for _, x := range []float64{0, 0.1, 3, 20} {
		enginetest.Close(t, "tail", enginetest.Tail(t, mixed, x), enginetest.Tail(t, single, x), 1e-10)
	}
}
