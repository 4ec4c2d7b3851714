package capture

import (
	"bytes"
	"fmt"
)

// spaces, as a separator, stands for any run of spaces and tabs.
const spaces = ' '

// separators are tried in this order. The comma is last, as it may be a decimal mark.
const separators = "\t;| ,"

// cell is a stretch of a line, without its quotes.
type cell struct{ from, to int }

// row is a line split into cells.
type row struct {
	text  []byte
	cells []cell
	// unclosed says that the last cell's quote does not close on this line.
	unclosed bool
}

// split finds the first cells of a line, up to a limit. It does not use
// encoding/csv, which copies each field and has no runs of spaces, and which
// fails on the quotes that Wireshark leaves unescaped in its Info column.
func (r *row) split(text []byte, separator byte, limit int) {
	r.text, r.cells, r.unclosed = text, r.cells[:0], false
	for at := 0; len(r.cells) < limit; at++ {
		for at < len(text) && (text[at] == ' ' || separator == spaces && text[at] == '\t') {
			at++
		}
		if at >= len(text) && (separator == spaces || at > len(text)) {
			return
		}
		c := cell{from: at}
		if at < len(text) && text[at] == '"' {
			c.from++
			c.to, at = closingQuote(text, c.from, separator)
			r.unclosed = c.to == len(text)
		} else {
			for at < len(text) && !separates(text[at], separator) {
				at++
			}
			c.to = at
		}
		r.cells = append(r.cells, c)
	}
}

func separates(c, separator byte) bool { return c == separator || separator == spaces && c == '\t' }

// closingQuote returns the places of the quote that ends a cell and of the
// separator after it. Both are the line's length if the cell does not end.
func closingQuote(text []byte, at int, separator byte) (quote, next int) {
	for ; at < len(text); at++ {
		if text[at] != '"' {
			continue
		}
		next = at + 1
		if next < len(text) && text[next] == '"' {
			if text[at-1] != '\\' {
				at++
			}
			continue
		}
		for separator != spaces && next < len(text) && text[next] == ' ' {
			next++
		}
		if next == len(text) || separates(text[next], separator) {
			return at, next
		}
	}
	return len(text), len(text)
}

// at returns a cell's text, which is empty past the last cell.
func (r *row) at(i int) []byte { return r.span(i, 1) }

// span returns the text from cell i through the next cells, width in all.
func (r *row) span(i, width int) []byte {
	if i+width > len(r.cells) {
		return nil
	}
	return trim(r.text[r.cells[i].from:r.cells[i+width-1].to])
}

// trim removes spaces, and the marks with which spreadsheets keep a number as text.
func trim(text []byte) []byte {
	if len(text) > 0 && isDigit(text[0]) && isDigit(text[len(text)-1]) {
		return text
	}
	return bytes.Trim(text, " \t\f\u00a0\u202f\u200b\ufeff\"'=\x1a\x00")
}

func isDigit(c byte) bool { return c-'0' <= 9 }

// whole reports whether a text is nothing but digits.
func whole(text []byte) bool {
	for _, c := range text {
		if !isDigit(c) {
			return false
		}
	}
	return len(text) > 0
}

// shown quotes the start of a user's text for a message.
func shown(text []byte) string {
	const most = 60
	if len(text) > most {
		return fmt.Sprintf("%q...", text[:most])
	}
	return fmt.Sprintf("%q", text)
}
