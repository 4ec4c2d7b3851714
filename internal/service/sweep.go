package service

import (
	"context"
	"encoding/json"

	"queued/internal/engine/parallel"
	"queued/internal/problem"
	"queued/internal/request"
)

// SweepResult is one point of a sweep: an answer or a problem.
type SweepResult struct {
	Value  json.RawMessage  `json:"value"`
	Answer json.RawMessage  `json:"answer,omitempty"`
	Error  *problem.Problem `json:"error,omitempty"`
	// Cause is the error behind the problem, for the log.
	Cause error `json:"-"`
	// Of is the number of points in the sweep.
	Of int `json:"-"`
}

// lookAhead is how many points for each core may be computed and not yet emitted.
const lookAhead = 4

// Sweep computes the points of a sweep on all cores, and calls emit for each
// in order. Before the first call, an error refuses the whole sweep; after it,
// the only errors are those of emit. Once ctx ends, the points left fail at once.
func (s *Service) Sweep(ctx context.Context, body []byte, emit func(SweepResult) error) error {
	var series *request.Series
	err := s.decode(ctx, body, func() (err error) {
		series, err = s.decoder.DecodeSweep(body)
		return err
	})
	if err != nil {
		return err
	}
	cores := parallel.Cores()
	return s.gate.Stream(ctx, int64(len(body))*32, func() error {
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		running := make(chan struct{}, cores)
		var pending []chan SweepResult
		for next := 0; next < series.Len() || len(pending) > 0; {
			if next < series.Len() && len(pending) < lookAhead*cores {
				// Starting the next point must not hold up one that is ready.
				var ready chan SweepResult
				if len(pending) > 0 {
					ready = pending[0]
				}
				select {
				case running <- struct{}{}:
					pending = append(pending, s.startPoint(ctx, series, next, running))
					next++
				case result := <-ready:
					pending, err = pending[1:], emit(result)
				}
			} else {
				pending, err = pending[1:], emit(<-pending[0])
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// startPoint computes point i in the background, and then frees its place in running.
func (s *Service) startPoint(ctx context.Context, series *request.Series, i int, running <-chan struct{}) chan SweepResult {
	done := make(chan SweepResult, 1)
	go func() {
		result := SweepResult{Value: series.Value(i), Of: series.Len()}
		result.Cause = parallel.Guard(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			r, err := series.Point(i)
			if err != nil {
				return err
			}
			reply, err := s.reply(ctx, r, true)
			result.Answer = reply.JSON
			return err
		})
		if result.Cause != nil {
			result.Error = problem.From(result.Cause)
		}
		<-running
		done <- result
	}()
	return done
}
