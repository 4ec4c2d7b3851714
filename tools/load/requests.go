package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

// A question is a request whose first tail is known.
type question struct {
	path, body      string
	tail, tolerance float64
}

// cheap is question i of a series that never repeats. In M/D/1, P(wait > 0) is the load.
func cheap(i int) question {
	load := 0.1 + 0.8*math.Mod(float64(i)*math.Phi, 1)
	return question{"/v1/distribution", fmt.Sprintf(`{"model":{"type":"md1","load":%v},"quantity":"waiting_time","at":[0,10]}`, load), load, 1e-9}
}

// heavy alternates between a large exact solve and a simulation, and never repeats.
func heavy(i int) question {
	if i%2 == 0 {
		return simulation(i, 10_000_000)
	}
	// Calls that are longer by microseconds have the same answer, but not the same key.
	return question{"/v1/distribution", fmt.Sprintf(`{"model":{"type":"link","rate":"5.12Mbit/s","traffic":[{"type":"voice","count":1908,
		"codec_rate":"16kbit/s","payload":160,"overhead":40,"activity":0.1,"call_duration":%v}]},"quantity":"waiting_time","at":["12.5ms"]}`,
		120+1e-6*float64(i)), 9.73847e-6, 1e-2}
}

func simulation(seed, samples int) question {
	return question{"/v1/simulate", fmt.Sprintf(`{"model":{"type":"md1","load":0.7},"quantity":"waiting_time","at":[0],"seed":%d,"samples":%d}`, seed, samples), 0.7, 1e-2}
}

var errRefused = errors.New("refused with 503")

// ask returns nil for a right answer, errRefused for a 503, and otherwise what was wrong.
func (r *run) ask(ctx context.Context, q question) error {
	status, body, err := r.Do(ctx, q.path, q.body)
	if err != nil {
		return err
	}
	if status == http.StatusServiceUnavailable {
		return errRefused
	}
	var answer struct{ Points []struct{ Tail float64 } }
	if json.Unmarshal(body, &answer) != nil || len(answer.Points) == 0 || !(math.Abs(answer.Points[0].Tail/q.tail-1) <= q.tolerance) {
		return fmt.Errorf("wrong answer to %s: %d %s", q.body, status, body)
	}
	return nil
}

// closedLoop keeps some clients busy for at most count calls or the given
// time, and returns the calls a second.
func closedLoop(clients, count int, length time.Duration, call func(i int) error) (float64, error) {
	var next, done atomic.Int64
	var group sync.WaitGroup
	errs, began := make([]error, clients), time.Now()
	for c := range clients {
		group.Go(func() {
			for errs[c] == nil && time.Since(began) < length {
				i := int(next.Add(1))
				if i > count {
					return
				}
				errs[c] = call(i)
				done.Add(1)
			}
		})
	}
	group.Wait()
	return float64(done.Load()) / time.Since(began).Seconds(), errors.Join(errs...)
}

// An outcome is how one request ended, and how long after it was due.
type outcome struct {
	err  error
	took time.Duration
}

// openLoop sends at a fixed rate, however slowly the answers come.
func openLoop(rate float64, length time.Duration, call func(i int) error) []outcome {
	outcomes := make([]outcome, int(rate*length.Seconds()))
	var group sync.WaitGroup
	began := time.Now()
	for i := range outcomes {
		due := began.Add(time.Duration(float64(i) / rate * float64(time.Second)))
		time.Sleep(time.Until(due))
		group.Go(func() { outcomes[i] = outcome{call(i), time.Since(due)} })
	}
	group.Wait()
	return outcomes
}
