package admission

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"queued/internal/engine"
)

// start runs work of the given cost and length, in simulated time.
func start(t *testing.T, g *Gate, cost engine.Cost, length time.Duration) <-chan error {
	done := make(chan error, 1)
	go func() {
		done <- g.Run(t.Context(), false, func(ctx context.Context, ticket *Ticket) error {
			if err := ticket.Charge(ctx, cost); err != nil {
				return err
			}
			select {
			case <-time.After(length):
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
	}()
	synctest.Wait()
	return done
}

func want(t *testing.T, what string, done <-chan error, code engine.Code, after time.Duration, since time.Time) {
	t.Helper()
	if err := <-done; engine.CodeOf(err) != code || (code == "" && err != nil) || time.Since(since) != after {
		t.Errorf("%s: %v after %v; want %q after %v", what, err, time.Since(since), code, after)
	}
}

func TestHeavyWorkQueuesAndCheapWorkPasses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, began := New(Limits{Slots: 1, Memory: 100 << 20, Wait: 3 * time.Second}), time.Now()
		var heavy []<-chan error
		for range 4 {
			heavy = append(heavy, start(t, g, engine.Cost{Seconds: 2}, 2*time.Second))
		}
		want(t, "beyond the queue", heavy[3], engine.CodeOverloaded, 0, began)
		want(t, "cheap", start(t, g, engine.Cost{Seconds: 1e-3}, time.Millisecond), "", time.Millisecond, began)
		want(t, "first", heavy[0], "", 2*time.Second, began)
		want(t, "waited too long", heavy[2], engine.CodeOverloaded, 3*time.Second, began)
		want(t, "second", heavy[1], "", 4*time.Second, began)
		if s := g.Stats(); s != (Stats{Slots: 1, Memory: 100 << 20, Refused: 2}) {
			t.Errorf("at rest: %+v", s)
		}
	})
}

func TestMemoryIsShared(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, began := New(Limits{Slots: 4, Memory: 100 << 20, Wait: 3 * time.Second}), time.Now()
		first, second := start(t, g, engine.Cost{Bytes: 60 << 20}, time.Second), start(t, g, engine.Cost{Bytes: 60 << 20}, time.Second)
		want(t, "more than there is", start(t, g, engine.Cost{Bytes: 101 << 20}, 0), engine.CodeTooLarge, 0, began)
		want(t, "first", first, "", time.Second, began)
		want(t, "second", second, "", 2*time.Second, began)
	})
}

func TestWrongEstimatesCannotBlockTheCheapLane(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, began := New(Limits{Slots: 1, Memory: 100 << 20, Wait: time.Second}), time.Now()
		var long []<-chan error
		for range cheapPerSlot {
			long = append(long, start(t, g, engine.Cost{}, time.Minute))
		}
		want(t, "cheap", start(t, g, engine.Cost{}, 0), "", overrunAfter, began)
		finished := 0
		for _, done := range long {
			if err := <-done; err == nil {
				finished++
			} else if engine.CodeOf(err) != engine.CodeOverloaded {
				t.Errorf("stopped with %v", err)
			}
		}
		if finished != overrunPerSlot {
			t.Errorf("%d finished, want %d", finished, overrunPerSlot)
		}
	})
}
