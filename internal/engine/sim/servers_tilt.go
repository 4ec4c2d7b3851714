package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
)

// tilt samples excursions from the likeliest state. One at the true rates
// gives the weight of an excursion. In another, arrivals and departures swap
// their rates until the state passes all levels, and each state that it visits
// adds its chance of exceeding each level, weighted by the likelihood ratio.
func (g serverGroup) tilt(levels []float64) sampler {
	const mostEntries = 200_000
	mode, last := g.likeliest(), levels[len(levels)-1]
	top := last + 1
	switch g.what {
	case readContent:
	case readQueue:
		top += g.servers
	default:
		// A long wait is likeliest behind as many packets as arrive during it.
		ahead := last * min(g.up(g.servers), g.servers)
		if g.what == readWork {
			ahead = last
		}
		top = g.servers + ahead + 10*math.Sqrt(ahead) + 20
	}
	top = max(math.Floor(min(top, g.capacity, g.population)), mode)
	if g.up(0) == 0 || (top+1)*float64(len(levels)) > 20*mostEntries || !g.what.counts() && (top-min(g.servers, mode))*float64(len(levels)) > mostEntries {
		return nil
	}
	chances := make([]float64, 0, int(top+1)*len(levels))
	for n := 0.0; n <= top; n++ {
		for _, level := range levels {
			chances = append(chances, g.exceeds(n, level))
		}
	}
	excursion := func(r *run, weighed bool) {
		ratio, tilted := 1.0, weighed
		for n, first := mode, true; (first || n != mode) && r.spend(); first = false {
			up, down := g.up(n), g.down(n)
			if weight := g.weight(up, down); weighed {
				row := int(min(n, top)) * len(levels)
				floats.AddScaled(r.above, ratio*weight, chances[row:row+len(levels)])
			} else {
				r.total += weight
			}
			tilted = tilted && n < top
			rise, fall := up, down
			if tilted && n > mode && up < down {
				rise, fall = down, up
			}
			if r.Float64()*(up+down) < rise {
				n, ratio = n+1, ratio*up/rise
			} else {
				n, ratio = n-1, ratio*down/fall
			}
		}
	}
	return func(r *run) func() {
		return func() {
			excursion(r, false)
			excursion(r, true)
		}
	}
}

// exceeds is the chance that what see draws with n packets is above a level.
func (g serverGroup) exceeds(n, level float64) float64 {
	erlangTail := func(stages, x float64) float64 {
		if stages <= 0 || x > 1e9 {
			return 0
		}
		return mathext.GammaIncRegComp(stages, x)
	}
	stages := max(n-g.servers+1, 0)
	switch {
	case g.what == readContent && n > level, g.what == readQueue && n-g.servers > level:
		return 1
	case g.what.counts():
		return 0
	case g.what == readWork:
		return erlangTail(n, level)
	case g.what == readWait:
		return erlangTail(stages, g.servers*level)
	case g.servers == 1 || stages == 0:
		return erlangTail(stages+1, level)
	case level > 1e9:
		return 0
	}
	// Either the wait is above the level, or it is not and the service makes up the rest.
	rest := math.Log(mathext.GammaIncReg(stages, (g.servers-1)*level)) - stages*math.Log1p(-1/g.servers) - level
	return erlangTail(stages, g.servers*level) + math.Exp(rest)
}
