package engine

import (
	"context"
	"sync"
)

// Lazy holds a value that is computed on first use. Unlike sync.OnceValues it
// keeps no failure, so a request that was cancelled does not spoil a cached
// solution, and a waiter can leave. The zero value is ready.
type Lazy[T any] struct {
	init  sync.Once
	turn  chan struct{}
	done  bool
	value T
}

// Get returns the value, and computes it if no call has yet succeeded.
func (l *Lazy[T]) Get(ctx context.Context, compute func(context.Context) (T, error)) (T, error) {
	l.init.Do(func() { l.turn = make(chan struct{}, 1) })
	var zero T
	select {
	case l.turn <- struct{}{}:
		defer func() { <-l.turn }()
	case <-ctx.Done():
		return zero, ctx.Err()
	}
	if !l.done {
		value, err := compute(ctx)
		if err != nil {
			return zero, err
		}
		l.value, l.done = value, true
	}
	return l.value, nil
}
