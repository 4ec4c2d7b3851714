package counts

import (
	"context"
	"math"

	"queued/internal/engine"
)

// Packets returns the law as a distribution of packets.
func (l *Law) Packets(method engine.Method) engine.Distribution {
	mean, variance := l.Moments()
	return &Lattice{
		Curve: engine.Curve{
			Form:   engine.Shape{Method: method, Unit: engine.Packets, Step: 1, Scale: max(mean, 1)},
			TailAt: func(_ context.Context, n float64) (float64, error) { return l.Tail(n), nil },
			Known:  engine.MeanAndVariance(mean, variance),
		},
		MassAt: func(_ context.Context, n float64) (float64, error) { return l.Mass(n), nil },
	}
}

// Lattice is a Curve on the whole numbers that knows its masses.
type Lattice struct {
	engine.Curve
	// MassAt is called only with whole numbers from 0 up.
	MassAt func(ctx context.Context, n float64) (float64, error)
}

// Mass implements engine.Pointwise.
func (d *Lattice) Mass(ctx context.Context, x float64) (float64, error) {
	if x = engine.Snap(x); x < 0 || x != math.Trunc(x) {
		return 0, nil
	}
	return d.MassAt(ctx, x)
}
