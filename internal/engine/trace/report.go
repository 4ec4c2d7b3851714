package trace

import (
	"queued/internal/engine"
	"queued/internal/engine/link"
)

// Report describes a trace. Sizes are in bytes, times in seconds and rates in
// bit/s. What a short trace cannot support is left out.
type Report struct {
	// Format is "pcap", "pcapng" or "text".
	Format  string `json:"format"`
	Packets int64  `json:"packets"`
	Bytes   int64  `json:"bytes"`
	// Duration runs from the first packet to the last.
	Duration float64 `json:"duration"`
	// MeanRate is Bytes over Duration; nil where the duration is 0.
	MeanRate   *float64     `json:"mean_rate,omitempty"`
	PacketSize SizeSummary  `json:"packet_size"`
	Hurst      *float64     `json:"hurst,omitempty"`
	Dispersion []Dispersion `json:"dispersion,omitempty"`
	// Rates holds one replay for each rate asked for, in that order, or for
	// default rates if none was.
	Rates  []Replay      `json:"rates"`
	Fits   []Fit         `json:"fits,omitempty"`
	Method engine.Method `json:"method"`
	// Warnings say what was skipped, reordered or assumed in reading the file.
	Warnings []string `json:"warnings,omitempty"`
}

// SizeSummary describes the sizes of the packets.
type SizeSummary struct {
	Min  int64   `json:"min"`
	Mean float64 `json:"mean"`
	Max  int64   `json:"max"`
}

// Dispersion is the burstiness of a trace on one time scale.
type Dispersion struct {
	// Interval is the width of the windows in which traffic is counted.
	Interval float64 `json:"interval"`
	// Index is the variance of the packets in a window over their mean: 1 for Poisson traffic.
	Index float64 `json:"index"`
	// ByteIndex is the variance of the bytes in a window, over that of Poisson
	// traffic with the same sizes.
	ByteIndex float64 `json:"byte_index"`
}

// Replay is what a first-come first-served link of one rate does to the trace.
type Replay struct {
	Rate float64 `json:"rate"`
	// Load is the mean rate over Rate; nil where the duration is 0.
	Load *float64 `json:"load,omitempty"`
	// MaxBacklog counts the arriving packet, so it is also the least token
	// bucket that drops nothing at this rate.
	MaxBacklog      float64 `json:"max_backlog"`
	MeanWaitingTime float64 `json:"mean_waiting_time"`
	MaxWaitingTime  float64 `json:"max_waiting_time"`
	// WaitingTime holds the median and the quantiles at tails of 0.1, 0.01 and
	// so on, as far as the number of packets allows.
	WaitingTime []Quantile `json:"waiting_time"`
}

// Quantile is the least wait X that no more than the fraction Tail of the packets exceed.
type Quantile struct {
	Tail float64 `json:"tail"`
	X    float64 `json:"x"`
}

// Fit is a traffic model fitted to the trace.
type Fit struct {
	// Name is "constant", "poisson", "on_off" or "self_similar".
	Name string `json:"name"`
	// Traffic is ready to be the `traffic` of a link.
	Traffic     []link.Traffic `json:"traffic"`
	Comparisons []Comparison   `json:"comparisons,omitempty"`
	Verdict     Verdict        `json:"verdict"`
	// Summary gives the verdict as a sentence.
	Summary string `json:"summary"`
}

// Comparison sets a waiting-time quantile of a fit beside that of the replay.
type Comparison struct {
	Rate      float64 `json:"rate"`
	Tail      float64 `json:"tail"`
	Predicted float64 `json:"predicted"`
	Replayed  float64 `json:"replayed"`
}

// Verdict says how a fit's predictions compare with the replay.
type Verdict string

// The verdicts on a fit.
const (
	// Close means within a factor of two in every comparison.
	Close Verdict = "close"
	// Optimistic means that some predicted wait is less than half of the replayed one.
	Optimistic Verdict = "optimistic"
	// Pessimistic means that none is, and some is more than twice the replayed one.
	Pessimistic Verdict = "pessimistic"
	// Untested means that no comparison could be made.
	Untested Verdict = "untested"
)
