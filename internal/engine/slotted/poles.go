package slotted

import (
	"context"
	"fmt"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/chain"
	"queued/internal/engine/slotted/slot"
	"queued/internal/engine/slotted/source"
)

const (
	// mostPoles is how many real poles multiple_pole asks for. Long bursts need
	// one for each number of sources that can be on.
	mostPoles = 5000
	// mostPoleEntries bounds the poles times the sources, as a pole's vector has an entry for each source.
	mostPoleEntries = 2e7
)

// asymptote keeps, of the exact tail, the terms of its nearest real poles
// (Steyaert 2008, equations II.31 and III.32).
type asymptote struct {
	*open
	poles  []chain.Pole
	method engine.Method
}

func (p *plan) solvePoles(ctx context.Context, name engine.MethodName) (queue, error) {
	if p.overloaded() {
		h, err := p.solveHeavy(ctx, name)
		h.method = h.method.Assuming("At a load of 1 or more the pole is placed by the traffic's mean and long-run variance.")
		return h, err
	}
	classes, err := p.workClasses(ctx)
	if err != nil {
		return nil, err
	}
	exact, err := p.solveOpen(ctx, classes)
	if err != nil {
		return nil, err
	}
	limit := 1
	if name == engine.MultiplePole {
		limit = mostPoles
		for _, c := range p.mix {
			if c.Process.Phases() > 1 {
				limit = min(limit, 1+mostPoleEntries/c.Count)
			}
		}
	}
	poles, err := exact.joint.Poles(ctx, limit)
	if err != nil {
		return nil, err
	}
	if len(poles) == 0 {
		return nil, engine.Unsupported("/method", "this queue is bounded, or all but bounded, so its tail has no pole; use `exact`")
	}
	method := p.shortcut(name, p.unlimitedTails())
	if len(poles) == limit && limit > 1 {
		method = method.Assuming(fmt.Sprintf("Only the nearest %d poles are kept, so near tails may be far too low.", limit))
	}
	// No tail is above 1, so a larger term is one that complex poles would cancel.
	if large := slices.IndexFunc(poles[1:], func(pole chain.Pole) bool { return math.Abs(matrix.Sum(pole.Residue)) > 1 }); large >= 0 {
		poles = poles[:1+large]
	}
	if name == engine.MultiplePole && slices.ContainsFunc(p.mix, func(c source.Class) bool {
		return chain.Branches(c.Process.Phases(), c.Count) < c.Process.Phases()
	}) {
		method = method.Assuming("A class has too many sources and states for its further poles to be found, so they are left out.")
	}
	decay, err := p.mix.DecayRate(ctx, float64(p.servers))
	if math.Abs(poles[0].Decay/decay-1) > 1e-6 {
		method = method.Assuming("At so light a load the true pole is set by batches too rare to compute with. This one leaves them out, so the tail falls faster than `decay_rate`.")
	}
	return &asymptote{exact, poles, method}, err
}

func (a *asymptote) about() engine.Outline {
	return engine.Outline{Method: a.method, Quantities: engine.QueueQuantities(), Bytes: a.bytes + int64(8*len(a.poles)*len(a.poles[0].Residue))}
}

// A term is amplitude exp(-decay (x - origin)).
type term struct{ amplitude, decay, origin float64 }

func (a *asymptote) distribution(ctx context.Context, q engine.Quantity, class int) (engine.Distribution, error) {
	if a.plan.timed() && (q == engine.SystemContent || q == engine.QueueLength) {
		return a.packetCount(ctx, q)
	}
	terms, c := make([]term, len(a.poles)), float64(a.plan.servers)
	for i, pole := range a.poles {
		terms[i] = term{matrix.Sum(pole.Residue), pole.Decay, 0}
		if q == engine.SystemContent || q == engine.Workload {
			terms[i].origin = c
		}
	}
	if q == engine.WaitingTime || q == engine.Delay {
		if err := a.toWaits(ctx, terms, class, q == engine.Delay); err != nil {
			return nil, err
		}
	}
	return a.plan.formula(q, a.method, falling(terms)), nil
}

// packetCount keeps the dominant term of a count of packets that take more than a slot.
func (a *asymptote) packetCount(ctx context.Context, q engine.Quantity) (engine.Distribution, error) {
	counter, err := a.packetCounter(ctx)
	if err != nil {
		return nil, err
	}
	n, tail, decay, err := counter.Asymptote(ctx)
	_, less := countShape(q, a.method)
	return a.plan.formula(q, a.method, falling([]term{{tail, decay, float64(n - less)}})), err
}

