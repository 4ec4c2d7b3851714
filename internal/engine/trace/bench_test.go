package trace

import (
	"encoding/binary"
	"io"
	"math/rand/v2"
	"runtime"
	"strconv"
	"testing"
)

// generated is a file that is written as it is read, so that it takes no memory.
type generated struct {
	left   int
	time   uint64 // microseconds
	random *rand.Rand
	write  func(file []byte, time, size uint64) []byte
	buffer []byte
	unread []byte
}

func (g *generated) Read(p []byte) (int, error) {
	if len(g.unread) == 0 {
		if g.left == 0 {
			return 0, io.EOF
		}
		for g.buffer = g.buffer[:0]; g.left > 0 && len(g.buffer) < 1<<16; g.left-- {
			g.time += uint64(10 * g.random.ExpFloat64())
			g.buffer = g.write(g.buffer, g.time, 64+g.random.Uint64N(1451))
		}
		g.unread = g.buffer
	}
	n := copy(p, g.unread)
	g.unread = g.unread[n:]
	return n, nil
}

func appendSeconds(file []byte, time uint64) []byte {
	file = strconv.AppendUint(file, time/1e6, 10)
	point := len(file)
	file = strconv.AppendUint(file, 1e6+time%1e6, 10)
	file[point] = '.'
	return file
}

// benchmark analyses a file at one rate. The time includes writing the file;
// sys-MB is all the memory that the process has had, so run one at a time.
func benchmark(b *testing.B, packets int, header string, write func(file []byte, time, size uint64) []byte) {
	for b.Loop() {
		file := &generated{left: packets, random: rand.New(rand.NewPCG(1, 1)), write: write, unread: []byte(header)}
		report, err := Analyse(b.Context(), file, Options{Rates: []float64{1e9}})
		if err != nil || report.Packets != int64(packets) {
			b.Fatal(report, err)
		}
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(b.N*packets)/b.Elapsed().Seconds(), "packets/s")
	b.ReportMetric(float64(memory.Sys)/1e6, "sys-MB")
}

func BenchmarkPcapTenMillion(b *testing.B) {
	header := "\xd4\xc3\xb2\xa1\x02\x00\x04\x00" + string(make([]byte, 16))
	benchmark(b, 10e6, header, func(file []byte, time, size uint64) []byte {
		for _, field := range [...]uint64{time / 1e6, time % 1e6, 64, size} {
			file = binary.LittleEndian.AppendUint32(file, uint32(field))
		}
		return append(file, make([]byte, 64)...)
	})
}

func BenchmarkWiresharkCSV(b *testing.B) {
	benchmark(b, 2e6, `"No.","Time","Source","Destination","Protocol","Length","Info"`+"\r\n", func(file []byte, time, size uint64) []byte {
		file = appendSeconds(append(file, `"123456","`...), time)
		file = strconv.AppendUint(append(file, `","192.0.2.1","192.0.2.2","TCP","`...), size, 10)
		return append(file, `","80 > 5000 [PSH, ACK] Seq=1 Ack=1 Win=65535"`+"\r\n"...)
	})
}

func bareLine(file []byte, time, size uint64) []byte {
	return append(strconv.AppendUint(append(appendSeconds(file, time), ' '), size, 10), '\n')
}

func BenchmarkBareText(b *testing.B) { benchmark(b, 2e6, "", bareLine) }

// BenchmarkFullGibibyte fills the size limit with short lines.
func BenchmarkFullGibibyte(b *testing.B) {
	if testing.Short() {
		b.Skip("it takes several seconds")
	}
	benchmark(b, 70e6, "", bareLine)
}
