package chain

import (
	"fmt"
	"testing"
)

// benchmarkModels are typical of each method.
func benchmarkModels() []model {
	return []model{
		on("phones=58", 1, of(58, phone(64e3, 0.95))),
		on("phones=349", 1, of(349, phone(64e3, 0.1))),
		on("phones=1908", 1, of(1908, phone(16e3, 0.1))),
		on("talkers=260", 1, of(260, onOff(6400, 9600, 1.0/128))),
		on("onoff=80", 1, of(80, onOff(10, 40, 4.0/80))),
		on("onoff=349", 1, of(349, onOff(10, 40, 4.0/349))),
		on("poisson=256", 256, of(1, poisson(0.95*256))),
		on("threestate=8", 1, of(8, threeState(1, 0.4))),
		on("slowthreestate=16", 1, of(16, threeState(1e4, 0.3))),
		on("phones+poisson", 1, of(250, phone(64e3, 0.1)), of(1, poisson(0.2))),
		on("twocodecs", 1, of(12, onOff(4e5, 12e5, 0.12)), of(20, onOff(2e5, 4e5, 0.04))),
		on("batches=1500", 1, of(5, switching(1e4, 3e4, burst(1500, 0.0004)))),
		on("phones=349,servers=4", 4, of(349, onOff(1e5, 9e5, 0.0625))),
	}
}

// benchmark times a solve and the tail at one level, from nothing.
func (m model) benchmark(b *testing.B, level int) {
	b.Run(m.name, func(b *testing.B) {
		b.ReportAllocs()
		var s *Solution
		for b.Loop() {
			s = m.solve(b)
			tail(b, s, level)
		}
		b.ReportMetric(float64(s.process.Phases()), "phases")
	})
}

func BenchmarkSolve(b *testing.B) {
	for _, m := range benchmarkModels() {
		m.benchmark(b, m.servers+40)
	}
}

// BenchmarkWholeTail includes every reduced model, down to the geometric tail.
func BenchmarkWholeTail(b *testing.B) {
	for _, m := range benchmarkModels() {
		m.benchmark(b, 1e15)
	}
}

// BenchmarkLevel times one more tail of a solution that has already been asked.
func BenchmarkLevel(b *testing.B) {
	s := on("", 1, of(349, phone(64e3, 0.1))).solve(b)
	tail(b, s, 1e15)
	for _, level := range []int{1e1, 1e3, 1e5, 1e12} {
		b.Run(fmt.Sprint("level=", level), func(b *testing.B) {
			for b.Loop() {
				tail(b, s, level)
			}
		})
	}
}

// BenchmarkSources grows the number of phones and the link together, at a load of 0.7.
func BenchmarkSources(b *testing.B) {
	for _, count := range []int{100, 300, 1000, 3000, 10_000} {
		on(fmt.Sprint("phones=", count), 1, of(count, onOff(384e3, 9*384e3, 7/float64(count)))).benchmark(b, 40)
	}
}

func BenchmarkServers(b *testing.B) {
	for _, servers := range []int{16, 256, 4096, 65_536} {
		on(fmt.Sprint("poisson/servers=", servers), servers, of(1, poisson(0.99*float64(servers)))).benchmark(b, 2*servers)
	}
	for _, servers := range []int{1, 2, 4, 8, 16} {
		on(fmt.Sprint("onoff/servers=", servers), servers, of(80, onOff(10, 40, 0.05*float64(servers)))).benchmark(b, 2*servers)
	}
}
