package trace

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"queued/internal/engine/trace/tape"
)

const (
	// leastPackets is the shortest trace that gets dispersion and fits, and
	// leastForHurst the shortest that gets a Hurst estimate.
	leastPackets  = 20
	leastForHurst = 1000
	// leastWindows is the fewest windows that a variance is taken over.
	leastWindows = 10
	// mostWindows bounds the memory; it sets the finest scale of a long trace.
	mostWindows = 1 << 20
)

// scale describes the traffic in windows of one width.
type scale struct {
	interval float64
	windows  int
	// The means and variances of a window's packets and bytes, and its most bytes.
	packets, packetVariance       float64
	bytes, byteVariance, mostSent float64
	// allan is half the mean squared difference of the bytes in neighbouring windows.
	allan float64
}

// weight is a scale's say in a fit. Long windows are few, and so noisy; but
// the many short ones must not drown them, as they decide the long queues.
func (s scale) weight() float64 { return float64(min(s.windows, 200)) }

// burstiness describes a trace at widths of 1, 2 and 5 times the powers of ten.
type burstiness struct {
	scales  []scale
	packets int64
	// poissonRatio is the variance over the mean of the bytes in a window, for
	// Poisson arrivals with the trace's sizes: E[size^2] / E[size].
	poissonRatio float64
}

func measureBursts(ctx context.Context, rec *recording) (burstiness, error) {
	span := rec.last - rec.first
	if rec.packets < leastPackets || span == 0 || rec.bytes == 0 {
		return burstiness{}, nil
	}
	finest := int64(1)
	for span/finest > min(mostWindows, 20*rec.packets) {
		finest *= 10
	}
	// Entry i holds what came before window i. The last, partial window is left out.
	windows := int(span / finest)
	packets, bytes := make([]float64, windows+2), make([]float64, windows+2)
	err := rec.tape.Play(ctx, func(batch []tape.Packet) {
		for _, p := range batch {
			i := (p.Time-rec.first)/finest + 1
			packets[i]++
			bytes[i] += float64(p.Size)
		}
	})
	if err != nil {
		return burstiness{}, err
	}
	for i := range windows {
		packets[i+1] += packets[i]
		bytes[i+1] += bytes[i]
	}
	b := burstiness{packets: rec.packets, poissonRatio: rec.squares / float64(rec.bytes)}
	for decade := 1; ; decade *= 10 {
		for _, width := range []int{decade, 2 * decade, 5 * decade} {
			if windows/width < leastWindows || ctx.Err() != nil {
				return b, ctx.Err()
			}
			s := scale{interval: seconds(finest * int64(width)), windows: windows / width}
			s.packets, s.packetVariance, _ = moments(packets, width, s.windows)
			s.bytes, s.byteVariance, s.mostSent = moments(bytes, width, s.windows)
			s.allan = allanVariance(bytes[:windows+1], width)
			if s.bytes > 0 {
				b.scales = append(b.scales, s)
			}
		}
	}
}

// moments describes the first windows of a width, from running totals.
func moments(totals []float64, width, windows int) (mean, variance, most float64) {
	mean = totals[width*windows] / float64(windows)
	for i := range windows {
		x := totals[(i+1)*width] - totals[i*width]
		variance += (x - mean) * (x - mean)
		most = max(most, x)
	}
	return mean, variance / float64(windows-1), most
}

// allanVariance compares neighbouring windows, which start at every eighth of a width.
func allanVariance(totals []float64, width int) float64 {
	var sum, pairs float64
	for i := 0; i+2*width < len(totals); i += max(width/8, 1) {
		change := totals[i+2*width] - 2*totals[i+width] + totals[i]
		sum += change * change
		pairs++
	}
	return sum / pairs / 2
}

func (b burstiness) dispersion() []Dispersion {
	var curve []Dispersion
	for _, s := range b.scales {
		curve = append(curve, Dispersion{s.interval, s.packetVariance / s.packets, s.byteVariance / s.bytes / b.poissonRatio})
	}
	return curve
}

// coarse returns the scales whose windows hold enough packets for their own
// spacing not to matter.
func (b burstiness) coarse(packets float64) []scale {
	for i, s := range b.scales {
		if s.packets >= packets {
			return b.scales[i:]
		}
	}
	return nil
}

// hurst fits allan = c interval^(2H), which holds exactly for fractional
// Brownian motion. The plain variance follows the same law, but it is taken
// about the trace's own mean, and that biases H down where it is high.
func (b burstiness) hurst() *float64 {
	var logInterval, logVariance, weights []float64
	for _, s := range b.coarse(5) {
		if s.allan > 0 {
			logInterval = append(logInterval, math.Log(s.interval))
			logVariance = append(logVariance, math.Log(s.allan))
			weights = append(weights, s.weight())
		}
	}
	if b.packets < leastForHurst || len(weights) < 3 {
		return nil
	}
	_, slope := stat.LinearRegression(logInterval, logVariance, weights, false)
	return new(math.Round(1000*min(max(slope/2, 0), 1)) / 1000)
}
