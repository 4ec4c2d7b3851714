package general

import (
	"context"
	"math"

	"queued/internal/engine/numeric"
)

// An arrivalPart is the count A of Poisson arrivals in an Erlang time: a
// geometric count for one stage, and a Poisson count for infinitely many.
type arrivalPart struct{ weight, mean, stages float64 }

// arrivalTails holds P(A > k) in row 0, and in each later row the sum of the
// row before over all larger k. Row r is rate^(r+1) / r! times the expected
// integral, over a service, of (time left)^r while k arrivals have come.
type arrivalTails [4][]float64

func newArrivalTails(ctx context.Context, parts []arrivalPart, length int) (tails arrivalTails, err error) {
	for r := range tails {
		tails[r] = make([]float64, length)
	}
	for _, part := range parts {
		if err := ctx.Err(); err != nil {
			return tails, err
		}
		switch {
		case part.stages == 1:
			part.addGeometric(tails)
		case part.mean > 8*float64(length+4):
			part.addFromBelow(tails)
		default:
			part.addFromAbove(tails)
		}
	}
	return tails, nil
}

func (a arrivalPart) mass(k float64) float64 {
	if math.IsInf(a.stages, 1) {
		return math.Exp(numeric.LogPoisson(k, a.mean))
	}
	total := a.mean + a.stages
	return a.stages / (k + a.stages) * math.Exp(numeric.LogBinomial(k, k+a.stages, a.mean/total, a.stages/total))
}

func (a arrivalPart) addGeometric(tails arrivalTails) {
	for k := range tails[0] {
		value := a.weight * math.Exp(-float64(k+1)*math.Log1p(1/a.mean))
		for r := range tails {
			tails[r][k] += value
			value *= a.mean
		}
	}
}

// addFromBelow subtracts from the binomial moments. It is for counts far below
// the mean, where that loses nothing and the far end is out of reach.
func (a arrivalPart) addFromBelow(tails arrivalTails) {
	sums := [len(tails)]float64{1}
	for r := 1; r < len(sums); r++ {
		sums[r] = sums[r-1] * a.mean * (1 + float64(r-1)/a.stages) / float64(r)
	}
	for k := range tails[0] {
		taken := a.mass(float64(k))
		for r := range sums {
			sums[r] -= taken
			taken = sums[r]
			tails[r][k] += a.weight * taken
		}
	}
}

// addFromAbove sums from where the masses no longer count.
func (a arrivalPart) addFromAbove(tails arrivalTails) {
	length := len(tails[0])
	var masses []float64
	beyond := 0.0
	for k := 0; ; k++ {
		mass := a.mass(float64(k))
		masses = append(masses, mass)
		if k > length+3 {
			beyond += mass
		}
		if float64(k) > a.mean && mass <= 1e-26*beyond {
			break
		}
	}
	var sums [len(tails)]float64
	for k := len(masses) - 2; k >= 0; k-- {
		for r := len(sums) - 1; r > 0; r-- {
			sums[r] += sums[r-1]
		}
		sums[0] += masses[k+1]
		if k < length {
			for r, sum := range sums {
				tails[r][k] += a.weight * sum
			}
		}
	}
}
