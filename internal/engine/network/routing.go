package network

import (
	"fmt"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
)

// maxNodes is the most nodes that a network may have.
const maxNodes = 2000

func checkShape(nodes int, routing [][]float64) error {
	switch {
	case nodes == 0:
		return engine.Invalid("/nodes", "there are no nodes; give at least one")
	case nodes > maxNodes:
		return engine.TooLarge("/nodes", "there are %d nodes; the limit is %d", nodes, maxNodes)
	case len(routing) != nodes:
		return engine.Invalid("/routing", "routing has %d rows; it must have one for each of the %d nodes", len(routing), nodes)
	}
	return engine.Square(routing, nodes, "/routing")
}

// routes is an open network's routing, as it is meant.
type routes struct {
	rows  [][]float64
	exits []counts.Sum // the chance of leaving from each node
	notes []string
}

// Routes returns the routing of a valid network as the solver reads it, with
// the rows that were off by typed rounding normalised.
func (m *Open) Routes() ([][]float64, error) {
	r, err := readRoutes(m.Routing)
	return r.rows, err
}

func readRoutes(routing [][]float64) (routes, error) {
	r := routes{rows: slices.Clone(routing), exits: make([]counts.Sum, len(routing))}
	for i, row := range routing {
		pointer := fmt.Sprintf("/routing/%d", i)
		exit := counts.Sum{High: 1}
		for j, p := range row {
			if !(p >= 0 && p <= 1) {
				return routes{}, engine.Invalid(fmt.Sprintf("%s/%d", pointer, j), "this probability is %g; it must be from 0 to 1", p)
			}
			exit.Add(-1, p)
		}
		lack := exit.Value()
		if math.Abs(lack) <= 1e-15 {
			continue
		}
		normalised, note, err := engine.Probabilities(row, pointer)
		switch {
		case err != nil && lack < 0:
			return routes{}, engine.Invalid(pointer, "this row adds up to %.10g; it must add up to 1 or less, and the rest leaves the network", 1-lack)
		case err == nil && (lack < 0 || cutFractions(row)):
			r.rows[i] = normalised
		default:
			r.exits[i], note = exit, ""
			if err == nil {
				note = fmt.Sprintf("routing/%d adds up to %.12g, and was taken as typed: the other %.3g leaves the network.", i, 1-lack, lack)
			}
		}
		if note != "" {
			r.notes = append(r.notes, note)
		}
	}
	return r, nil
}

// cutFractions reports whether a row is simple fractions that add up to 1, cut
// to three decimals or more. In an open network a row may fall short on
// purpose, so only such a row, like 0.333 three times, counts as rounding.
func cutFractions(row []float64) bool {
	used := slices.DeleteFunc(slices.Clone(row), func(p float64) bool { return p == 0 })
	if slices.Max(used) > 0.99 {
		return false
	}
	for denominator := 3.0; denominator <= float64(max(12, len(used))); denominator++ {
		total := 0.0
		for _, p := range used {
			numerator := math.Round(p * denominator)
			if math.Abs(p-numerator/denominator) > min(1.12*engine.TypedSlack([]float64{p}), 0.001) {
				total = math.NaN()
				break
			}
			total += numerator
		}
		if total == denominator {
			return true
		}
	}
	return false
}

// reachable marks the nodes that steps lead to from those that start marks.
func reachable(nodes int, start func(i int) bool, step func(i, j int) bool) []bool {
	seen := make([]bool, nodes)
	var queue []int
	for i := range nodes {
		if seen[i] = start(i); seen[i] {
			queue = append(queue, i)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for j := range nodes {
			if !seen[j] && step(queue[0], j) {
				seen[j], queue = true, append(queue, j)
			}
		}
	}
	return seen
}

// visited returns the nodes that packets reach, and refuses a network that
// some of them can never leave. Without any arrivals, every node is checked.
func (r routes) visited(nodes []OpenNode) ([]int, error) {
	n := len(nodes)
	silent := !slices.ContainsFunc(nodes, func(node OpenNode) bool { return node.ArrivalRate > 0 })
	reached := reachable(n, func(i int) bool { return silent || nodes[i].ArrivalRate > 0 }, func(i, j int) bool { return r.rows[i][j] > 0 })
	leaves := reachable(n, func(i int) bool { return r.exits[i].Value() > 0 }, func(i, j int) bool { return r.rows[j][i] > 0 })
	var visited []int
	for i := range n {
		if reached[i] && !leaves[i] {
			return nil, engine.Invalid(fmt.Sprintf("/routing/%d", i),
				"packets that reach node %d can never leave: its row adds up to 1, and so does that of every node it leads to; make one of them add up to less, or use `closed_network`", i)
		}
		if reached[i] {
			visited = append(visited, i)
		}
	}
	return visited, nil
}
