package slotted

import (
	"fmt"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/slotted/source"
)

// largest bounds means and factors, so that their cubes stay finite.
const largest = 1e30

// process checks a source and builds it. The notes tell of rows that were normalised.
func (s *Source) process(at string) (p *source.Process, notes []string, err error) {
	switch s.Type {
	case OnOff, Bursty:
		p, err = s.onOff(at)
		return p, nil, err
	case Markov:
		return s.markov(at)
	case DBMAP:
		return s.dbmap(at)
	case Bernoulli, Poisson, Clumped, PMF:
		law, note, err := s.law(at)
		if err != nil {
			return nil, nil, err
		}
		return source.Independent(law), []string{note}, nil
	}
	return nil, nil, engine.Invalid(at+"/type", "unknown source type %q; it must be one of %s", s.Type,
		engine.List([]SourceType{Bernoulli, Poisson, Clumped, PMF, OnOff, Bursty, Markov, DBMAP}))
}

// within checks that a field of the source at a pointer lies in a range.
func within(at, field string, value, least, most float64) error {
	if !(value >= least && value <= most) {
		return engine.Invalid(at+"/"+field, "%s is %g; it must be from %g to %g", field, value, least, most)
	}
	return nil
}

func bernoulli(p float64) *source.Law { return source.Table([]float64{1 - p, p}) }

// law builds a source whose slots are independent.
func (s *Source) law(at string) (law *source.Law, note string, err error) {
	switch s.Type {
	case Bernoulli:
		return bernoulli(s.Probability), "", within(at, "probability", s.Probability, 0, 1)
	case Poisson:
		return source.Poisson(s.Mean), "", within(at, "mean", s.Mean, 0, largest)
	case Clumped:
		if err := within(at, "mean", s.Mean, 0, largest); err != nil {
			return nil, "", err
		}
		return source.Clumped(s.Mean, s.ClumpFactor), "", within(at, "clump_factor", s.ClumpFactor, 1, largest)
	case PMF:
		masses, note, err := engine.Probabilities(s.Probabilities, at+"/probabilities")
		if err != nil {
			return nil, "", err
		}
		return source.Table(masses), note, nil
	}
	return nil, "", engine.Invalid(at+"/type", "a state's type is %q; it must be one of %s", s.Type,
		engine.List([]SourceType{Bernoulli, Poisson, Clumped, PMF}))
}

// onOff builds an on/off or a bursty source, with phase 0 off and phase 1 on.
func (s *Source) onOff(at string) (*source.Process, error) {
	plain, err := s.asOnOff(at)
	if err != nil {
		return nil, err
	}
	if plain.Type == Bernoulli {
		return source.Independent(bernoulli(plain.Probability)), nil
	}
	up, down := 1/plain.MeanOff, 1/plain.MeanOn
	laws := []*source.Law{bernoulli(0), bernoulli(plain.Probability)}
	return source.Modulated([][]float64{{1 - up, up}, {down, 1 - down}}, []int{0, 1}, func(_, j int) *source.Law { return laws[j] })
}

// AsOnOff returns the on/off source that a bursty one stands for, or a
// Bernoulli source if its slots are independent. Any other comes back as it is.
func (s *Source) AsOnOff() (Source, error) {
	if s.Type != Bursty {
		return *s, nil
	}
	return s.asOnOff("")
}

func (s *Source) asOnOff(at string) (Source, error) {
	if s.Type == Bursty {
		return s.invertFactors(at)
	}
	for _, err := range []error{
		within(at, "mean_on", s.MeanOn, 1, largest),
		within(at, "mean_off", s.MeanOff, 1, largest),
		within(at, "probability", s.Probability, 0, 1),
	} {
		if err != nil {
			return Source{}, err
		}
	}
	return *s, nil
}

