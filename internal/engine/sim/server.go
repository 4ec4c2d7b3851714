package sim

import "queued/internal/engine"

// mostHeld is the most packets that a simulated system keeps track of one by one.
const mostHeld = 1 << 21

// fifo is a queue in a ring.
type fifo[T any] struct {
	ring        []T
	first, size int
}

func (f *fifo[T]) front() T { return f.ring[f.first] }

func (f *fifo[T]) pop() T {
	item := f.ring[f.first]
	f.first = (f.first + 1) & (len(f.ring) - 1)
	f.size--
	return item
}

func (f *fifo[T]) push(r *run, item T) {
	if f.size == len(f.ring) {
		if f.size >= mostHeld {
			r.fail(engine.TooLarge("/model", "the simulated queue grew past %d packets; lower the load or the buffer", mostHeld))
			return
		}
		grown := make([]T, max(2*f.size, 16))
		copy(grown[copy(grown, f.ring[f.first:]):], f.ring[:f.first])
		f.ring, f.first = grown, 0
	}
	f.ring[(f.first+f.size)&(len(f.ring)-1)] = item
	f.size++
}

// server is one first-come first-served server, whose work is counted in time.
type server struct {
	// work is what is unfinished, and room the most that it may be.
	work, room float64
	// capacity is the most packets. They are held only if counts says so.
	capacity float64
	counts   bool
	// held has the departure times, on a clock that starts with each busy period.
	held  fifo[float64]
	clock float64
}

// serve lets time pass.
func (s *server) serve(time float64) {
	s.work = max(s.work-time, 0)
	if s.counts {
		s.depart(time)
	}
}

func (s *server) depart(time float64) {
	if s.clock += time; s.work == 0 {
		s.held.size, s.clock = 0, 0
	}
	for s.held.size > 0 && s.held.front() <= s.clock {
		s.held.pop()
	}
}

// admit takes a packet if it fits. One that fits but for rounding does.
func (s *server) admit(r *run, service float64) bool {
	if s.work+service > s.room*(1+1e-12) || float64(s.held.size) >= s.capacity {
		return false
	}
	s.work += service
	if s.counts {
		s.held.push(r, s.clock+s.work)
	}
	return true
}

// reading is what an observer sees of a server.
type reading int

const (
	readWork reading = iota
	readContent
	readQueue
	// The last two are of accepted packets.
	readWait
	readDelay
)

func readingOf(q engine.Quantity) reading {
	switch q {
	case engine.SystemContent:
		return readContent
	case engine.QueueLength:
		return readQueue
	case engine.WaitingTime:
		return readWait
	case engine.Delay:
		return readDelay
	}
	return readWork
}

func (what reading) ofPackets() bool { return what >= readWait }
func (what reading) counts() bool    { return what == readContent || what == readQueue }

// read returns the state at this instant.
func (s *server) read(what reading) float64 {
	switch what {
	case readContent:
		return float64(s.held.size)
	case readQueue:
		return float64(max(s.held.size-1, 0))
	}
	return s.work
}
