// Package trace analyses a packet capture: it replays it through a link,
// measures its burstiness, and fits traffic classes to it.
package trace

import (
	"context"
	"fmt"
	"io"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
	"queued/internal/engine/parallel"
)

// The limits of one analysis.
const (
	// DefaultMaxBytes is the size limit where Options gives none.
	DefaultMaxBytes = 1 << 30
	// MaxRates is the most rates that one analysis replays.
	MaxRates = 32
	// PeakBytes bounds the memory that one analysis holds at a time, garbage aside.
	PeakBytes = 320 << 20

	// A rate outside these bounds, in bit/s, is a mistake.
	leastRate, mostRate = 1e-12, 1e18
)

// Options says what to do with a trace.
type Options struct {
	// Rates are the link rates to replay at, in bit/s. Without any, a few
	// multiples of the trace's mean rate are used.
	Rates []float64
	// MaxBytes limits the file, both as sent and unzipped; 0 means DefaultMaxBytes.
	MaxBytes int64
}

// Analyse reads a pcap, pcapng or text trace, gzipped or not, and reports on it.
func Analyse(ctx context.Context, r io.Reader, options Options) (*Report, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	if options.MaxBytes <= 0 {
		options.MaxBytes = DefaultMaxBytes
	}
	rec, err := record(ctx, r, options.MaxBytes, maxTapeBytes)
	if err != nil {
		return nil, err
	}
	report := rec.outline()
	rates := options.Rates
	if len(rates) == 0 && report.MeanRate != nil {
		rates = defaultRates(*report.MeanRate)
	}
	report.Rates = make([]Replay, len(rates))
	var bursts burstiness
	err = parallel.For(ctx, len(rates)+1, func(ctx context.Context, i int) (err error) {
		if i == len(rates) {
			bursts, err = measureBursts(ctx, rec)
		} else {
			report.Rates[i], err = replay(ctx, rec, rates[i])
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, replay := range report.Rates {
		if replay.Load != nil && *replay.Load >= 1 {
			report.Warnings = append(report.Warnings, fmt.Sprintf(
				"At %g bit/s the load is %.3g: the backlog grows with the length of the trace, and no fit is tested there.", replay.Rate, *replay.Load))
		}
	}
	report.Dispersion, report.Hurst = bursts.dispersion(), bursts.hurst()
	if report.Fits, err = fits(ctx, rec, bursts); err != nil {
		return nil, err
	}
	err = parallel.For(ctx, len(report.Fits), func(ctx context.Context, i int) error {
		return report.Fits[i].compare(ctx, report)
	})
	if err != nil {
		return nil, err
	}
	return report, nil
}

func (o Options) validate() error {
	if len(o.Rates) > MaxRates {
		return engine.Invalid("/rate", "there are %d rates; give at most %d", len(o.Rates), MaxRates)
	}
	for _, rate := range o.Rates {
		if !(rate >= leastRate && rate <= mostRate) {
			return engine.Invalid("/rate", "rate is %g bit/s; it must be from %g to %g, such as 10Mbit/s", rate, leastRate, mostRate)
		}
	}
	return nil
}

// defaultRates spans the token-bucket curve from just above the mean rate.
func defaultRates(mean float64) []float64 {
	if mean == 0 {
		return nil
	}
	rates := []float64{1.1, 1.25, 1.5, 2, 3, 5, 10}
	for i, multiple := range rates {
		rates[i] = numeric.Rounded(multiple*mean, 3)
	}
	return rates
}
