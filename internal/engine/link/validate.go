package link

import (
	"cmp"
	"fmt"
	"math"

	"queued/internal/engine"
	"queued/internal/units"
)

// Limits on a link's fields.
const (
	maxClasses = 64
	maxSizes   = 2000
	maxCount   = 1e9
	// Sizes, rates and times lie within these, so that their products stay finite.
	smallest, largest = 1e-18, 1e18
)

// Validate implements engine.Model.
func (l *Link) Validate() error {
	if err := l.validateFields(); err != nil {
		return err
	}
	flows := l.flows()
	load := flows.load(l.Rate)
	if l.Buffer != nil || load < 1 || (engine.Snap(load) == 1 && flows.all((*flow).steady)) {
		return nil
	}
	return engine.Unstable("/rate", "load is %.10g: the traffic needs %s on average, framing included, and the link has %s; raise `rate`, send less, or give a `buffer`",
		load, units.Format(load*l.Rate, units.Rate), units.Format(l.Rate, units.Rate))
}

// validateFields checks all but the load.
func (l *Link) validateFields() error {
	err := cmp.Or(positive("/rate", l.Rate), notNegative("/framing", l.Framing), notNegative("/propagation", l.Propagation))
	switch {
	case err != nil:
		return err
	case l.Buffer != nil && !(*l.Buffer > 0 && *l.Buffer <= math.MaxFloat64):
		return engine.Invalid("/buffer", "buffer is %g; it must be above 0 bytes, or be left out for no limit", *l.Buffer)
	case len(l.Traffic) == 0 || len(l.Traffic) > maxClasses:
		return engine.Invalid("/traffic", "there are %d traffic classes; give from 1 to %d", len(l.Traffic), maxClasses)
	}
	for i := range l.Traffic {
		if err := l.Traffic[i].validate(); err != nil {
			return engine.Under(fmt.Sprintf("/traffic/%d", i), err)
		}
	}
	return nil
}

func (t *Traffic) validate() error {
	if t.Count < 0 || t.Count > maxCount {
		return engine.Invalid("/count", "count is %d; it must be from 0 to %d", t.Count, int(maxCount))
	}
	switch t.Type {
	case Constant:
		return cmp.Or(notNegative("/rate", t.Rate), t.PacketSize.validateOne(t.Type))
	case Poisson:
		return cmp.Or(notNegative("/rate", t.Rate), t.PacketSize.validate())
	case OnOff:
		return cmp.Or(notNegative("/peak_rate", t.PeakRate), positive("/mean_on", t.MeanOn), notNegative("/mean_off", t.MeanOff), t.PacketSize.validateOne(t.Type))
	case Voice:
		return t.validateVoice()
	case SelfSimilar:
		if !(t.Hurst > 0 && t.Hurst < 1) {
			return engine.Invalid("/hurst", "hurst is %g; it must be above 0 and below 1 (0.5 is no memory; measured traffic has 0.7 to 0.9)", t.Hurst)
		}
		return cmp.Or(notNegative("/rate", t.Rate), notNegative("/variance_coefficient", t.VarianceCoefficient))
	}
	return engine.Invalid("/type", "unknown traffic type %q; the types are %s", t.Type, engine.List([]string{Constant, Poisson, OnOff, Voice, SelfSimilar}))
}

func (t *Traffic) validateVoice() error {
	err := cmp.Or(notNegative("/codec_rate", t.CodecRate), positive("/payload", t.Payload), notNegative("/overhead", t.Overhead), positive("/call_duration", t.CallDuration))
	switch {
	case err != nil:
		return err
	case !(t.Activity >= 0 && t.Activity <= 1):
		return engine.Invalid("/activity", "activity is %g; it is the fraction of the time that a phone is in a call, from 0 to 1", t.Activity)
	case t.Arrivals != Bernoulli && t.Arrivals != Periodic:
		return engine.Invalid("/arrivals", "arrivals is %q; it must be `bernoulli` or `periodic`", t.Arrivals)
	case t.Talk == nil && t.Silence == nil:
		return notNegative("/activity", t.Activity)
	case t.Talk == nil:
		return engine.Invalid("/talk", "`silence` needs `talk`, the mean length of a talk spurt; give both, or neither for no silence suppression")
	case t.Silence == nil:
		return engine.Invalid("/silence", "`talk` needs `silence`, the mean length of a pause; give both, or neither for no silence suppression")
	}
	if err := cmp.Or(notNegative("/activity", t.Activity), positive("/talk", *t.Talk), positive("/silence", *t.Silence)); err != nil {
		return err
	}
	if cycle := *t.Talk + *t.Silence; t.Activity < 1 && t.CallDuration < cycle {
		return engine.Invalid("/call_duration", "call_duration is %s; a call must hold at least one talk spurt and one pause, which take %s", units.Format(t.CallDuration, units.Time), units.Format(cycle, units.Time))
	}
	return nil
}

func (p PacketSize) validateOne(trafficType string) error {
	if p.IMIX || (p.Mix != nil && len(p.Mix) != 1) {
		return engine.Invalid("/packet_size", "%s traffic has one packet size; give a size such as \"1500B\", a class for each size, or `poisson` traffic", trafficType)
	}
	return p.validate()
}

func (p PacketSize) validate() error {
	switch {
	case p.IMIX:
		return nil
	case p.Mix == nil:
		return positive("/packet_size", p.Bytes)
	case len(p.Mix) > maxSizes:
		return engine.TooLarge("/packet_size", "there are %d packet sizes; join neighbours until there are at most %d", len(p.Mix), maxSizes)
	}
	total := 0.0
	for i, share := range p.Mix {
		if err := cmp.Or(positive("/size", share.Size), notNegative("/weight", share.Weight)); err != nil {
			return engine.Under(fmt.Sprintf("/packet_size/%d", i), err)
		}
		total += share.Weight
	}
	if total == 0 {
		return engine.Invalid("/packet_size", "no packet size has any weight; give at least one {size, weight} with a weight above 0")
	}
	return nil
}

func positive(pointer string, value float64) error {
	if !(value >= smallest && value <= largest) {
		return engine.Invalid(pointer, "%s is %g; it must be above 0, from %g to %g", pointer[1:], value, smallest, largest)
	}
	return nil
}

func notNegative(pointer string, value float64) error {
	if value != 0 && positive(pointer, value) != nil {
		return engine.Invalid(pointer, "%s is %g; it must be 0, or from %g to %g", pointer[1:], value, smallest, largest)
	}
	return nil
}
