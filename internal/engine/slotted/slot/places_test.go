package slot_test

import (
	"fmt"
	"math"
	"testing"

	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted/slot"
)

func TestPlacesIntegrateTheirDegreesExactly(t *testing.T) {
	for n := 1; n <= 400; n++ {
		places, weights := slot.Places(n)
		for _, degree := range []float64{0, float64(2*n - 1)} {
			sum := 0.0
			for i, u := range places {
				sum += weights[i] * math.Pow(u, degree)
			}
			enginetest.Close(t, fmt.Sprintf("degree %g on %d places", degree, n), sum, 1/(degree+1), 1e-12)
		}
	}
}
