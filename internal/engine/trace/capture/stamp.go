package capture

import (
	"bytes"
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	hour = 3600 * second
	day  = 24 * hour
)

// Why a stamp cannot be placed. Each reads on from "the time X".
var (
	errNotDate       = errors.New("has a date that cannot be read; write it as 2024-01-31")
	errAmbiguousDate = errors.New("has a date that may be day first or month first; write it as 2024-01-31")
	errZoneChange    = errors.New("changes to a time zone of unknown offset; export the times in UTC or as epoch seconds")
)

// stamp is a time of day, with the texts before and after it.
type stamp struct {
	date, zone []byte
	ofDay      int64 // nanoseconds since midnight
	mark       byte
}

// parseStamp splits a text around its h:mm:ss.
func parseStamp(text []byte) (s stamp, ok bool) {
	colon := bytes.IndexByte(text, ':')
	start := colon
	for start > 0 && colon-start < 2 && isDigit(text[start-1]) {
		start--
	}
	end := colon + len(":mm:ss")
	if start == colon || end > len(text) || text[colon+3] != ':' || !whole(text[colon+1:colon+3]) || !whole(text[colon+4:end]) {
		return s, false
	}
	if end+1 < len(text) && (text[end] == '.' || text[end] == ',') && isDigit(text[end+1]) {
		for end++; end < len(text) && isDigit(text[end]); {
			end++
		}
	}
	hours, _ := parseDecimal(text[start:colon])
	minutes, _ := parseDecimal(text[colon+1 : colon+3])
	seconds, _ := parseDecimal(text[colon+4 : end])
	nanoseconds, _, _ := seconds.scaled(inSeconds)
	s.date, s.zone, s.mark = text[:start], bytes.TrimSpace(text[end:]), seconds.mark
	if len(s.zone) >= 2 && isHalfDay(s.zone[:2]) && (len(s.zone) == 2 || s.zone[2] == ' ') {
		hours.digits %= 12
		if s.zone[0]|0x20 == 'p' {
			hours.digits += 12
		}
		s.zone = bytes.TrimSpace(s.zone[2:])
	}
	s.ofDay = int64(60*hours.digits+minutes.digits)*60*second + nanoseconds
	return s, hours.digits <= 24 && minutes.digits < 60 && nanoseconds < 61*second
}

func isHalfDay(text []byte) bool {
	return bytes.EqualFold(text, []byte("am")) || bytes.EqualFold(text, []byte("pm"))
}

// calendar places stamps on one line of time, whose origin is the first stamp's midnight.
type calendar struct {
	started bool
	// date and zone are the last texts seen, which are read only when they change.
	date, zone string
	readings   dateReadings
	offset     zoneOffset
	days       int64
	last       int64
	// wrapped says that times of day passed midnight, and assumedNextDay that
	// a change of date was read as one day although it could be a month.
	wrapped, assumedNextDay bool
}

func (c *calendar) place(s stamp) (int64, error) {
	if !c.started || string(s.zone) != c.zone {
		offset, ok := parseZone(string(s.zone))
		if !ok {
			return 0, errNotTime
		}
		if c.started && (!offset.known || !c.offset.known) {
			return 0, errZoneChange
		}
		c.zone, c.offset = string(s.zone), offset
	}
	switch {
	case string(s.date) != c.date:
		if err := c.turnTo(string(s.date)); err != nil {
			return 0, err
		}
	case len(s.date) > 0 || !c.started:
	case s.ofDay < c.last-12*hour:
		c.days, c.wrapped = c.days+1, true
	case s.ofDay > c.last+23*hour: // a straggler from before midnight
		c.days, c.wrapped = c.days-1, true
	}
	if c.days > maxTime/day-2 || c.days < 2-maxTime/day {
		return 0, errNotDate
	}
	c.started, c.last = true, s.ofDay
	return c.days*day + s.ofDay - c.offset.nanoseconds, nil
}

// turnTo moves to another date. Only the days between dates matter, so 01/02
// needs no decision until the date changes.
func (c *calendar) turnTo(date string) error {
	next := parseDate(date)
	var steps []int64
	for i := range next {
		if c.started && !c.readings[i].valid {
			next[i].valid = false
		}
		if next[i].valid {
			steps = append(steps, next[i].day-c.readings[i].day)
		}
	}
	switch {
	case len(steps) == 0:
		return errNotDate
	case !c.started:
	case len(steps) == 1 || steps[0] == steps[1]:
		c.days += steps[0]
	case steps[0]*steps[0] == 1:
		c.days, c.assumedNextDay, next[1].valid = c.days+steps[0], true, false
	case steps[1]*steps[1] == 1:
		c.days, c.assumedNextDay, next[0].valid = c.days+steps[1], true, false
	default:
		return errAmbiguousDate
	}
	c.date, c.readings = date, next
	return nil
}

// dateReadings holds a date's day number if read day first, and if read month first.
type dateReadings [2]struct {
	day   int64
	valid bool
}

var (
	dateWords = regexp.MustCompile(`\d+|[A-Za-z]+`)
	weekday   = regexp.MustCompile(`(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*`)
	// Each pair of layouts reads day first and month first.
	dateLayouts = [][2]string{
		{"2006 1 2", "2006 1 2"}, {"20060102", "20060102"}, {"2006 002", "2006 002"},
		{"2 1 2006", "1 2 2006"}, {"2 1 06", "1 2 06"},
		{"Jan 2 2006", "Jan 2 2006"}, {"January 2 2006", "January 2 2006"},
		{"2 Jan 2006", "2 Jan 2006"}, {"2 January 2006", "2 January 2006"}, {"2 Jan 06", "2 Jan 06"},
	}
)

func parseDate(text string) (readings dateReadings) {
	words := dateWords.FindAllString(weekday.ReplaceAllString(strings.TrimSuffix(text, "T"), ""), 5)
	plain := strings.Join(words, " ")
	for _, layouts := range dateLayouts {
		for i, layout := range layouts {
			if date, err := time.Parse(layout, plain); err == nil {
				readings[i].day, readings[i].valid = date.Unix()/(day/second), true
			}
		}
		if readings[0].valid || readings[1].valid {
			break
		}
	}
	return readings
}

// zoneOffset is how far a zone is ahead of UTC. A name such as CET has no known offset.
type zoneOffset struct {
	nanoseconds int64
	known       bool
}

var (
	numericZone = regexp.MustCompile(`^(?:Z|UTC|GMT|(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?(?: [A-Z]+)?)$`)
	namedZone   = regexp.MustCompile(`^[^\d,;|\t]*$`)
)

func parseZone(text string) (zoneOffset, bool) {
	parts := numericZone.FindStringSubmatch(text)
	if parts == nil {
		return zoneOffset{}, namedZone.MatchString(text)
	}
	// A part that is left out counts as 0.
	hours, _ := strconv.Atoi(parts[1] + parts[2])
	minutes, _ := strconv.Atoi(parts[1] + parts[3])
	return zoneOffset{int64(60*hours+minutes) * 60 * second, true}, hours >= -14 && hours <= 14
}
