package engine

import "context"

// Jittered is a Solution that describes a periodic stream after jitter.
type Jittered interface {
	// Jitter reports errors with pointers from the request's root.
	Jitter(ctx context.Context, q JitterQuery) (JitterAnswer, error)
}

// JitterQuery asks how a periodic stream is disturbed.
type JitterQuery struct {
	Deviations *DeviationQuery `json:"deviations"`
	Window     *WindowQuery    `json:"window"`
}

// DeviationQuery asks for the law of W_n - W_0.
type DeviationQuery struct {
	// Order is n; nil asks for the limit.
	Order *int `json:"order"`
	// At lists the deviations; nil asks for a range fit to plot.
	At []int `json:"at"`
}

// The places where a window may start.
const (
	StartArbitrary = "arbitrary"
	StartAfterExit = "after_exit"
)

// WindowQuery asks for the law of the number of cells in a window.
type WindowQuery struct {
	Width int    `json:"width"`
	Start string `json:"start"`
	// Counts lists the numbers of cells; nil asks for a range fit to plot.
	Counts []int `json:"counts"`
}

// JitterAnswer answers a JitterQuery.
type JitterAnswer struct {
	SCV        float64       `json:"scv"`
	Deviations []Deviation   `json:"deviations,omitempty"`
	Window     []WindowCount `json:"window,omitempty"`
	Method     Method        `json:"method"`
}

// Deviation is the probability of a deviation of exactly K slots.
type Deviation struct {
	K           int     `json:"k"`
	Probability float64 `json:"probability"`
}

// WindowCount is the probability of exactly Count cells in the window.
type WindowCount struct {
	Count       int     `json:"count"`
	Probability float64 `json:"probability"`
}
