// Package cli is the command line: its flags, and the wiring behind each command.
package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/alecthomas/kong"
)

// Version is set by the release build.
var Version = "devel"

// Streams are a command's standard input, output and error.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

type commands struct {
	Serve serveCommand `cmd:"" help:"Run the HTTP service and the planning page."`
}

// Run runs a command, and returns its exit status.
func Run(ctx context.Context, args []string, streams Streams) int {
	parser := kong.Must(&commands{}, kong.Name("queued"), kong.Description("Dimensions packet networks."),
		kong.Writers(streams.Out, streams.Err), kong.BindTo(ctx, (*context.Context)(nil)), kong.Bind(streams))
	command, err := parser.Parse(args)
	if err != nil {
		fmt.Fprintf(streams.Err, "queued: %v\n", err)
		return 2
	}
	if err := command.Run(); err != nil {
		fmt.Fprintf(streams.Err, "queued: %v\n", err)
		return 1
	}
	return 0
}
