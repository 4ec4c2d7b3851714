package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"queued/internal/request"
	"queued/internal/service"
	"queued/internal/table"
)

type askCommand struct {
	Question request.Question `arg:"" enum:"summary,distribution,quantiles,dimension,jitter,policer,simulate,sweep,traces" help:"One of ${enum}."`
	File     string           `arg:"" help:"The request as JSON or, for traces, the capture; - is standard input."`
	Rate     []string         `sep:"none" placeholder:"RATE" help:"For traces: a link rate to replay at, such as 10Mbit/s. It may repeat."`
	JSON     bool             `xor:"format" help:"Print the API's JSON, as is done anyway when the output is piped."`
	Table    bool             `xor:"format" help:"Print a table, as is done anyway on a terminal."`
	CSV      bool             `xor:"format" help:"For sweep: print CSV."`
	Server   string           `env:"QUEUED_SERVER" placeholder:"URL" help:"Ask this server rather than compute here."`
	Token    string           `env:"QUEUED_TOKEN" help:"The server's bearer token."`
	Timeout  time.Duration    `placeholder:"DURATION" help:"Give up after this long. By default there is no limit."`
}

// Help implements kong.HelpProvider.
func (*askCommand) Help() string {
	return `Examples:

  echo '{"model": {"type": "md1", "load": 0.8}}' | queued ask summary -
  queued ask dimension examples/dimension-buffer.json
  queued ask sweep examples/sweep-admission-region.json --csv > region.csv
  queued ask traces capture.pcap --rate 10Mbit/s --rate 20Mbit/s
  queued ask policer examples/policer-token-bucket.json --server http://localhost:8080`
}

// An answerer is the service itself, or a client of one.
type answerer interface {
	Ask(ctx context.Context, q request.Question, body []byte) (service.Reply, error)
	Sweep(ctx context.Context, body []byte, emit func(service.SweepResult) error) error
	Trace(ctx context.Context, file io.Reader, size int64, rates []string) (service.Reply, error)
}

func (c *askCommand) Run(ctx context.Context, streams Streams) error {
	if len(c.Rate) > 0 && c.Question != request.Traces {
		return errors.New("--rate goes only with traces; a link's rate belongs in the request")
	}
	if c.CSV && c.Question != request.Sweep {
		return errors.New("--csv goes only with sweep")
	}
	if c.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.Timeout)
		defer cancel()
	}
	input, size, err := c.open(streams)
	if err != nil {
		return err
	}
	defer input.Close()
	from, err := c.answerer()
	if err != nil {
		return err
	}
	meter := newMeter(streams.Err)
	answer, err := c.answer(ctx, from, input, size, meter)
	meter.stop()
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("no answer within --timeout %v", c.Timeout)
	}
	if err != nil {
		return err
	}
	if c.Table || (isTerminal(streams.Out) && !c.JSON && !c.CSV) {
		return table.Print(streams.Out, answer)
	}
	if answer[len(answer)-1] != '\n' {
		answer = append(answer, '\n')
	}
	_, err = streams.Out.Write(answer)
	return err
}

// open returns the input and its size, which is below 0 if it is not known.
func (c *askCommand) open(streams Streams) (io.ReadCloser, int64, error) {
	if c.File == "-" {
		return io.NopCloser(streams.In), -1, nil
	}
	file, err := os.Open(c.File)
	if err != nil {
		return nil, 0, fmt.Errorf("%w; name a file, or - for standard input", err)
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		return file, info.Size(), nil
	}
	return file, -1, nil
}

func (c *askCommand) answerer() (answerer, error) {
	if c.Server != "" {
		return newClient(c.Server, c.Token)
	}
	return service.New(service.DefaultConfig())
}

func (c *askCommand) answer(ctx context.Context, from answerer, input io.Reader, size int64, meter *meter) ([]byte, error) {
	if c.Question == request.Traces {
		meter.start(ctx)
		reply, err := from.Trace(ctx, meter.reading(input, size), size, c.Rate)
		return reply.JSON, err
	}
	body, err := io.ReadAll(io.LimitReader(input, service.MaxBodyBytes+1))
	if err != nil {
		return nil, err
	}
	meter.start(ctx)
	if c.Question == request.Sweep {
		return c.sweep(ctx, from, body, meter)
	}
	reply, err := from.Ask(ctx, c.Question, body)
	return reply.JSON, err
}
