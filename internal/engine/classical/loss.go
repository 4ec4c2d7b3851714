package classical

import (
	"cmp"
	"context"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
	"queued/internal/engine/classical/field"
	"queued/internal/engine/classical/station"
)

// Traits implements engine.Model.
func (*ErlangB) Traits() engine.Traits {
	return engine.Traits{Type: "erlang_b", Quantities: []engine.Quantity{engine.SystemContent}, Measures: []string{"loss_ratio"}}
}

// Validate implements engine.Model.
func (m *ErlangB) Validate() error {
	return cmp.Or(field.NonNegative("/offered_load", m.OfferedLoad), field.Count("/servers", m.Servers, 0))
}

func (m *ErlangB) chain() station.Chain {
	return lossChain(m.OfferedLoad, m.Servers, station.Unlimited)
}

// Cost implements engine.Model.
func (m *ErlangB) Cost(engine.MethodName) engine.Cost { return m.chain().Cost() }

// Solve implements engine.Model.
func (m *ErlangB) Solve(ctx context.Context, _ engine.MethodName) (engine.Solution, error) {
	busy, err := m.chain().Law(ctx, "/offered_load")
	if err != nil {
		return nil, err
	}
	return lossSolution("erlang_b", busy, m.OfferedLoad, m.Servers, engine.Measures{"loss_ratio": busy.Mass(float64(m.Servers))}), nil
}

// Traits implements engine.Model.
func (*Engset) Traits() engine.Traits {
	return engine.Traits{Type: "engset", Quantities: []engine.Quantity{engine.SystemContent}, Measures: []string{"loss_ratio", "time_congestion"}}
}

// Validate implements engine.Model.
func (m *Engset) Validate() error {
	return cmp.Or(field.Count("/sources", m.Sources, 0), field.Count("/servers", m.Servers, 0), field.NonNegative("/load_per_idle_source", m.LoadPerIdleSource))
}

func (m *Engset) chain() station.Chain { return lossChain(m.LoadPerIdleSource, m.Servers, m.Sources) }

// Cost implements engine.Model.
func (m *Engset) Cost(engine.MethodName) engine.Cost { return m.chain().Cost() }

// Solve implements engine.Model.
func (m *Engset) Solve(ctx context.Context, _ engine.MethodName) (engine.Solution, error) {
	busy, err := m.chain().Law(ctx, "/sources")
	if err != nil {
		return nil, err
	}
	found, err := m.chain().Offered().Law(ctx, "/sources")
	if err != nil {
		return nil, err
	}
	all := float64(m.Servers)
	measures := engine.Measures{"loss_ratio": found.Mass(all), "time_congestion": busy.Mass(all)}
	return lossSolution("engset", busy, intendedLoad(m.Sources, m.LoadPerIdleSource), m.Servers, measures), nil
}

// lossChain has no room to wait. Its law depends on the holding time only through the mean.
func lossChain(erlangs float64, servers, sources int) station.Chain {
	return station.Chain{ArrivalRate: counts.Sum{High: erlangs}, ServiceRate: 1, Servers: servers, Capacity: servers, Population: sources}
}

func lossSolution(name string, busy *counts.Law, erlangs float64, servers int, measures engine.Measures) engine.Solution {
	about := engine.Outline{Method: station.Exact(name), Quantities: []engine.Quantity{engine.SystemContent}, Bytes: busy.Bytes()}
	if servers > 0 {
		about.Load = new(erlangs / float64(servers))
	}
	return &engine.Solved{About: about, Figures: measures, Pick: func(context.Context, engine.Selector) (engine.Distribution, error) {
		return busy.Packets(about.Method), nil
	}}
}
