package cli

import (
	"bytes"
	"context"
	"fmt"

	"queued/internal/service"
	"queued/internal/table"
)

// sweep gathers the points, so that the progress line never mixes with them.
func (c *askCommand) sweep(ctx context.Context, from answerer, body []byte, meter *meter) ([]byte, error) {
	var text bytes.Buffer
	out := table.NewSweepJSON(&text)
	if c.CSV {
		out = table.NewSweepCSV(&text)
	}
	done := 0
	err := from.Sweep(ctx, body, func(result service.SweepResult) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		done++
		meter.report(fmt.Sprintf("%d of %d points", done, result.Of))
		return out.Write(result)
	})
	if err != nil {
		return nil, err
	}
	err = out.Close()
	return text.Bytes(), err
}
