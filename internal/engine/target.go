package engine

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
)

// Target is a goal of `dimension`: a tail, a mean or a measure within a limit.
type Target struct {
	Selector
	Exceeds     *float64 `json:"exceeds"`
	Probability *float64 `json:"probability"`
	MeanAtMost  *float64 `json:"mean_at_most"`
	Measure     string   `json:"measure"`
	AtMost      *float64 `json:"at_most"`
	AtLeast     *float64 `json:"at_least"`
}

const targetForms = "a target is {quantity, exceeds, probability}, {quantity, mean_at_most}, {measure, at_most} or {measure, at_least}"

// validate checks that the target has one of its forms. Pointers are relative to it.
func (t Target) validate(traits Traits) error {
	has := map[string]bool{
		"quantity": t.Quantity != "", "exceeds": t.Exceeds != nil, "probability": t.Probability != nil, "mean_at_most": t.MeanAtMost != nil,
		"measure": t.Measure != "", "at_most": t.AtMost != nil, "at_least": t.AtLeast != nil, "class": t.Class != nil, "node": t.Node != nil,
	}
	form := []string{"quantity", "exceeds", "probability"}
	switch {
	case has["measure"] && has["at_least"]:
		form = []string{"measure", "at_least"}
	case has["measure"], !has["quantity"] && (has["at_most"] || has["at_least"]):
		form = []string{"measure", "at_most"}
	case has["mean_at_most"]:
		form = []string{"quantity", "mean_at_most"}
	}
	for _, field := range []string{"quantity", "exceeds", "probability", "mean_at_most", "at_most", "at_least", "class", "node"} {
		narrows := (field == "class" || field == "node") && form[0] == "quantity"
		if has[field] && !narrows && !slices.Contains(form, field) {
			return Invalid("/"+field, "`%s` does not go with %s; %s", field, List(form), targetForms)
		}
	}
	for _, field := range form {
		if !has[field] {
			return Invalid("/"+field, "`%s` is missing; %s", field, targetForms)
		}
	}
	// A narrower measure has the name of the whole in it, as loss_ratio_class_0.
	known := func(name string) bool { return strings.Contains("_"+t.Measure+"_", "_"+name+"_") }
	if has["measure"] && !slices.ContainsFunc(traits.Measures, known) {
		return Unsupported("/measure", "%s has no measure `%s`; it has %s", traits.Type, t.Measure, List(traits.Measures))
	}
	return nil
}

// Role says what raising a field does to the queue.
type Role string

// The roles of the fields that `dimension` can solve for.
const (
	Resource Role = "resource" // more shortens the queue: servers, a link's rate
	Demand   Role = "demand"   // more lengthens it: sources, load
	Storage  Role = "storage"  // more cuts loss, but lengthens the queue: a buffer, a window
	Obstacle Role = "obstacle" // more lengthens the queue, and cuts throughput too: hops, ports
	Spacing  Role = "spacing"  // more lengthens the queue, but makes jitter matter less: a stream's period
)

// provides reports whether the field is one of which a planner wants the least.
func (r Role) provides() bool { return r == Resource || r == Storage }

// easedByMore reports whether raising a field of that role helps to meet the target.
func (t Target) easedByMore(role Role) bool {
	var rises bool // whether the watched figure rises with the field
	switch {
	case t.Measure == "throughput":
		rises = role != Obstacle
	case t.Measure == "scv" && role == Spacing:
		rises = false
	case t.Measure == "decay_rate" || t.Measure == "mean_loss_free_period":
		rises = role.provides()
	case strings.Contains(t.Measure, "los") || t.Measure == "time_congestion":
		rises = !role.provides()
	default:
		rises = role != Resource
	}
	return rises == (t.AtLeast != nil)
}

// reading is what a candidate achieves for one target.
type reading struct {
	value  float64
	bounds *Interval
	method Method
	// missing says why the model gives no such figure, if it does not.
	missing error
}

func (t Target) read(ctx context.Context, s Solution) (reading, error) {
	if t.Measure != "" {
		return t.readMeasure(ctx, s)
	}
	d, err := Select(ctx, s, t.Selector)
	if CodeOf(err) == CodeUnsupported {
		return reading{missing: err}, nil
	}
	if err != nil {
		return reading{}, err
	}
	if t.Exceeds != nil {
		tail, err := d.At(ctx, *t.Exceeds)
		return reading{value: tail.P, bounds: tail.Bounds, method: d.Shape().Method.reaching(cmp.Or(*t.Probability, 1))}, Under("/model", err)
	}
	moments, err := d.Moments(ctx)
	if err != nil || moments.Mean == nil {
		return reading{missing: Unsupported("/mean_at_most", "this model gives no mean of `%s` by this method; set a target on its tail", t.Quantity)}, Under("/model", err)
	}
	return reading{value: *moments.Mean, bounds: moments.MeanBounds, method: s.Outline().Method}, nil
}

func (t Target) readMeasure(ctx context.Context, s Solution) (reading, error) {
	measures, err := s.Measures(ctx)
	if err != nil {
		return reading{}, Under("/model", err)
	}
	figure, ok := measures.Get(t.Measure)
	r := reading{method: s.Outline().Method, bounds: figure.Bounds}
	switch {
	case ok:
		r.value = figure.P
	case t.Measure == "mean_loss_free_period" && hasZero(measures, "loss_ratio"):
		r.value = math.Inf(1)
	case t.Measure == "mean_loss_period" && hasZero(measures, "loss_ratio"):
	default:
		r.missing = Unsupported("/measure", "this model, as given, has no `%s`; a measure of loss needs a `capacity` or a `buffer`, and `summary` lists those it has", t.Measure)
	}
	return r, nil
}

func hasZero(measures Measures, name string) bool {
	value, ok := measures[name]
	return ok && value == 0
}

// underflow is so near the smallest number that a 0 beside it may not be a true one.
const underflow = 1e-250

func (t Target) wantsZero() bool {
	return slices.ContainsFunc([]*float64{t.Probability, t.AtMost, t.MeanAtMost}, func(limit *float64) bool { return limit != nil && *limit == 0 })
}

// shortfall is above 0 where the target is missed. It is the logarithm of a
// ratio, which is nearly straight in most fields. If safe, it reads the bound
// that counts against the target.
func (t Target) shortfall(r reading, safe bool) float64 {
	if r.missing != nil {
		return math.Inf(1)
	}
	over, under := r.value, r.value
	if safe && r.bounds != nil {
		over, under = r.bounds.Upper, r.bounds.Lower
	}
	switch {
	case t.AtLeast != nil:
		over = *t.AtLeast
	case t.AtMost != nil:
		under = *t.AtMost
	case t.MeanAtMost != nil:
		under = *t.MeanAtMost
	default:
		under = *t.Probability
	}
	if over == under {
		return 0
	}
	return math.Log(over / under)
}
