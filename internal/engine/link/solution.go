package link

import (
	"context"
	"fmt"
	"math"
	"slices"

	"queued/internal/engine"
)

// maxDelayGroups is the most packet sizes that an estimated delay keeps apart.
const maxDelayGroups = 8

// solution turns a queue's laws into the quantities and units of a link.
type solution struct {
	link  *Link
	flows flows
	parts []part
	queue queue
	notes []string
}

// Outline implements engine.Solution.
func (s *solution) Outline() engine.Outline {
	o := s.queue.outline()
	o.Method = o.Method.Assuming(s.notes...)
	o.Load = new(s.flows.load(s.link.Rate))
	o.Classes = len(s.link.Traffic)
	o.Bytes += int64(1024 + 64*len(s.parts))
	return o
}

// Measures implements engine.Solution.
func (s *solution) Measures(ctx context.Context) (engine.Measures, error) {
	measures := engine.Measures{}
	if r, ok := s.queue.(*resolved); ok {
		if err := r.addMeasures(ctx, measures); err != nil {
			return nil, err
		}
	}
	if s.link.Buffer == nil {
		return measures, nil
	}
	losses, err := s.queue.losses(ctx)
	if err != nil || losses == nil {
		return measures, err
	}
	measures.Put(lossRatio, losses[len(s.flows)])
	if len(s.link.Traffic) > 1 {
		for class := range s.link.Traffic {
			var loss engine.Tail // a class that sends nothing loses nothing
			if i := s.flowOf(class); i >= 0 {
				loss = losses[i]
			}
			measures.Put(fmt.Sprintf("%s_class_%d", lossRatio, class), loss)
		}
	}
	return measures, nil
}

func (s *solution) flowOf(class int) int {
	return slices.IndexFunc(s.flows, func(f flow) bool { return f.class == class })
}

// Distribution implements engine.Solution.
func (s *solution) Distribution(ctx context.Context, sel engine.Selector) (engine.Distribution, error) {
	var d engine.Distribution
	var err error
	out := s.inSeconds(nil)
	switch sel.Quantity {
	case engine.WaitingTime, engine.Delay:
		parts, note := s.selected(sel.Class)
		out.Notes = append(out.Notes, note)
		if sel.Quantity == engine.Delay {
			out.Shift = s.link.Propagation
			d, err = s.delay(ctx, sel.Class, parts)
		} else {
			d, err = s.queue.wait(ctx, parts)
		}
	case engine.Workload:
		d, err = s.queue.backlog(ctx)
	case engine.Backlog:
		out.Factor, out.Unit = 1, engine.Bytes
		d, err = s.queue.backlog(ctx)
	default:
		out.Factor, out.Unit = 1, engine.Packets
		d, err = s.packets(ctx, sel.Quantity)
	}
	out.Of = d
	return out, err
}

func (s *solution) inSeconds(bytes engine.Distribution) engine.Affine {
	return engine.Affine{Of: bytes, Factor: 8 / s.link.Rate, Unit: engine.Seconds, Notes: slices.Clone(s.notes)}
}

// selected returns the parts of a class or, for nil, of all.
func (s *solution) selected(class *int) (parts []part, note string) {
	if class == nil {
		return s.parts, ""
	}
	if parts = partsOf(s.parts, s.flowOf(*class)); len(parts) == 0 {
		note = fmt.Sprintf("Class %d sends nothing; the figures are those that a single packet of it would meet.", *class)
	}
	return parts, note
}

// ownSizes returns the parts themselves or, for no parts, the sizes that the
// class, or else all classes, would send.
func (s *solution) ownSizes(class *int, parts []part) []part {
	if len(parts) > 0 {
		return parts
	}
	var idle flows
	for i := range s.link.Traffic {
		if class == nil || *class == i {
			f := newFlow(&s.link.Traffic[i], i, s.link.Framing)
			f.Traffic, f.on, f.packets, f.bytes = &Traffic{Type: f.Type, Count: 1}, 1, 1, 1
			idle = append(idle, f)
		}
	}
	return idle.parts()
}

// delay adds its own size to the wait of each packet.
func (s *solution) delay(ctx context.Context, class *int, parts []part) (engine.Distribution, error) {
	most := math.MaxInt
	if _, estimated := s.queue.(*mixed); estimated {
		most = maxDelayGroups
	}
	var components []component
	for _, group := range bySize(s.ownSizes(class, parts), most) {
		c := component{least: group[0].size, most: group[len(group)-1].size}
		for _, p := range group {
			accepted, err := 1.0, error(nil)
			if len(parts) > 0 {
				if accepted, err = s.queue.accepted(ctx, p); err != nil {
					return nil, err
				}
			}
			c.weight += p.weight * accepted
			c.shift += p.weight * accepted * (p.size - c.least)
		}
		if c.weight == 0 {
			continue
		}
		c.shift = c.least + c.shift/c.weight
		if len(parts) == 0 {
			group = nil
		}
		var err error
		if c.law, err = s.queue.wait(ctx, group); err != nil {
			return nil, err
		}
		components = append(components, c)
	}
	if len(components) == 0 {
		return nil, errNoneAccepted()
	}
	m := newMixture(components)
	// Where the loss is only estimated, so are the weights.
	_, estimated := s.queue.(*mixed)
	m.unsureWeights = estimated && s.link.Buffer != nil
	return m, nil
}

func errNoneAccepted() error {
	return engine.Unsupported("/quantity", "these packets are all dropped, so they have no wait or delay; raise `buffer` or `rate`")
}

// packets returns the number of packets in the system or in the queue. With one
// size, that is the backlog in packets, rounded up.
func (s *solution) packets(ctx context.Context, quantity engine.Quantity) (engine.Distribution, error) {
	if r, ok := s.queue.(*resolved); ok {
		return r.pick(ctx, engine.Selector{Quantity: quantity}, 1)
	}
	backlog, err := s.queue.backlog(ctx)
	if err != nil {
		return nil, err
	}
	sent := 0.0
	if quantity == engine.QueueLength {
		sent = 1
	}
	return count{backlog, max(s.flows.oneSize(), smallest), sent}, nil
}
