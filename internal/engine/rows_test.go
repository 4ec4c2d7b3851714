package engine_test

import (
	"slices"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
)

func TestTypedRoundingIsMendedAndMistakesAreNot(t *testing.T) {
	for _, row := range [][]float64{{0.333, 0.333, 0.333}, {0.33, 0.33, 0.33}, {0.667, 0.167, 0.167}, {0.666, 0.333}} {
		got, note, err := engine.Probabilities(row, "/row")
		if err != nil || note == "" {
			t.Fatalf("%v: note %q, %v", row, note, err)
		}
		sum := 0.0
		for _, p := range got {
			sum += p
		}
		enginetest.Close(t, "sum", sum, 1, 1e-15)
	}
	for _, row := range [][]float64{{0.5, 0.4}, {0.5, 0.49}, {0.99, 0.001}, {0.3, 0.3, 0.3}, {}} {
		_, _, err := engine.Probabilities(row, "/row")
		enginetest.Refused(t, err, engine.CodeInvalid, "/row")
	}
	if _, note, err := engine.Probabilities([]float64{0.1, 0.2, 0.7}, "/row"); note != "" || err != nil {
		t.Errorf("a row that adds up got %q, %v", note, err)
	}
}

func TestRecurrent(t *testing.T) {
	states, err := engine.Recurrent([][]float64{{0.5, 0, 0.5, 0}, {0, 0, 0, 1}, {0.2, 0.8, 0, 0}, {0, 1, 0, 0}}, "/p")
	if !slices.Equal(states, []int{1, 3}) || err != nil {
		t.Errorf("closed class %v, %v; want [1 3]", states, err)
	}
	_, err = engine.Recurrent([][]float64{{0, 0.5, 0.5}, {0, 1, 0}, {0, 0, 1}}, "/p")
	enginetest.Refused(t, err, engine.CodeInvalid, "/p/2")
}
