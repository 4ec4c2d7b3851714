package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// tiltedClass is a class run backwards, at the true and at the tilted rates.
type tiltedClass struct {
	plain, tilted   []options
	start, services choice
	// A packet multiplies the weight of a path by exp(logPacket), and a copy's
	// slot divides it by exp(logGrowth).
	logPacket, logGrowth float64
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
	t := tiltedClass{plain: newOptions(backwards, len(c.moves))}
	var vector []float64
	t.logPacket, t.logGrowth, vector = c.growth(backwards, theta)
	tilted := make([]outcome, len(backwards))
	for i, o := range backwards {
		o.probability *= math.Exp(o.exponent(t.logPacket)-t.logGrowth) * vector[o.to] / vector[o.from]
		o.poisson *= math.Exp(t.logPacket)
		tilted[i] = o
	}
	services := make([]float64, len(c.service))
	for k, p := range c.service {
		services[k] = p * math.Exp(theta*float64(k+1))
	}
	t.tilted, t.services = newOptions(tilted, len(c.moves)), newChoice(services)
	t.start, t.logVector = c.tiltedStart(vector)
	return t
}

// tiltedStart returns the steady state weighted by a vector, and the vector's logarithms.
func (c chain) tiltedStart(vector []float64) (choice, []float64) {
	logs := make([]float64, len(vector))
	for i, h := range vector {
		logs[i] = math.Log(h)
	}
	return newChoice(floats.MulTo(make([]float64, len(vector)), c.stationary, vector)), logs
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
			b.plain, b.tilted = append(b.plain, newCopies(r, class.plain)), append(b.tilted, newCopies(r, class.tilted))
		}
		return func() { b.sample(levels) }
	}
}
