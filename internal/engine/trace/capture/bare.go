package capture

import (
	"fmt"
	"slices"
)

// detectBare finds the layout of a text whose columns have no names that are
// known, from what its cells look like.
func detectBare(sample []line) (*layout, error) {
	sample = slices.DeleteFunc(slices.Clone(sample), func(l line) bool { return comment(l.text) })
	for i, l := range sample {
		for _, separator := range []byte(separators) {
			var r row
			r.split(l.text, separator, maxColumns)
			if !couldBePacket(&r) {
				continue
			}
			lay := &layout{separator: separator, date: -1, width: 1, columns: len(r.cells), first: l.number}
			if err := lay.chooseColumns(&r, sample[i:]); err != nil {
				return nil, invalid("line %d, %s: %v", l.number, shown(l.text), err)
			}
			return lay, lay.checkTitles(sample[:i])
		}
	}
	if len(sample) == 0 {
		return nil, nil
	}
	l := sample[0]
	return nil, invalid("line %d, %s, and those after it do not each hold a time and a size; send a pcap or pcapng file, or text with a header such as `time,length` and one packet on each line (with curl, use --data-binary @file)",
		l.number, shown(l.text))
}

// couldBePacket reports whether a line has a time and, elsewhere, a size. A
// title such as "Capture of 2024-01-05 14:03:07, port 2" starts with a word.
func couldBePacket(r *row) bool {
	times, sizes := 0, 0
	for i := 0; i < len(r.cells); i++ {
		width := stampWidth(r, i)
		_, err := parseSize(r.at(i), '.')
		switch {
		case width > 0:
			times++
			i += width - 1
		case err == nil:
			sizes++
		case isTime(r.at(i)):
			times++
		case times+sizes == 0 && len(r.at(i)) > 0 && !startsWithDigit(r.at(i)):
			return false
		}
	}
	return sizes > 0 && times+sizes > 1
}

// profile describes one column of the sample.
type profile struct {
	cell, width int
	// Of the rows, those whose cell is a time, is a size, and is above the one before.
	rows, times, sizes, rises int
}

// A few bad cells leave a column what it is, so that their lines get the blame.
func (p profile) isSize() bool { return p.sizes > 0 && 10*p.sizes >= 9*p.rows-10 && 2*p.sizes > p.rows }
func (p profile) isTime() bool { return 2*p.times > p.rows }
func (p profile) rising() bool { return p.rows > 2 && p.rises == p.rows-1 }

func (lay *layout) profiles(first *row, sample []line) []profile {
	var columns []profile
	for i := 0; i < len(first.cells); {
		width := max(stampWidth(first, i), 1)
		columns = append(columns, profile{cell: i, width: width, rows: len(sample)})
		i += width
	}
	last := make([]int64, len(columns))
	var r row
	for n, l := range sample {
		r.split(l.text, lay.separator, len(first.cells))
		for i := range columns {
			p := &columns[i]
			text := r.span(p.cell, p.width)
			c := new(clock)
			if time, err := c.read(text); err == nil {
				p.times++
				if n > 0 && time > last[i] {
					p.rises++
				}
				last[i] = time
			}
			if _, err := parseSize(text, c.mark); err == nil {
				p.sizes++
			} else if other := otherMark(&r, p.cell); other != 0 {
				// The mark is for thousands if another cell has a different one.
				if _, err := parseSize(text, other); err == nil {
					p.sizes++
				}
			}
		}
	}
	return columns
}

// otherMark returns the first decimal mark in a row's other cells, or 0.
func otherMark(r *row, except int) byte {
	for i := range r.cells {
		if d, ok := parseDecimal(r.at(i)); ok && i != except && d.mark != 0 {
			return d.mark
		}
	}
	return 0
}