// toWaits turns the terms of the queue length into those of the wait or the delay.
func (a *asymptote) toWaits(ctx context.Context, terms []term, class int, delay bool) error {
	c, timed := float64(a.plan.servers), a.plan.timed()
	var seen *wait
	if class != slot.AnyClass || timed {
		var err error
		if seen, err = a.tagged(ctx, class, delay && timed); err != nil {
			return err
		}
	}
	for i, pole := range a.poles {
		t := &terms[i]
		if t.decay *= c; delay && !timed {
			t.origin = 1
		}
		if seen == nil {
			// The rate of packets that wait over n slots is the sum of P(q > n c + k) for k below c.
			t.amplitude *= math.Expm1(-t.decay) / math.Expm1(-pole.Decay) / a.plan.work.Mean
			continue
		}
		t.amplitude = 0
		for b := range seen.weights.Rows {
			weight := matrix.Dot(seen.weights.Row(b), pole.Residue)
			t.amplitude += math.Copysign(math.Exp(math.Log(math.Abs(weight))+pole.Decay*(float64(b)-c+1)), weight)
		}
	}
	return nil
}

// falling returns the sum of terms as a tail. Near 0 terms of both signs may
// make the sum rise or go negative; there it is held at its last peak.
func falling(terms []term) func(x float64) float64 {
	// The slowest term is taken out, so that only it can overflow.
	first := terms[0]
	sum := func(x float64) float64 {
		scaled := 0.0
		for _, t := range terms {
			scaled += t.amplitude * math.Exp(min(-(t.decay-first.decay)*(x-t.origin), 600))
		}
		if !(scaled > 0) {
			return 0
		}
		return math.Exp(math.Log(scaled) - first.decay*(x-first.origin))
	}
	peak := 0.0
	for x := 0.0; len(terms) > 1 && x < first.origin+700/first.decay; x = math.Ceil(1.01*x + 0.5) {
		if sum(x+1) > sum(x) {
			peak = math.Ceil(1.01*x + 0.5)
		}
	}
	return func(x float64) float64 { return sum(max(x, peak)) }
}

// losses follow Steyaert (2008), equation II.58: spare y / (1 - y) is lost per
// slot, where y is the asymptote of P(s > buffer) times Psi(z) z^(1-c), for the
// pole z and Psi(z) the sum of z^j P(s <= j) / spare over j below c. It is derived
// for independent slots, and is applied to correlated ones as it stands.
func (a *asymptote) losses(ctx context.Context) (engine.Measures, error) {
	p, terms := a.plan, make([]term, len(a.poles))
	for i, pole := range a.poles {
		psi, atMost := 0.0, 0.0
		for j := range p.servers {
			mass, err := a.joint.Mass(ctx, j)
			if err != nil {
				return nil, err
			}
			atMost += matrix.Sum(mass)
			psi = psi*math.Exp(-pole.Decay) + atMost/p.spare()
		}
		terms[i] = term{psi * matrix.Sum(pole.Residue), pole.Decay, float64(p.servers)}
	}
	y := min(falling(terms)(float64(p.buffer)), 1)
	lost := p.spare() * y / (1 - y)
	measures := p.lossMeasures(lost)
	if p.mix.Correlated() || p.timed() || !(lost < p.work.Mean) {
		return measures, nil
	}
	return measures, a.addSlotLosses(ctx, measures, lost)
}

// addSlotLosses adds the rest of equation II.58b, for independent slots, and the
// periods of section II.5.4: a loss period ends with a batch of at most c.
func (a *asymptote) addSlotLosses(ctx context.Context, measures engine.Measures, lost float64) error {
	empty, err := a.queueMass(ctx, 0)
	if err != nil {
		return err
	}
	queue, err := level{a.open, a.plan.servers}.Moments(ctx)
	if err != nil {
		return err
	}
	work, err := a.slot.Work(ctx)
	if err != nil {
		return err
	}
	decay, period := a.poles[0].Decay, 1/work[0].Below(a.plan.room()+1).Sum()
	lossy := min(-math.Expm1(-decay)*lost/matrix.Sum(empty), 1)
	measures["slot_loss_probability"] = lossy
	measures["lost_per_slot_variance"] = max(lost*(1-lost-2**queue.Mean+2/math.Expm1(decay)), 0)
	measures["mean_loss_period"], measures["mean_loss_free_period"] = period, max(period*(1-lossy)/lossy, 1)
	return nil
}
