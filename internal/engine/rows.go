package engine

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// TypedSlack is how far a sum of these numbers can be off if they were rounded
// as they were typed: 0.333 may be a third. A number with one decimal or none
// counts as meant, one with two may be rounded, and a longer one may be cut.
func TypedSlack(values []float64) float64 {
	slack := 0.0
	for _, v := range values {
		_, fraction, _ := strings.Cut(strconv.FormatFloat(v, 'f', -1, 64), ".")
		switch decimals := len(fraction); {
		case decimals == 2:
			slack += 0.005
		case decimals > 2:
			slack += 0.9 * math.Pow10(-decimals)
		}
		slack += 1e-13 * math.Abs(v)
	}
	return slack
}

// maxRowSlack caps TypedSlack for a row of probabilities, however long it is.
const maxRowSlack = 0.0201

// Probabilities checks that a row of probabilities adds up to 1, and returns a
// copy that does so to the last digit. If it was off by typed rounding, note is
// a sentence for the answer's assumptions. The pointer names the row.
func Probabilities(row []float64, pointer string) (normalised []float64, note string, err error) {
	sum := 0.0
	for i, p := range row {
		if !(p >= 0 && p <= 1) {
			return nil, "", Invalid(fmt.Sprintf("%s/%d", pointer, i), "this probability is %g; it must be from 0 to 1", p)
		}
		sum += p
	}
	off := math.Abs(sum - 1)
	if off > 1e-12 {
		if off > min(TypedSlack(row), maxRowSlack) {
			return nil, "", Invalid(pointer, "these probabilities add up to %.10g; they must add up to 1", sum)
		}
		note = fmt.Sprintf("%s added up to %.12g, which was taken as rounding: it was normalised to add up to 1.", strings.TrimPrefix(pointer, "/"), sum)
	}
	normalised = make([]float64, len(row))
	for i, p := range row {
		normalised[i] = p / sum
	}
	return normalised, note, nil
}

// Square checks that a matrix has n rows of n entries.
func Square(rows [][]float64, n int, pointer string) error {
	if len(rows) != n {
		return Invalid(pointer, "this matrix has %d rows; it must have %d", len(rows), n)
	}
	for i, row := range rows {
		if len(row) != n {
			return Invalid(fmt.Sprintf("%s/%d", pointer, i), "this row has %d entries; the matrix must be square, with %d in each row", len(row), n)
		}
	}
	return nil
}

// Stochastic applies Probabilities to each row of a square matrix.
func Stochastic(rows [][]float64, pointer string) (normalised [][]float64, notes []string, err error) {
	if err := Square(rows, len(rows), pointer); err != nil {
		return nil, nil, err
	}
	normalised = make([][]float64, len(rows))
	for i, row := range rows {
		var note string
		if normalised[i], note, err = Probabilities(row, fmt.Sprintf("%s/%d", pointer, i)); err != nil {
			return nil, nil, err
		}
		if note != "" {
			notes = append(notes, note)
		}
	}
	return normalised, notes, nil
}

// Recurrent returns, in order, the states of a chain's one closed class. Any
// positive entry off the diagonal is a step, so rows may hold probabilities or
// rates. A chain with several closed classes is refused, with a row named.
func Recurrent(rows [][]float64, pointer string) ([]int, error) {
	n := len(rows)
	forward := func(i, j int) bool { return rows[i][j] > 0 }
	backward := func(i, j int) bool { return rows[j][i] > 0 }
	// Searching backwards from each state not yet seen, the last start is one
	// that reaches nothing outside its own class.
	closed := func(seen []bool) int {
		last := -1
		for i := range n {
			if !seen[i] {
				last = i
				mark(seen, i, backward)
			}
		}
		return last
	}
	first := closed(make([]bool, n))
	if first < 0 {
		return nil, Invalid(pointer, "this matrix is empty; it needs at least one state")
	}
	reaches := make([]bool, n)
	mark(reaches, first, backward)
	if second := closed(reaches); second >= 0 {
		return nil, Invalid(fmt.Sprintf("%s/%d", pointer, max(first, second)),
			"states %d and %d never reach each other, so the chain has several closed classes and no single steady state; add a transition between them, or model each class alone",
			min(first, second), max(first, second))
	}
	member := make([]bool, n)
	mark(member, first, forward)
	var states []int
	for i, in := range member {
		if in {
			states = append(states, i)
		}
	}
	return states, nil
}

// mark sets seen for every state that steps lead to from start.
func mark(seen []bool, start int, step func(i, j int) bool) {
	seen[start] = true
	for stack := []int{start}; len(stack) > 0; {
		i := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for j := range seen {
			if !seen[j] && step(i, j) {
				seen[j] = true
				stack = append(stack, j)
			}
		}
	}
}
