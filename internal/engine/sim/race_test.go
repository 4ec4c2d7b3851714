//go:build race

package sim_test

// racing thins the statistical tests, which the race detector slows tenfold.
const racing = true
