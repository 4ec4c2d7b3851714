package trace

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"queued/internal/engine/link"
	"queued/internal/engine/numeric"
	"queued/internal/engine/trace/tape"
)

// fitDigits is how many digits a fitted parameter is written with.
const fitDigits = 6

// fits returns the traffic models that the trace is long enough for.
func fits(ctx context.Context, rec *recording, b burstiness) ([]Fit, error) {
	if rec.packets < leastPackets || rec.duration() == 0 || rec.bytes == 0 {
		return nil, nil
	}
	streams, err := periodicStreams(ctx, rec)
	if err != nil {
		return nil, err
	}
	// The duration holds one gap fewer than there are packets.
	rate := rec.meanRate() * (1 - 1/float64(rec.packets))
	size := link.PacketSize{Bytes: max(math.Round(rec.meanSize()), 1)}
	var classes []link.Traffic
	if streams > 0 {
		classes = append(classes, link.Traffic{Type: link.Constant, Count: streams, Rate: numeric.Rounded(rate/float64(streams), fitDigits), PacketSize: size})
	}
	classes = append(classes, link.Traffic{Type: link.Poisson, Count: 1, Rate: numeric.Rounded(rec.meanRate(), fitDigits), PacketSize: rec.sizes.mix()})
	if class, ok := fitOnOff(rec.meanRate(), size, b); ok {
		classes = append(classes, class)
	}
	if class, ok := fitSelfSimilar(rec.meanRate(), b); ok {
		classes = append(classes, class)
	}
	result := make([]Fit, len(classes))
	for i, class := range classes {
		result[i] = Fit{Name: class.Type, Traffic: []link.Traffic{class}}
	}
	return result, nil
}

// periodicStreams counts the equal constant-rate streams that make up the
// trace, and is 0 for other traffic. With n such streams, the n-th packet after
// any other comes one period later.
func periodicStreams(ctx context.Context, rec *recording) (int, error) {
	const mostStreams, sampled, mostJitter = 256, 4096, 0.25
	if float64(rec.sizes.commonest()) < 0.95*float64(rec.packets) {
		return 0, nil
	}
	gap := float64(rec.last-rec.first) / float64(rec.packets-1)
	// Each lead is how far a packet is from an even spacing, in gaps.
	var leads []float64
	var place, farthest float64
	err := rec.tape.Play(ctx, func(batch []tape.Packet) {
		for _, p := range batch {
			lead := float64(p.Time-rec.first)/gap - place
			if len(leads) < sampled {
				leads = append(leads, lead)
			}
			place, farthest = place+1, max(farthest, math.Abs(lead))
		}
	})
	for n := 1; n <= min(mostStreams, len(leads)/10) && err == nil; n++ {
		var squares float64
		for i, lead := range leads[n:] {
			squares += (lead - leads[i]) * (lead - leads[i])
		}
		// The whole trace must keep the beat too, but for a few lost packets.
		if math.Sqrt(squares/float64(len(leads)-n)) < mostJitter && farthest < float64(n)+1+0.002*place {
			return n, nil
		}
	}
	return 0, err
}

// fitOnOff matches equal on/off sources to the mean rate and to the variance
// over time scales. Their summed rate, of variance v and correlation time c,
// gives the amount in t seconds the variance 2 v c^2 (t/c - 1 + exp(-t/c)).
func fitOnOff(rate float64, size link.PacketSize, b burstiness) (link.Traffic, bool) {
	const leastExcess, mostSources = 2, 20
	// What Poisson arrivals would explain is left to the packets themselves.
	var scales []scale
	for _, s := range b.coarse(1) {
		if s.byteVariance > leastExcess*b.poissonRatio*s.bytes {
			scales = append(scales, s)
		}
	}
	if len(scales) < 3 {
		return link.Traffic{}, false
	}
	var variance, correlation float64
	misfit := math.Inf(1)
	logs, weights := make([]float64, len(scales)), make([]float64, len(scales))
	for c := scales[0].interval / 4; c < scales[len(scales)-1].interval; c *= 1.05 {
		for i, s := range scales {
			bitVariance := 64 * s.byteVariance
			logs[i] = math.Log(bitVariance / (2 * c * c * numeric.Expm1MinusX(-s.interval/c)))
			weights[i] = s.weight()
		}
		if mean, spread := stat.MeanVariance(logs, weights); spread < misfit {
			misfit, variance, correlation = spread, math.Exp(mean), c
		}
	}
	// n sources that are on for the fraction p have v = rate^2 (1 - p) / (n p).
	// The highest rate that lasts about c is taken as all n at once, which fixes n.
	busiest := scales[0]
	for _, s := range scales {
		if s.interval <= correlation {
			busiest = s
		}
	}
	variation := variance / (rate * rate)
	sources := min(max(math.Round((busiest.mostSent/busiest.bytes-1)/variation), 1), mostSources)
	on := 1 / (1 + sources*variation)
	return link.Traffic{
		Type: link.OnOff, Count: int(sources), PacketSize: size,
		PeakRate: numeric.Rounded(rate/(sources*on), fitDigits),
		MeanOn:   numeric.Rounded(correlation/(1-on), fitDigits),
		MeanOff:  numeric.Rounded(correlation/on, fitDigits),
	}, true
}

// fitSelfSimilar matches fractional Brownian traffic, whose bits in t seconds
// have the variance a rate t^(2H), and so the Allan variance (2 - 2^(2H-1)) times that.
func fitSelfSimilar(rate float64, b burstiness) (link.Traffic, bool) {
	// Below the least H traffic is smooth, and near 1 the level of the variance is lost.
	const leastHurst, mostHurst = 0.4, 0.95
	estimate := b.hurst()
	if estimate == nil || *estimate < leastHurst {
		return link.Traffic{}, false
	}
	hurst := min(max(*estimate, 0.5), mostHurst)
	var logs, weights []float64
	for _, s := range b.coarse(5) {
		if s.allan > 0 {
			logs = append(logs, math.Log(64*s.allan/(2-math.Exp2(2*hurst-1))/rate)-2*hurst*math.Log(s.interval))
			weights = append(weights, s.weight())
		}
	}
	return link.Traffic{
		Type: link.SelfSimilar, Count: 1, Rate: numeric.Rounded(rate, fitDigits), Hurst: hurst,
		VarianceCoefficient: numeric.Rounded(math.Exp(stat.Mean(logs, weights)), fitDigits),
	}, true
}
