package cli

import (
	"context"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"queued/internal/units"
)

// A meter shows on a terminal that long work goes on, and how far it is.
type meter struct {
	out     io.Writer
	status  atomic.Value // a string
	cancel  context.CancelFunc
	running sync.WaitGroup
}

func newMeter(out io.Writer) *meter {
	m := &meter{out: out, cancel: func() {}}
	m.report("working")
	return m
}

func (m *meter) report(status string) { m.status.Store(status) }

func (m *meter) start(ctx context.Context) {
	if isTerminal(m.out) {
		ctx, m.cancel = context.WithCancel(ctx)
		m.running.Go(func() { m.draw(ctx) })
	}
}

// draw rewrites one line until ctx ends, and then blanks it.
func (m *meter) draw(ctx context.Context) {
	began, ticks, width := time.Now(), time.NewTicker(250*time.Millisecond), 0
	defer ticks.Stop()
	for {
		select {
		case <-ticks.C:
			line := fmt.Sprintf("%s, %.0f s", m.status.Load(), time.Since(began).Seconds())
			width = max(width, len(line))
			fmt.Fprintf(m.out, "\r%-*s", width, line)
		case <-ctx.Done():
			if width > 0 {
				fmt.Fprintf(m.out, "\r%*s\r", width, "")
			}
			return
		}
	}
}

func (m *meter) stop() {
	m.cancel()
	m.running.Wait()
}

// reading reports how much of a file has been read.
func (m *meter) reading(file io.Reader, size int64) io.Reader {
	return &meteredReader{file: file, size: size, meter: m}
}

type meteredReader struct {
	file       io.Reader
	size, read int64
	meter      *meter
}

func (r *meteredReader) Read(part []byte) (int, error) {
	n, err := r.file.Read(part)
	r.read += int64(n)
	switch {
	case err != nil:
		r.meter.report("analysing")
	case r.size > 0:
		r.meter.report(fmt.Sprintf("read %d%%", 100*r.read/r.size))
	default:
		r.meter.report("read " + units.Format(float64(r.read), units.Size))
	}
	return n, err
}