// invertFactors finds the on/off source with mean m, burst factor kb and skew
// factor ks (Steyaert, equation III.31b):
//
//	a = (kb - 1)(1 - m) / 2m
//	b = (kb + 1)(1 - m) / 2m - (ks - 1)(1 - 2m) / (3m (kb - 1))
//	on = b (a + b - 1) / a,  off = b (a + b - 1) / (b - 1),  probability = m (a + b - 1) / (b - 1)
func (s *Source) invertFactors(at string) (Source, error) {
	m, burst, skew, blamed := s.Mean, s.BurstFactor, s.BurstFactor, "/burst_factor"
	if s.SkewFactor != nil {
		skew, blamed = *s.SkewFactor, "/skew_factor"
	}
	for _, err := range []error{
		within(at, "mean", m, 0, 1),
		within(at, "burst_factor", burst, 0, largest),
		within(at, "skew_factor", skew, -largest, largest),
	} {
		if err != nil {
			return Source{}, err
		}
	}
	if m == 0 || (burst == 1 && skew == 1) {
		return Source{Type: Bernoulli, Probability: m}, nil
	}
	a := (burst - 1) * (1 - m) / (2 * m)
	b := (burst+1)*(1-m)/(2*m) - (skew-1)*(1-2*m)/(3*m*(burst-1))
	on, off, probability := b*((a+b-1)/a), b*((a+b-1)/(b-1)), m*(a+b-1)/(b-1)
	const slack = 1 + 1e-9
	if !(on*slack >= 1 && off*slack >= 1 && probability > 0 && probability <= slack) || math.IsInf(on+off, 0) {
		return Source{}, engine.Invalid(at+blamed,
			"no on/off source has mean %g, burst factor %g and skew factor %g; spread the traffic over more sources with a smaller mean, "+
				"bring the skew factor closer to the burst factor, or give an `on_off` source", m, burst, skew)
	}
	return Source{Type: OnOff, MeanOn: max(on, 1), MeanOff: max(off, 1), Probability: min(probability, 1)}, nil
}

func (s *Source) markov(at string) (*source.Process, []string, error) {
	steps, notes, err := engine.Stochastic(s.Transitions, at+"/transitions")
	if err != nil {
		return nil, nil, err
	}
	recurrent, err := engine.Recurrent(steps, at+"/transitions")
	if err != nil {
		return nil, nil, err
	}
	if len(s.States) != len(steps) {
		return nil, nil, engine.Invalid(at+"/states", "there are %d states; there must be %d, one for each row of `transitions`", len(s.States), len(steps))
	}
	laws := make([]*source.Law, len(steps))
	for i := range laws {
		var note string
		if laws[i], note, err = s.States[i].law(fmt.Sprintf("%s/states/%d", at, i)); err != nil {
			return nil, nil, err
		}
		notes = append(notes, note)
	}
	p, err := source.Modulated(steps, recurrent, func(_, j int) *source.Law { return laws[j] })
	return p, notes, tooStiff(err, at+"/transitions")
}

func (s *Source) dbmap(at string) (*source.Process, []string, error) {
	at += "/matrices"
	if len(s.Matrices) == 0 {
		return nil, nil, engine.Invalid(at, "there are no matrices; give D0, D1, ..., for 0, 1, ... packets in a slot")
	}
	n := len(s.Matrices[0])
	for k, d := range s.Matrices {
		if err := engine.Square(d, n, fmt.Sprintf("%s/%d", at, k)); err != nil {
			return nil, nil, err
		}
	}
	var notes []string
	rows, steps := make([][]float64, n), make([][]float64, n) // rows[i] joins row i of every matrix
	for i := range rows {
		for _, d := range s.Matrices {
			rows[i] = append(rows[i], d[i]...)
		}
		row, note, err := joinedRow(rows[i], at, i, n)
		if err != nil {
			return nil, nil, err
		}
		rows[i], steps[i], notes = row, make([]float64, n), append(notes, note)
		for e, p := range row {
			steps[i][e%n] += p
		}
	}
	recurrent, err := engine.Recurrent(steps, at+"/0")
	if err != nil {
		return nil, nil, err
	}
	p, err := source.Modulated(steps, recurrent, func(i, j int) *source.Law {
		masses := make([]float64, len(s.Matrices))
		for k := range masses {
			masses[k] = rows[i][k*n+j] / steps[i][j]
		}
		return source.Table(masses)
	})
	return p, notes, tooStiff(err, at)
}

// joinedRow normalises row i of all the matrices of order n, laid end to end.
func joinedRow(row []float64, at string, i, n int) ([]float64, string, error) {
	sum := 0.0
	for e, p := range row {
		if !(p >= 0 && p <= 1) {
			return nil, "", engine.Invalid(fmt.Sprintf("%s/%d/%d/%d", at, e/n, i, e%n), "this probability is %g; it must be from 0 to 1", p)
		}
		sum += p
	}
	normalised, note, err := engine.Probabilities(row, fmt.Sprintf("Row %d of %s", i, at[1:]))
	if err != nil {
		err = engine.Invalid(fmt.Sprintf("%s/0/%d", at, i), "row %d adds up to %.10g over all the matrices; it must add up to 1", i, sum)
	}
	return normalised, note, err
}

// tooStiff explains a chain whose steady state could not be found.
func tooStiff(err error, at string) error {
	if err != nil {
		return engine.Invalid(at, "some states are too rarely reached for their steady probabilities to be computed; raise the smallest transition probabilities, or make them 0")
	}
	return nil
}
