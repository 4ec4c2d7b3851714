package slotted

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/slotted/slot"
)

// A queue is a model solved by one method. A class is a place in the plan's
// mix, or slot.AnyClass.
type queue interface {
	// about gives the method, the quantities on offer and the memory kept.
	about() engine.Outline
	distribution(ctx context.Context, q engine.Quantity, class int) (engine.Distribution, error)
	// losses gives the measures of a finite buffer.
	losses(ctx context.Context) (engine.Measures, error)
}

// levelQuantities lists the quantities that do not count packets.
func levelQuantities() []engine.Quantity {
	return []engine.Quantity{engine.WaitingTime, engine.Delay, engine.Workload}
}

// quantities lists what follows from the law of the level alone.
func (p *plan) quantities() []engine.Quantity {
	if p.timed() {
		return levelQuantities()
	}
	return engine.QueueQuantities()
}

// solution adds to a queue what all methods share: the traffic's own measures,
// the classes that send nothing, and a memory of what was computed.
type solution struct {
	plan     *plan
	queue    queue
	picked   []engine.Lazy[engine.Distribution] // by class and quantity
	measured engine.Lazy[engine.Measures]
}

func newSolution(p *plan, q queue) *solution {
	return &solution{plan: p, queue: q, picked: make([]engine.Lazy[engine.Distribution], (len(p.mix)+1)*len(engine.QueueQuantities()))}
}

// Outline implements engine.Solution.
func (s *solution) Outline() engine.Outline {
	o := s.queue.about()
	o.Load, o.Classes = new(s.plan.load()), len(s.plan.place)
	o.Bytes += 1024 * int64(len(s.plan.place)+1)
	return o
}

// Distribution implements engine.Solution.
func (s *solution) Distribution(ctx context.Context, sel engine.Selector) (engine.Distribution, error) {
	class := slot.AnyClass
	if sel.Class != nil {
		class = s.plan.place[*sel.Class]
	}
	if class == silent {
		shape := shapeOf(sel.Quantity, s.queue.about().Method.Assuming(
			fmt.Sprintf("Class %d sends no packets, so none of them waits.", *sel.Class)))
		return whole{always(int(shape.Min)), shape}, nil
	}
	if len(s.plan.mix) == 1 {
		class = slot.AnyClass
	}
	all := engine.QueueQuantities()
	return s.picked[(class+1)*len(all)+slices.Index(all, sel.Quantity)].Get(ctx, func(ctx context.Context) (engine.Distribution, error) {
		return s.queue.distribution(ctx, sel.Quantity, class)
	})
}

// Measures implements engine.Solution.
func (s *solution) Measures(ctx context.Context) (engine.Measures, error) {
	return s.measured.Get(ctx, func(ctx context.Context) (engine.Measures, error) {
		measures, err := s.plan.trafficMeasures(ctx)
		if err != nil {
			return nil, err
		}
		if s.plan.buffer > 0 {
			losses, err := s.queue.losses(ctx)
			if err != nil {
				return nil, err
			}
			maps.Copy(measures, losses)
		}
		maps.DeleteFunc(measures, func(_ string, v float64) bool { return math.IsNaN(v) })
		return measures, nil
	})
}

// trafficMeasures gives the burst and skew factors of the packet count
// (Steyaert 2008, equation III.15) and the decay rate of the level.
func (p *plan) trafficMeasures(ctx context.Context) (engine.Measures, error) {
	packets := p.mix.InPackets()
	longRun, err := packets.LongRun(ctx)
	if err != nil {
		return nil, err
	}
	measures, marginal := engine.Measures{}, packets.Work()
	switch {
	case !packets.Correlated():
		measures["burst_factor"], measures["skew_factor"] = 1, 1
	case math.Abs(marginal.Third) > 1e-10*marginal.Variance: // else it is 0 but for rounding
		measures["skew_factor"] = longRun.Third / marginal.Third
		fallthrough
	default:
		measures["burst_factor"] = longRun.Variance / marginal.Variance
	}
	if !p.overloaded() {
		measures["decay_rate"], err = p.mix.DecayRate(ctx, float64(p.servers))
	}
	return measures, err
}

// lossRatios names the loss ratios that ratio gives, with their bounds if it
// has them: of all packets, and of each class in the model's numbering.
func (p *plan) lossRatios(ratio func(class int) (engine.Tail, error)) (engine.Measures, error) {
	measures := engine.Measures{}
	put := func(name string, value engine.Tail, factor float64) {
		if b := value.Bounds; b != nil {
			value.Bounds = &engine.Interval{Lower: factor * b.Lower, Upper: factor * b.Upper}
		}
		value.P *= factor
		measures.Put(name, value)
	}
	overall, err := ratio(slot.AnyClass)
	if err != nil {
		return nil, err
	}
	put("loss_ratio", overall, 1)
	put("lost_per_slot_mean", overall, p.mix.Rate())
	for i, class := range p.place {
		own, factor := overall, 1.0
		if class == silent {
			factor = 0
		} else if len(p.mix) > 1 {
			if own, err = ratio(class); err != nil {
				return nil, err
			}
		}
		put(fmt.Sprintf("loss_ratio_class_%d", i), own, factor)
	}
	return measures, nil
}

// lossless supplies the losses of a buffer that is never filled.
type lossless struct{ plan *plan }

func (l lossless) losses(context.Context) (engine.Measures, error) {
	measures, err := l.plan.lossRatios(func(int) (engine.Tail, error) { return engine.Tail{}, nil })
	measures["slot_loss_probability"], measures["lost_per_slot_variance"], measures["mean_loss_free_period"] = 0, 0, math.Inf(1)
	if l.plan.timed() {
		measures["work_loss_ratio"] = 0
	}
	return measures, err
}
