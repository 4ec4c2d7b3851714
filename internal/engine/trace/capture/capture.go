// Package capture reads the time and size of each packet from a pcap, pcapng
// or text file, gzipped or not, in constant memory.
package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"queued/internal/engine"
)

const (
	// MaxSize is the largest packet, in bytes. A larger length is damage, or not a length.
	MaxSize = 16 << 20
	// maxTime bounds a stamp, in nanoseconds, so that the difference of two cannot overflow.
	maxTime = 4_600_000_000 * second
	second  = 1_000_000_000

	bufferSize = 64 << 10
	// maxLayers allows a gzipped file that was gzipped again for sending.
	maxLayers = 2
)

// A Sink takes each packet in file order: its time in nanoseconds from any
// origin, and its original length in bytes.
type Sink func(time int64, size uint32) error

// Info says how a file was read.
type Info struct {
	// Format is "pcap", "pcapng" or "text".
	Format   string
	Warnings []string
}

// reading is the state that every format's reader shares.
type reading struct {
	Info
	sink    Sink
	packets int64
}

func (r *reading) add(time int64, size uint32) error {
	r.packets++
	return r.sink(time, size)
}

func (r *reading) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(r.Warnings, warning) {
		r.Warnings = append(r.Warnings, warning)
	}
}

// errCut marks a file that ends within a packet.
var errCut = io.ErrUnexpectedEOF

// Read passes every packet of a file to the sink. The file may have at most
// maxBytes, before and after unzipping. A file without packets is refused.
func Read(ctx context.Context, file io.Reader, maxBytes int64, sink Sink) (Info, error) {
	source := &meter{ctx: ctx, from: file, limit: maxBytes, what: "the trace"}
	r := &reading{sink: sink}
	err := r.read(ctx, source, maxBytes)
	switch {
	case source.failure != nil:
		return Info{}, fmt.Errorf("reading the trace: %w", source.failure)
	case ctx.Err() != nil:
		return Info{}, ctx.Err()
	case errors.Is(err, errCut) && r.packets == 0:
		return Info{}, invalid("the file is cut off before the end of its first packet; save or send it again")
	case errors.Is(err, errCut):
		r.warn("The file is cut off after packet %d; it was read up to there.", r.packets)
	case err != nil && engine.CodeOf(err) == "":
		return Info{}, invalid("the file is damaged after %d packets (%v); save or send it again, with curl as --data-binary", r.packets, err)
	case err != nil:
		return Info{}, err
	case r.packets == 0:
		return Info{}, invalid("the file holds no packets; send a pcap or pcapng capture, or text with a time and a size on each line")
	}
	return r.Info, nil
}

// read unzips the file and hands it to the reader of its format.
func (r *reading) read(ctx context.Context, file io.Reader, maxBytes int64) error {
	for layers := 0; ; layers++ {
		in := bufio.NewReaderSize(&sticky{from: file}, bufferSize)
		// An error here comes back on the next read.
		head, _ := in.Peek(512)
		switch {
		case bytes.HasPrefix(head, []byte("\x1f\x8b")):
			if layers == maxLayers {
				return invalid("the file is gzipped more than twice; gzip it once")
			}
			unzipped, err := gzip.NewReader(in)
			if err != nil {
				return err
			}
			file = &meter{ctx: ctx, from: unzipped, limit: maxBytes, what: "unzipped, the trace"}
		case isPcap(head):
			r.Format = "pcap"
			return r.readPcap(in)
		case bytes.HasPrefix(head, []byte(sectionMagic)) && (len(head) < 12 || sectionOrder(head[8:]) != nil):
			r.Format = "pcapng"
			return r.readPcapng(in)
		default:
			text, err := decoded(in, head)
			if err != nil {
				return err
			}
			r.Format = "text"
			return r.readText(text)
		}
	}
}

func invalid(format string, args ...any) error { return engine.Invalid("", format, args...) }

// meter limits the bytes read, heeds the context, and keeps its reader's own failure.
type meter struct {
	ctx     context.Context
	from    io.Reader
	what    string
	limit   int64
	read    int64
	failure error
}

func (m *meter) Read(p []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.from.Read(p)
	if m.read += int64(n); m.read > m.limit {
		return 0, &engine.Error{Code: engine.CodeTooLarge, Oversize: true, Detail: fmt.Sprintf(
			"%s is over the limit of %d bytes; keep only the headers (editcap -s 64), or send a part (editcap -c)", m.what, m.limit)}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		m.failure = err
	}
	return n, err
}

// sticky repeats its reader's first error, which bufio.Reader reports only once.
type sticky struct {
	from io.Reader
	err  error
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.from.Read(p)
	}
	return n, s.err
}

// peek returns the next n bytes of a record that has begun.
func peek(in *bufio.Reader, n int) ([]byte, error) {
	b, err := in.Peek(n)
	return b, within(err)
}

// skip passes n bytes of a record that has begun.
func skip(in *bufio.Reader, n int) error {
	_, err := in.Discard(n)
	return within(err)
}

// within turns the end of the file into a cut.
func within(err error) error {
	if err != nil && errors.Is(err, io.EOF) {
		return errCut
	}
	return err
}

// ended reports whether the file ends cleanly here.
func ended(in *bufio.Reader) bool {
	if in.Buffered() > 0 {
		return false
	}
	_, err := in.Peek(1)
	return errors.Is(err, io.EOF)
}
