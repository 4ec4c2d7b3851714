// Package admission bounds concurrent work and its memory, so that cheap
// requests stay fast and too many heavy ones are refused rather than piled up.
//
// Work starts in the cheap lane. Once its estimated cost passes a threshold it
// needs one of a few heavy slots and a share of the memory, and waits for them
// in a bounded queue.
package admission

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"queued/internal/engine"
)

// Work that is estimated within both of these is cheap.
const (
	cheapSeconds = 0.02
	cheapBytes   = 4 << 20
)

// overrunAfter is how long work may stay in the cheap lane. It then moves
// aside, so that a wrong estimate cannot block that lane.
const overrunAfter = 250 * time.Millisecond

// The sizes of the other lanes and of the queue, for each heavy slot.
const (
	cheapPerSlot   = 8
	overrunPerSlot = 4
	streamsPerSlot = 4
	queuePerSlot   = 64
)

// Limits configures a Gate.
type Limits struct {
	// Slots is how many heavy computations run at once.
	Slots int
	// Memory bounds their estimated bytes together.
	Memory int64
	// Wait is the longest that heavy work queues before it is refused.
	Wait time.Duration
}

// Stats is what a Gate is doing.
type Stats struct {
	Slots, Running, Waiting int
	Memory, Reserved        int64
	Refused                 int64
}

// Gate admits work. It is safe for concurrent use.
type Gate struct {
	limits                                 Limits
	cheap, overrun, streams, heavy, memory *semaphore.Weighted

	mu      sync.Mutex
	stats   Stats
	backlog float64 // the estimated seconds of the work that waits
}

// New makes a gate.
func New(limits Limits) *Gate {
	slots := int64(limits.Slots)
	return &Gate{
		limits:  limits,
		cheap:   semaphore.NewWeighted(cheapPerSlot * slots),
		overrun: semaphore.NewWeighted(overrunPerSlot * slots),
		streams: semaphore.NewWeighted(streamsPerSlot * slots),
		heavy:   semaphore.NewWeighted(slots),
		memory:  semaphore.NewWeighted(limits.Memory),
		stats:   Stats{Slots: limits.Slots, Memory: limits.Memory},
	}
}

// Stats returns the present counts.
func (g *Gate) Stats() Stats {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.stats
}

func (g *Gate) update(change func(*Stats)) {
	g.mu.Lock()
	defer g.mu.Unlock()
	change(&g.stats)
}

func (g *Gate) refuse() error {
	g.update(func(s *Stats) { s.Refused++ })
	return engine.Errorf(engine.CodeOverloaded, "", "the service is busy with other heavy requests; try again in a moment")
}

// Stream admits work that goes at its client's pace, as a sweep or an upload
// does. It reserves the bytes but takes no heavy slot, which a slow client would idle.
func (g *Gate) Stream(ctx context.Context, bytes int64, work func() error) error {
	if !g.streams.TryAcquire(1) {
		return g.refuse()
	}
	defer g.streams.Release(1)
	bytes = min(bytes, g.limits.Memory)
	if err := g.queue(ctx, 0, false, func(ctx context.Context) error { return g.reserve(ctx, bytes) }); err != nil {
		return err
	}
	defer g.unreserve(bytes)
	return work()
}

// queue calls acquire within the bounds on the queue's length and on the wait.
// Patient work is exempt from both.
func (g *Gate) queue(ctx context.Context, seconds float64, patient bool, acquire func(context.Context) error) error {
	g.mu.Lock()
	full := g.stats.Waiting >= queuePerSlot*g.limits.Slots || g.backlog > g.limits.Wait.Seconds()*float64(g.limits.Slots)
	if full && !patient {
		g.mu.Unlock()
		return g.refuse()
	}
	g.stats.Waiting++
	g.backlog += seconds
	g.mu.Unlock()
	defer g.update(func(s *Stats) {
		if s.Waiting, g.backlog = s.Waiting-1, g.backlog-seconds; s.Waiting == 0 {
			g.backlog = 0
		}
	})
	if patient {
		return acquire(ctx)
	}
	limited, cancel := context.WithTimeout(ctx, g.limits.Wait)
	defer cancel()
	err := acquire(limited)
	if err != nil && ctx.Err() == nil {
		return g.refuse()
	}
	return err
}

func (g *Gate) reserve(ctx context.Context, bytes int64) error {
	if bytes == 0 {
		return nil
	}
	if err := g.memory.Acquire(ctx, bytes); err != nil {
		return err
	}
	g.update(func(s *Stats) { s.Reserved += bytes })
	return nil
}

func (g *Gate) unreserve(bytes int64) {
	g.update(func(s *Stats) { s.Reserved -= bytes })
	g.memory.Release(bytes)
}
