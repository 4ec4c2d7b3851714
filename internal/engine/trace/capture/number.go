package capture

import (
	"bytes"
	"errors"
	"math/bits"
	"regexp"
	"strconv"
)

var powersOfTen = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9,
	1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19}

// decimal is digits x 10^exponent. It keeps 19 digits, which a float64 does
// not: an epoch stamp in nanoseconds needs them all.
type decimal struct {
	digits   uint64
	exponent int
	negative bool
	// mark is the decimal mark that the text shows or implies, or 0.
	mark byte
}

// parseDecimal reads a number with a point or a comma and perhaps an exponent.
func parseDecimal(text []byte) (d decimal, ok bool) {
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		d.negative, text = text[0] == '-', text[1:]
	}
	for i, c := range text {
		switch {
		case isDigit(c):
			ok = true
			if d.digits < 1e18 {
				d.digits = 10*d.digits + uint64(c-'0')
			} else {
				d.exponent++
			}
			if d.mark != 0 {
				d.exponent--
			}
		case d.mark == 0 && (c == '.' || c == ',' && i+1 < len(text)):
			d.mark = c
		case ok && (c == 'e' || c == 'E'):
			power, err := strconv.ParseInt(string(text[i+1:]), 10, 16)
			d.exponent += int(power)
			return d, err == nil
		default:
			return d, false
		}
	}
	return d, ok
}

var groupedNumber = regexp.MustCompile(`^(-?[1-9]\d{0,2})((?:,\d{3})+|(?:\.\d{3})+|(?:[ '’\x{a0}\x{202f}\x{2009}\x{fffd}]\d{3})+)([.,]\d+)?$`)

// parseGrouped reads a number whose thousands are marked: 1,234.5 or 1.234,5 or 1 234.
func parseGrouped(text []byte) (decimal, bool) {
	parts := groupedNumber.FindSubmatch(text)
	if parts == nil || len(parts[3]) > 0 && parts[3][0] == parts[2][0] {
		return decimal{}, false
	}
	plain := bytes.Clone(parts[1])
	for _, c := range parts[2] {
		if isDigit(c) {
			plain = append(plain, c)
		}
	}
	d, ok := parseDecimal(append(plain, parts[3]...))
	switch parts[2][0] {
	case ',':
		d.mark = '.'
	case '.':
		d.mark = ','
	}
	return d, ok
}

// scaled returns the number times 10^power, rounded, and whether that was
// exact. It fails past maxTime.
func (d decimal) scaled(power int) (value int64, exact, ok bool) {
	power += d.exponent
	size := d.digits
	switch {
	case size == 0:
		exact = true
	case power >= len(powersOfTen):
		return 0, false, false
	case power >= 0:
		var high uint64
		if high, size = bits.Mul64(size, powersOfTen[power]); high != 0 {
			return 0, false, false
		}
		exact = true
	case -power >= len(powersOfTen):
		size = 0
	default:
		unit := powersOfTen[-power]
		size, exact = (size+unit/2)/unit, size%unit == 0
	}
	if d.negative {
		return -int64(size), exact, size <= maxTime
	}
	return int64(size), exact, size <= maxTime
}

// Why a cell is not a size. Each reads on from "the size X".
var (
	errNotSize       = errors.New("is not a whole number of bytes")
	errNegativeSize  = errors.New("is negative; keep one direction, and give sizes without a sign")
	errHugeSize      = errors.New("is more bytes than a packet has; check which column is the size")
	errAmbiguousSize = errors.New("may have a decimal mark or a thousands mark; write sizes as plain whole numbers")
)

// parseSize reads a number of bytes. The decimal mark of the file's times, if
// they have one, tells 1.500 bytes from 1500.
func parseSize(text []byte, mark byte) (uint32, error) {
	d, ok := parseDecimal(text)
	if !ok {
		for _, unit := range []string{"bytes", "Bytes", "B"} {
			text = trim(bytes.TrimSuffix(text, []byte(unit)))
		}
		d, ok = parseDecimal(text)
	}
	if !ok || d.mark != 0 && d.mark != mark {
		if grouped, isGrouped := parseGrouped(text); isGrouped {
			if ok && mark == 0 && d.digits%1000 == 0 {
				return 0, errAmbiguousSize
			}
			d, ok = grouped, true
		}
	}
	size, exact, inRange := d.scaled(0)
	switch {
	case !ok:
		return 0, errNotSize
	case d.negative:
		return 0, errNegativeSize
	case !inRange || size > MaxSize:
		return 0, errHugeSize
	case !exact:
		return 0, errNotSize
	}
	return uint32(size), nil
}
