package slotted_test

import (
	"slices"

	"queued/internal/engine/slotted"
)

// The brute force follows the model's definition: every source keeps its own
// state, and every order and transmission time of a slot's packets is listed.

type packet struct{ class, time int }

// An outcome is one way for a slot to go.
type outcome struct {
	next    int
	p       float64
	packets []packet
}

func (o outcome) work() (sum int) {
	for _, p := range o.packets {
		sum += p.time
	}
	return sum
}

// matricesOf writes a source with finite batches as D0, D1, ...
func matricesOf(s slotted.Source) [][][]float64 {
	switch s.Type {
	case slotted.Bernoulli:
		return [][][]float64{{{1 - s.Probability}}, {{s.Probability}}}
	case slotted.PMF:
		var d [][][]float64
		for _, p := range s.Probabilities {
			d = append(d, [][]float64{{p}})
		}
		return d
	case slotted.OnOff: // sends in a slot that starts on, which is the same traffic as on entering
		up, down, p := 1/s.MeanOff, 1/s.MeanOn, s.Probability
		return [][][]float64{{{1 - up, up}, {(1 - p) * down, (1 - p) * (1 - down)}}, {{0, 0}, {p * down, p * (1 - down)}}}
	case slotted.Markov:
		var d [][][]float64
		for j, state := range s.States {
			for k, mass := range matricesOf(state) {
				if k == len(d) {
					d = append(d, zeros(len(s.States), len(s.States)))
				}
				for i := range s.States {
					d[k][i][j] = s.Transitions[i][j] * mass[0][0]
				}
			}
		}
		return d
	}
	return s.Matrices
}

func zeros(rows, cols int) [][]float64 {
	m := make([][]float64, rows)
	for i := range m {
		m[i] = make([]float64, cols)
	}
	return m
}

// outcomesOf lists the outcomes of a slot for each joint state of the sources.
func outcomesOf(m *slotted.Model) [][]outcome {
	joint := [][]outcome{{{p: 1}}}
	for class, c := range m.Classes {
		d := matricesOf(c.Source)
		n := len(d[0])
		for range c.Count {
			wider := make([][]outcome, len(joint)*n)
			for state := range wider {
				for _, o := range joint[state/n] {
					for k := range d {
						for j, p := range d[k][state%n] {
							if p > 0 {
								sent := slices.Concat(o.packets, slices.Repeat([]packet{{class, 1}}, k))
								wider[state] = append(wider[state], outcome{o.next*n + j, o.p * p, sent})
							}
						}
					}
				}
			}
			joint = wider
		}
	}
	for state, outcomes := range joint {
		joint[state] = nil
		for _, o := range outcomes {
			joint[state] = append(joint[state], arranged(m, outcome{o.next, o.p, nil}, o.packets)...)
		}
	}
	return joint
}

// arranged extends an outcome by every order and time of the packets still to enter.
func arranged(m *slotted.Model, o outcome, rest []packet) (all []outcome) {
	if len(rest) == 0 {
		return []outcome{o}
	}
	for i, first := range rest {
		if i > 0 && (m.Ordering == slotted.ByClass || rest[i-1] == first) {
			continue
		}
		share, times := 1.0, m.Classes[first.class].Service
		if m.Ordering == slotted.Arbitrary {
			others := slices.DeleteFunc(slices.Clone(rest), func(p packet) bool { return p == first })
			share = float64(len(rest)-len(others)) / float64(len(rest))
		}
		if times == nil {
			times = []float64{1}
		}
		for t, p := range times {
			if p > 0 {
				longer := outcome{o.next, o.p * share * p, append(slices.Clone(o.packets), packet{first.class, t + 1})}
				all = append(all, arranged(m, longer, slices.Concat(rest[:i], rest[i+1:]))...)
			}
		}
	}
	return all
}

// steadyState eliminates states from the last down, without subtraction. Steps
// go at most band states either way. The first state that cannot be left
// downwards starts the closed class.
func steadyState(steps [][]float64, band int) []float64 {
	first := 0
	for k := len(steps) - 1; k > 0; k-- {
		lo, leaving := max(k-band, 0), 0.0
		for _, p := range steps[k][lo:k] {
			leaving += p
		}
		if leaving == 0 {
			first = k
			break
		}
		for i := lo; i < k; i++ {
			if steps[i][k] /= leaving; steps[i][k] > 0 {
				for j := lo; j < k; j++ {
					steps[i][j] += steps[i][k] * steps[k][j]
				}
			}
		}
	}
	law, total := make([]float64, len(steps)), 1.0
	law[first] = 1
	for k := first + 1; k < len(law); k++ {
		for i := max(k-band, 0); i < k; i++ {
			law[k] += law[i] * steps[i][k]
		}
		total += law[k]
	}
	for k := range law {
		law[k] /= total
	}
	return law
}

// A histogram weighs whole numbers.
type histogram []float64

func (h *histogram) add(n int, weight float64) {
	for len(*h) <= n {
		*h = append(*h, 0)
	}
	(*h)[n] += weight
}

func (h histogram) above(n int) (sum float64) {
	for _, w := range h[min(n+1, len(h)):] {
		sum += w
	}
	return sum
}

func (h histogram) tail(n int) float64 { return h.above(n) / h.above(-1) }

func (h histogram) moments() (mean, variance float64) {
	total := h.above(-1)
	for n, w := range h {
		mean += float64(n) * w / total
	}
	for n, w := range h {
		variance += (float64(n) - mean) * (float64(n) - mean) * w / total
	}
	return mean, variance
}

// truth is what the brute force finds. Lists by class end with all classes together.
type truth struct {
	level, queue, lost histogram
	wait, delay        []histogram
	offered, refused   []float64
	lossStarts         float64
}

// bruteForce solves the whole chain with a buffer.
func bruteForce(m *slotted.Model, buffer int) *truth {
	outcomes := outcomesOf(m)
	states, reach := len(outcomes), m.Servers
	steps := zeros((buffer+1)*states, (buffer+1)*states)
	for from := range steps {
		for _, o := range outcomes[from%states] {
			reach = max(reach, o.work())
			steps[from][min(max(from/states-m.Servers, 0)+o.work(), buffer)*states+o.next] += o.p
		}
	}
	all := len(m.Classes)
	t := &truth{wait: make([]histogram, all+1), delay: make([]histogram, all+1), offered: make([]float64, all+1), refused: make([]float64, all+1)}
	for from, weight := range steadyState(steps, (reach+1)*states) {
		queue := max(from/states-m.Servers, 0)
		t.level.add(from/states, weight)
		t.queue.add(queue, weight)
		for _, o := range outcomes[from%states] {
			p := weight * o.p
			lost := t.enter(o.packets, p, queue, m.Servers, buffer)
			t.lost.add(lost, p)
			if left := max(queue+o.work()-m.Servers, 0); lost == 0 && left+reach > buffer {
				for _, then := range outcomes[o.next] {
					if left+then.work() > buffer {
						t.lossStarts += p * then.p
					}
				}
			}
		}
	}
	return t
}

// enter records the fate of a slot's packets, and counts those that are lost.
func (t *truth) enter(packets []packet, p float64, ahead, servers, buffer int) (lost int) {
	for _, one := range packets {
		fits := ahead+one.time <= buffer
		for _, class := range []int{one.class, len(t.wait) - 1} {
			if t.offered[class] += p; fits {
				t.wait[class].add(ahead/servers, p)
				t.delay[class].add(ahead/servers+one.time, p)
			} else {
				t.refused[class] += p
			}
		}
		if ahead += one.time; !fits {
			lost++
		}
	}
	return lost
}
