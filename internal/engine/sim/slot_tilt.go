package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A blend says how the observed slot is drawn: with its packets weighted or
// not, and with the states before it weighted by this power of the eigenvector
// h. The full tilt suits long queues, which need many sources active; a short
// queue at a light load is likelier from a few that happen to coincide.
type blend struct{ packets, power float64 }

// The first blend is the true law, and the last the full tilt.
var blends = [...]blend{{0, 0}, {1, 0}, {1, 0.5}, {1, 1}}

// blended is a class run backwards under one blend.
type blended struct {
	options []options
	start   choice
	// logMean is the logarithm of a copy's mean weight.
	logMean float64
}

// tiltedClass is a class run backwards under each blend.
type tiltedClass struct {
	under    [len(blends)]blended
	services choice
	// A packet multiplies the weight of a path by exp(logPacket).
	logPacket float64
	// logVector is the eigenvector h, scaled so that its steady mean is 1.
	logVector []float64
}

// reversed lists the outcomes of the source as time runs backwards.
func (c slotClass) reversed() (outcomes []outcome) {
	for _, o := range c.outcomes {
		if c.stationary[o.from] > 0 && c.stationary[o.to] > 0 {
			o.probability *= c.stationary[o.from] / c.stationary[o.to]
			o.from, o.to = o.to, o.from
			outcomes = append(outcomes, o)
		}
	}
	return outcomes
}

// exponent is the logarithm of the mean weight of an outcome's packets.
func (o outcome) exponent(logPacket float64) float64 {
	return float64(o.packets)*logPacket + o.poisson*math.Expm1(logPacket)
}

// growth returns the logarithms of E[exp(theta service)] and of the Perron
// value of the weighted source, and its vector over all states.
func (c slotClass) growth(backwards []outcome, theta float64) (logPacket, logGrowth float64, vector []float64) {
	for k, p := range c.service {
		logPacket += p * math.Expm1(theta*float64(k+1))
	}
	logPacket = math.Log1p(logPacket)
	// The identity is taken off, or a source that seldom moves would lose its digits to it.
	a := mat.NewDense(len(c.moves), len(c.moves), nil)
	for _, o := range backwards {
		a.Set(o.from, o.to, a.At(o.from, o.to)+o.probability*math.Expm1(o.exponent(logPacket)))
		if o.from != o.to {
			a.Set(o.from, o.to, a.At(o.from, o.to)+o.probability)
			a.Set(o.from, o.from, a.At(o.from, o.from)-o.probability)
		}
	}
	value, vector := c.perron(a)
	return logPacket, math.Log1p(value), vector
}

func (c slotClass) tilt(backwards []outcome, theta float64) tiltedClass {
	logPacket, _, vector := c.growth(backwards, theta)
	services := make([]float64, len(c.service))
	for k, p := range c.service {
		services[k] = p * math.Exp(theta*float64(k+1))
	}
	t := tiltedClass{services: newChoice(services), logPacket: logPacket, logVector: logarithms(vector)}
	for i, b := range blends {
		outcomes, start := make([]outcome, len(backwards)), make([]float64, len(c.moves))
		for k, o := range backwards {
			o.probability *= math.Exp(o.exponent(b.packets*logPacket) + b.power*t.logVector[o.to])
			o.poisson *= math.Exp(b.packets * logPacket)
			outcomes[k] = o
			start[o.from] += c.stationary[o.from] * o.probability
		}
		t.under[i] = blended{newOptions(outcomes, len(c.moves)), newChoice(start), math.Log(floats.Sum(start))}
	}
	return t
}

// logarithms of an eigenvector, with 0 for the states that are never visited.
func logarithms(vector []float64) []float64 {
	logs := make([]float64, len(vector))
	for i, h := range vector {
		if h > 0 {
			logs[i] = math.Log(h)
		}
	}
	return logs
}

func (q *slotQueue) tilt(levels []float64) sampler {
	backwards := make([][]outcome, len(q.classes))
	for k, class := range q.classes {
		if len(class.moves) > mostTiltedStates {
			return nil
		}
		backwards[k] = class.reversed()
	}
	// logGrowth is that of all copies, less what the servers take.
	logGrowth := func(theta float64) float64 {
		sum := -theta * float64(q.servers)
		for k, class := range q.classes {
			if class.count > 0 {
				_, growth, _ := class.growth(backwards[k], theta)
				sum += float64(class.count) * growth
			}
		}
		return sum
	}
	theta, ok := decayRate(logGrowth, 1e-3, 40)
	// Where the search ended at an overflow and not at a root, the paths need not rise.
	if !ok || math.Abs(logGrowth(theta)) > 1e-6*theta*float64(q.servers) {
		return nil
	}
	classes := make([]tiltedClass, len(q.classes))
	for k, class := range q.classes {
		if class.count == 0 {
			classes[k] = class.tilt(backwards[k], 0)
		} else {
			classes[k] = class.tilt(backwards[k], theta)
		}
	}
	residual := logGrowth(theta)
	return func(r *run) func() {
		b := &backwardPath{slotQueue: q, r: r, tilts: classes, theta: theta, residual: residual, batch: make([]int64, len(classes))}
		for _, class := range classes {
			for i, under := range class.under {
				b.sources[i] = append(b.sources[i], newCopies(r, under.options))
			}
		}
		b.tilted = b.sources[len(blends)-1]
		return func() { b.sample(levels) }
	}
}
