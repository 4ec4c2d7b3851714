package capture

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A column's name is judged by its words, without its unit. Where several
// columns could serve, the one in the earliest group does.
var (
	timeNames = [][]string{
		{"frame time epoch", "time epoch", "epoch time", "epoch", "epoch arrival time", "unix time", "unix timestamp"},
		{"frame time relative", "time relative", "relative time", "rel time"},
		{"time", "timestamp", "time stamp", "ts", "t", "frame time", "frame time utc", "arrival time", "arrival", "packet time", "pkt time",
			"ws col time", "ws col cls time", "absolute time", "abs time", "utc time", "time utc", "timestamp utc", "local time", "time of day",
			"datetime", "date time", "date and time", "elapsed", "elapsed time", "zeit", "zeitstempel", "temps", "heure", "tiempo", "tempo", "tijd", "время", "时间", "時間"},
		{"date", ""},
		{"frame time delta displayed", "delta time displayed"},
		{"frame time delta", "time delta", "delta time", "delta", "dt", "gap", "interarrival", "interarrival time", "inter arrival", "inter arrival time", "iat"},
	}
	sizeNames = [][]string{
		{"frame len", "frame length", "frame size", "orig len", "original length", "wire length", "wire len"},
		{"length", "len", "packet length", "packet len", "packet size", "pkt len", "pkt length", "pkt size", "ws col length", "ws col packet length",
			"länge", "l\ufffdnge", "laenge", "longueur", "longitud", "lunghezza", "lengte", "длина", "长度"},
		{"size", "größe", "gr\ufffd\ufffde", "taille", "tamaño", "размер"},
		{"", "packet", "frame"},
		{"ip len", "ip length", "total length", "frame cap len", "cap len", "captured length"},
	}
)

const (
	// firstGapGroup is where the groups of timeNames turn from stamps to gaps.
	firstGapGroup = 4
	// partialSizeGroup is the group of sizeNames that may be less than the frame.
	partialSizeGroup = 4
)

// words splits a name, in lower case, at everything but letters and digits.
func words(name []byte) []string {
	return strings.FieldsFunc(strings.ToLower(string(name)), func(c rune) bool {
		return !unicode.IsLetter(c) && !unicode.IsDigit(c) && c != unicode.ReplacementChar
	})
}

// group returns the group that holds a name, however it is spaced, or -1.
// A column that is named only by its unit has the empty name.
func group(groups [][]string, name []string, hasUnit bool) int {
	if hasUnit && len(name) > 1 && name[len(name)-1] == "in" {
		name = name[:len(name)-1]
	}
	joined := strings.Join(name, "")
	if !hasUnit && (joined == "" || joined == "packet" || joined == "frame") {
		return -1
	}
	return slices.IndexFunc(groups, func(names []string) bool {
		return slices.ContainsFunc(names, func(known string) bool { return strings.ReplaceAll(known, " ", "") == joined })
	})
}

// timeName ranks a column's name as that of the times; -1 if it is not.
func timeName(name []byte) (rank int, column timeColumn) {
	parts := words(name)
	if len(parts) > 0 {
		if column.power, column.hasUnit = unitPower(parts[len(parts)-1]); column.hasUnit {
			parts = parts[:len(parts)-1]
		}
	}
	rank = group(timeNames, parts, column.hasUnit)
	column.gaps = rank >= firstGapGroup
	column.dates = len(parts) > 0 && strings.HasPrefix(parts[0], "date")
	return rank, column
}

// sizeName ranks a column's name as that of the sizes; -1 if it is not.
func sizeName(name []byte) int {
	parts := words(name)
	hasUnit := len(parts) > 0 && slices.Contains([]string{"bytes", "byte", "octets"}, parts[len(parts)-1]) ||
		len(parts) > 1 && parts[len(parts)-1] == "b"
	if hasUnit {
		parts = parts[:len(parts)-1]
	}
	return group(sizeNames, parts, hasUnit)
}

// otherUnit reports whether a name gives a unit that is not read, such as bits or minutes.
func otherUnit(name []byte) bool {
	return slices.ContainsFunc(words(name), func(word string) bool {
		return slices.Contains([]string{"bit", "bits", "kb", "kib", "kbit", "mb", "min", "minutes", "hours", "days", "ps", "ticks", "cycles"}, word)
	})
}

// names splits a header. Where spaces separate, a unit in brackets stays with its name.
func names(text []byte, separator byte) row {
	var r row
	r.split(text, separator, maxColumns)
	merged := r.cells[:0]
	for i, c := range r.cells {
		name := r.at(i)
		switch {
		case separator != spaces:
		case i == 0 && (string(name) == "#" || string(name) == "%"):
			// A comment mark names no column.
			continue
		case len(merged) > 0 && len(name) > 0 && (name[0] == '(' || name[0] == '['):
			merged[len(merged)-1].to = c.to
			continue
		}
		merged = append(merged, c)
	}
	r.cells = merged
	return r
}

// best returns the column of the least rank, or -1, and another of that rank, or -1.
func best(header *row, rank func(name []byte) int) (column, rival, least int) {
	column, rival = -1, -1
	for i := range header.cells {
		switch r := rank(header.at(i)); {
		case r < 0:
		case column < 0 || r < least:
			column, rival, least = i, -1, r
		case r == least:
			rival = i
		}
	}
	return column, rival, least
}

func timeRank(name []byte) int {
	rank, _ := timeName(name)
	return rank
}

// fromHeader makes a layout from a line that names a time and a size column.
func fromHeader(l line, separator byte) (*layout, bool) {
	header := names(l.text, separator)
	time, otherTime, _ := best(&header, timeRank)
	size, otherSize, sizeRank := best(&header, sizeName)
	if time < 0 || size < 0 {
		return nil, false
	}
	lay := &layout{separator: separator, time: time, size: size, date: -1, width: 1, columns: len(header.cells), header: l}
	_, lay.unit = timeName(header.at(time))
	for i := range header.cells {
		if i != time && slices.Equal(words(header.at(i)), []string{"date"}) {
			lay.date = i
		}
	}
	for _, pair := range [][2]int{{time, otherTime}, {size, otherSize}} {
		if pair[1] >= 0 {
			lay.notes = append(lay.notes, fmt.Sprintf("Columns %d (%s) and %d (%s) have like names; the first was used.",
				pair[0]+1, shown(header.at(pair[0])), pair[1]+1, shown(header.at(pair[1]))))
		}
	}
	if sizeRank == partialSizeGroup {
		lay.notes = append(lay.notes, fmt.Sprintf("Sizes come from %s, which may be less than the frame on the wire; export frame.len for that.", shown(header.at(size))))
	}
	if lay.unit.gaps {
		lay.notes = append(lay.notes, fmt.Sprintf("%s was read as the time since the packet on the line before.", shown(header.at(time))))
	}
	if separator == spaces && string(header.at(0)) == "No." && strings.Contains(string(l.text), "  ") {
		lay.printed, lay.sizeOffset = true, header.cells[size].from
	}
	return lay, true
}
