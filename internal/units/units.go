// Package units reads sizes, rates and times as people type them.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// Kind is what a value measures.
type Kind string

// The kinds of value. Their base units are the byte, the bit a second and the second.
const (
	Size Kind = "size"
	Rate Kind = "rate"
	Time Kind = "time"
)

// Spellings lists typical ways to write a value of the kind.
func (k Kind) Spellings() string {
	switch k {
	case Size:
		return `"1500B", "1.5kB", "64KiB" or a bare number of bytes`
	case Rate:
		return `"100Mbit/s", "10Gbps", "12.5MB/s" or a bare number of bit/s`
	default:
		return `"12.5ms", "120us", "2s", "3min" or a bare number of seconds`
	}
}

var (
	valuePattern = regexp.MustCompile(`^([+-]?(?:\d[\d.,]*|\.\d+))(?:[eE]([+-]?\d{1,3}))?\s*(.*)$`)
	// A comma before exactly three digits may be a decimal comma or a thousands separator.
	decimalComma = regexp.MustCompile(`^[+-]?(?:\d+,(?:\d{1,2}|\d{4,})|0,\d+)$`)
)

// Parse returns the value of text, such as "5.12Mbit/s", in the kind's base
// unit. An error says what was wrong and how to write it.
func Parse(text string, kind Kind) (float64, error) {
	if len(text) > 64 {
		return 0, fmt.Errorf("this text is too long for a %s; write it like %s", kind, kind.Spellings())
	}
	parts := valuePattern.FindStringSubmatch(strings.TrimSpace(strings.Map(plain, text)))
	if parts == nil {
		return 0, fmt.Errorf("%q is not a %s; write it like %s", text, kind, kind.Spellings())
	}
	digits, exponentText, symbol := parts[1], parts[2], parts[3]
	if decimalComma.MatchString(digits) {
		digits = strings.Replace(digits, ",", ".", 1)
	}
	if strings.Contains(digits, ",") {
		return 0, fmt.Errorf("the comma in %q reads two ways; write a decimal point, and no thousands separator", text)
	}
	u, err := lookup(symbol, kind)
	if err != nil {
		return 0, fmt.Errorf("%q: %w", text, err)
	}
	// The power of ten goes into the text, so that "0.12ms" is the very number 0.00012.
	exponent, _ := strconv.Atoi(exponentText)
	value, err := strconv.ParseFloat(digits+"e"+strconv.Itoa(exponent+u.exponent), 64)
	if value *= u.factor; err != nil || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%q is not a %s that can be read; write it like %s", text, kind, kind.Spellings())
	}
	return value, nil
}

// plain maps the no-break spaces and the Greek mu of word processors to their plain forms.
func plain(r rune) rune {
	switch {
	case unicode.IsSpace(r):
		return ' '
	case r == 'µ' || r == 'μ':
		return 'u'
	}
	return r
}

// Format writes a value in a unit that suits its size, with up to six digits.
func Format(value float64, kind Kind) string {
	symbols, base := []string{"ns", "µs", "ms", "s"}, 3
	switch kind {
	case Size:
		symbols, base = []string{"B", "kB", "MB", "GB", "TB"}, 0
	case Rate:
		symbols, base = []string{"bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"}, 0
	}
	index := base
	if value != 0 && !math.IsInf(value, 0) && !math.IsNaN(value) {
		index = min(max(base+int(math.Floor(math.Log10(math.Abs(value))/3+1e-12)), 0), len(symbols)-1)
	}
	return fmt.Sprintf("%.6g %s", value/math.Pow10(3*(index-base)), symbols[index])
}
