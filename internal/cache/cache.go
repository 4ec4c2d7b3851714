// Package cache is a least-recently-used cache bounded in bytes, in which
// equal requests in flight share one computation.
package cache

import (
	"context"
	"crypto/sha256"
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"queued/internal/engine/parallel"
)

// Key is a hash of parameters.
type Key [sha256.Size]byte

// KeyOf hashes content within a namespace.
func KeyOf(namespace string, content []byte) Key {
	h := sha256.New()
	h.Write([]byte(namespace))
	h.Write([]byte{0})
	h.Write(content)
	return Key(h.Sum(nil))
}

// Outcome says where a value came from.
type Outcome string

// The outcomes of Do.
const (
	Hit    Outcome = "hit"
	Miss   Outcome = "miss"
	Shared Outcome = "shared" // another caller was already computing it
)

// entryBytes is what the map and the list take for each entry.
const entryBytes = 256

// headroom is the factor by which Go's collector lets the heap outgrow what is
// live. Entries are charged for it, so that the bound is one on real memory.
const headroom = 2

// Cache holds values of one type. It is safe for concurrent use.
type Cache[V any] struct {
	size    func(V) int64
	mu      sync.Mutex
	entries *simplelru.LRU[Key, entry[V]]
	flights map[Key]*flight[V]
	stats   Stats
}

type entry[V any] struct {
	value V
	bytes int64
}

type flight[V any] struct {
	done    chan struct{}
	cancel  context.CancelFunc
	waiters int
	value   V
	err     error
}

// Stats counts what a cache holds and has done.
type Stats struct {
	Limit, Bytes, Entries           int64
	Hits, Misses, Shared, Evictions int64
}

// New makes a cache that takes at most limit bytes; size measures a value.
func New[V any](limit int64, size func(V) int64) *Cache[V] {
	entries, _ := simplelru.NewLRU[Key, entry[V]](math.MaxInt, nil) // fails only for a size below 1
	return &Cache[V]{size: size, entries: entries, flights: map[Key]*flight[V]{}, stats: Stats{Limit: limit}}
}

// Stats returns the present counts.
func (c *Cache[V]) Stats() Stats {
	c.mu.Lock()
	defer c.mu.Unlock()
	stats := c.stats
	stats.Entries = int64(c.entries.Len())
	return stats
}

// Get returns a value that is there. Only finding one counts in the Stats.
func (c *Cache[V]) Get(key Key) (V, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.get(key)
}

func (c *Cache[V]) get(key Key) (V, bool) {
	e, ok := c.entries.Get(key)
	if ok {
		c.stats.Hits++
	}
	return e.value, ok
}

// Put stores a value, unless it would take more than the whole cache.
func (c *Cache[V]) Put(key Key, value V) {
	bytes := headroom * (c.size(value) + entryBytes)
	c.mu.Lock()
	defer c.mu.Unlock()
	if bytes > c.stats.Limit || c.entries.Contains(key) {
		return
	}
	c.entries.Add(key, entry[V]{value, bytes})
	for c.stats.Bytes += bytes; c.stats.Bytes > c.stats.Limit; c.stats.Evictions++ {
		_, oldest, _ := c.entries.RemoveOldest()
		c.stats.Bytes -= oldest.bytes
	}
}

// Do returns the value for key, and computes it if need be. The computation
// runs until the last caller that wants it has left. A failure is not stored,
// and a panic is returned as an error.
func (c *Cache[V]) Do(ctx context.Context, key Key, compute func(context.Context) (V, error)) (V, Outcome, error) {
	c.mu.Lock()
	if value, ok := c.get(key); ok {
		c.mu.Unlock()
		return value, Hit, nil
	}
	outcome := Shared
	f, flying := c.flights[key]
	if flying {
		c.stats.Shared++
	} else {
		c.stats.Misses++
		outcome, f = Miss, c.launch(ctx, key, compute)
	}
	f.waiters++
	c.mu.Unlock()

	select {
	case <-f.done:
		return f.value, outcome, f.err
	case <-ctx.Done():
		c.mu.Lock()
		defer c.mu.Unlock()
		if f.waiters--; f.waiters == 0 {
			c.land(key, f)
		}
		var zero V
		return zero, outcome, context.Cause(ctx)
	}
}

// launch starts a flight. The caller holds the lock.
func (c *Cache[V]) launch(ctx context.Context, key Key, compute func(context.Context) (V, error)) *flight[V] {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	f := &flight[V]{done: make(chan struct{}), cancel: cancel}
	c.flights[key] = f
	go func() {
		defer close(f.done)
		f.err = parallel.Guard(func() (err error) {
			if f.value, err = compute(ctx); err == nil {
				c.Put(key, f.value)
			}
			return err
		})
		c.mu.Lock()
		defer c.mu.Unlock()
		c.land(key, f)
	}()
	return f
}

// land stops a flight and lets no one else join it. The caller holds the lock.
func (c *Cache[V]) land(key Key, f *flight[V]) {
	f.cancel()
	if c.flights[key] == f {
		delete(c.flights, key)
	}
}
