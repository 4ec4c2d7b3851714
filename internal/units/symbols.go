package units

import (
	"fmt"
	"math"
	"regexp"
	"strings"
)

// A unit is factor times ten to the exponent of its kind's base unit.
type unit struct {
	kind     Kind
	factor   float64
	exponent int
}

// lookup reads a unit's symbol, and refuses one of another kind.
func lookup(symbol string, want Kind) (unit, error) {
	if symbol == "" {
		return unit{want, 1, 0}, nil
	}
	u, ok := timeUnit(symbol)
	if !ok {
		var err error
		if u, err = dataUnit(symbol, want); err != nil {
			return unit{}, err
		}
	}
	if u.kind != want {
		return unit{}, fmt.Errorf("`%s` is a unit of %s, but a %s belongs here; write it like %s", symbol, u.kind, want, want.Spellings())
	}
	return u, nil
}

func timeUnit(symbol string) (unit, bool) {
	switch strings.ToLower(symbol) {
	case "ns", "nsec", "nanosecond", "nanoseconds":
		return unit{Time, 1, -9}, true
	case "us", "usec", "microsecond", "microseconds":
		return unit{Time, 1, -6}, true
	case "ms", "msec", "millisecond", "milliseconds":
		return unit{Time, 1, -3}, true
	case "s", "sec", "secs", "second", "seconds":
		return unit{Time, 1, 0}, true
	case "min", "mins", "minute", "minutes":
		return unit{Time, 60, 0}, true
	case "h", "hour", "hours":
		return unit{Time, 3600, 0}, true
	}
	return unit{}, false
}

var dataPattern = regexp.MustCompile(`^(?i)([kmgt]?)(i?) ?(bits?|bytes?|octets?|b)( ?/ ?s(?:ec)?|ps)?$`)

// dataUnit reads a unit of size or rate.
func dataUnit(symbol string, want Kind) (unit, error) {
	parts := dataPattern.FindStringSubmatch(symbol)
	if parts == nil || (parts[1] == "" && parts[2] != "") {
		return unit{}, fmt.Errorf("`%s` is not a unit of %s; write it like %s", symbol, want, want.Spellings())
	}
	prefix, binary, word, per := parts[1], parts[2] != "", parts[3], parts[4]
	u := unit{kind: Size, factor: 1}
	if per != "" {
		u.kind = Rate
	}
	if u.kind == want && readsTwoWays(prefix, word, per) {
		return unit{}, twoReadings(symbol, prefix+parts[2], u.kind)
	}
	power := 0
	if prefix != "" {
		power = strings.Index("kmgt", strings.ToLower(prefix)) + 1
	}
	if binary {
		u.factor = math.Pow(1024, float64(power))
	} else {
		u.exponent = 3 * power
	}
	switch bits := word == "b" || strings.HasPrefix(strings.ToLower(word), "bit"); {
	case bits && u.kind == Size:
		u.factor /= 8
	case !bits && u.kind == Rate:
		u.factor *= 8
	}
	return u, nil
}

// readsTwoWays reports whether people write this symbol for bits and for
// bytes. A lone b or B tells them apart only where the writer minded the case:
// not in `mbps`, which Linux tc reads as megabytes, nor in `MBPS`. In a size,
// a lone b is as often a byte as a bit.
func readsTwoWays(prefix, word, per string) bool {
	switch {
	case len(word) > 1:
		return false
	case word == "b" && per == "":
		return true
	case word == "b":
		return strings.ContainsAny(prefix, "mgt")
	default:
		return strings.ContainsAny(per, "PS")
	}
}

func twoReadings(symbol, prefix string, kind Kind) error {
	if prefix != "" && !strings.EqualFold(prefix, "k") {
		prefix = strings.ToUpper(prefix[:1]) + strings.ToLower(prefix[1:])
	} else {
		prefix = strings.ToLower(prefix)
	}
	per := ""
	if kind == Rate {
		per = "/s"
	}
	return fmt.Errorf("`%s` is used both for bits and for bytes; write `%sbit%s` for bits or `%sB%s` for bytes", symbol, prefix, per, prefix, per)
}
