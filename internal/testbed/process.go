// Package testbed runs queued and other programs on loopback, for the
// integration tests and the load command.
package testbed

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// Build compiles queued into dir, and returns the binary's path. The working
// directory must be within the module.
func Build(ctx context.Context, dir string) (string, error) {
	binary := filepath.Join(dir, "queued")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", binary, "queued/cmd/queued").CombinedOutput(); err != nil {
		return "", fmt.Errorf("building queued: %w\n%s", err, out)
	}
	return binary, nil
}

// FreeAddress returns a loopback address that nothing listens on.
func FreeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// A Process is a server that was started here.
type Process struct {
	Address string
	Client  *http.Client
	command *exec.Cmd
	exited  chan struct{}
}

// Start runs a command, and waits until it answers a GET of path at the address.
func Start(ctx context.Context, command *exec.Cmd, address, path string) (*Process, error) {
	p := &Process{
		Address: address, command: command, exited: make(chan struct{}),
		Client: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 512}, Timeout: time.Minute},
	}
	if err := command.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = command.Wait() // Stop reads the exit status
		close(p.exited)
	}()
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline) && ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		if status, _, err := p.Do(ctx, path, ""); err == nil && status == http.StatusOK {
			return p, nil
		}
	}
	p.Kill()
	return nil, fmt.Errorf("%s did not come up on %s", command.Path, address)
}

// Serve runs `queued serve` at the address, or at a free one if that is empty.
func Serve(ctx context.Context, binary, address string, flags ...string) (*Process, error) {
	if address == "" {
		var err error
		if address, err = FreeAddress(); err != nil {
			return nil, err
		}
	}
	return Start(ctx, exec.CommandContext(ctx, binary, append([]string{"serve", "--listen", address}, flags...)...), address, "/readyz")
}

// Stop sends a signal, and reports whether the process then ends with status 0.
func (p *Process) Stop(signal os.Signal) error {
	if err := p.command.Process.Signal(signal); err != nil && !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	if <-p.exited; !p.command.ProcessState.Success() {
		return fmt.Errorf("%s ended with %v", p.command.Path, p.command.ProcessState)
	}
	return nil
}

// Kill ends the process at once.
func (p *Process) Kill() { _ = p.Stop(os.Kill) } // a killed process never ends with 0

// Do posts a body, or gets the path if the body is empty.
func (p *Process) Do(ctx context.Context, path, body string) (status int, answer []byte, err error) {
	method := http.MethodPost
	if body == "" {
		method = http.MethodGet
	}
	r, err := http.NewRequestWithContext(ctx, method, "http://"+p.Address+path, strings.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	response, err := p.Client.Do(r)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	answer, err = io.ReadAll(response.Body)
	return response.StatusCode, answer, err
}

// Metric adds up the series in /metrics whose lines start with prefix.
func (p *Process) Metric(ctx context.Context, prefix string) (float64, error) {
	_, text, err := p.Do(ctx, "/metrics", "")
	sum := 0.0
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, prefix) {
			value, _ := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
			sum += value
		}
	}
	return sum, err
}

// PeakBytes returns the most memory that the process has held. It needs Linux.
func (p *Process) PeakBytes() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.command.Process.Pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	_, err = fmt.Sscan(rest, &kibibytes)
	return 1024 * kibibytes, err
}
