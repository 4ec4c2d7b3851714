// Package cli is the command line: its flags, and the wiring behind each command.
package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/alecthomas/kong"
	"golang.org/x/term"
)

// releaseVersion is set by the release build.
var releaseVersion string

func version() string {
	if releaseVersion != "" {
		return releaseVersion
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

// Streams are a command's standard input, output and error.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

type commands struct {
	Serve   serveCommand   `cmd:"" help:"Run the HTTP service and the planning page."`
	Ask     askCommand     `cmd:"" help:"Answer one question, without a server or from one."`
	Health  healthCommand  `cmd:"" help:"Exit with 0 if the server on this machine is alive, for a container's health check."`
	Version versionCommand `cmd:"" help:"Print the version."`
}

const description = `Dimensions packet networks: queues, delays, buffers, link rates and policers.

Examples:

  queued serve
  queued ask dimension examples/dimension-calls.json
  queued ask traces capture.pcap --rate 10Mbit/s`

type versionCommand struct{}

func (versionCommand) Run(streams Streams) error {
	_, err := fmt.Fprintf(streams.Out, "queued %s (%s, %s/%s)\n", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}

// The exit statuses.
const (
	statusFailed = 1
	statusUsage  = 2
)

// Run runs a command, and returns its exit status.
func Run(ctx context.Context, args []string, streams Streams) int {
	helped := false
	parser := kong.Must(&commands{}, kong.Name("queued"), kong.Description(description), kong.Exit(func(int) { helped = true }),
		kong.Writers(streams.Out, streams.Err), kong.BindTo(ctx, (*context.Context)(nil)), kong.Bind(streams))
	command, err := parser.Parse(args)
	switch {
	case helped:
		return 0
	case err != nil:
		fmt.Fprintf(streams.Err, "queued: %v\nRun `queued --help` for the commands, with examples.\n", err)
		return statusUsage
	}
	if err := command.Run(); err != nil {
		fmt.Fprintf(streams.Err, "queued: %v\n", err)
		return statusFailed
	}
	return 0
}
