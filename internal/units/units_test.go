package units

import (
	"math"
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for kind, cases := range map[Kind]map[string]float64{
		Size: {"1500B": 1500, "1500": 1500, "64KiB": 65536, "1.5kB": 1500, "2 KB": 2000, "1MiB": 1 << 20, "1500 bytes": 1500, "8kbit": 1000, "1,5 kB": 1500},
		Rate: {"5.12Mbit/s": 5.12e6, "10 Gbps": 1e10, "100Mb/s": 1e8, "1MB/s": 8e6, "1MBps": 8e6, "64kbps": 64e3, "64Kbps": 64e3, "1e3 bit/s": 1e3,
			"100mbit/s": 1e8, "10\u00a0Gbit/s": 1e10, " 9600 bps ": 9600, "1KiB/s": 8192},
		Time: {"12.5ms": 0.0125, "0.12ms": 0.00012, "120us": 120e-6, "120µs": 120e-6, "120μs": 120e-6, "2min": 120, "5 ns": 5e-9, "0s": 0, ".5s": 0.5, "0,125s": 0.125},
	} {
		for text, want := range cases {
			if got, err := Parse(text, kind); err != nil || got != want {
				t.Errorf("Parse(%q, %s) = %v, %v; want %v", text, kind, got, err, want)
			}
		}
	}
}

func TestRefusalsNameTheRemedy(t *testing.T) {
	for _, c := range []struct {
		text string
		kind Kind
		want string
	}{
		{"100mbps", Rate, "`Mbit/s` for bits or `MB/s` for bytes"},
		{"100MBPS", Rate, "`Mbit/s` for bits"},
		{"1gb/s", Rate, "`Gbit/s` for bits"},
		{"64kb", Size, "`kbit` for bits or `kB` for bytes"},
		{"1500b", Size, "`bit` for bits or `B` for bytes"},
		{"100MB", Rate, "unit of size"},
		{"100Mbit", Rate, "100Mbit/s"},
		{"5ms", Size, "unit of time"},
		{"5m", Time, "3min"},
		{"1,500B", Size, "comma"},
		{"1.2.3s", Time, "12.5ms"},
		{"1e999s", Time, "can be read"},
		{"fast", Rate, "is not a rate"},
		{"", Time, "is not a time"},
	} {
		if _, err := Parse(c.text, c.kind); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("Parse(%q, %s): %v; want an error with %q", c.text, c.kind, err, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"1500B", "5.12Mbit/s", "120µs", "1,5 kB", "1e-3 min", "100mbps", "-0", "1e308GB"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, kind := range []Kind{Size, Rate, Time} {
			value, err := Parse(text, kind)
			if err != nil || math.Abs(value) < 1e-200 || math.Abs(value) > 1e200 && !math.IsInf(value, 0) {
				continue
			}
			again, err := Parse(Format(value, kind), kind)
			if err != nil || !(math.Abs(again-value) <= 1e-5*math.Abs(value)) {
				t.Errorf("%q is %v, but its format %q is %v, %v", text, value, Format(value, kind), again, err)
			}
		}
	})
}
