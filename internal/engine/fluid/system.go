package fluid

import (
	"context"
	"fmt"

	"queued/internal/engine"
)

// group is the sources of one class.
type group struct {
	chain
	count int
}

// system is a checked model.
type system struct {
	service, meanRate float64
	groups            []group
	notes             []string
}

func (m *Model) system(ctx context.Context) (*system, error) {
	if err := checkPositive("/service_rate", m.ServiceRate); err != nil {
		return nil, err
	}
	if len(m.Classes) == 0 {
		return nil, engine.Invalid("/classes", "there are no classes; give at least one")
	}
	s := &system{service: m.ServiceRate}
	for i, class := range m.Classes {
		pointer := fmt.Sprintf("/classes/%d", i)
		if class.Count < 0 || float64(class.Count) > maxCount {
			return nil, engine.Invalid(pointer+"/count", "count is %d; it must be from 0 to %g", class.Count, maxCount)
		}
		c, notes, err := class.Source.chain(ctx, pointer+"/source")
		if err != nil {
			return nil, err
		}
		s.notes = append(s.notes, notes...)
		s.meanRate += float64(class.Count) * c.meanRate()
		s.groups = append(s.groups, group{c, class.Count})
	}
	if s.meanRate >= s.service {
		return nil, engine.Unstable("/service_rate", "load is %.6g; it must be below 1, so service_rate must be above the mean rate of %.10g", s.meanRate/s.service, s.meanRate)
	}
	return s, nil
}
