package classical

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/cell"
	"queued/internal/engine/classical/field"
	"queued/internal/engine/classical/general"
)

// Traits implements engine.Model.
func (*MG1) Traits() engine.Traits {
	return engine.Traits{
		Type:       "mg1",
		Quantities: engine.QueueQuantities(),
		Measures:   []string{"decay_rate", "loss_ratio"},
		Shortcuts:  []engine.MethodName{engine.DominantPole},
	}
}

// Validate implements engine.Model.
func (m *MG1) Validate() error {
	if err := field.NonNegative("/arrival_rate", m.ArrivalRate); err != nil {
		return err
	}
	law, _, err := m.Service.law()
	if err != nil {
		return engine.Under("/service", err)
	}
	if m.Capacity != nil {
		return field.Count("/capacity", *m.Capacity, 1)
	}
	if load := general.Load(m.ArrivalRate, law); field.Overloaded(load) {
		return engine.Unstable("/arrival_rate", "load is %.10g; it must be below 1, or give a capacity", load)
	}
	return nil
}

func (m *MG1) room() int {
	if m.Capacity == nil {
		return 0
	}
	return *m.Capacity
}

// Cost implements engine.Model.
func (m *MG1) Cost(method engine.MethodName) engine.Cost {
	choices := float64(len(m.Service.Times) + len(m.Service.Means) + 1)
	if method == engine.DominantPole {
		return engine.Cost{Seconds: 1e-5 * choices, Bytes: 100 * choices}
	}
	if m.Service.Type == Discrete && m.Validate() == nil {
		return general.DiscreteCost(m.ArrivalRate, m.Service.Times, m.Service.Probabilities, m.room())
	}
	stages, room := float64(m.Service.Stages), float64(m.room())
	// The tails of times with a capacity list about choices x room^2 states, up to their limits.
	states := stages * (100 + room)
	if choices > 2 {
		states += 20 * choices * room * room
	}
	states = min(states, 4e6)
	return engine.Cost{Seconds: 3e-4*choices + 2e-7*states, Bytes: 1e5 + 1e4*min(choices, 1e3) + 30*states}
}

// Solve implements engine.Model.
func (m *MG1) Solve(ctx context.Context, method engine.MethodName) (engine.Solution, error) {
	if m.Service.Type == Deterministic && m.Capacity != nil && method != engine.DominantPole {
		// Its closed forms cost the same at any capacity.
		md1 := &cell.MD1{Load: m.ArrivalRate * m.Service.Time, ServiceTime: m.Service.Time, Capacity: m.Capacity}
		if md1.Validate() == nil {
			return md1.Solve(ctx, method)
		}
	}
	law, note, err := m.Service.law()
	switch {
	case err != nil:
		return nil, engine.Under("/service", err)
	case m.Service.Type == TwoMoments && *m.Service.Variance > 0:
		return m.solveTwoMoments(method)
	}
	return m.solveWith(law, method, note), nil
}

func (m *MG1) solveWith(law general.Law, method engine.MethodName, notes ...string) engine.Solution {
	if method == engine.DominantPole {
		return general.DominantPole(m.ArrivalRate, law, m.room(), notes...)
	}
	return general.Solve(m.ArrivalRate, law, m.room(), notes...)
}
