package parallel

import (
	"context"
	"errors"
	"slices"
	"testing"
)

func TestForVisitsEachOnce(t *testing.T) {
	visits := make([]int, 1000)
	err := For(t.Context(), len(visits), func(_ context.Context, i int) error { visits[i]++; return nil })
	if err != nil || slices.Min(visits) != 1 || slices.Max(visits) != 1 {
		t.Errorf("visits from %d to %d, %v", slices.Min(visits), slices.Max(visits), err)
	}
}

func TestAPanicInAWorkerIsAnError(t *testing.T) {
	err := For(t.Context(), 8, func(context.Context, int) error { panic("broken") })
	if p, ok := errors.AsType[*Panic](err); !ok || p.Value != "broken" {
		t.Errorf("got %v", err)
	}
}
