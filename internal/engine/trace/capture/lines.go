package capture

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
)

const (
	maxLine = 1 << 20
	// The layout is judged on the first lines, as far as these limits allow.
	sampleLines = 400
	sampleBytes = 4 << 20
)

// line is one line of text that is not blank.
type line struct {
	text   []byte
	number int
	// open marks a last line with no line break.
	open bool
}

// lines reads text whose lines end in LF, CR LF or CR.
type lines struct {
	scanner *bufio.Scanner
	source  *sticky
	number  int
	open    bool
	// ahead holds lines that were sampled and not yet taken.
	ahead []line
}

func newLines(text io.Reader) *lines {
	l := &lines{source: &sticky{from: text}}
	l.scanner = bufio.NewScanner(l.source)
	l.scanner.Buffer(make([]byte, bufferSize), maxLine)
	l.scanner.Split(l.split)
	return l
}

func (l *lines) split(data []byte, atEOF bool) (advance int, token []byte, err error) {
	// Searching a stretch at a time keeps a file without any LF linear.
	const stretch = 256
	for from := 0; from < len(data); from += stretch {
		part := data[from:min(from+stretch, len(data))]
		end := bytes.IndexByte(part, '\n')
		if end >= 0 {
			part = part[:end]
		}
		if cr := bytes.IndexByte(part, '\r'); cr >= 0 {
			end = cr
		}
		if end < 0 {
			continue
		}
		end += from
		switch {
		case data[end] == '\n':
		case end+1 == len(data) && !atEOF:
			return 0, nil, nil
		case end+1 < len(data) && data[end+1] == '\n':
			return end + 2, data[:end], nil
		}
		return end + 1, data[:end], nil
	}
	// What precedes a failure may be half a number, so it is not a line.
	if atEOF && len(data) > 0 && errors.Is(l.source.err, io.EOF) {
		l.open = true
		return len(data), data, nil
	}
	return 0, nil, nil
}

// next returns the next line, whose text is valid until the next call.
func (l *lines) next() (line, bool) {
	if len(l.ahead) > 0 {
		first := l.ahead[0]
		l.ahead = l.ahead[1:]
		return first, true
	}
	return l.scan()
}

func (l *lines) scan() (line, bool) {
	for l.scanner.Scan() {
		l.number++
		text := l.scanner.Bytes()
		// Files that were joined have a byte-order mark at each joint.
		for len(text) > 0 && text[0] == 0xef && bytes.HasPrefix(text, []byte("\ufeff")) {
			text = text[len("\ufeff"):]
		}
		if !blank(text) {
			return line{text, l.number, l.open}, true
		}
	}
	return line{}, false
}

// sample returns the first lines, which next will return again.
func (l *lines) sample() []line {
	for size := 0; len(l.ahead) < sampleLines && size < sampleBytes; {
		next, ok := l.scan()
		if !ok {
			break
		}
		next.text = bytes.Clone(next.text)
		l.ahead = append(l.ahead, next)
		size += len(next.text)
	}
	return l.ahead
}

// err says why the lines ended; it is nil at the end of the file.
func (l *lines) err() error {
	err := l.scanner.Err()
	if errors.Is(err, bufio.ErrTooLong) {
		return invalid("line %d is over %d bytes long; a text trace has one packet on each line (with curl, use --data-binary: -d drops the line breaks)", l.number+1, maxLine)
	}
	return err
}

// blank reports whether a line holds only spaces, empty cells or a rule.
func blank(text []byte) bool {
	for _, c := range text {
		switch c {
		case ' ', '\t', ',', ';', '|', '"', '-', '=', '+', ':', '\f', '\v', 0, 0x1a, 0xc2, 0xa0:
		default:
			return false
		}
	}
	return true
}

var spreadsheetError = regexp.MustCompile(`^#(DIV/0!|N/A|[A-Z]+[!?]|#{3,}"?[,;\t])`)

// comment reports whether a line is marked as one.
func comment(text []byte) bool {
	text = bytes.TrimLeft(text, " \t\"")
	return len(text) > 0 && (text[0] == '#' && !spreadsheetError.Match(text) || text[0] == '%' || bytes.HasPrefix(text, []byte("//")))
}
