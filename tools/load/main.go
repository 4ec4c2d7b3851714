// Command load builds queued, starts it on loopback, and measures it under
// load. Every scenario is bounded in count and time, and stops by itself.
//
//	go run ./tools/load [-seconds 60] [-requests 1000000] [SCENARIO...]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"time"

	"queued/internal/testbed"
)

// A run is one scenario against a fresh server.
type run struct {
	*testbed.Process
	length   time.Duration
	requests int
	missed   bool
}

type scenario struct {
	name string
	play func(*run, context.Context) error
}

func main() {
	seconds := flag.Int("seconds", 60, "length of the overload, at most 600")
	requests := flag.Int("requests", 1_000_000, "number of distinct requests, at most 10 million")
	flag.Parse()
	if err := measure(run{length: time.Duration(min(*seconds, 600)) * time.Second, requests: min(*requests, 10_000_000)}, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func measure(settings run, names []string) error {
	scenarios := []scenario{{"cached", (*run).cached}, {"overload", (*run).overload}, {"leave", (*run).leave}, {"sigterm", (*run).sigterm}, {"distinct", (*run).distinct}}
	if len(names) > 0 {
		scenarios = slices.DeleteFunc(scenarios, func(s scenario) bool { return !slices.Contains(names, s.name) })
	}
	if len(scenarios) < len(names) {
		return errors.New("the scenarios are cached, overload, leave, sigterm and distinct")
	}
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Minute)
	defer cancel()
	dir, err := os.MkdirTemp("", "queued-load")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary, err := testbed.Build(ctx, dir)
	if err != nil {
		return err
	}
	var missed error
	for _, s := range scenarios {
		fmt.Println(s.name)
		r := settings
		if r.Process, err = testbed.Serve(ctx, binary, ""); err != nil {
			return err
		}
		err := s.play(&r, ctx)
		if r.Kill(); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		if r.missed {
			missed = errors.New("a target was missed")
		}
	}
	return missed
}

// report prints a figure, and whether it meets its target.
func (r *run) report(met bool, format string, args ...any) {
	verdict := "ok    "
	if !met {
		verdict, r.missed = "MISSED", true
	}
	fmt.Printf("  %s %s\n", verdict, fmt.Sprintf(format, args...))
}

func (r *run) reportMemory(limit float64) error {
	peak, err := r.PeakBytes()
	r.report(peak < limit, "peak memory %.0f MB (limit %.0f MB)", peak/1e6, limit/1e6)
	return err
}
