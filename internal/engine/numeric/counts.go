package numeric

import "math"

// Probabilities of counts are written around their saddle point, as a
// deviance and Stirling's remainder. The plain form k log m - m - log k! takes
// large terms from each other and loses a digit for each tenfold of k.

// stirling returns log k! - log(sqrt(2 pi k) (k/e)^k).
func stirling(k float64) float64 {
	if k < 16 {
		logFactorial, _ := math.Lgamma(k + 1)
		return logFactorial - (k+0.5)*math.Log(k) + k - 0.5*math.Log(2*math.Pi)
	}
	r := 1 / (k * k)
	return (1.0/12 - r*(1.0/360-r*(1.0/1260-r*(1.0/1680-r/1188)))) / k
}

// deviance returns k log(k/m) + m - k.
func deviance(k, m float64) float64 {
	v := (k - m) / (k + m)
	if math.Abs(v) > 0.2 {
		if ratio := k / m; !math.IsInf(ratio, 0) {
			return k*math.Log(ratio) + m - k
		}
		return k*(math.Log(k)-math.Log(m)) + m - k
	}
	sum, power := (k-m)*v, 2*k*v
	for j := 3.0; j < 40; j += 2 {
		power *= v * v
		next := sum + power/j
		if next == sum {
			break
		}
		sum = next
	}
	return sum
}

// LogPoisson returns log P(N = k) for a Poisson count N with the given mean.
func LogPoisson(k, mean float64) float64 {
	switch {
	case k == 0:
		return -mean
	case k < 0 || mean == 0 || math.IsInf(mean, 1):
		return math.Inf(-1)
	}
	return -stirling(k) - deviance(k, mean) - 0.5*math.Log(2*math.Pi*k)
}

// LogBinomial returns log P(N = k) for N successes in n trials. The caller
// gives both p and q = 1 - p, as it often knows q better than 1 - p does.
func LogBinomial(k, n, p, q float64) float64 {
	switch {
	case k < 0 || k > n || (p == 0 && k > 0) || (q == 0 && k < n):
		return math.Inf(-1)
	case n == 0:
		return 0
	case k == 0:
		return n * logOf(q, p)
	case k == n:
		return n * logOf(p, q)
	}
	return stirling(n) - stirling(k) - stirling(n-k) - deviance(k, n*p) - deviance(n-k, n*q) +
		0.5*math.Log(n/(2*math.Pi*k*(n-k)))
}

func logOf(p, complement float64) float64 {
	if complement < 0.5 {
		return math.Log1p(-complement)
	}
	return math.Log(p)
}

// PoissonSplit returns P(N <= k) and P(N > k), each to full relative accuracy.
// It takes time in proportion to the square root of the mean at most.
func PoissonSplit(k, mean float64) (atMost, above float64) {
	k = math.Floor(k)
	if k < 0 {
		return 0, 1
	}
	if k+1 > mean {
		above = fallingSum(LogPoisson(k+1, mean), func(i float64) float64 { return mean / (k + 2 + i) })
		return 1 - above, above
	}
	atMost = fallingSum(LogPoisson(k, mean), func(i float64) float64 { return (k - i) / mean })
	return atMost, 1 - atMost
}

// BinomialSplit returns P(N <= k) and P(N > k), each to full relative accuracy.
func BinomialSplit(k, n, p, q float64) (atMost, above float64) {
	k = math.Floor(k)
	switch {
	case k < 0:
		return 0, 1
	case k >= n:
		return 1, 0
	case k+1 > n*p:
		above = fallingSum(LogBinomial(k+1, n, p, q), func(i float64) float64 { return (n - k - 1 - i) / (k + 2 + i) * p / q })
		if above < 0.9 {
			return 1 - above, above
		}
	}
	atMost = fallingSum(LogBinomial(k, n, p, q), func(i float64) float64 { return (k - i) / (n - k + 1 + i) * q / p })
	return atMost, 1 - atMost
}

// fallingSum adds a series from its first term and the ratio of term i+1 to term i.
func fallingSum(logFirst float64, ratio func(i float64) float64) float64 {
	if logFirst < -800 {
		return 0
	}
	sum, term := 1.0, 1.0
	for i := 0.0; term > 1e-20*sum; i++ {
		term *= ratio(i)
		sum += term
	}
	return math.Exp(logFirst + math.Log(sum))
}
