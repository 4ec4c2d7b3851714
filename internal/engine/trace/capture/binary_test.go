package capture_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"queued/internal/engine"
	"queued/internal/engine/trace/capture"
)

// written has gopacket write the headers of three packets, on interfaces in turn.
func written(t *testing.T, interfaces int, write func(gopacket.CaptureInfo, []byte) error) {
	for i, p := range three() {
		info := gopacket.CaptureInfo{Timestamp: time.Unix(1_700_000_000, p.time), CaptureLength: 14, Length: int(p.size), InterfaceIndex: i % interfaces}
		must(t, write(info, make([]byte, 14)))
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func pcap(t *testing.T, writer func(io.Writer) *pcapgo.Writer) []byte {
	var file bytes.Buffer
	w := writer(&file)
	must(t, w.WriteFileHeader(14, layers.LinkTypeEthernet))
	written(t, 1, w.WritePacket)
	return file.Bytes()
}

func pcapng(t *testing.T) []byte {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, layers.LinkTypeEthernet)
	must(t, err)
	_, err = w.AddInterface(pcapgo.DefaultNgInterface)
	must(t, err)
	written(t, 2, w.WritePacket)
	must(t, w.Flush())
	return file.Bytes()
}

func zipped(t *testing.T, file []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write(file)
	must(t, errors.Join(err, w.Close()))
	return out.Bytes()
}

func words(order binary.AppendByteOrder, values ...uint32) (file []byte) {
	for _, v := range values {
		file = order.AppendUint32(file, v)
	}
	return file
}

// block is a big-endian pcapng block.
func block(kind uint32, body ...uint32) []byte {
	length := uint32(12 + 4*len(body))
	return words(binary.BigEndian, slices.Concat([]uint32{kind, length}, body, []uint32{length})...)
}

func section() []byte { return block(0x0a0d0d0a, 0x1a2b3c4d, 1<<16, 0, 0) }

func TestCaptures(t *testing.T) {
	expect(t, pcap(t, pcapgo.NewWriter), three(), "")
	expect(t, pcap(t, pcapgo.NewWriterNanos), three(), "")
	expect(t, pcapng(t), three(), "2 interfaces")
	expect(t, zipped(t, zipped(t, pcapng(t))), three(), "2 interfaces")
	expect(t, words(binary.BigEndian, 0xa1b23c4d, 2<<16|4, 0, 0, 0, 1, 7, 0, 0, 1514, 7, 250e6, 0, 66, 8, 500e6, 0, 590), three(), "")
}

func TestEachInterfaceHasItsOwnClock(t *testing.T) {
	expect(t, slices.Concat(
		section(), block(1, 1<<16, 0), // microseconds
		block(1, 1<<16, 0, 9<<16|1, 0x82<<24, 14<<16|8, 0, 10, 0), // quarter seconds, from 10 s
		block(6, 0, 0, 10e6, 0, 1514), block(5, 0, 0, 0), block(6, 1, 0, 1, 0, 66),
		section(), block(1, 1<<16, 0, 9<<16|1, 3<<24), block(2, 0, 0, 11_500, 0, 590), // milliseconds
	), three(), "3 interfaces")
}

func TestEveryCutIsReadUpToThere(t *testing.T) {
	for _, file := range [][]byte{pcap(t, pcapgo.NewWriter), pcapng(t), zipped(t, []byte("0.0 1514\n0.25 66\n1.5 590\n"))} {
		warned := 0
		for n := range len(file) {
			got, info, err := read(file[:n])
			if err != nil && engine.CodeOf(err) != engine.CodeInvalid || !slices.Equal(got, three()[:len(got)]) {
				t.Fatalf("cut at %d: read %v, %v", n, got, err)
			}
			if strings.Contains(strings.Join(info.Warnings, ""), "cut off") {
				warned++
			}
		}
		if warned < 8 {
			t.Errorf("only %d cuts were read with a warning", warned)
		}
	}
}

func TestLyingLengthsAllocateNothing(t *testing.T) {
	header := pcap(t, pcapgo.NewWriter)[:24:24]
	start := slices.Concat(section(), block(1, 1<<16, 0))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	refuse(t, append(header, words(binary.LittleEndian, 0, 0, 0xfffffff0, 64)...), "damaged at packet 1")
	refuse(t, append(header, words(binary.LittleEndian, 0, 0, 0, 0xfffffff0)...), "damaged at packet 1")
	refuse(t, append(header, words(binary.LittleEndian, 0, 0, 16e6, 16e6)...), "cut off")
	refuse(t, slices.Concat(start, words(binary.BigEndian, 6, 0xfffffff0, 0)), "claims a length")
	refuse(t, slices.Concat(start, block(6, 0, 0, 0, 1<<30, 64)), "in a block of 32")
	refuse(t, slices.Concat(start, block(6, 7, 0, 0, 0, 64)), "interface 7")
	refuse(t, slices.Concat(start, block(3, 64)), "has no time")
	refuse(t, slices.Concat(section(), block(1, 1<<16, 0, 2<<16|0xfff0)), "longer than its block")
	refuse(t, slices.Concat(pcap(t, pcapgo.NewWriter), pcap(t, pcapgo.NewWriter)), "mergecap")
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 4<<20 {
		t.Errorf("allocated %d bytes", allocated)
	}
}

func TestLimitsAndFailures(t *testing.T) {
	text := []byte(strings.Repeat("0.5 64\n", 1000))
	try := func(ctx context.Context, file io.Reader, limit int) error {
		_, err := capture.Read(ctx, file, int64(limit), func(int64, uint32) error { return nil })
		return err
	}
	for _, file := range [][]byte{text, zipped(t, text)} {
		must(t, try(t.Context(), iotest.OneByteReader(bytes.NewReader(file)), len(text)))
		err := try(t.Context(), bytes.NewReader(file), len(text)-1)
		if e, ok := errors.AsType[*engine.Error](err); !ok || e.Code != engine.CodeTooLarge || !e.Oversize {
			t.Errorf("one byte over the limit gave %v", err)
		}
	}
	// An upload that breaks off is not a file that was cut off.
	if err := try(t.Context(), io.MultiReader(bytes.NewReader(text), iotest.ErrReader(io.ErrUnexpectedEOF)), 1<<20); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a failing reader gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := try(ctx, bytes.NewReader(text), 1<<20); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled context gave %v", err)
	}
	damaged := zipped(t, text)
	damaged[len(damaged)-6]++
	refuse(t, damaged, "damaged")
}
