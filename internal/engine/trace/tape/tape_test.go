package tape_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"queued/internal/engine/trace/tape"
)

func TestPlayIsAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, time := range map[string]func(i int64) int64{
		"in order":     func(i int64) int64 { return 1000 * i },
		"nearly":       func(i int64) int64 { return 10*i + random.Int64N(500) },
		"backwards":    func(i int64) int64 { return -i / 3 },
		"many ties":    func(int64) int64 { return 1e9 * random.Int64N(5) },
		"all at once":  func(int64) int64 { return 7 },
		"widest range": func(i int64) int64 { return (i%2*2 - 1) * (4.6e18 - random.Int64N(1e6)) },
	} {
		var recorded tape.Tape
		var want, got []tape.Packet
		for i := range int64(50_000) {
			p := tape.Packet{Time: time(i), Size: random.Uint32N(1 << 24)}
			recorded.Add(p.Time, p.Size)
			want = append(want, p)
		}
		recorded.Flush()
		slices.SortStableFunc(want, func(a, b tape.Packet) int { return cmp.Compare(a.Time, b.Time) })
		if err := recorded.Play(t.Context(), func(batch []tape.Packet) { got = append(got, batch...) }); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: the tape played other packets than it recorded (%v)", name, err)
		}
	}
}
