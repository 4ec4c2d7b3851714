package mix

import (
	"math"
	"math/cmplx"

	"queued/internal/engine/numeric"
)

// spectrum is E exp(θ A) of one source, as the sum of weight exp(growth n),
// where n is the time or, for a periodic source, the number of its ticks.
// The first term is the one that grows fastest.
type spectrum struct {
	terms          int
	growth, weight [3]complex128
	// onWeight replaces weight for a source that is known to start on.
	onWeight [3]complex128
	// gain is exp(θ size) - 1.
	gain complex128
}

// spectrum tilts the chain. Sending in one state changes its generator by a
// matrix of rank one, so with a the strength of the tilt, and (c, g) the
// weights and decay rates of the modes, the constant one (g = 0) included, the
// new eigenvalues m solve a sum c / (m + g) = 1.
func (s *Source) spectrum(theta complex128) spectrum {
	sp := spectrum{gain: numeric.ComplexExpm1(theta * complex(s.Size, 0))}
	a := sp.gain
	if !s.Periodic {
		a *= complex(1/s.Interval, 0)
	}
	c, g := [3]float64{s.Chain.on}, [3]float64{}
	n := 1
	for _, m := range s.Chain.modes {
		if s.Periodic {
			m = mode{m.weight * math.Exp(-m.decay*s.Interval), -math.Expm1(-m.decay * s.Interval)}
		}
		if m.weight > 1e-14*s.Chain.on {
			c[n], g[n] = m.weight, m.decay
			n++
		}
	}
	sp.terms = n
	if n == 1 || a == 0 {
		sp.terms, sp.weight[0], sp.onWeight[0] = 1, 1, 1
		sp.growth[0] = a * complex(c[0], 0)
	} else {
		sp.solve(a, c, g)
	}
	for k := range sp.terms {
		if s.Periodic {
			sp.growth[k] = log1p(sp.growth[k])
		}
		if real(sp.growth[k]) > real(sp.growth[0]) {
			for _, list := range []*[3]complex128{&sp.growth, &sp.weight, &sp.onWeight} {
				list[0], list[k] = list[k], list[0]
			}
		}
	}
	return sp
}

// solve finds the eigenvalues, and their weights (c0 / m^2) / sum c / (m + g)^2.
func (sp *spectrum) solve(a complex128, c, g [3]float64) {
	scale := math.Abs(real(a)) + math.Abs(imag(a)) + g[1] + g[2]
	a *= complex(1/scale, 0)
	c0, c1, c2 := complex(c[0], 0), complex(c[1], 0), complex(c[2], 0)
	g1, g2 := complex(g[1]/scale, 0), complex(g[2]/scale, 0)
	var roots [3]complex128
	if sp.terms == 2 {
		roots[0], roots[1] = quadratic(g1-a*(c0+c1), -a*c0*g1)
	} else {
		roots = cubic(g1+g2-a*(c0+c1+c2), g1*g2-a*(c0*(g1+g2)+c1*g2+c2*g1), -a*c0*g1*g2)
	}
	for k, m := range roots[:sp.terms] {
		d1, d2 := (m+g1)*(m+g1), complex(1, 0)
		if sp.terms == 3 {
			d2 = (m + g2) * (m + g2)
		}
		sp.growth[k] = m * complex(scale, 0)
		if denominator := c0*d1*d2 + m*m*(c1*d2+c2*d1); denominator != 0 {
			sp.weight[k] = c0 * d1 * d2 / denominator
		}
		sp.onWeight[k] = sp.weight[k] * m / (a * c0)
	}
}

// at returns log E exp(θ A) after n, and the lift: how many times larger that
// expectation is for a source that starts on.
func (sp *spectrum) at(n float64) (logMoment, lift complex128) {
	if n == 0 {
		return 0, 1
	}
	length := complex(n, 0)
	sum, change, onSum := sp.weight[0], complex(0, 0), sp.onWeight[0]
	for k := 1; k < sp.terms; k++ {
		fade := numeric.ComplexExpm1((sp.growth[k] - sp.growth[0]) * length)
		change += sp.weight[k] * fade
		sum += sp.weight[k] * (1 + fade)
		onSum += sp.onWeight[k] * (1 + fade)
	}
	// The weights add up to 1, so a small change keeps its digits in log1p.
	if real(change) > -0.5 {
		return sp.growth[0]*length + log1p(change), onSum / sum
	}
	return sp.growth[0]*length + cmplx.Log(sum), onSum / sum
}

// quadratic solves z^2 + b z + c = 0 without cancellation.
func quadratic(b, c complex128) (large, small complex128) {
	root := cmplx.Sqrt(b*b - 4*c)
	if real(b)*real(root)+imag(b)*imag(root) < 0 {
		root = -root
	}
	if large = -(b + root) / 2; large == 0 {
		return 0, 0
	}
	return large, c / large
}

// cubic solves z^3 + b z^2 + c z + d = 0. Cardano's formula is accurate only
// for the largest root, so the others come from dividing that one out.
func cubic(b, c, d complex128) [3]complex128 {
	p, q := c-b*b/3, 2*b*b*b/27-b*c/3+d
	cube, _ := quadratic(q, -p*p*p/27)
	largest := -b / 3
	if cube != 0 {
		u := cmplx.Rect(math.Cbrt(cmplx.Abs(cube)), cmplx.Phase(cube)/3)
		v := -p / (3 * u)
		turn := complex(-0.5, math.Sqrt(3)/2)
		for range 3 {
			if z := u + v - b/3; squared(z) > squared(largest) {
				largest = z
			}
			u, v = u*turn, v*cmplx.Conj(turn)
		}
	}
	product := -d / largest
	second, third := quadratic((product-c)/largest, product)
	return [3]complex128{largest, second, third}
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// log1p returns log(1 + z), accurate near 0, and finite at -1.
func log1p(z complex128) complex128 {
	x, y := real(z), imag(z)
	switch {
	case y == 0 && x > -1:
		return complex(math.Log1p(x), 0)
	case z == -1:
		return -745
	case squared(z) > 0.25:
		return cmplx.Log(1 + z)
	}
	return complex(math.Log1p(x*(2+x)+y*y)/2, math.Atan2(y, 1+x))
}
