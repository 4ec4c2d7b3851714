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
func (*MMC) Traits() engine.Traits {
	return engine.Traits{Type: "mmc", Quantities: engine.QueueQuantities(), Measures: []string{"wait_probability", "loss_ratio", "throughput"}}
}

// Validate implements engine.Model.
func (m *MMC) Validate() error {
	err := cmp.Or(
		field.NonNegative("/arrival_rate", m.ArrivalRate),
		field.Positive("/service_rate", m.ServiceRate),
		field.Count("/servers", m.Servers, 1),
	)
	if m.Population != nil {
		err = cmp.Or(err, field.Count("/population", *m.Population, 0))
	}
	if m.Capacity != nil {
		err = cmp.Or(err, field.Count("/capacity", *m.Capacity, 1))
	}
	switch {
	case err != nil:
		return err
	case m.Capacity != nil && *m.Capacity < m.Servers:
		return engine.Invalid("/capacity", "capacity is %d; it counts the packets in service too, so it must be at least servers, %d", *m.Capacity, m.Servers)
	case m.Capacity == nil && m.Population == nil && field.Overloaded(m.load()):
		return engine.Unstable("/arrival_rate", "load is %.10g; it must be below 1, or give a capacity", m.load())
	}
	return nil
}

// load is the offered load per server.
func (m *MMC) load() float64 {
	erlangs := m.ArrivalRate / m.ServiceRate
	if m.Population != nil {
		erlangs = intendedLoad(*m.Population, erlangs)
	}
	return erlangs / float64(m.Servers)
}

// intendedLoad is the erlangs that sources would carry if none ever waited or was turned away.
func intendedLoad(sources int, perIdleSource float64) float64 {
	return float64(sources) * perIdleSource / (1 + perIdleSource)
}

func (m *MMC) chain() station.Chain {
	limit := func(n *int) int {
		if n == nil {
			return station.Unlimited
		}
		return *n
	}
	return station.Chain{
		ArrivalRate: counts.Sum{High: m.ArrivalRate}, ServiceRate: m.ServiceRate,
		Servers: m.Servers, Capacity: limit(m.Capacity), Population: limit(m.Population),
	}
}

// Cost implements engine.Model.
func (m *MMC) Cost(engine.MethodName) engine.Cost {
	cost := m.chain().Cost()
	return cost.Plus(cost)
}

// Solve implements engine.Model.
func (m *MMC) Solve(ctx context.Context, _ engine.MethodName) (engine.Solution, error) {
	chain, blamed, method := m.chain(), "/servers", station.Exact("birth_death")
	if m.Population != nil {
		blamed = "/population"
		method = method.Assuming("The arrival rate is that of each idle source. The load is what the sources would offer if none ever waited.")
	}
	content, err := chain.Law(ctx, blamed)
	if err != nil {
		return nil, err
	}
	// lawOf solves a chain, unless it is the one that is already solved.
	lawOf := func(other station.Chain) (*counts.Law, error) {
		if other == chain {
			return content, nil
		}
		return other.Law(ctx, blamed)
	}
	accepted, err := lawOf(chain.Accepted())
	if err != nil {
		return nil, err
	}
	measures := engine.Measures{"wait_probability": accepted.Tail(float64(m.Servers - 1)), "loss_ratio": 0, "throughput": m.ArrivalRate}
	if m.Capacity != nil {
		offered, err := lawOf(chain.Offered())
		if err != nil {
			return nil, err
		}
		measures["loss_ratio"] = offered.Mass(float64(*m.Capacity))
	}
	if m.Capacity != nil || m.Population != nil {
		// Counted at the servers, as 1 - loss_ratio cancels in deep overload.
		measures["throughput"] = m.ServiceRate * content.MeanUpTo(m.Servers)
	}
	queue := station.Station{Servers: m.Servers, ServiceRate: m.ServiceRate, Content: func(_ context.Context, atArrival bool) (*counts.Law, error) {
		if atArrival {
			return accepted, nil
		}
		return content, nil
	}}
	return &engine.Solved{
		About:   engine.Outline{Method: method, Load: new(m.load()), Quantities: engine.QueueQuantities(), Bytes: content.Bytes() + accepted.Bytes()},
		Figures: measures,
		Pick: func(ctx context.Context, sel engine.Selector) (engine.Distribution, error) {
			return queue.Distribution(ctx, sel.Quantity, method)
		},
	}, nil
}
