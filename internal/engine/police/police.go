// Package police writes a token bucket as routers take it: Linux tc, Cisco IOS,
// Junos, and the single-rate marker of RFC 2697.
//
// Every value is rounded upwards, so that a platform's bucket passes at least
// what the one asked for does. Only numbers from the caller reach the lines.
package police

import (
	"fmt"
	"math"

	"queued/internal/engine"
)

// Bucket is a token bucket.
type Bucket struct {
	// Rate is in bit/s, and the sizes are in bytes, Framing included.
	Rate          float64
	Burst         float64
	LargestPacket float64
	// Framing is what each packet costs beyond its own size.
	Framing float64
}

// Config returns the bucket for each platform.
func Config(b Bucket) engine.RouterConfig {
	return engine.RouterConfig{TC: linux(b), Cisco: cisco(b), Juniper: juniper(b), RFC2697: singleRate(b)}
}

// setting is a burst on its way to a platform, with the reasons for each change.
type setting struct {
	burst float64
	notes []string
}

func newSetting(b Bucket) *setting {
	s := &setting{burst: math.Ceil(b.Burst)}
	s.raise(b.LargestPacket, "the largest packet must fit the bucket")
	return s
}

func (s *setting) note(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

func (s *setting) raise(least float64, reason string) {
	if least = math.Ceil(engine.Snap(least)); least > s.burst {
		s.note("The burst is raised from %.0f to %.0f bytes: %s.", s.burst, least, reason)
		s.burst = least
	}
}

func (s *setting) config(lines ...string) engine.PlatformConfig {
	return engine.PlatformConfig{Lines: append([]string{}, lines...), Burst: whole(s.burst), Notes: s.notes}
}

// refuse gives no lines, and says why.
func (s *setting) refuse(format string, args ...any) engine.PlatformConfig {
	s.note("There are no lines: "+format+".", args...)
	return s.config()
}

func whole(bytes float64) int64 { return int64(min(bytes, 1<<62)) }

// counting warns that a platform counts a packet's bytes in its own way.
func (s *setting) counting(b Bucket) {
	if b.Framing > 0 {
		s.note("The rate and the burst count %g bytes of framing in each packet. A platform that counts less passes more than this bucket does.", b.Framing)
	}
}

// cisco writes a policy for IOS. The ranges are those of the command reference
// for release 15.1(3)MR; other platforms have their own.
func cisco(b Bucket) engine.PlatformConfig {
	const (
		leastRate, mostRate   = 8000, 64e9
		leastBurst, mostBurst = 1000, 512e6
	)
	s, rate := newSetting(b), math.Ceil(engine.Snap(b.Rate))
	s.raise(leastBurst, "IOS takes no smaller bc")
	if rate < leastRate {
		return s.refuse("IOS takes no cir below %d bit/s", leastRate)
	}
	if rate > mostRate || s.burst > mostBurst {
		s.note("This is beyond the range of classic IOS (cir up to %.0f bit/s, bc up to %.0f bytes); it needs a platform that takes more.", mostRate, mostBurst)
	}
	s.counting(b)
	s.note("Attach it with `service-policy input QUEUED` on the interface. Ranges and granularity differ by platform; `show policy-map interface` gives what was set.")
	return s.config(
		"policy-map QUEUED",
		" class class-default",
		fmt.Sprintf("  police cir %.0f bc %.0f conform-action transmit exceed-action drop", rate, s.burst),
	)
}

// juniper writes a policer for Junos, in plain numbers, as its k is 1000.
func juniper(b Bucket) engine.PlatformConfig {
	const (
		leastRate, commonRate, mostRate = 8000, 32000, 50e9
		leastBurst, mostBurst           = 1500, 100e9
	)
	s, rate := newSetting(b), math.Ceil(engine.Snap(b.Rate))
	s.raise(leastBurst, "Junos takes no smaller burst-size-limit")
	switch {
	case rate < leastRate:
		return s.refuse("Junos takes no bandwidth-limit below %d bit/s", leastRate)
	case s.burst > mostBurst:
		return s.refuse("Junos takes no burst-size-limit above %.0f bytes", mostBurst)
	case rate < commonRate || rate > mostRate:
		s.note("Not every Junos platform takes a bandwidth-limit outside %d to %.0f bit/s.", commonRate, mostRate)
	}
	s.counting(b)
	s.note("Attach it with `set interfaces NAME unit 0 family inet policer input QUEUED`.")
	return s.config(
		fmt.Sprintf("set firewall policer QUEUED if-exceeding bandwidth-limit %.0f", rate),
		fmt.Sprintf("set firewall policer QUEUED if-exceeding burst-size-limit %.0f", s.burst),
		"set firewall policer QUEUED then discard",
	)
}

// singleRate gives the marker of RFC 2697. With no excess bucket, a packet is green or red.
func singleRate(b Bucket) engine.SingleRate {
	s := newSetting(b)
	if b.Framing > 0 {
		s.note("RFC 2697 counts IP bytes only, while these values count %g bytes of framing in each packet too, so the marker passes more than this bucket does.", b.Framing)
	}
	return engine.SingleRate{CIR: b.Rate / 8, CBS: whole(s.burst), Notes: s.notes}
}
