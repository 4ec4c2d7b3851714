package link

import (
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/cell"
	"queued/internal/engine/classical"
	"queued/internal/engine/fluid"
	"queued/internal/engine/link/bounded"
	"queued/internal/engine/slotted"
	"queued/internal/units"
)

const (
	// maxListed is the most periodic sources whose activities are listed one by one.
	maxListed = 20000
	// maxBatch is the most packets that one slotted source may send in a slot.
	maxBatch = 64
	// maxSlots is the largest buffer of a slotted model.
	maxSlots = 1e15
)

// A resolution is one model that is the link.
type resolution struct {
	model engine.Model
	// bytes is the work that the link clears in the model's unit of time, and
	// workBytes that in the model's unit of workload.
	bytes, workBytes float64
	// classes says that the model has a class for each flow.
	classes bool
	note    string
}

// Resolve returns the one model that stands for a valid link, or nil if there is none.
func (l *Link) Resolve() engine.Model {
	if r := l.resolve(l.flows()); r != nil {
		return r.model
	}
	return nil
}

func (l *Link) resolve(fs flows) *resolution {
	switch {
	case len(fs) == 0:
		return nil
	case fs.all((*flow).bursty):
		return l.asSlotted(fs)
	case fs.all((*flow).periodic):
		return l.asPeriodic(fs)
	case l.Buffer != nil:
		return nil
	case fs.all((*flow).poisson):
		return l.asPoisson(fs)
	case fs.all((*flow).fluid):
		return l.asFluid(fs)
	}
	return nil
}

// inSeconds resolves to a model that counts time and work in seconds.
func (l *Link) inSeconds(model engine.Model, note string) *resolution {
	return &resolution{model: model, bytes: l.Rate / 8, workBytes: l.Rate / 8, note: note}
}

// streams lists the Poisson packets by size, with their rates in a byte's time.
func (l *Link) streams(fs flows) []bounded.Stream {
	var streams []bounded.Stream
	for _, f := range fs {
		if f.poisson() {
			for _, s := range f.sizes {
				streams = append(streams, bounded.Stream{Size: s.Size, Rate: float64(f.Count) * f.packets * s.Weight * 8 / l.Rate})
			}
		}
	}
	return bounded.Merge(streams)
}

func (l *Link) asPoisson(fs flows) *resolution {
	streams := l.streams(fs)
	if len(streams) == 1 {
		return l.inSeconds(&cell.MD1{Load: fs.load(l.Rate), ServiceTime: 8 * streams[0].Size / l.Rate}, "The link is an M/D/1 queue, in seconds.")
	}
	packets := totalWeight(fs.parts())
	service := classical.Service{Type: classical.Discrete}
	for _, s := range streams {
		service.Times = append(service.Times, 8*s.Size/l.Rate)
		service.Probabilities = append(service.Probabilities, min(s.Rate*l.Rate/8/packets, 1))
	}
	return l.inSeconds(&classical.MG1{ArrivalRate: packets, Service: service}, "The link is an M/G/1 queue, in seconds.")
}

func (l *Link) asPeriodic(fs flows) *resolution {
	size := fs.oneSize()
	if size == 0 || fs.any(func(f *flow) bool { return engine.Snap(f.packets/fs[0].packets) != 1 }) {
		return nil
	}
	model := &cell.NDD1{Period: 1 / fs[0].packets, ServiceTime: 8 * size / l.Rate}
	for _, f := range fs {
		model.Sources += f.Count
	}
	// A buffer with room for a packet of each source is never full.
	if sources := float64(model.Sources); l.Buffer != nil && (*l.Buffer < sources*size || engine.Snap(sources*model.ServiceTime/model.Period) > 1) {
		return nil
	}
	note := "The link is an N*D/D/1 queue, in seconds."
	switch {
	case fs.all((*flow).steady):
		return l.inSeconds(model, note)
	case fs.all(func(f *flow) bool { return f.on == fs[0].on }):
		model.OnProbability = &cell.OnProbability{All: fs[0].on}
	case model.Sources > maxListed:
		return nil
	default:
		model.OnProbability = &cell.OnProbability{}
		for _, f := range fs {
			model.OnProbability.Each = append(model.OnProbability.Each, slices.Repeat([]float64{f.on}, f.Count)...)
		}
	}
	return l.inSeconds(model, note+" The set of phones that talk is taken as fixed for as long as a queue lasts; while they overload the link, every limit counts as exceeded.")
}

