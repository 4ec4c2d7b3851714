package police

import (
	"fmt"
	"math"

	"queued/internal/engine"
)

const (
	// timerHz is the kernel's tick rate that is assumed; it is set when a kernel is built.
	timerHz = 250
	// mostBytes is the most that tc takes as a size.
	mostBytes = 1<<32 - 1
	// mostSeconds is the longest burst: tc passes it as 32 bits of 64 ns ticks.
	mostSeconds = mostBytes * 64e-9
	// mergedPacket is the most that receive offload merges into one packet, with its Ethernet header.
	mergedPacket = 65536 + 14
)

// linux writes an ingress policer for tc. The units are spelled out, as tc
// reads `k` as 1024 in sizes and `mbps` as megabytes.
func linux(b Bucket) engine.PlatformConfig {
	s := newSetting(b)
	perSecond := math.Ceil(engine.Snap(b.Rate / 8)) // the kernel counts whole bytes a second
	s.raise(perSecond/timerHz, fmt.Sprintf("the manual of tc's token bucket asks for at least rate / HZ, and HZ is taken as %d", timerHz))
	s.raise(untruncated(s.burst, perSecond), "tc keeps the burst as a time, and rounds that down")
	switch {
	case s.burst > mostBytes:
		return s.refuse("tc takes no burst above %d bytes", int64(mostBytes))
	case s.burst/perSecond > mostSeconds:
		return s.refuse("tc takes no burst that lasts more than %.0f s at the rate", math.Floor(mostSeconds))
	}
	if perSecond > mostBytes {
		s.note("The rate is above the 2^32 - 1 bytes a second that tc's manual allows; it needs a tc and a kernel with 64-bit rates.")
	}
	overhead := ""
	if framing := math.Floor(b.Framing); framing > 0 && framing <= math.MaxUint16 {
		overhead = fmt.Sprintf(" overhead %.0f", framing)
		s.note("`overhead` adds the framing to the length that Linux counts, which on Ethernet has the 14 bytes of the header already; take 14 off if the packet sizes leave that header out.")
	}
	if s.burst < mergedPacket {
		s.note("Receive offload merges packets into ones of up to 64 KiB, which this bucket would always drop; turn it off with `ethtool -K eth0 gro off lro off`.")
	}
	s.note("Replace eth0 by the interface. Without `conform-exceed drop` tc would reclassify, and it treats any packet above `mtu` as exceeding.")
	return s.config(
		"tc qdisc add dev eth0 handle ffff: ingress",
		fmt.Sprintf("tc filter add dev eth0 parent ffff: protocol all prio 1 u32 match u32 0 0 action police rate %.0fbit burst %.0fb mtu %.0fb%s conform-exceed drop/ok",
			8*perSecond, s.burst, max(mergedPacket, math.Ceil(b.LargestPacket)), overhead),
	)
}

// untruncated returns a burst that is still at least the given one after tc has
// cut its time to whole microseconds, and then to whole ticks of 64 ns.
func untruncated(burst, perSecond float64) float64 {
	microseconds := math.Ceil(burst/perSecond*1e6 + 0.064)
	return math.Floor(microseconds*perSecond/1e6) + 1
}
