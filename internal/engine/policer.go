package engine

import "context"

// Policed is a Model whose traffic a policer can be sized for.
type Policed interface {
	// Police validates the model itself, as a policer may cope with a load that
	// a queue could not. Its errors have pointers from the request's root.
	Police(ctx context.Context, q PolicerQuery) (PolicerAnswer, error)
}

// The policing mechanisms.
const (
	LeakyBucket   = "leaky_bucket"
	JumpingWindow = "jumping_window"
	TokenBucket   = "token_bucket"
)

// PolicerQuery asks for the least policer that meets a discard target.
type PolicerQuery struct {
	DiscardProbability float64 `json:"discard_probability"`
	// Mechanism is empty for the model's default.
	Mechanism string     `json:"mechanism"`
	Margin    *float64   `json:"margin"`
	Method    MethodName `json:"method"`
}

// PolicerAnswer holds the settings of one mechanism.
type PolicerAnswer struct {
	Mechanism string `json:"mechanism"`
	*LeakyBucketSettings
	*JumpingWindowSettings
	*TokenBucketSettings
	// DiscardProbability is what the settings achieve. The interval is there
	// where it is bracketed.
	DiscardProbability float64 `json:"discard_probability"`
	*Interval
	Method   Method  `json:"method"`
	Resolved *Tagged `json:"resolved_model,omitempty"`
}

// LeakyBucketSettings sets the generic cell rate algorithm, in slots.
type LeakyBucketSettings struct {
	Bucket       int     `json:"bucket"`
	LeakInterval float64 `json:"leak_interval"`
	Tolerance    float64 `json:"tolerance"`
	// SafeBucket, where the discards are bracketed, comes from the upper bound.
	SafeBucket int `json:"safe_bucket,omitempty"`
	// Estimate is the bucket by the closed form, not rounded.
	Estimate float64 `json:"estimate"`
}

// JumpingWindowSettings allows Window + Excess cells in Window periods.
type JumpingWindowSettings struct {
	Window int `json:"window"`
	Excess int `json:"excess"`
}

// TokenBucketSettings sets a token bucket, in bytes and seconds.
type TokenBucketSettings struct {
	Burst     int64   `json:"burst"`
	BurstTime float64 `json:"burst_time"`
	// SafeBurst, where the discards are bracketed, comes from the upper bound.
	SafeBurst int64        `json:"safe_burst,omitempty"`
	Config    RouterConfig `json:"config"`
}

// RouterConfig holds a token bucket as each platform takes it.
type RouterConfig struct {
	TC      PlatformConfig `json:"tc"`
	Cisco   PlatformConfig `json:"cisco"`
	Juniper PlatformConfig `json:"juniper"`
	RFC2697 SingleRate     `json:"rfc2697"`
}

// PlatformConfig is text to paste. Notes say why its burst differs from the
// least, or why it has no lines.
type PlatformConfig struct {
	Lines []string `json:"lines"`
	Burst int64    `json:"burst"`
	Notes []string `json:"notes,omitempty"`
}

// SingleRate holds the parameters of RFC 2697, in bytes a second and bytes.
type SingleRate struct {
	CIR   float64  `json:"cir"`
	CBS   int64    `json:"cbs"`
	EBS   int64    `json:"ebs"`
	Notes []string `json:"notes,omitempty"`
}
