package sim

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
)

const (
	// A piece of noise has noiseSteps steps, and the queue forgets in horizonSteps of them.
	noiseSteps, horizonSteps = 1 << 14, 1 << 11
)

// gaussian is self-similar work: in t seconds it has the variance variance t^(2 hurst).
type gaussian struct{ variance, hurst float64 }

// horizon is a time beyond which the noise is unlikely to have left anything
// in the queue: the spare capacity has outrun five of its deviations, or it
// has crossed the buffer several times.
func (g gaussian) horizon(spare, room float64) float64 {
	deviation := math.Sqrt(g.variance)
	return min(math.Pow(5*deviation/math.Abs(spare), 1/(1-g.hurst)), math.Pow(4*room/deviation, 1/g.hurst))
}

// noise is the sum of some self-similar sources, as a rate that is constant over each step.
type noise struct {
	step float64
	// amplitudes are those of the circulant matrix that embeds the steps' covariance.
	amplitudes []float64
	// missed is roughly how far the queue's lows between the steps lie below those at them.
	missed float64
}

func newNoise(sources []gaussian, step float64) *noise {
	n := &noise{step: step, amplitudes: make([]float64, 2*noiseSteps)}
	covariance := make([]complex128, 2*noiseSteps)
	for _, g := range sources {
		power := 2 * g.hurst
		variance := g.variance * math.Pow(step, power)
		for lag := range noiseSteps + 1 {
			k := float64(lag)
			covariance[lag] += complex(variance/2*(math.Pow(k+1, power)-2*math.Pow(k, power)+math.Pow(math.Abs(k-1), power)), 0)
		}
		// Brownian motion's lows are missed by 0.5826 of a step's deviation; a smoother motion's by less.
		n.missed = math.Hypot(n.missed, 0.5826*(2-power)*math.Sqrt(variance))
	}
	for lag := 1; lag < noiseSteps; lag++ {
		covariance[2*noiseSteps-lag] = covariance[lag]
	}
	for i, value := range fourier.CoefficientsRadix2(covariance) {
		n.amplitudes[i] = math.Sqrt(max(real(value), 0)/(2*noiseSteps)) / step
	}
	return n
}

// rates returns a function that gives the rate in each next step. One transform
// gives two independent pieces, each of which has the exact covariance.
func (n *noise) rates(r *run) func() float64 {
	pieces, at := make([]complex128, 2*noiseSteps), 2*noiseSteps
	return func() float64 {
		if at == len(pieces) {
			for i, amplitude := range n.amplitudes {
				pieces[i] = complex(amplitude*r.NormFloat64(), amplitude*r.NormFloat64())
			}
			fourier.CoefficientsRadix2(pieces)
			at = 0
		}
		at++
		if at <= noiseSteps {
			return real(pieces[at-1])
		}
		return imag(pieces[at-1-noiseSteps])
	}
}
