// Package field checks the numeric fields of the classical queues and the networks.
package field

import (
	"strings"

	"queued/internal/engine"
)

// The range of rates and times, within which their ratios can be cubed, and
// of counts, within which a float64 holds them.
const (
	smallest = 1e-40
	largest  = 1e40
	MaxCount = 1_000_000_000_000_000
)

// name is the last part of a pointer that is not an index.
func name(pointer string) string {
	pointer = strings.TrimRight(pointer, "/0123456789")
	return pointer[strings.LastIndex(pointer, "/")+1:]
}

// Positive checks a service rate or a time.
func Positive(pointer string, value float64) error {
	if !(value > 0) {
		return engine.Invalid(pointer, "%s is %g; it must be above 0", name(pointer), value)
	}
	if value < smallest || value > largest {
		return engine.Invalid(pointer, "%s is %g; it must be from %g to %g, so choose another unit of time", name(pointer), value, smallest, largest)
	}
	return nil
}

// NonNegative checks an arrival rate or a load.
func NonNegative(pointer string, value float64) error {
	if !(value >= 0 && value <= largest) {
		return engine.Invalid(pointer, "%s is %g; it must be from 0 to %g", name(pointer), value, largest)
	}
	return nil
}

// Count checks a whole number.
func Count(pointer string, value, least int) error {
	if value < least || value > MaxCount {
		return engine.Invalid(pointer, "%s is %d; it must be from %d to %g", name(pointer), value, least, float64(MaxCount))
	}
	return nil
}

// Overloaded reports whether a load is 1 or more but for rounding, as a rate
// of 1/3 with a service time of 3 is.
func Overloaded(load float64) bool { return load > 1-5e-16 }
