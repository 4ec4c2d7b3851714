package jitter

import "math/big"

// ratio is a number of slots, in lowest terms.
type ratio struct{ num, den int64 }

// neighbours returns the closest ratios at or below and at or above x whose
// denominators are at most limit, from x's continued fraction.
func neighbours(x *big.Rat, limit int64) (lower, upper ratio) {
	num, den := new(big.Int).Set(x.Num()), new(big.Int).Set(x.Denom())
	before, now := ratio{0, 1}, ratio{1, 0}
	for above := true; den.Sign() != 0; above = !above {
		term, rest := new(big.Int).DivMod(num, den, new(big.Int))
		if now.den > 0 {
			if most := (limit - before.den) / now.den; term.Cmp(big.NewInt(most)) > 0 {
				other := ratio{before.num + most*now.num, before.den + most*now.den}
				if above {
					return other, now
				}
				return now, other
			}
		}
		before, now = now, ratio{before.num + term.Int64()*now.num, before.den + term.Int64()*now.den}
		num, den = den, rest
	}
	return now, now
}

func floorOf(x *big.Rat) *big.Int { return new(big.Int).Div(x.Num(), x.Denom()) }

func times(x *big.Rat, n int) *big.Rat { return new(big.Rat).Mul(x, big.NewRat(int64(n), 1)) }

func float(x *big.Rat) float64 {
	value, _ := x.Float64()
	return value
}
