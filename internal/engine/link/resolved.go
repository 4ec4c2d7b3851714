package link

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/cell"
)

// resolved is a link that one model of another family solves.
type resolved struct {
	*resolution
	link  *Link
	flows flows
	inner engine.Solution
}

func solveResolved(ctx context.Context, l *Link, fs flows, r *resolution, method engine.MethodName, as form) (queue, error) {
	model := r.model
	if err := model.Validate(); err != nil {
		return nil, r.translate(err)
	}
	if other, ok := as(model); ok {
		model = other
	}
	inner, err := model.Solve(ctx, method)
	if err != nil {
		return nil, r.translate(err)
	}
	return &resolved{r, l, fs, inner}, nil
}

// translate points a refusal of the inner model at the link's own fields, and
// gives a remedy in a planner's words.
func (r *resolution) translate(err error) error {
	e, ok := errors.AsType[*engine.Error](err)
	if !ok {
		return err
	}
	name := r.model.Traits().Type
	switch {
	case e.Code == engine.CodeUnstable:
		return engine.Unstable("/rate", "load is 1 but for rounding; raise `rate`, send less, or give a `buffer`")
	case e.Code == engine.CodeTooLarge && e.Pointer == "/buffer":
		return engine.TooLarge("/buffer", "this buffer holds too many packets for an exact answer; use the method `auto` for an estimate with bounds, or a smaller `buffer`")
	case e.Code == engine.CodeTooLarge && e.Pointer != "/quantity":
		return engine.TooLarge("/traffic", "this traffic is too large for an exact answer; use the method `auto` for an estimate with bounds, "+
			"or fewer sources, classes or packet sizes (the link's %s model says: %s)", name, e.Detail)
	case slices.Contains([]string{"/method", "/quantity", "/class"}, e.Pointer):
		return err
	}
	return engine.Errorf(e.Code, "/traffic", "this traffic does not suit the link's %s model (%s); use the method `auto`", name, e.Detail)
}

func (r *resolved) outline() engine.Outline {
	inner := r.inner.Outline()
	o := engine.Outline{Method: inner.Method.Assuming(r.note), Resolved: r.model, Bytes: inner.Bytes}
	for _, q := range (*Link)(nil).Traits().Quantities {
		needs := q
		switch q {
		case engine.Delay:
			needs = engine.WaitingTime
		case engine.Backlog:
			needs = engine.Workload
		}
		if slices.Contains(inner.Quantities, needs) {
			o.Quantities = append(o.Quantities, q)
		}
	}
	return o
}

// pick returns a law of the inner model, times a factor.
func (r *resolved) pick(ctx context.Context, sel engine.Selector, factor float64) (engine.Distribution, error) {
	if err := r.inner.Outline().Check(sel); err != nil {
		return nil, r.translate(err)
	}
	d, err := r.inner.Distribution(ctx, sel)
	if err != nil {
		return nil, r.translate(err)
	}
	return engine.Affine{Of: translated{d, r.resolution}, Factor: factor, Unit: engine.Bytes, Notes: []string{r.note}}, nil
}

func (r *resolved) backlog(ctx context.Context) (engine.Distribution, error) {
	return r.pick(ctx, engine.Selector{Quantity: engine.Workload}, r.workBytes)
}

func (r *resolved) wait(ctx context.Context, parts []part) (engine.Distribution, error) {
	sel := engine.Selector{Quantity: engine.WaitingTime}
	periodic, _ := r.model.(*cell.NDD1)
	switch one := len(parts) == 1 && len(r.flows) > 1; {
	case len(parts) == 0 && !r.classes:
		return r.backlog(ctx)
	case one && r.classes:
		sel.Class = &parts[0].flow
	case one && periodic != nil && periodic.OnProbability != nil && periodic.OnProbability.Each != nil:
		return r.others(ctx, *periodic, parts[0].flow)
	}
	return r.pick(ctx, sel, r.bytes)
}

// others is the wait of a periodic flow among unlike ones: the workload of a
// model that lacks one of its sources.
func (r *resolved) others(ctx context.Context, model cell.NDD1, flow int) (engine.Distribution, error) {
	own := slices.Index(model.OnProbability.Each, r.flows[flow].on)
	model.Sources--
	model.OnProbability = &cell.OnProbability{Each: slices.Delete(slices.Clone(model.OnProbability.Each), own, own+1)}
	method := engine.Auto
	if m := r.inner.Outline().Method; m.Kind == engine.KindLowerBound || m.Kind == engine.KindUpperBound {
		method = engine.MethodName(m.Name)
	}
	without := *r.resolution
	without.model = &model
	q, err := solveResolved(ctx, r.link, r.flows, &without, method, itself)
	if err != nil {
		return nil, err
	}
	return q.backlog(ctx)
}

// accepted may be 1 throughout: a resolved link with a buffer has one packet
// size, so no wait is weighed against another.
func (*resolved) accepted(context.Context, part) (float64, error) { return 1, nil }

func (r *resolved) losses(ctx context.Context) ([]engine.Tail, error) {
	losses := make([]engine.Tail, len(r.flows)+1)
	if !r.classes {
		return losses, nil // the buffer has room for a packet of every source
	}
	measures, err := r.inner.Measures(ctx)
	all, ok := measures.Get(lossRatio)
	if err != nil || !ok {
		return nil, r.translate(err)
	}
	for i := range losses {
		if losses[i], ok = measures.Get(fmt.Sprintf("%s_class_%d", lossRatio, i)); !ok {
			losses[i] = all
		}
	}
	return losses, nil
}

// addMeasures passes on the chance that periodic phones overload the link.
func (r *resolved) addMeasures(ctx context.Context, measures engine.Measures) error {
	if periodic, ok := r.model.(*cell.NDD1); !ok || periodic.OnProbability == nil {
		return nil
	}
	inner, err := r.inner.Measures(ctx)
	if value, ok := inner[overloadProbability]; ok {
		measures[overloadProbability] = value
	}
	return r.translate(err)
}

// translated is a law of the inner model whose refusals are translated.
type translated struct {
	engine.Distribution
	by *resolution
}

// At implements engine.Distribution.
func (t translated) At(ctx context.Context, x float64) (engine.Tail, error) {
	tail, err := t.Distribution.At(ctx, x)
	return tail, t.by.translate(err)
}

// Mass implements engine.Pointwise.
func (t translated) Mass(ctx context.Context, x float64) (float64, error) {
	mass, err := engine.Mass(ctx, t.Distribution, x)
	return mass, t.by.translate(err)
}

// Moments implements engine.Distribution.
func (t translated) Moments(ctx context.Context) (engine.Moments, error) {
	moments, err := t.Distribution.Moments(ctx)
	return moments, t.by.translate(err)
}
