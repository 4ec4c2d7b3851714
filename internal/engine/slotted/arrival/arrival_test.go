package arrival

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

func onOff(meanOn, meanOff, p float64) Source {
	start, stop := 1/meanOff, 1/meanOn
	return Source{[][][]float64{
		{{1 - start, start * (1 - p)}, {stop, (1 - stop) * (1 - p)}},
		{{0, start * p}, {0, (1 - stop) * p}},
	}}
}

// general is a source whose batch depends on both the state left and the state entered.
func general() Source {
	return Source{[][][]float64{
		{{0.5, 0.1, 0}, {0.05, 0.3, 0.1}, {0.2, 0, 0.1}},
		{{0.2, 0, 0.1}, {0.1, 0.15, 0}, {0, 0.3, 0.2}},
		{{0, 0.1, 0}, {0, 0.3, 0}, {0.1, 0, 0.1}},
	}}
}

func independent(law ...float64) Source {
	var source Source
	for _, mass := range law {
		source.Batches = append(source.Batches, [][]float64{{mass}})
	}
	return source
}

func build(t *testing.T, classes []Class, cut float64) (*Process, []matrix.Matrix) {
	t.Helper()
	p, err := Superpose(classes, cut)
	if err != nil {
		t.Fatal(err)
	}
	blocks, err := p.Blocks(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return p, blocks
}

func occupancies(p *Process, phase int) [][]int {
	all := make([][]int, len(p.Classes))
	for c := range all {
		all[c] = p.Occupancy(phase, c)
	}
	return all
}

// outcomes goes through every move of every single source, and adds up the chances by batch and occupancy.
func outcomes(classes []Class, from [][]int) map[string]float64 {
	type copyAt struct{ class, state int }
	var copies []copyAt
	to := make([][]int, len(from))
	for c, occupancy := range from {
		to[c] = make([]int, len(occupancy))
		for state, count := range occupancy {
			copies = append(copies, slices.Repeat([]copyAt{{c, state}}, count)...)
		}
	}
	chances := map[string]float64{}
	var move func(rest []copyAt, batch int, chance float64)
	move = func(rest []copyAt, batch int, chance float64) {
		if len(rest) == 0 {
			chances[fmt.Sprint(batch, to)] += chance
			return
		}
		for k, block := range classes[rest[0].class].Source.Batches {
			for state, p := range block[rest[0].state] {
				if p > 0 {
					to[rest[0].class][state]++
					move(rest[1:], batch+k, chance*p)
					to[rest[0].class][state]--
				}
			}
		}
	}
	move(copies, 0, 1)
	return chances
}

func TestBlocksMatchEveryMoveOfEverySource(t *testing.T) {
	alternating := Source{[][][]float64{{{0, 1}, {0, 0}}, {{0, 0}, {1, 0}}}}
	for _, classes := range [][]Class{
		{{onOff(3, 7, 0.4), 6}},
		{{general(), 4}},
		{{general(), 2}, {onOff(3, 7, 0.4), 2}, {independent(0.5, 0, 0.5), 2}, {general(), 0}},
		{{general(), 1}, {general(), 2}},
		{{alternating, 3}, {independent(0, 0.2, 0.8), 2}},
		{},
	} {
		p, blocks := build(t, classes, 0)
		if size := Measure(classes, 0); size.Phases != allPhases(classes) || p.Phases() != int(size.Phases) || size.MaxBatch != p.MaxBatch || p.CutMass != 0 {
			t.Errorf("measured %+v, and made %d phases with batches up to %d", size, p.Phases(), p.MaxBatch)
		}
		for from := range p.Phases() {
			want := outcomes(classes, occupancies(p, from))
			for k, block := range blocks {
				for to, got := range block.Row(from) {
					if key := fmt.Sprint(k, occupancies(p, to)); math.Abs(got-want[key]) > 1e-13*want[key] {
						t.Fatalf("from %v to %s: got %g, want %g", occupancies(p, from), key, got, want[key])
					}
				}
			}
		}
	}
}

func TestCutProcessKeepsItsLawAndMean(t *testing.T) {
	for _, classes := range [][]Class{
		{{onOff(384e3, 3456e3, 1.0/256), 1908}},
		{{onOff(10, 40, 0.0175), 200}},
		{{onOff(4e5, 36e5, 0.06), 40}, {onOff(5, 15, 0.3), 4}},
		{{general(), 12}, {independent(0.9, 0.1), 1000}},
		{{independent(0.95, 0, 0.05), 1_000_000}},
		{{onOff(100, 1e6, 0.1), 20_000}},
	} {
		p, err := Superpose(classes, 1e-26)
		if err != nil {
			t.Fatal(err)
		}
		band, err := p.Band(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		flows, next, got := make([]float64, band.Cols), make([]float64, p.Phases()), 0.0
		matrix.VecMul(flows, p.Stationary, band)
		for at, flow := range flows {
			next[at%p.Phases()] += flow
			got += flow * float64(p.MinBatch+at/p.Phases())
		}
		if want, _ := Mean(classes); math.Abs(got/want-1) > 1e-11 {
			t.Errorf("the mean batch is %.15g, want %.15g", got, want)
		}
		for phase, law := range p.Stationary {
			if math.Abs(next[phase]-law) > 1e-11*max(law, 1e-15) {
				t.Errorf("a slot takes phase %v from %g to %g", occupancies(p, phase), law, next[phase])
			}
		}
	}
}

func TestCutMassIsWhatWasCut(t *testing.T) {
	classes := []Class{{general(), 20}, {onOff(5, 45, 0.1), 30}}
	whole, err := Superpose(classes, 0)
	if err != nil {
		t.Fatal(err)
	}
	const cut = 1e-12
	kept, want := 0, 0.0
	for _, law := range whole.Stationary {
		if law >= cut {
			kept++
		} else {
			want += law
		}
	}
	p, err := Superpose(classes, cut)
	if err != nil {
		t.Fatal(err)
	}
	if p.Phases() != kept || Measure(classes, cut).Phases != float64(kept) || math.Abs(p.CutMass/want-1) > 1e-10 {
		t.Errorf("kept %d phases and cut %g, want %d and %g", p.Phases(), p.CutMass, kept, want)
	}
}

func TestCuttingKeepsPairs(t *testing.T) {
	_, blocks := build(t, []Class{{independent(0.5, 0, 0.5), 1001}}, 1e-20)
	for k, block := range blocks {
		if k%2 == 1 && block.At(0, 0) != 0 {
			t.Errorf("a batch of %d has probability %g", k, block.At(0, 0))
		}
	}
	if len(blocks) > 1400 {
		t.Errorf("batches up to %d were kept", len(blocks)-1)
	}
}

func TestHugeModelsAreOnlyMeasured(t *testing.T) {
	classes := []Class{{general(), 2300}}
	if size := Measure(classes, 1e-26); size.Phases != 2301*2302/2 {
		t.Errorf("got %+v", size)
	}
	if _, err := Superpose(classes, 1e-26); engine.CodeOf(err) != engine.CodeTooLarge {
		t.Errorf("got %v", err)
	}
}
