package link

import (
	"encoding/json"
	"fmt"
)

// The types of traffic.
const (
	Constant    = "constant"
	Poisson     = "poisson"
	OnOff       = "on_off"
	Voice       = "voice"
	SelfSimilar = "self_similar"
)

// How a talking phone spaces its packets.
const (
	Bernoulli = "bernoulli"
	Periodic  = "periodic"
)

// Traffic is a class of Count independent, equal sources. Type says which of
// the other fields apply.
type Traffic struct {
	Type  string `json:"type"`
	Count int    `json:"count"`

	// Rate is the mean rate of one constant, Poisson or self-similar source.
	Rate float64 `json:"rate"`
	// PacketSize is one size, but for Poisson traffic, which may have a mix.
	PacketSize PacketSize `json:"packet_size"`

	// An on/off source sends at PeakRate while it is on.
	PeakRate float64 `json:"peak_rate"`
	MeanOn   float64 `json:"mean_on"`
	MeanOff  float64 `json:"mean_off"`

	// A phone is in a call for the fraction Activity of the time. While it talks,
	// it packs CodecRate into packets of Payload + Overhead bytes.
	CodecRate    float64 `json:"codec_rate"`
	Payload      float64 `json:"payload"`
	Overhead     float64 `json:"overhead"`
	Activity     float64 `json:"activity"`
	CallDuration float64 `json:"call_duration"`
	// Talk and Silence, both or neither, are the mean periods of silence suppression.
	Talk     *float64 `json:"talk,omitempty"`
	Silence  *float64 `json:"silence,omitempty"`
	Arrivals string   `json:"arrivals"`

	// The bits that a self-similar source sends in t seconds have the variance
	// VarianceCoefficient x Rate x t^(2 Hurst).
	VarianceCoefficient float64 `json:"variance_coefficient"`
	Hurst               float64 `json:"hurst"`
}

// MarshalJSON writes only the fields of the class's type.
func (t Traffic) MarshalJSON() ([]byte, error) {
	out := struct {
		Type                string      `json:"type"`
		Count               int         `json:"count"`
		Rate                *float64    `json:"rate,omitempty"`
		PeakRate            *float64    `json:"peak_rate,omitempty"`
		MeanOn              *float64    `json:"mean_on,omitempty"`
		MeanOff             *float64    `json:"mean_off,omitempty"`
		PacketSize          *PacketSize `json:"packet_size,omitempty"`
		CodecRate           *float64    `json:"codec_rate,omitempty"`
		Payload             *float64    `json:"payload,omitempty"`
		Overhead            *float64    `json:"overhead,omitempty"`
		Activity            *float64    `json:"activity,omitempty"`
		CallDuration        *float64    `json:"call_duration,omitempty"`
		Talk                *float64    `json:"talk,omitempty"`
		Silence             *float64    `json:"silence,omitempty"`
		Arrivals            string      `json:"arrivals,omitempty"`
		VarianceCoefficient *float64    `json:"variance_coefficient,omitempty"`
		Hurst               *float64    `json:"hurst,omitempty"`
	}{Type: t.Type, Count: t.Count}
	switch t.Type {
	case Constant, Poisson:
		out.Rate, out.PacketSize = &t.Rate, &t.PacketSize
	case OnOff:
		out.PeakRate, out.MeanOn, out.MeanOff, out.PacketSize = &t.PeakRate, &t.MeanOn, &t.MeanOff, &t.PacketSize
	case Voice:
		out.CodecRate, out.Payload, out.Overhead = &t.CodecRate, &t.Payload, &t.Overhead
		out.Activity, out.CallDuration = &t.Activity, &t.CallDuration
		out.Talk, out.Silence, out.Arrivals = t.Talk, t.Silence, t.Arrivals
	case SelfSimilar:
		out.Rate, out.VarianceCoefficient, out.Hurst = &t.Rate, &t.VarianceCoefficient, &t.Hurst
	}
	return json.Marshal(out)
}

// PacketSize is one size, the Internet mix, or a mix of the caller's own. In
// JSON it is a number, "imix" or a list.
type PacketSize struct {
	Bytes float64
	IMIX  bool
	Mix   []Share
}

// Share is one size of a mix. Weights count packets, and need not add up to 1.
type Share struct {
	Size   float64 `json:"size"`
	Weight float64 `json:"weight"`
}

// Shares lists the sizes, whichever way they were given.
func (p PacketSize) Shares() []Share {
	switch {
	case p.IMIX:
		return []Share{{64, 7}, {576, 4}, {1500, 1}}
	case p.Mix != nil:
		return p.Mix
	}
	return []Share{{p.Bytes, 1}}
}

// MarshalJSON implements json.Marshaler.
func (p PacketSize) MarshalJSON() ([]byte, error) {
	switch {
	case p.IMIX:
		return json.Marshal("imix")
	case p.Mix != nil:
		return json.Marshal(p.Mix)
	}
	return json.Marshal(p.Bytes)
}

// UnmarshalJSON implements json.Unmarshaler.
func (p *PacketSize) UnmarshalJSON(data []byte) error {
	*p = PacketSize{}
	switch data[0] {
	case '[':
		return json.Unmarshal(data, &p.Mix)
	case '"':
		var name string
		if err := json.Unmarshal(data, &name); err != nil || name != "imix" {
			return fmt.Errorf("packet_size is %s; it must be a number of bytes, \"imix\" or a list", data)
		}
		p.IMIX = true
		return nil
	}
	return json.Unmarshal(data, &p.Bytes)
}
