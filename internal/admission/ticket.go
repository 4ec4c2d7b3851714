package admission

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"queued/internal/engine"
)

// A Ticket is what one computation holds of a Gate. Only that computation may charge it.
type Ticket struct {
	gate    *Gate
	patient bool
	seconds float64
	bytes   int64

	mu   sync.Mutex
	lane *semaphore.Weighted // where it holds a place, if anywhere
}

// Run calls work with a ticket, which work charges before each costly step.
// Patient work, such as a point of a sweep that was admitted as a whole, always
// takes a heavy slot, and waits for it as long as ctx allows.
func (g *Gate) Run(ctx context.Context, patient bool, work func(context.Context, *Ticket) error) error {
	t := &Ticket{gate: g, patient: patient}
	if !patient {
		if err := g.cheap.Acquire(ctx, 1); err != nil {
			return err
		}
		t.lane = g.cheap
	}
	defer t.release()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	timer := time.AfterFunc(overrunAfter, func() { t.overrun(stop) })
	defer timer.Stop()
	err := work(ctx, t)
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// overrun moves work out of the cheap lane, or stops it if there is no room.
func (t *Ticket) overrun(stop context.CancelCauseFunc) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch g := t.gate; {
	case t.lane != g.cheap:
	case g.overrun.TryAcquire(1):
		g.cheap.Release(1)
		t.lane = g.overrun
	default:
		stop(g.refuse())
	}
}

// Charge adds the cost of the next step, and waits until it may run. Seconds
// add up over the steps; the memory of one step is free again for the next.
func (t *Ticket) Charge(ctx context.Context, cost engine.Cost) error {
	g := t.gate
	if cost.Bytes > float64(g.limits.Memory) {
		return engine.TooLarge("/model", "this needs about %.0f MiB, and this server allows %d MiB for its work; ask for a smaller model or a shortcut, or raise --work-memory",
			cost.Bytes/(1<<20), g.limits.Memory>>20)
	}
	t.seconds += cost.Seconds
	bytes := int64(cost.Bytes)
	if bytes <= cheapBytes {
		bytes = 0
	}
	heavy := t.holds(g.heavy)
	if bytes <= t.bytes && (heavy || (t.seconds <= cheapSeconds && !t.patient)) {
		return nil
	}
	// Holding nothing while it waits, no two tickets can wait for each other.
	t.release()
	// Work that has had a slot is not thrown away for want of one.
	return g.queue(ctx, min(cost.Seconds, g.limits.Wait.Seconds()), t.patient || heavy, func(ctx context.Context) error {
		if err := g.reserve(ctx, bytes); err != nil {
			return err
		}
		t.bytes = bytes
		if err := g.heavy.Acquire(ctx, 1); err != nil {
			return err
		}
		g.update(func(s *Stats) { s.Running++ })
		t.mu.Lock()
		defer t.mu.Unlock()
		t.lane = g.heavy
		return nil
	})
}

func (t *Ticket) holds(lane *semaphore.Weighted) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.lane == lane
}

func (t *Ticket) release() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lane == t.gate.heavy {
		t.gate.update(func(s *Stats) { s.Running-- })
	}
	if t.lane != nil {
		t.lane.Release(1)
	}
	if t.bytes > 0 {
		t.gate.unreserve(t.bytes)
	}
	t.lane, t.bytes = nil, 0
}