func (l *Link) asFluid(fs flows) *resolution {
	if fs.any(func(f *flow) bool { return f.Hurst != fs[0].Hurst }) {
		return nil
	}
	model := &fluid.FBM{ServiceRate: l.Rate, Hurst: fs[0].Hurst}
	for _, f := range fs {
		model.MeanRate += 8 * f.bytes
	}
	for _, f := range fs {
		model.VarianceCoefficient += f.VarianceCoefficient * (8 * f.bytes / model.MeanRate)
	}
	return &resolution{model: model, bytes: l.Rate / 8, workBytes: 1.0 / 8, note: "The link is a fractional Brownian queue, in bits and seconds."}
}

func (l *Link) asSlotted(fs flows) *resolution {
	size := fs.oneSize()
	if size == 0 {
		return nil
	}
	slot := 8 * size / l.Rate
	model := &slotted.Model{Servers: 1, Ordering: slotted.Arbitrary}
	if l.Buffer != nil {
		packets := math.Floor(engine.Snap(*l.Buffer / size))
		if packets < 1 {
			return nil
		}
		model.Buffer = new(int(min(packets, maxSlots)))
	}
	for i := range fs {
		source, ok := fs[i].slotted(slot)
		if !ok {
			return nil
		}
		model.Classes = append(model.Classes, slotted.Class{Count: fs[i].Count, Source: source})
	}
	return &resolution{model: model, bytes: size, workBytes: size, classes: true,
		note: "The link is a slotted queue. A slot is the " + units.Format(slot, units.Time) + " that one packet takes, waits are whole slots, and the packets of one slot enter in random order."}
}

// slotted writes one source in slots. It fails if a state lasts less than a slot.
func (f *flow) slotted(slot float64) (slotted.Source, bool) {
	mean := engine.Snap(f.packets * slot)
	if mean > maxBatch {
		return slotted.Source{}, false
	}
	sending, quiet := slotted.Source{Type: slotted.Bernoulli, Probability: mean}, slotted.Source{Type: slotted.Bernoulli}
	if mean > 1 {
		// A source faster than the link sends the two nearest numbers of packets.
		whole, fraction := math.Modf(mean)
		sending = slotted.Source{Type: slotted.PMF, Probabilities: append(make([]float64, int(whole)), 1-fraction, fraction)}
	}
	meanOn, meanOff, twoStates := f.onOff()
	on, off := engine.Snap(meanOn/slot), engine.Snap(meanOff/slot)
	switch {
	case twoStates && off == 0:
		return sending, true
	case on < 1 || off < 1:
		return slotted.Source{}, false
	case twoStates && mean <= 1:
		return slotted.Source{Type: slotted.OnOff, MeanOn: on, MeanOff: off, Probability: mean}, true
	case twoStates:
		return slotted.Source{Type: slotted.Markov, States: []slotted.Source{sending, quiet}, Transitions: [][]float64{{1 - 1/on, 1 / on}, {1 / off, 1 - 1/off}}}, true
	}
	// Talking, listening and passive, as in Steyaert's thesis, III.60a: a call
	// begins with talk, and ends while the phone listens.
	end, begin := (meanOn+meanOff)/f.CallDuration/off, slot/f.idle()
	return slotted.Source{Type: slotted.Markov, States: []slotted.Source{sending, quiet, quiet}, Transitions: [][]float64{
		{1 - 1/on, 1 / on, 0},
		{max(1/off-end, 0), 1 - 1/off, end},
		{begin, 0, 1 - begin},
	}}, begin <= 1
}
