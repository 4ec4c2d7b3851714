package cell

import (
	"bytes"
	"encoding/json"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"queued/internal/engine"
)

// OnProbability is the chance that a source is on. In JSON it is one number,
// or a list with one for each source.
type OnProbability struct {
	// All holds for every source, where Each is nil.
	All  float64
	Each []float64
}

// Of returns the chance that source i is on, which is 1 on a nil receiver.
func (o *OnProbability) Of(i int) float64 {
	switch {
	case o == nil:
		return 1
	case o.Each != nil:
		return o.Each[i]
	}
	return o.All
}

// MarshalJSON implements json.Marshaler.
func (o OnProbability) MarshalJSON() ([]byte, error) {
	if o.Each != nil {
		return json.Marshal(o.Each)
	}
	return json.Marshal(o.All)
}

// UnmarshalJSON implements json.Unmarshaler.
func (o *OnProbability) UnmarshalJSON(data []byte) error {
	*o = OnProbability{}
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("[")) {
		return json.Unmarshal(data, &o.Each)
	}
	return json.Unmarshal(data, &o.All)
}

func (o *OnProbability) validate(sources int) error {
	const detail = "on_probability is %g; it must be from 0 to 1"
	switch {
	case o == nil:
		return nil
	case o.Each == nil && !(o.All >= 0 && o.All <= 1):
		return engine.Invalid("/on_probability", detail, o.All)
	case o.Each != nil && len(o.Each) != sources:
		return engine.Invalid("/on_probability", "on_probability has %d entries for %d sources; give one for each source, or one number for all", len(o.Each), sources)
	}
	for i, p := range o.Each {
		if !(p >= 0 && p <= 1) {
			return engine.Invalid(fmt.Sprintf("/on_probability/%d", i), detail, p)
		}
	}
	return nil
}

// mean returns the mean number of sources that are on.
func (o *OnProbability) mean(sources int) float64 {
	if o != nil && o.Each != nil {
		return floats.SumCompensated(o.Each)
	}
	return float64(sources) * o.Of(0)
}
