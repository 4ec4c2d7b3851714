package numeric

import "strconv"

// Rounded returns x to that many significant digits.
func Rounded(x float64, digits int) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64) // what was just formatted parses
	return short
}
