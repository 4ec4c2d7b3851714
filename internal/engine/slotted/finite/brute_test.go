package finite_test

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"queued/internal/engine/slotted/arrival"
)

// limit returns where a chain that starts from a law spends its time. It
// squares the lazy chain, so it only adds, and it needs no irreducibility.
func limit(chain *mat.Dense, from []float64) []float64 {
	n := len(from)
	power, next := mat.DenseCopyOf(chain), mat.NewDense(n, n, nil)
	for i := range n {
		power.Set(i, i, power.At(i, i)+1)
	}
	for range 45 {
		next.Mul(power, power)
		for i := range n {
			floats.Scale(1/floats.Sum(next.RawRowView(i)), next.RawRowView(i))
		}
		power, next = next, power
	}
	var law mat.VecDense
	law.MulVec(power.T(), mat.NewVecDense(n, from))
	return law.RawVector().Data
}

// traffic is every source kept apart, by Kronecker products.
type traffic struct {
	batches []*mat.Dense
	law     []float64
	// counts[phase][class][state] is how many sources are there.
	counts [][][]int
}

func unlumped(classes []arrival.Class) traffic {
	all := traffic{[]*mat.Dense{mat.NewDense(1, 1, []float64{1})}, []float64{1}, [][][]int{nil}}
	for _, class := range classes {
		for phase := range all.counts {
			all.counts[phase] = append(all.counts[phase], make([]int, class.Source.Phases()))
		}
		for range class.Count {
			all = all.with(class.Source)
		}
	}
	return all
}

// with adds one source to the last class.
func (t traffic) with(source arrival.Source) traffic {
	n := source.Phases()
	var out traffic
	for range len(t.batches) + len(source.Batches) - 1 {
		out.batches = append(out.batches, mat.NewDense(n*len(t.law), n*len(t.law), nil))
	}
	steps := mat.NewDense(n, n, nil)
	for k, rows := range source.Batches {
		batch := mat.NewDense(n, n, nil)
		for i, row := range rows {
			batch.SetRow(i, row)
		}
		steps.Add(steps, batch)
		for e, before := range t.batches {
			var both mat.Dense
			both.Kronecker(before, batch)
			out.batches[e+k].Add(out.batches[e+k], &both)
		}
	}
	first := make([]float64, n)
	first[0] = 1
	law := limit(steps, first)
	for phase, p := range t.law {
		for state := range n {
			var counts [][]int
			for _, class := range t.counts[phase] {
				counts = append(counts, append([]int(nil), class...))
			}
			counts[len(counts)-1][state]++
			out.law, out.counts = append(out.law, p*law[state]), append(out.counts, counts)
		}
	}
	return out
}

// bruteForce returns the law of the level and the counts of sources in each
// state, from the whole chain as it is defined.
func bruteForce(classes []arrival.Class, servers, buffer int) map[string]float64 {
	t := unlumped(classes)
	m := len(t.law)
	chain, from := mat.NewDense((buffer+1)*m, (buffer+1)*m, nil), make([]float64, (buffer+1)*m)
	copy(from, t.law)
	for level := range buffer + 1 {
		for e, batch := range t.batches {
			next := min(max(level-servers, 0)+e, buffer)
			block := chain.Slice(level*m, (level+1)*m, next*m, (next+1)*m).(*mat.Dense)
			block.Add(block, batch)
		}
	}
	law := map[string]float64{}
	for state, p := range limit(chain, from) {
		law[fmt.Sprint(state/m, t.counts[state%m])] += p
	}
	return law
}
