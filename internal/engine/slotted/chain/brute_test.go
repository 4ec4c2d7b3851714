package chain

import (
	"fmt"
	"math"
	"testing"

	"queued/internal/engine/slotted/arrival"
)

// unlumped multiplies out every copy of every source. It returns the blocks,
// and for each joint phase the number of copies of each class in each state.
func unlumped(classes []arrival.Class) (blocks [][][]float64, law []float64, occupancies [][][]int) {
	blocks, law, occupancies = [][][]float64{{{1}}}, []float64{1}, [][][]int{make([][]int, len(classes))}
	for c, class := range classes {
		n, own := class.Source.Phases(), class.Source.Batches
		occupancyOf := func(old [][]int, state int) [][]int {
			next := append([][]int(nil), old...)
			next[c] = make([]int, n)
			copy(next[c], old[c])
			next[c][state]++
			return next
		}
		alone := make([][]float64, n)
		for i := range alone {
			alone[i] = make([]float64, n)
			for _, block := range own {
				for j, p := range block[i] {
					alone[i][j] += p
				}
			}
		}
		ownLaw := eliminate(n, n, n, func(i, j int) *float64 { return &alone[i][j] })
		total := 0.0
		for _, mass := range ownLaw {
			total += mass
		}
		for range class.Count {
			size := len(law) * n
			next, nextLaw, nextOccupancies := make([][][]float64, len(blocks)+len(own)-1), make([]float64, size), make([][][]int, size)
			for k := range next {
				next[k] = zeros(size, size)
			}
			for i := range size {
				nextLaw[i], nextOccupancies[i] = law[i/n]*ownLaw[i%n]/total, occupancyOf(occupancies[i/n], i%n)
				for j := range size {
					for a, left := range blocks {
						for b, right := range own {
							next[a+b][i][j] += left[i/n][j/n] * right[i%n][j%n]
						}
					}
				}
			}
			blocks, law, occupancies = next, nextLaw, nextOccupancies
		}
	}
	return blocks, law, occupancies
}

// eliminate is the elimination of Grassmann, Taksar and Heyman on a banded
// chain. Each closed class gets its stationary law, at some scale.
func eliminate(states, below, above int, entry func(i, j int) *float64) []float64 {
	leaving, trapped := make([]float64, states), make([]float64, states)
	for k := states - 1; k >= 0; k-- {
		leaving[k] = trapped[k]
		var targets []int
		var chances []float64
		for j := max(k-below, 0); j < k; j++ {
			if p := *entry(k, j); p > 0 {
				leaving[k], targets, chances = leaving[k]+p, append(targets, j), append(chances, p)
			}
		}
		for i := max(k-above, 0); i < k; i++ {
			if p := *entry(i, k); leaving[k] == 0 {
				trapped[i] += p
			} else if p > 0 {
				trapped[i] += p / leaving[k] * trapped[k]
				for n, j := range targets {
					*entry(i, j) += p / leaving[k] * chances[n]
				}
			}
		}
	}
	law := make([]float64, states)
	for k := range law {
		for i := max(k-above, 0); i < k; i++ {
			law[k] += law[i] * *entry(i, k) / leaving[k]
		}
		if leaving[k] == 0 {
			law[k] = 1
		}
	}
	return law
}

// bruteForce solves the unlumped chain on so many levels, and returns its masses by the solution's phases.
func bruteForce(m model, process *arrival.Process, levels int) [][]float64 {
	blocks, law, occupancies := unlumped(m.classes)
	n := len(law)
	below, above := (m.servers+1)*n, (len(blocks)+1)*n
	entries := make([]float64, levels*n*(below+above+1))
	entry := func(i, j int) *float64 { return &entries[i*(below+above+1)+j-i+below] }
	for state := range levels * n {
		for k, block := range blocks {
			next := min(max(state/n-m.servers, 0)+k, levels-1)
			for j, p := range block[state%n] {
				*entry(state, next*n+j) += p
			}
		}
	}
	joint := eliminate(levels*n, below, above, entry)

	index := map[string]int{}
	for phase := range process.Phases() {
		occupancy := make([][]int, len(m.classes))
		for c, class := range m.classes {
			if class.Count > 0 {
				occupancy[c] = process.Occupancy(phase, c)
			}
		}
		index[fmt.Sprint(occupancy)] = phase
	}
	masses := zeros(levels, process.Phases())
	for j := range n {
		total := 0.0
		for level := range levels {
			total += joint[level*n+j]
		}
		if phase, kept := index[fmt.Sprint(occupancies[j])]; kept {
			for level := range levels {
				masses[level][phase] += joint[level*n+j] / total * law[j]
			}
		}
	}
	return masses
}

// bruteLevels is how many levels hold all but about 1e-30 of a solution.
func bruteLevels(t testing.TB, s *Solution) int {
	levels := 4
	for tail(t, s, levels) > 1e-30 {
		levels += 1 + levels/8
	}
	return levels + s.servers + 2
}

// errorAgainst returns the largest relative error of all that a solution gives, against the masses of a whole chain.
func errorAgainst(t testing.TB, s *Solution, masses [][]float64) float64 {
	t.Helper()
	ctx, worst := t.Context(), 0.0
	compare := func(got, want []float64) { worst = max(worst, distance(got, want)) }
	phases, c := s.process.Phases(), s.servers
	tails, moments := zeros(len(masses)+2*c, phases), zeros(3, phases)
	for n := len(masses) - 1; n >= 0; n-- {
		for j, mass := range masses[n] {
			if n > 0 {
				tails[n-1][j] = tails[n][j] + mass
			}
			for k := range moments {
				moments[k][j] += mass * math.Pow(float64(n), float64(k))
			}
		}
	}
	for n := 0; n < len(masses)-1; n += 1 + n/50 {
		compare(must(s.Tail(ctx, n))(t), tails[n])
		compare(must(s.Mass(ctx, n))(t), masses[n])
	}
	for k, moment := range must(s.Moments(ctx))(t) {
		compare(moment, moments[k])
	}
	for first := range 2 * c {
		want := zeros(2, phases)
		for n := first; n < len(tails); n += c {
			for j, tail := range tails[n] {
				want[0][j] += tail
				want[1][j] += tail * float64((n-first)/c)
			}
		}
		plain, weighted, err := s.TailSums(ctx, first)
		if err != nil {
			t.Fatal(err)
		}
		compare(plain, want[0])
		compare(weighted, want[1])
	}
	return worst
}

// distance is the relative error of a vector, as a solution's Method means it.
func distance(got, want []float64) float64 {
	var miss, total float64
	for j := range want {
		miss, total = miss+math.Abs(got[j]-want[j]), total+want[j]
	}
	return miss / max(total, accurateDownTo)
}
