package capture

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
)

const (
	maxColumns = 1024
	// maxStampCells is the most cells that an unquoted date and time can fall into.
	maxStampCells = 7
)

// layout says where a text's lines hold the time and the size.
type layout struct {
	separator byte
	// time, size and date are cells of a line; date is -1 unless it has a column of its own.
	time, size, date int
	// width counts the cells of the time, as "Jan 5, 2024 14:03:07" may have several.
	width   int
	columns int
	unit    timeColumn
	// header is the line that names the columns, if there is one.
	header line
	// printed marks Wireshark's plain text, whose columns are aligned and may
	// be empty, and whose packets may be followed by their details.
	printed    bool
	sizeOffset int
	// summary marks tshark's default output, whose size is the first whole
	// number after the addresses.
	summary bool
	// first is the number of the first line that holds a packet, or may.
	first int
	notes []string
}

// detect finds the layout of a text from its first lines.
func detect(sample []line) (*layout, error) {
	var fallback *layout
	for i, l := range sample {
		if startsWithDigit(l.text) && i > 0 && fallback != nil {
			break
		}
		for _, separator := range []byte("\t;|, ") {
			lay, ok := fromHeader(l, separator)
			if !ok {
				continue
			}
			lay.first = l.number + 1
			rows := slices.DeleteFunc(slices.Clone(sample[i+1:]), func(l line) bool { return comment(l.text) })
			if len(rows) == 0 || lay.fit(rows[0]) {
				return lay, nil
			}
			// A title may hold the words "time" and "size" too, so look further.
			if !comment(l.text) && (fallback == nil || separator != spaces) {
				fallback = lay
			}
			break
		}
	}
	if fallback != nil && fallback.separator != spaces {
		return fallback, nil
	}
	lay, err := detectBare(sample)
	if fallback != nil && (err != nil || fallback.columns == lay.columns) {
		return fallback, nil
	}
	return lay, err
}

func startsWithDigit(text []byte) bool {
	text = bytes.TrimLeft(text, " \t\"")
	return len(text) > 0 && isDigit(text[0])
}

// fit widens the time to the cells that it takes in a line, and reports
// whether the line then holds a packet.
func (lay *layout) fit(l line) bool {
	var r row
	r.split(l.text, lay.separator, maxColumns)
	if width := stampWidth(&r, lay.time); width > 1 && lay.date < 0 {
		lay.width = width
		lay.columns += width - 1
		if lay.size > lay.time {
			lay.size += width - 1
		}
	}
	if lay.date >= 0 && (!isStamp(r.at(lay.time)) || len(parseStampDate(r.at(lay.time))) > 0) {
		lay.date = -1
	}
	_, err := parseSize(lay.sizeCell(&r), '.')
	return err == nil && isTime(r.span(lay.time, lay.width))
}

func isStamp(text []byte) bool { return bytes.IndexByte(text, ':') >= 0 && isTime(text) }

func parseStampDate(text []byte) []byte {
	s, _ := parseStamp(text)
	return s.date
}

var zoneCell = regexp.MustCompile(`^(?:[AaPp][Mm]|UTC|[A-Z]{1,3}[SDEM]T|[+-]\d\d:?\d\d)$`)

// stampWidth counts the cells of a date and time that starts at cell i; 0 if none does.
func stampWidth(r *row, i int) int {
	for width := 1; width <= maxStampCells && i+width <= len(r.cells); width++ {
		if isStamp(r.span(i, width)) {
			for zoneCell.Match(r.at(i+width)) && isStamp(r.span(i, width+1)) {
				width++
			}
			return width
		}
	}
	return 0
}

// sizeCell picks the size from a line that was split.
func (lay *layout) sizeCell(r *row) []byte {
	switch {
	case lay.printed:
		for i := lay.time + lay.width; i < len(r.cells); i++ {
			if r.cells[i].from == lay.sizeOffset && whole(r.at(i)) {
				return r.at(i)
			}
		}
	case lay.summary:
		for i := lay.time + lay.width + 2; i < len(r.cells); i++ {
			// A protocol's name comes before the size; an address may be a number.
			if whole(r.at(i)) && !isArrow(r.at(i-1)) {
				return r.at(i)
			}
		}
		return nil
	}
	return r.at(lay.size)
}

func isArrow(text []byte) bool { return string(text) == "→" || string(text) == "->" }

// reach is how many cells of a line must be split.
func (lay *layout) reach() int {
	needed := max(lay.time+lay.width, lay.size+1, lay.date+1)
	switch {
	case lay.printed || lay.summary:
		return needed + 8
	case needed == lay.columns:
		return needed + 1
	}
	return needed
}

// surplus refuses a line with more cells than there are columns, where that
// may be a number that fell apart: 0,25 or 1,514 between commas.
func (lay *layout) surplus(r *row) error {
	extra := r.at(lay.columns)
	if len(extra) == 0 || lay.printed || lay.summary || comment(extra) {
		return nil
	}
	if lay.separator == spaces && (string(extra) == "bytes" || string(extra) == "B") {
		return nil
	}
	return fmt.Errorf("it has more than the %d columns of the lines before it; put one packet on each line, and with decimal commas split columns by semicolons", lay.columns)
}
