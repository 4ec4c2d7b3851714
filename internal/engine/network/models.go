// Package network solves networks of exponential queues that have a product
// form: open, closed, and a path under window flow control.
package network

// Open is a Jackson network. Routing[i][j] is the chance of going from node i
// to node j, and the rest of a row leaves.
type Open struct {
	Nodes   []OpenNode  `json:"nodes"`
	Routing [][]float64 `json:"routing"`
}

// OpenNode is one queue of an open network.
type OpenNode struct {
	ServiceRate float64 `json:"service_rate"` // of each server
	Servers     int     `json:"servers"`
	ArrivalRate float64 `json:"arrival_rate"` // from outside
}

// Closed is a Gordon-Newell network, in which a fixed number of packets circulate.
type Closed struct {
	Population int          `json:"population"`
	Nodes      []ClosedNode `json:"nodes"`
	Routing    [][]float64  `json:"routing"`
}

// ClosedNode is one queue of a closed network.
type ClosedNode struct {
	ServiceRate float64 `json:"service_rate"` // of each server
	Servers     int     `json:"servers"`
}

// Window is a row of equal exponential queues that holds at most Window
// packets. An arrival that finds the window full is lost.
type Window struct {
	Hops        int     `json:"hops"`
	Window      int     `json:"window"`
	ServiceRate float64 `json:"service_rate"`
	// ArrivalRate is nil for a sender that always has a packet ready.
	ArrivalRate *float64 `json:"arrival_rate,omitempty"`
}
