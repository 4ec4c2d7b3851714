package fluid

import (
	"context"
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

// chain is a checked source, without its transient states.
type chain struct {
	// jumps holds the generator with zeros on its diagonal.
	jumps            matrix.Matrix
	rates, variances []float64
	law              []float64 // stationary
}

func (c chain) states() int       { return len(c.rates) }
func (c chain) meanRate() float64 { return matrix.Dot(c.law, c.rates) }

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
	notes, err := s.checkMarkov(pointer)
	if err != nil {
		return chain{}, nil, err
	}
	recurrent, err := engine.Recurrent(s.Generator, pointer+"/generator")
	if err != nil {
		return chain{}, nil, err
	}
	n := len(recurrent)
	c := chain{jumps: matrix.New(n, n), rates: make([]float64, n), variances: make([]float64, n)}
	for i, from := range recurrent {
		c.rates[i] = s.Rates[from]
		if len(s.Variances) > 0 {
			c.variances[i] = s.Variances[from]
		}
		for j, to := range recurrent {
			if i != j {
				c.jumps.Set(i, j, s.Generator[from][to])
			}
		}
	}
	if c.law, err = matrix.Stationary(ctx, c.jumps); err != nil && ctx.Err() == nil {
		err = engine.Invalid(pointer+"/generator", "some states reach each other so rarely that the steady state is out of range; raise the smallest rates")
	}
	return c, notes, err
}

func (s Source) checkMarkov(pointer string) (notes []string, err error) {
	n := len(s.Generator)
	switch {
	case n == 0:
		return nil, engine.Invalid(pointer+"/generator", "this matrix is empty; it needs at least one state")
	case n > maxSourceStates:
		return nil, engine.TooLarge(pointer+"/generator", "this source has %d states; the most is %d, so merge states that are alike, or use `count` for copies", n, maxSourceStates)
	}
	if err := engine.Square(s.Generator, n, pointer+"/generator"); err != nil {
		return nil, err
	}
	for i, row := range s.Generator {
		note, err := checkGeneratorRow(row, i, fmt.Sprintf("%s/generator/%d", pointer, i))
		if err != nil {
			return nil, err
		}
		if note != "" {
			notes = append(notes, note)
		}
	}
	if err := checkPerState(s.Rates, n, pointer+"/rates"); err != nil || s.Variances == nil {
		return notes, err
	}
	return notes, checkPerState(s.Variances, n, pointer+"/variances")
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

// checkGeneratorRow checks that a row adds up to 0. The solvers read only the
// entries off the diagonal, so a row that is off by typed rounding needs only a note.
func checkGeneratorRow(row []float64, state int, pointer string) (note string, err error) {
	leaving := 0.0
	for j, rate := range row {
		if j == state {
			continue
		}
		if !(rate >= 0 && rate <= largest) {
			return "", engine.Invalid(fmt.Sprintf("%s/%d", pointer, j), "the rate from state %d to %d is %g; it must be from 0 to %g", state, j, rate, largest)
		}
		leaving += rate
	}
	sum := leaving + row[state]
	if math.Abs(sum) <= 1e-12*leaving {
		return "", nil
	}
	if !(math.Abs(sum) <= min(engine.TypedSlack(row), maxRowSlack*leaving)) {
		return "", engine.Invalid(pointer, "this row adds up to %.10g; a generator's rows must add up to 0, so its diagonal entry should be %.10g", sum, 0-leaving)
	}
	return fmt.Sprintf("%s added up to %.6g, which was taken as rounding: it was normalised to add up to 0, with %.12g on the diagonal.", strings.TrimPrefix(pointer, "/"), sum, -leaving), nil
}
