package sim

import (
	"fmt"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/slotted"
)

// Slotted simulates a slotted buffer. A sample is a slot.
func Slotted(m *slotted.Model, sel engine.Selector) (Process, error) {
	if err := check(m, engine.Outline{Quantities: engine.QueueQuantities(), Classes: len(m.Classes)}, sel); err != nil {
		return Process{}, err
	}
	p, err := slottedProcess(m, sel)
	return p.measured(sel.Quantity, engine.Slots, 1), err
}

// slotQueue is a slotted buffer, and what is observed of it.
type slotQueue struct {
	classes []slotClass
	// For each class: what its copies do, where they start, and how long its packets take.
	options           [][]options
	starts, services  []choice
	servers, buffer   int64
	byClass, unitTime bool
	what              reading
	class             int
}

func slottedProcess(m *slotted.Model, sel engine.Selector) (Process, error) {
	q := &slotQueue{
		servers: int64(m.Servers), buffer: int64(min(limit(m.Buffer), mostCount)),
		byClass: m.Ordering == slotted.ByClass, unitTime: true, what: readingOf(sel.Quantity), class: classOf(sel),
	}
	var packets, work, variance, memory, seconds, cycling, states float64
	b := basin{room: limit(m.Buffer), steps: 1}
	for i, c := range m.Classes {
		class, err := newSlotClass(c)
		if err != nil {
			return Process{}, engine.Under(fmt.Sprintf("/classes/%d/source", i), err)
		}
		q.classes, q.options = append(q.classes, class), append(q.options, newOptions(class.outcomes, len(class.moves)))
		q.starts, q.services = append(q.starts, newChoice(class.stationary)), append(q.services, newChoice(class.service))
		q.unitTime = q.unitTime && class.service[0] == 1
		p, w, v, changes := class.traffic()
		longest := float64(len(class.service) - 1)
		work, variance, memory = work+w, variance+v+changes.variance, max(memory, changes.memory+longest)
		b.tides, b.variance, b.memory = append(b.tides, changes), b.variance+v, max(b.memory, longest)
		if q.class == anyClass || q.class == i {
			packets += p
		}
		if class.cycles() {
			cycling += float64(c.Count)
			memory = max(memory, float64(len(class.moves)))
		}
		occupied := min(float64(c.Count), float64(len(class.moves)))
		seconds += 25e-9 + 2e-9*float64(len(class.moves)) + 25e-9*occupied + 20e-9*min(p, 20*occupied*float64(len(class.service)))
		states += float64(len(class.moves))
	}
	if work > 1e12 {
		return Process{}, engine.TooLarge("/classes", "a slot brings %.3g packets; at most 1e12 can be simulated", work)
	}
	drift := work - float64(m.Servers)
	p := Process{pace: forgetting(memory+relaxation(drift, variance, limit(m.Buffer)), 20e-9+seconds)}
	b.drift, b.leastWarmUp = drift, 20+states
	p.restarts = b.restarts()
	p.cost.Bytes += 100 * states
	if cycling > 1 {
		p.episode = 4 * p.warmUp
	}
	if q.what.ofPackets() {
		p.yield = packets
	}
	p.start = q.start
	if q.what.counts() && !q.unitTime {
		p.start = q.startCounting
		p.cost.Seconds += 30e-9 * min(packets, float64(q.buffer))
	} else if drift < 0 {
		p.tilt, p.tiltSeconds = q.tilt, 1e-4*states*min(states, mostTiltedStates)
	}
	return p, nil
}

// sources starts every class in its steady state.
func (q *slotQueue) sources(r *run) []*copies {
	sources := make([]*copies, len(q.classes))
	for k, class := range q.classes {
		sources[k] = newCopies(r, q.options[k])
		sources[k].scatter(r, q.starts[k], class.count)
	}
	return sources
}

// workOf draws the slots that some packets take.
func workOf(r *run, service choice, packets int64) (work int64) {
	if len(service) == 1 {
		return packets
	}
	service.spread(r, packets, func(k int, n int64) { work += int64(k+1) * n })
	return work
}

func (q *slotQueue) start(r *run) func() {
	sources, batch := q.sources(r), make([]int64, len(q.classes))
	var level int64
	return func() {
		queue := max(level-q.servers, 0)
		level = queue
		for k, source := range sources {
			batch[k] = source.slot(r)
			level = min(level+workOf(r, q.services[k], batch[k]), q.buffer)
		}
		switch {
		case r.muted:
		case q.what == readQueue:
			r.observe(float64(max(level-q.servers, 0)), 1)
		case !q.what.ofPackets():
			r.observe(float64(level), 1)
		default:
			if weight, ahead, own := q.tag(r, batch); weight > 0 && queue+ahead+own <= q.buffer {
				wait := (queue + ahead) / q.servers
				if q.what == readDelay {
					wait += own
				}
				r.observe(float64(wait), float64(weight))
			}
		}
	}
}

// tag picks one packet of a slot to stand for all that are observed. It
// returns their number, the work that enters before it in the slot, and its own.
func (q *slotQueue) tag(r *run, batch []int64) (weight, ahead, own int64) {
	var all int64
	for _, n := range batch {
		all += n
	}
	class := q.class
	if weight = all; class != anyClass {
		weight = batch[class]
	}
	if weight == 0 {
		return 0, 0, 0
	}
	place := r.Int64N(weight)
	if class == anyClass {
		for class = 0; place >= batch[class]; class++ {
			place -= batch[class]
		}
	}
	own = workOf(r, q.services[class], 1)
	switch {
	case q.byClass:
		for k, n := range batch[:class] {
			ahead += workOf(r, q.services[k], n)
		}
		ahead += workOf(r, q.services[class], place)
	case q.unitTime:
		ahead = r.Int64N(all)
	default:
		// Each packet enters at a uniform moment of the slot.
		moment := r.Float64()
		for k, n := range batch {
			if k == class {
				n--
			}
			ahead += workOf(r, q.services[k], r.binomial(n, moment))
		}
	}
	return weight, ahead, own
}

// startCounting follows each packet, to count them where they take several slots.
func (q *slotQueue) startCounting(r *run) func() {
	sources, batch := q.sources(r), make([]float64, len(q.classes))
	// done is the work served so far, and held has its value at each packet's departure.
	var level, done int64
	var held fifo[int64]
	return func() {
		if level > 0 {
			level, done = level-1, done+1
		}
		if held.size > 0 && held.front() <= done {
			held.pop()
		}
		left := 0.0
		for k, source := range sources {
			batch[k] = float64(source.slot(r))
			left += batch[k]
		}
		for ; left > 0 && level < q.buffer && r.spend(); left-- {
			place := 0.0
			if !q.byClass {
				place = math.Floor(r.Float64() * left)
			}
			k := weighted(batch, place)
			batch[k]--
			if level += workOf(r, q.services[k], 1); level <= q.buffer {
				held.push(r, done+level)
			}
			level = min(level, q.buffer)
		}
		if q.what == readQueue {
			r.observe(float64(max(held.size-1, 0)), 1)
		} else {
			r.observe(float64(held.size), 1)
		}
	}
}
