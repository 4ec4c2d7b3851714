// Package classical solves the textbook queues at any size: M/M/c and its
// finite kin, the loss systems of Erlang and Engset, M/G/1, and the
// input-queued switch.
package classical

// MMC has Poisson arrivals and equal exponential servers.
type MMC struct {
	// ArrivalRate is per idle source if there is a Population.
	ArrivalRate float64 `json:"arrival_rate"`
	ServiceRate float64 `json:"service_rate"`
	Servers     int     `json:"servers"`
	// Capacity counts the packets in service too.
	Capacity   *int `json:"capacity,omitempty"`
	Population *int `json:"population,omitempty"`
}

// ErlangB is a group of servers with Poisson arrivals and no room to wait.
type ErlangB struct {
	OfferedLoad float64 `json:"offered_load"` // in erlangs
	Servers     int     `json:"servers"`
}

// Engset is a group of servers with few sources and no room to wait.
type Engset struct {
	Sources           int     `json:"sources"`
	Servers           int     `json:"servers"`
	LoadPerIdleSource float64 `json:"load_per_idle_source"`
}

// MG1 has Poisson arrivals and one server with any service law.
type MG1 struct {
	ArrivalRate float64 `json:"arrival_rate"`
	Service     Service `json:"service"`
	// Capacity counts the packet in service too.
	Capacity *int `json:"capacity,omitempty"`
}

// ServiceType names a law of service times.
type ServiceType string

// The service laws, each with the fields of Service that it uses.
const (
	Deterministic    ServiceType = "deterministic"    // Time
	Exponential      ServiceType = "exponential"      // Mean
	Erlang           ServiceType = "erlang"           // Stages, Mean
	Hyperexponential ServiceType = "hyperexponential" // Means, Probabilities
	Discrete         ServiceType = "discrete"         // Times, Probabilities
	TwoMoments       ServiceType = "moments"          // Mean, Variance
)

// Service is the law of a service time.
type Service struct {
	Type          ServiceType `json:"type"`
	Time          float64     `json:"time,omitempty"`
	Stages        int         `json:"stages,omitempty"`
	Mean          float64     `json:"mean,omitempty"`
	Variance      *float64    `json:"variance,omitempty"`
	Means         []float64   `json:"means,omitempty"`
	Times         []float64   `json:"times,omitempty"`
	Probabilities []float64   `json:"probabilities,omitempty"`
}

// Switch is a crossbar with saturated FIFO inputs and uniform destinations.
type Switch struct {
	Ports int `json:"ports"`
}
