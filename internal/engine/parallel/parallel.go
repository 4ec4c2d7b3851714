// Package parallel runs work on several cores so that a panic costs one request.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Panic is a recovered panic.
type Panic struct {
	Value any
	Stack []byte
}

func (p *Panic) Error() string { return fmt.Sprintf("panic: %v\n%s", p.Value, p.Stack) }

// Guard calls f, and returns a panic in it as a *Panic.
func Guard(f func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &Panic{Value: value, Stack: debug.Stack()}
		}
	}()
	return f()
}

// The cores are the one thing that all requests share, so their count is process-wide.
var (
	coresAtStart = runtime.GOMAXPROCS(0)
	busy         atomic.Int64 // goroutines at work in For
)

// Cores is how many goroutines should compute at once. It does not grow when a
// server raises GOMAXPROCS to keep threads free for cheap requests.
func Cores() int { return min(coresAtStart, runtime.GOMAXPROCS(0)) }

// For calls f for each i below n, taking them in order, on the caller's core
// and on those that no other For is using. It stops at the first error or
// panic, or when ctx ends.
func For(ctx context.Context, n int, f func(ctx context.Context, i int) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	cores := int64(Cores())
	var next atomic.Int64
	work := func(extra bool) {
		err := Guard(func() error {
			// An extra worker gives way once another caller needs its core.
			for ctx.Err() == nil && (!extra || busy.Load() <= cores) {
				i := int(next.Add(1)) - 1
				if i >= n {
					break
				}
				if err := f(ctx, i); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			stop(err)
		}
	}
	var extras sync.WaitGroup
	if n > 1 {
		free := cores - busy.Add(1)
		for range min(int64(n-1), free) {
			busy.Add(1)
			extras.Go(func() {
				defer busy.Add(-1)
				work(true)
			})
		}
		defer busy.Add(-1)
	}
	work(false)
	extras.Wait()
	return context.Cause(ctx)
}
