package capture

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// maxJoined is the most lines that one quoted cell may run over.
const maxJoined = 100

// errIncomplete marks a line that lacks its time or its size.
var errIncomplete = errors.New("it lacks a time or a size; each line needs both")

// table reads the packets of a text whose layout is known.
type table struct {
	*reading
	*layout
	lines *lines
	clock clock
	trend trend
	row   row
	bytes int64
	// joined and dated are scratch space.
	joined, dated []byte
	// quoted says that a cell after those that matter runs on to the next line.
	quoted bool
	// details says that the lines since the last packet are Wireshark's details of it.
	details bool
	// stray is the refusal of a line that is a footer if no packet follows it.
	stray     error
	strayLine int
}

func (r *reading) readText(text io.Reader) error {
	source := newLines(text)
	sample := source.sample()
	if err := source.err(); err != nil && (!errors.Is(err, errCut) || len(sample) == 0) {
		return err
	}
	lay, err := detect(sample)
	if lay == nil || err != nil {
		return err
	}
	r.Warnings = append(r.Warnings, lay.notes...)
	t := &table{reading: r, layout: lay, lines: source, clock: clock{timeColumn: lay.unit}}
	for err == nil {
		l, ok := source.next()
		if !ok {
			err = source.err()
			break
		}
		if l.number >= lay.first {
			err = t.take(l)
		}
	}
	if err != nil && !errors.Is(err, errCut) {
		return err
	}
	if refusal := t.conclude(); refusal != nil {
		return refusal
	}
	return err
}

// take reads one line.
func (t *table) take(l line) error {
	if t.details && !t.resumes(l) || !isDigit(l.text[0]) && comment(l.text) {
		return nil
	}
	l = t.splitJoined(l)
	time, size, err := t.packet()
	if err == nil && int64(size) == t.bytes && t.packets > 1 && isTotal(l.text) {
		err = errors.New("it holds totals, but more packets follow")
	}
	if err != nil {
		return t.excuse(l, err)
	}
	if t.stray != nil {
		return t.stray
	}
	t.quoted = t.separator != spaces && bytes.Count(l.text, []byte{'"'})%2 == 1
	t.details, t.bytes = false, t.bytes+int64(size)
	t.trend.add(time, l.number)
	return t.add(time, size)
}

// splitJoined splits a line, and joins to it those that a quoted cell runs over.
func (t *table) splitJoined(l line) line {
	reach := t.reach()
	t.row.split(l.text, t.separator, reach)
	for n := 0; t.row.unclosed && t.separator != spaces && !t.quoted && n < maxJoined && len(l.text) < maxLine; n++ {
		t.joined = append(append(t.joined[:0], l.text...), ' ')
		l.text = t.joined
		next, ok := t.lines.next()
		if ok {
			t.joined = append(t.joined, next.text...)
			l.text, l.open = t.joined, next.open
		}
		if t.row.split(l.text, t.separator, reach); !ok {
			break
		}
	}
	return l
}

// packet reads the row that was split last.
func (t *table) packet() (time int64, size uint32, err error) {
	timeText, sizeText := t.row.span(t.time, t.width), t.sizeCell(&t.row)
	if len(timeText) == 0 || len(sizeText) == 0 || t.row.unclosed && t.separator != spaces {
		return 0, 0, errIncomplete
	}
	if t.date >= 0 {
		t.dated = append(append(append(t.dated[:0], t.row.at(t.date)...), ' '), timeText...)
		timeText = t.dated
	}
	if time, err = t.clock.read(timeText); err != nil {
		return 0, 0, fmt.Errorf("the time %s %w", shown(timeText), err)
	}
	if size, err = parseSize(sizeText, t.clock.mark); err != nil {
		return 0, 0, fmt.Errorf("the size %s %w", shown(sizeText), err)
	}
	if t.separator == ',' && t.clock.mark == 0 && t.clock.form == numberForm && t.time+1 < t.columns {
		// No decimal point has been seen, so a cell too many may be the time's fraction.
		t.row.split(t.row.text, t.separator, t.columns+1)
		if !whole(t.row.at(t.time+1)) || !whole(t.row.at(t.size+1)) && t.size > t.time {
			return time, size, nil
		}
	}
	return time, size, t.surplus(&t.row)
}

// excuse passes over a line that holds no packet, or else refuses it.
func (t *table) excuse(l line, cause error) error {
	text := bytes.TrimSpace(l.text)
	switch {
	case bytes.Equal(text, bytes.TrimSpace(t.header.text)):
		return nil
	case t.quoted:
		t.quoted = bytes.Count(text, []byte{'"'})%2 == 0
		return nil
	case (t.printed || t.summary) && (bytes.HasPrefix(text, []byte("Frame ")) || bytes.HasPrefix(text, []byte("0000 "))):
		t.details = true
		return nil
	case t.printed && bytes.HasPrefix(text, []byte("No. ")):
		return nil
	case t.stray != nil && !t.footer(text):
		return t.stray
	}
	refusal := invalid("line %d: %v", l.number, cause)
	if errors.Is(cause, errIncomplete) {
		refusal = invalid("line %d, %s: %v", l.number, shown(text), cause)
	}
	switch {
	case t.packets == 0:
	case t.footer(text):
		if t.stray == nil {
			t.stray, t.strayLine = refusal, l.number
		}
		return nil
	case l.open && errors.Is(cause, errIncomplete):
		return errCut
	}
	return refusal
}

// footer reports whether the row that was split last may close a table.
func (t *table) footer(text []byte) bool {
	if first := words(text[:min(len(text), 40)]); isTotal(text) || len(first) > 1 && (first[1] == "packets" || first[1] == "rows") {
		return true
	}
	_, err := parseSize(t.sizeCell(&t.row), t.clock.mark)
	return err != nil && !startsWithDigit(text) && !isTime(t.row.span(t.time, t.width))
}

// isTotal reports whether a line starts by calling itself a sum.
func isTotal(text []byte) bool {
	first := words(text[:min(len(text), 40)])
	return len(first) > 0 && slices.Contains([]string{"total", "totals", "sum", "grand"}, first[0])
}

// resumes reports whether a line among a packet's details is the next packet.
func (t *table) resumes(l line) bool {
	t.row.split(l.text, t.separator, t.time+t.width)
	time := t.row.span(t.time, t.width)
	return whole(t.row.at(0)) && bytes.ContainsAny(time, ".,:") && isTime(time)
}

// conclude says what was assumed, once every line has been seen.
func (t *table) conclude() error {
	c := &t.clock
	if c.form == numberForm && !c.gaps && t.trend.looksLikeGaps() {
		return invalid("line %d: the time goes back, and the times do not grow through the file; if they are gaps between packets, name the column `delta`, and if they are stamps, sort the lines by time", t.trend.firstFall)
	}
	if t.stray != nil {
		t.warn("The text from line %d on holds no packets, and was skipped.", t.strayLine)
	}
	switch {
	case c.guessed != "":
		t.warn("The times were read as %s since 1970, going by their size.", c.guessed)
	case c.form == numberForm && !c.hasUnit && !c.fractions:
		t.warn("The times are whole numbers, and were read as seconds; for another unit, name the column time_ms, time_us or time_ns.")
	case c.wrapped:
		t.warn("The times of day pass midnight; the trace was taken to run on into the next day.")
	case c.assumedNextDay:
		t.warn("The dates may be day first or month first; they were read so that they change by one day.")
	}
	return nil
}
