// Package deployments holds the configuration to run queued behind HAProxy and
// under Prometheus, and the tests that run those programs from it.
package deployments
