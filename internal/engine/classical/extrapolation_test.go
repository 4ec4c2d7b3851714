package classical

import (
	"testing"

	et "queued/internal/engine/enginetest"
)

func TestExtrapolationAgainstTheChain(t *testing.T) {
	const ports = 32
	exact, err := blockedThroughput(t.Context(), ports)
	if err != nil {
		t.Fatal(err)
	}
	estimate, err := extrapolatedThroughput(t.Context(), ports)
	if err != nil {
		t.Fatal(err)
	}
	et.Close(t, "throughput", estimate, exact, 1e-9)
}