// chooseColumns picks the time and the size, and refuses to guess among several.
func (lay *layout) chooseColumns(first *row, sample []line) error {
	if width := max(stampWidth(first, 1), 1); lay.separator == spaces && whole(first.at(0)) &&
		(isArrow(first.at(width+1)) || isArrow(first.at(width+2))) {
		lay.summary, lay.time, lay.width, lay.size = true, 1, width, width+5
		return nil
	}
	var times, sizes []profile
	for _, p := range lay.profiles(first, sample) {
		if p.isSize() {
			sizes = append(sizes, p)
		} else if p.isTime() {
			times = append(times, p)
		}
	}
	switch {
	case len(times) == 0 && len(sizes) == 2:
		// Whole numbers both: the time comes first, unless only the second rises.
		if sizes[1].rising() && 4*sizes[0].rises < 3*(sizes[0].rows-1) {
			slices.Reverse(sizes)
		}
		times, sizes = sizes[:1], sizes[1:]
	case len(times) == 2 && len(sizes) == 0:
		// Reading on will name the line whose size is not one.
		times, sizes = times[:1], times[1:]
	case len(times) == 1 && len(sizes) == 0 && lay.columns == 2:
		sizes = []profile{{cell: 1 - times[0].cell}}
	case len(times) == 0 && len(sizes) == 1 && lay.columns == 2:
		times = []profile{{cell: 1 - sizes[0].cell, width: 1}}
	case len(times) == 1 && len(sizes) > 1 && sizes[0].cell == 0 && sizes[0].rising():
		sizes = sizes[1:] // packet numbers
	}
	if len(times) != 1 || len(sizes) != 1 {
		return fmt.Errorf("it is not clear which of its %d columns are the time and the size; add a header that names them `time` and `length`", lay.columns)
	}
	lay.time, lay.width, lay.size = times[0].cell, times[0].width, sizes[0].cell
	if lay.columns > lay.width+1 {
		lay.notes = append(lay.notes, fmt.Sprintf("No header names the columns: column %d was read as the time and column %d as the size.", lay.time+1, lay.size+1))
	}
	return nil
}

// checkTitles looks at the lines above the first packet. One that has a time
// or a size is a bad packet, and the last may be a header that names only some columns.
func (lay *layout) checkTitles(titles []line) error {
	var r row
	for i, l := range titles {
		r.split(l.text, lay.separator, maxColumns)
		_, notSize := parseSize(r.at(lay.size), '.')
		if len(r.cells) == lay.columns && (isTime(r.span(lay.time, lay.width)) || notSize == nil && i == len(titles)-1 && lay.separator != spaces) {
			lay.first = l.number
			return nil
		}
	}
	if len(titles) == 0 {
		return nil
	}
	l := titles[len(titles)-1]
	header := names(l.text, lay.separator)
	if len(header.cells) != lay.columns-lay.width+1 {
		if r.split(l.text, lay.separator, maxColumns); startsWithDigit(l.text) || whole(r.at(lay.size)) {
			lay.notes = append(lay.notes, fmt.Sprintf("Line %d, %s, was skipped as a title.", l.number, shown(l.text)))
		}
		return nil
	}
	size := lay.size
	if size > lay.time {
		size -= lay.width - 1
	}
	timeHeading, sizeHeading := header.at(lay.time), header.at(size)
	if otherUnit(timeHeading) || otherUnit(sizeHeading) {
		return invalid("line %d, %s: times must be in s, ms, us or ns and sizes in bytes; convert them", l.number, shown(l.text))
	}
	// With more columns, one that is named for something else is not taken for what is missing.
	if sizeName(timeHeading) >= 0 || timeRank(sizeHeading) >= 0 || len(header.cells) > 2 && sizeName(sizeHeading) < 0 ||
		timeRank(timeHeading) >= 0 && otherSubject(sizeHeading) || sizeName(sizeHeading) >= 0 && otherSubject(timeHeading) {
		return invalid("line %d, %s, does not name both a time and a size column; name them `time` and `length`, or export frame.time_epoch and frame.len", l.number, shown(l.text))
	}
	_, lay.unit = timeName(timeHeading)
	lay.header = l
	lay.notes = append(lay.notes, fmt.Sprintf("The names in line %d are not all known: %s was read as the time and %s as the size in bytes.", l.number, shown(timeHeading), shown(sizeHeading)))
	return nil
}

// otherSubject reports whether a name is that of numbers that are neither times nor sizes.
func otherSubject(name []byte) bool {
	return slices.ContainsFunc(words(name), func(word string) bool {
		return slices.Contains([]string{"no", "nr", "number", "index", "id", "seq", "port", "srcport", "dstport", "proto", "protocol", "ttl", "vlan", "count", "packets"}, word)
	})
}
