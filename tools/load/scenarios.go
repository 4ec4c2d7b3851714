package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"syscall"
	"time"
)

// cached compares the rate of cached answers with that of /healthz, in alternating rounds.
func (r *run) cached(ctx context.Context) error {
	if err := r.reportMemory(50e6); err != nil {
		return err
	}
	q := cheap(1)
	var rates [2]float64
	for round := range 6 {
		rate, err := closedLoop(16, 2_000_000, 2*time.Second, func(int) error {
			path, body := "/healthz", ""
			if round%2 == 1 {
				path, body = q.path, q.body
			}
			status, _, err := r.Do(ctx, path, body)
			if err == nil && status != 200 {
				err = fmt.Errorf("%s answered %d", path, status)
			}
			return err
		})
		if err != nil {
			return err
		}
		rates[round%2] += rate / 3
	}
	r.report(rates[1] >= rates[0]/2, "cached answers %.0f/s, /healthz %.0f/s: ratio %.2f (at least 0.5)", rates[1], rates[0], rates[1]/rates[0])
	return nil
}

// overload offers ten times the heavy requests that the server can answer, with cheap ones beside them.
func (r *run) overload(ctx context.Context) error {
	const warmUp = 100_000
	capacity, err := closedLoop(4, warmUp, 5*time.Second, func(i int) error { return r.ask(ctx, heavy(i)) })
	if err != nil {
		return err
	}
	var heavies []outcome
	var sender sync.WaitGroup
	sender.Go(func() {
		heavies = openLoop(10*capacity, r.length, func(i int) error { return r.ask(ctx, heavy(warmUp+1+i)) })
	})
	cheaps := openLoop(100, r.length, func(i int) error { return r.ask(ctx, cheap(i)) })
	sender.Wait()

	answered, refused := 0, 0
	for _, o := range heavies {
		switch {
		case o.err == nil:
			answered++
		case errors.Is(o.err, errRefused):
			refused++
		default:
			err = o.err
		}
	}
	r.report(err == nil && answered > 0, "capacity %.1f/s, offered %.0f/s for %v: %d right answers, %d refusals, %d others (%v)",
		capacity, 10*capacity, r.length, answered, refused, len(heavies)-answered-refused, err)
	slices.SortFunc(cheaps, func(a, b outcome) int { return cmp.Compare(a.took, b.took) })
	slow := cheaps[len(cheaps)*99/100].took
	r.report(slow < 50*time.Millisecond, "cheap requests: median %v, 99th percentile %v (under 50 ms)", cheaps[len(cheaps)/2].took.Round(time.Microsecond), slow.Round(time.Microsecond))
	r.report(!slices.ContainsFunc(cheaps, func(o outcome) bool { return o.err != nil }), "all %d cheap requests must be right", len(cheaps))
	return r.reportMemory(1 << 30)
}

// waitForWork polls until heavy work is running, or until none is.
func (r *run) waitForWork(ctx context.Context, wanted bool) error {
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if running, err := r.Metric(ctx, "queued_work_running "); err != nil || (running > 0) == wanted {
			return err
		}
	}
	return errors.New("the heavy work did not start or stop")
}

// leave measures how long work goes on after its client has gone.
func (r *run) leave(ctx context.Context) error {
	var longest time.Duration
	for i := range 12 {
		q := simulation(i, 200_000_000)
		if i%2 == 1 {
			q.path, q.body = "/v1/summary", fmt.Sprintf(`{"model":{"type":"slotted","classes":[{"count":%d,"source":{"type":"on_off","mean_on":1000,"mean_off":4000,"probability":0.08}},
				{"count":20,"source":{"type":"on_off","mean_on":10,"mean_off":40,"probability":0.07}}]}}`, 24+i/2)
		}
		client, leave := context.WithCancel(ctx)
		ended := make(chan error, 1)
		go func() { ended <- r.ask(client, q) }()
		err := r.waitForWork(ctx, true)
		time.Sleep(time.Duration(10*i) * time.Millisecond)
		left := time.Now()
		leave()
		if err := errors.Join(err, r.waitForWork(ctx, false)); err != nil {
			return err
		}
		longest = max(longest, time.Since(left))
		if err := <-ended; !errors.Is(err, context.Canceled) {
			return fmt.Errorf("the request ended before its client left: %w", err)
		}
	}
	r.report(longest < 100*time.Millisecond, "work stopped at most %v after its client left, in 12 tries (within 100 ms)", longest.Round(time.Microsecond))
	return nil
}

// sigterm stops the server while requests are running and waiting.
func (r *run) sigterm(ctx context.Context) error {
	const accepted = 8
	ended := make(chan error, accepted)
	for i := range accepted {
		go func() { ended <- r.ask(ctx, simulation(i, 20_000_000)) }()
	}
	inFlight := 0.0
	for tries := 0; inFlight <= accepted; tries++ { // the scrape itself is in flight too
		var err error
		if inFlight, err = r.Metric(ctx, "queued_requests_in_flight "); err != nil || tries == 1000 {
			return errors.Join(err, errors.New("the requests were never all in flight"))
		}
	}
	err := r.Stop(syscall.SIGTERM)
	for range accepted {
		err = errors.Join(err, <-ended)
	}
	r.report(err == nil, "%d requests in flight at SIGTERM must all be right, and the exit status 0 (errors: %v)", accepted, err)
	return nil
}

// distinct fills the cache many times over.
func (r *run) distinct(ctx context.Context) error {
	began := time.Now()
	rate, err := closedLoop(8, r.requests, 20*time.Minute, func(i int) error { return r.ask(ctx, cheap(i)) })
	if err != nil {
		return err
	}
	r.report(time.Since(began) < 20*time.Minute, "%d distinct requests, all right, at %.0f/s", r.requests, rate)
	bound, err := r.Metric(ctx, "queued_cache_limit_bytes")
	return errors.Join(err, r.reportMemory(bound+100e6))
}
