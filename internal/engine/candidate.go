package engine

import (
	"context"
	"fmt"
	"math"
	"strings"
)

// A candidate is a value with what it achieves.
type candidate struct {
	value float64
	// refusal says why the value gives an invalid or unstable model, if it does.
	refusal  error
	readings []reading
	resolved Model
}

func (s *search) try(ctx context.Context, v float64) (*candidate, error) {
	if c, ok := s.seen[v]; ok {
		return c, nil
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	c := &candidate{value: v, refusal: s.axis.refusal(v)}
	if c.refusal == nil {
		if err := s.measure(ctx, c); err != nil {
			return nil, err
		}
	}
	s.seen[v] = c
	return c, nil
}

func (s *search) measure(ctx context.Context, c *candidate) error {
	m, err := s.axis.Build(c.value)
	if err != nil {
		return err
	}
	m, _ = s.version.of(m)
	solution, err := s.solver.Solve(ctx, m, s.method)
	if CodeOf(err) == CodeUnstable {
		c.refusal = err
		return nil
	}
	if err != nil {
		return err
	}
	c.resolved = solution.Outline().Resolved
	c.readings = make([]reading, len(s.targets))
	for i, t := range s.targets {
		if c.readings[i], err = t.read(ctx, solution); err != nil {
			return underTarget(i, err)
		}
		if math.IsNaN(c.readings[i].value) {
			return Errorf(CodeInternal, "", "target %d is not a number at %g", i, c.value)
		}
	}
	return nil
}

// underTarget moves a pointer to a selector's field into target i.
func underTarget(i int, err error) error {
	return Repoint(err, func(pointer string) string {
		if strings.HasPrefix(pointer, "/model") || pointer == "/method" {
			return pointer
		}
		return fmt.Sprintf("/targets/%d%s", i, pointer)
	})
}

// shortfall is that of the steering target which the candidate misses most.
func (s *search) shortfall(c *candidate) float64 {
	if c.refusal != nil {
		return math.Inf(1)
	}
	worst := math.Inf(-1)
	for _, i := range s.steering {
		worst = max(worst, s.shortfallOn(i, c))
	}
	return worst
}

// shortfallOn is the candidate's shortfall on target i. A whole number whose
// figure equals the limit but for rounding meets it; a real value can move on.
func (s *search) shortfallOn(i int, c *candidate) float64 {
	return s.targets[i].shortfall(c.readings[i], s.safe) - 1e-14*s.axis.step()
}
