package jitter

import (
	"context"
	"fmt"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

// Markov is a periodic stream whose successive delays follow a given chain.
type Markov struct {
	Period int `json:"period"`
	// Transitions[j][k] is the chance of a delay of k slots after one of j.
	Transitions [][]float64 `json:"transitions"`
}

// Traits implements engine.Model.
func (*Markov) Traits() engine.Traits { return traits("markov_jitter") }

// Validate implements engine.Model.
func (m *Markov) Validate() error {
	if err := checkPeriod(m.Period, 1); err != nil {
		return err
	}
	rows, _, err := engine.Stochastic(m.Transitions, "/transitions")
	if err == nil {
		_, err = engine.Recurrent(rows, "/transitions")
	}
	return err
}

// Cost implements engine.Model.
func (m *Markov) Cost(engine.MethodName) engine.Cost {
	n := float64(len(m.Transitions))
	return engine.Cost{Seconds: 1e-4 + 3e-10*n*n*n, Bytes: 1<<12 + 48*n*n}
}

// Solve implements engine.Model.
func (m *Markov) Solve(ctx context.Context, _ engine.MethodName) (engine.Solution, error) {
	return solve(ctx, m, nil)
}

// Police implements engine.Policed.
func (m *Markov) Police(ctx context.Context, q engine.PolicerQuery) (engine.PolicerAnswer, error) {
	return police(ctx, m, q)
}

func (m *Markov) stream(ctx context.Context) (*stream, error) {
	rows, notes, err := engine.Stochastic(m.Transitions, "/transitions")
	if err != nil {
		return nil, err
	}
	recurrent, err := engine.Recurrent(rows, "/transitions")
	if err != nil {
		return nil, err
	}
	// Transient delays never occur, so their rows need only lead to one that does.
	top := recurrent[len(recurrent)-1]
	chain := make(band, top+1)
	for i := range chain {
		chain[i] = unit(top)
	}
	s := &stream{period: m.Period}
	for _, i := range recurrent {
		row := vector{0, rows[i]}.trimmed(0).clone()
		chain[i], s.steepest = row, max(s.steepest, i-row.from)
		if i-row.from > m.Period && s.overtaking == nil {
			s.overtaking = engine.Unsupported(fmt.Sprintf("/model/transitions/%d/%d", i, row.from),
				"the delay can fall from %d to %d slots, by more than the period of %d, so a cell could overtake the one before it; windows and policers need the cells in order. Set this probability to 0, or lengthen the period",
				i, row.from, m.Period)
		}
	}
	table, err := matrix.Stationary(ctx, chain.dense(0, top+1))
	if err != nil {
		return nil, err
	}
	s.dynamics, s.law = given(chain), newDelays(table, math.Inf(1))
	s.meanSquareStep = meanSquareStep(s.law, chain)
	s.method = scalarMethod("embedded_chain").Assuming(notes...)
	if cycle := cycleLength(chain, top); cycle > 1 {
		s.method = s.method.Assuming(fmt.Sprintf("The delays cycle every %d cells, so the limit of the deviations is their mean over one cycle of orders.", cycle))
	}
	return s, nil
}

// cycleLength returns the period of the class of a recurrent state: the
// greatest common divisor of the lengths of its cycles.
func cycleLength(rows band, start int) int {
	distance, length := map[int]int{start: 0}, 0
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		i := queue[0]
		for k, p := range rows[i].p {
			j := rows[i].from + k
			if _, seen := distance[j]; p > 0 && !seen {
				distance[j], queue = distance[i]+1, append(queue, j)
			} else if p > 0 {
				for gap := distance[i] + 1 - distance[j]; gap != 0; {
					length, gap = gap, length%gap
				}
			}
		}
	}
	return length
}

// given is the dynamics of Markov. The chain is finite, so nothing is cut.
type given band

func (g given) states(float64) int                               { return len(g) }
func (g given) reach(int, float64) (fall, rise int)              { return len(g), len(g) }
func (g given) forgets(*delays, int, float64) bool               { return len(g) == 1 }
func (g given) cut(context.Context, int, float64) (steps, error) { return band(g), nil }
func (given) cutCost(int, float64) engine.Cost                   { return engine.Cost{} }
func (given) advanceSeconds(width, band int) float64             { return bandSeconds(width, band) }
