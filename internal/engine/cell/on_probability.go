package cell

import (
	"bytes"
	"encoding/json"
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
