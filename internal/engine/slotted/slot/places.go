package slot

import "gonum.org/v1/gonum/integrate/quad"

// Places returns a Gauss-Legendre rule of at least n points for a packet's
// place in its slot, from 0 to 1. It is exact for degrees below 2n.
func Places(n int) (places, weights []float64) {
	// In gonum 0.17 the table for 26 points is wrong: its weights add up to 0.989.
	if n == 26 {
		n++
	}
	places, weights = make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(places, weights, 0, 1)
	return places, weights
}
