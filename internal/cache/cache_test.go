package cache

import (
	"context"
	"errors"
	"strconv"
	"testing"
	"testing/synctest"

	"queued/internal/engine/parallel"
)

func key(i int) Key { return KeyOf("test", []byte(strconv.Itoa(i))) }

func sized(limit int64) *Cache[int] { return New(limit, func(v int) int64 { return int64(v) }) }

func TestEvictsTheLeastRecentlyUsedWithinItsBound(t *testing.T) {
	c := sized(3 * headroom * (100 + entryBytes))
	for i := range 3 {
		c.Put(key(i), 100)
	}
	c.Get(key(0))
	c.Put(key(3), 100)
	c.Put(key(4), 1e6)
	for i, want := range []bool{true, false, true, true, false} {
		if _, ok := c.Get(key(i)); ok != want {
			t.Errorf("entry %d is there: %v, want %v", i, ok, want)
		}
	}
	if s := c.Stats(); s.Bytes != s.Limit || s.Entries != 3 || s.Evictions != 1 {
		t.Errorf("stats are %+v", s)
	}
}

func TestAFlightLastsUntilItsLastCallerLeaves(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := sized(1 << 20)
		runs, stopped := 0, false
		compute := func(ctx context.Context) (int, error) {
			runs++
			<-ctx.Done()
			stopped = true
			return 0, ctx.Err()
		}
		var leave []context.CancelFunc
		for range 2 {
			ctx, cancel := context.WithCancel(t.Context())
			leave = append(leave, cancel)
			go func() {
				if _, _, err := c.Do(ctx, key(0), compute); !errors.Is(err, context.Canceled) {
					t.Errorf("a caller that left got %v", err)
				}
			}()
			synctest.Wait()
		}
		for i, cancel := range leave {
			cancel()
			synctest.Wait()
			if runs != 1 || stopped != (i == 1) {
				t.Errorf("after %d callers left: %d runs, stopped %v", i+1, runs, stopped)
			}
		}
	})
}

func TestStoresValuesButNotFailures(t *testing.T) {
	c := sized(1 << 20)
	_, _, err := c.Do(t.Context(), key(0), func(context.Context) (int, error) { panic("broken") })
	if _, ok := errors.AsType[*parallel.Panic](err); !ok {
		t.Fatalf("a panic came back as %v", err)
	}
	for _, want := range []Outcome{Miss, Hit} {
		value, outcome, err := c.Do(t.Context(), key(0), func(context.Context) (int, error) { return 7, nil })
		if value != 7 || outcome != want || err != nil {
			t.Errorf("got %d, %s, %v; want 7, %s", value, outcome, err, want)
		}
	}
}
