package fluid

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

const (
	// Numbers other than 0 lie between these, so that products of a few of them stay finite.
	smallest, largest = 1e-30, 1e30
	// maxSourceStates bounds the states of one source.
	maxSourceStates = 1000
	// maxCount keeps counts exact as float64, with room to spare.
	maxCount = 1e12
	// maxRowSlack is the most that typed rounding may explain, as a part of a row's rate of leaving.
	maxRowSlack = 0.0201
)

func checkPositive(pointer string, v float64) error {
	if !(v >= smallest && v <= largest) {
		return engine.Invalid(pointer, "this is %g; it must be above 0, from %g to %g", v, smallest, largest)
	}
	return nil
}

func checkNotNegative(pointer string, v float64) error {
	if v != 0 && !(v >= smallest && v <= largest) {
		return engine.Invalid(pointer, "this is %g; it must be 0, or from %g to %g", v, smallest, largest)
	}
	return nil
}

// chain checks the source at the pointer. The notes say which rows were mended.
func (s Source) chain(ctx context.Context, pointer string) (chain, []string, error) {
	switch s.Type {
	case OnOff:
		c, err := s.onOffChain(pointer)
		return c, nil, err
	case Markov:
		return s.markovChain(ctx, pointer)
	}
	return chain{}, nil, engine.Invalid(pointer+"/type", "the type is %q; it must be `on_off` or `markov`", s.Type)
}

func (s Source) onOffChain(pointer string) (chain, error) {
	if err := checkNotNegative(pointer+"/peak_rate", s.PeakRate); err != nil {
		return chain{}, err
	}
	if err := checkPositive(pointer+"/mean_on", s.MeanOn); err != nil {
		return chain{}, err
	}
	if err := checkNotNegative(pointer+"/mean_off", s.MeanOff); err != nil {
		return chain{}, err
	}
	if s.MeanOff == 0 {
		return chain{matrix.New(1, 1), []float64{s.PeakRate}, []float64{0}, []float64{1}}, nil
	}
	cycle := s.MeanOn + s.MeanOff
	return chain{
		jumps:     matrix.FromRows([][]float64{{0, 1 / s.MeanOff}, {1 / s.MeanOn, 0}}),
		rates:     []float64{0, s.PeakRate},
		variances: []float64{0, 0},
		law:       []float64{s.MeanOff / cycle, s.MeanOn / cycle},
	}, nil
}

func (s Source) markovChain(ctx context.Context, pointer string) (chain, []string, error) {
	jumps, notes, err := s.jumps(pointer + "/generator")
	if err != nil {
		return chain{}, nil, err
	}
	n := jumps.Rows
	c := chain{jumps: jumps, rates: s.Rates, variances: s.Variances, law: make([]float64, n)}
	if c.variances == nil {
		c.variances = make([]float64, n)
	}
	if err := cmp.Or(checkPerState(c.rates, n, pointer+"/rates"), checkPerState(c.variances, n, pointer+"/variances")); err != nil {
		return chain{}, nil, err
	}
	recurrent, err := engine.Recurrent(s.Generator, pointer+"/generator")
	if err != nil {
		return chain{}, nil, err
	}
	c = c.restricted(recurrent)
	if c.law, err = matrix.Stationary(ctx, c.jumps); errors.Is(err, matrix.ErrSingular) {
		err = engine.Invalid(pointer+"/generator", "some states reach each other so rarely that the steady state is out of range; raise the smallest rates")
	}
	return c, notes, err
}

// jumps checks the generator, and returns it with zeros on its diagonal.
func (s Source) jumps(pointer string) (jumps matrix.Matrix, notes []string, err error) {
	n := len(s.Generator)
	switch {
	case n == 0:
		return jumps, nil, engine.Invalid(pointer, "this matrix is empty; it needs at least one state")
	case n > maxSourceStates:
		return jumps, nil, engine.TooLarge(pointer, "this source has %d states; the most is %d, so merge states that are alike, or use `count` for copies", n, maxSourceStates)
	}
	if err := engine.Square(s.Generator, n, pointer); err != nil {
		return jumps, nil, err
	}
	jumps = matrix.New(n, n)
	for i, row := range s.Generator {
		note, err := generatorRow(jumps.Row(i), row, i, fmt.Sprintf("%s/%d", pointer, i))
		if err != nil {
			return jumps, nil, err
		}
		if note != "" {
			notes = append(notes, note)
		}
	}
	return jumps, notes, nil
}

func checkPerState(values []float64, states int, pointer string) error {
	if len(values) != states {
		return engine.Invalid(pointer, "this list has %d entries; it needs %d, one for each row of the generator", len(values), states)
	}
	for i, v := range values {
		if checkNotNegative("", v) != nil {
			return checkNotNegative(fmt.Sprintf("%s/%d", pointer, i), v)
		}
	}
	return nil
}

// generatorRow checks that a row adds up to 0, and copies its entries off the
// diagonal to dst. If it is off by typed rounding, the diagonal gives way where
// its own digits explain that, and otherwise the rest of the row does.
func generatorRow(dst, row []float64, state int, pointer string) (note string, err error) {
	for j, rate := range row {
		if j == state {
			continue
		}
		if !(rate >= 0 && rate <= largest) {
			return "", engine.Invalid(fmt.Sprintf("%s/%d", pointer, j), "the rate from state %d to %d is %g; it must be from 0 to %g", state, j, rate, largest)
		}
		dst[j] = rate
	}
	leaving := matrix.Sum(dst)
	sum := leaving + row[state]
	if math.Abs(sum) <= 1e-12*leaving {
		return "", nil
	}
	if !(math.Abs(sum) <= min(engine.TypedSlack(row), maxRowSlack*leaving)) {
		return "", engine.Invalid(pointer, "this row adds up to %.10g; a generator's rows must add up to 0, so its diagonal entry should be %.10g", sum, 0-leaving)
	}
	if math.Abs(sum) > engine.TypedSlack(row[state:state+1]) {
		matrix.Scale(-row[state]/leaving, dst)
		leaving = -row[state]
	}
	return fmt.Sprintf("%s added up to %.6g, which was taken as rounding: it was normalised to add up to 0, with %.12g on the diagonal.", strings.TrimPrefix(pointer, "/"), sum, -leaving), nil
}
