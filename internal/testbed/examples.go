package testbed

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"

	"queued/internal/table"
)

// An Example is a request in a Markdown page, written as a curl line.
type Example struct {
	Path, Body, Accept string
	// Shown is the JSON block that follows the request at once, if one does.
	Shown string
}

var (
	curlLine  = regexp.MustCompile(`curl [^'\n]*?(?:'Accept: ([^']+)' )?localhost:8080(/v1/\w+) (?:-H 'Accept: ([^']+)' )?-d '([^']*)'`)
	shownNext = regexp.MustCompile("^\\s*```\\s*```json\\n([^`]*)```")
)

// Examples finds the requests in a Markdown file.
func Examples(path string) ([]Example, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text := string(content)
	var examples []Example
	for _, at := range curlLine.FindAllStringIndex(text, -1) {
		parts := curlLine.FindStringSubmatch(text[at[0]:at[1]])
		example := Example{Path: parts[2], Body: parts[4], Accept: parts[1] + parts[3]}
		if shown := shownNext.FindStringSubmatch(text[at[1]:]); shown != nil {
			example.Shown = shown[1]
		}
		examples = append(examples, example)
	}
	if written := strings.Count(text, " -d '"); written != len(examples) {
		return nil, fmt.Errorf("%s has %d requests, of which only %d can be read", path, written, len(examples))
	}
	return examples, nil
}

// Check compares an answer with the one shown, which may leave fields out and
// round numbers to four digits.
func (e Example) Check(answer []byte) error {
	if e.Shown == "" {
		return nil
	}
	shown, err := table.Flatten([]byte(e.Shown))
	if err != nil {
		return fmt.Errorf("the answer shown: %w", err)
	}
	got, err := table.Flatten(answer)
	if err != nil {
		return err
	}
	for name, want := range shown {
		a, errA := strconv.ParseFloat(got[name], 64)
		b, errB := strconv.ParseFloat(want, 64)
		if got[name] != want && (errA != nil || errB != nil || math.Abs(a-b) > 1e-3*math.Abs(b)) {
			return fmt.Errorf("%s is shown as %s, but the answer is %s", name, want, answer)
		}
	}
	return nil
}
