package capture

import (
	"bytes"
	"errors"
)

// Why a cell is not a time. Each reads on from "the time X".
var (
	errNotTime    = errors.New("is not a number of seconds, a time of day (14:03:07.25), or a date and time (2024-01-31 14:03:07.25)")
	errReference  = errors.New("is a Wireshark time reference, which restarts the clock; unset it and export again")
	errHugeTime   = errors.New("is too large for seconds; name the unit in a header, such as time_ns")
	errMixedMarks = errors.New("has another decimal mark than the times before it; use one mark, and none for thousands")
	errMixedTimes = errors.New("is not of the same form as the times before it; write them all one way")
	errSerialDate = errors.New("looks like a spreadsheet's count of days; export the times as seconds")
	errLongGaps   = errors.New("makes the gaps add up to over a century; if these are stamps, name the column `time`")
)

// form is how a file writes its times.
type form int

const (
	unknownForm form = iota
	numberForm
	timeOfDayForm
	datedForm
)

// The powers of ten that turn units of time into nanoseconds.
const (
	inSeconds      = 9
	inMilliseconds = 6
	inMicroseconds = 3
	inNanoseconds  = 0
)

// unitPower reads the name of a unit of time. A lone µ may be in any code page.
func unitPower(name string) (int, bool) {
	switch name {
	case "s", "sec", "secs", "second", "seconds":
		return inSeconds, true
	case "ms", "msec", "msecs", "millis", "millisecond", "milliseconds":
		return inMilliseconds, true
	case "us", "µs", "μs", "\ufffds", "usec", "µsec", "usecs", "micros", "microsecond", "microseconds":
		return inMicroseconds, true
	case "ns", "nsec", "nsecs", "nanos", "nanosecond", "nanoseconds":
		return inNanoseconds, true
	}
	return 0, false
}

// timeColumn is what a header says of the times.
type timeColumn struct {
	// power is the unit of bare numbers, if hasUnit.
	power   int
	hasUnit bool
	// gaps says that each value is the time since the packet before.
	gaps bool
	// dates says that the column's name promises dates.
	dates bool
}

// clock turns the time cells of one file, in order, into nanoseconds.
type clock struct {
	timeColumn
	calendar
	form form
	mark byte
	// sum adds up the gaps.
	sum int64
	// guessed names the unit if it was told from the size of an epoch stamp.
	guessed string
	// fractions says that some time was not a whole number.
	fractions bool
}

func (c *clock) read(text []byte) (int64, error) {
	if d, ok := parseDecimal(text); ok {
		return c.number(d, c.unitOf(d))
	}
	if bytes.IndexByte(text, ':') >= 0 {
		s, ok := parseStamp(text)
		if !ok {
			return 0, errNotTime
		}
		shape := timeOfDayForm
		if len(s.date) > 0 {
			shape = datedForm
		}
		if err := c.keep(shape, s.mark); err != nil {
			return 0, err
		}
		return c.place(s)
	}
	if d, ok := parseGrouped(text); ok {
		return c.number(d, c.unitOf(d))
	}
	number := bytes.TrimRight(text, "abcdefghijklmnopqrstuvwxyzµμ")
	if power, ok := unitPower(string(text[len(number):])); ok {
		if d, ok := parseDecimal(trim(number)); ok {
			c.fractions = true
			return c.number(d, power)
		}
	}
	if string(text) == "*REF*" {
		return 0, errReference
	}
	return 0, errNotTime
}

// unitOf returns the unit of a bare number. Where the header names none it is
// the second, unless the first time is a date of this century in another unit.
func (c *clock) unitOf(d decimal) int {
	if c.hasUnit || c.form != unknownForm {
		return c.power
	}
	c.power = inSeconds
	for _, unit := range []struct {
		power int
		name  string
	}{{inMilliseconds, "milliseconds"}, {inMicroseconds, "microseconds"}, {inNanoseconds, "nanoseconds"}} {
		const year2000 = 946_684_800 * second
		if time, _, ok := d.scaled(unit.power); ok && time >= year2000 {
			c.power, c.guessed = unit.power, unit.name
		}
	}
	return c.power
}

func (c *clock) number(d decimal, power int) (int64, error) {
	time, _, ok := d.scaled(power)
	if !ok {
		return 0, errHugeTime
	}
	if c.dates && !c.hasUnit && time > 30_000*second && time < 70_000*second && c.form == unknownForm {
		return 0, errSerialDate
	}
	if err := c.keep(numberForm, d.mark); err != nil {
		return 0, err
	}
	c.fractions = c.fractions || d.exponent < 0
	if !c.gaps {
		return time, nil
	}
	if c.sum += time; c.sum > maxTime || c.sum < -maxTime {
		return 0, errLongGaps
	}
	return c.sum, nil
}

// keep holds the file to the form and the decimal mark that it began with.
func (c *clock) keep(shape form, mark byte) error {
	switch {
	case c.form != shape && c.form != unknownForm:
		return errMixedTimes
	case mark != 0 && c.mark != 0 && mark != c.mark:
		return errMixedMarks
	case mark != 0:
		c.mark = mark
	}
	c.form = shape
	return nil
}

// isTime reports whether a text could be the first time of a file.
func isTime(text []byte) bool {
	_, err := new(clock).read(text)
	return err == nil
}
