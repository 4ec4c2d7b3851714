package counts

import "math"

// Sum adds products in twice the working precision. It is for 1 - load, which
// must keep its digits when the load is next to 1.
type Sum struct{ High, Low float64 }

// Add adds a b.
func (s *Sum) Add(a, b float64) {
	product := float64(a * b) // the conversion forbids fusing it into the sum
	total := s.High + product
	taken := total - s.High
	s.Low += (s.High - (total - taken)) + (product - taken) + math.FMA(a, b, -product)
	s.High = total
}

// Value rounds the sum.
func (s Sum) Value() float64 { return s.High + s.Low }
