//go:build integration

package deployments

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"queued/internal/testbed"
)

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func replica(t *testing.T, binary, address string) *testbed.Process {
	p := must(testbed.Serve(t.Context(), binary, address, "--drain-delay", "2s"))(t)
	t.Cleanup(p.Kill)
	return p
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(40 * time.Second); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting until %s", what)
		}
	}
}

func question(i int64) string {
	return fmt.Sprintf(`{"model": {"type": "slotted", "classes": [{"count": 12, "source": {"type": "on_off", "mean_on": 10, "mean_off": %d, "probability": 0.25}}]},
		"quantity": "delay", "tails": [1e-9]}`, 30+i)
}

func TestNoRequestFailsWhileAReplicaIsStoppedAndKilled(t *testing.T) {
	binary := must(testbed.Build(t.Context(), t.TempDir()))(t)
	first, second := replica(t, binary, ""), replica(t, binary, "")
	front := must(testbed.FreeAddress())(t)
	command := exec.CommandContext(t.Context(), "haproxy", "-db", "-f", "haproxy/haproxy.cfg")
	command.Env = append(os.Environ(), "QUEUED_BIND="+front, "QUEUED_1="+first.Address, "QUEUED_2="+second.Address)
	proxy := must(testbed.Start(t.Context(), command, front, "/readyz"))(t)
	t.Cleanup(proxy.Kill)

	// A third process says what each answer must be, to the byte.
	reference := replica(t, binary, "")
	load, stop := context.WithTimeout(t.Context(), 2*time.Minute)
	var clients sync.WaitGroup
	var sent atomic.Int64
	defer clients.Wait()
	defer stop()
	for range 6 {
		clients.Go(func() {
			for i := sent.Add(1); load.Err() == nil && i < 200000; i = sent.Add(1) {
				status, got, err := proxy.Do(t.Context(), "/v1/quantiles", question(i))
				_, want, _ := reference.Do(t.Context(), "/v1/quantiles", question(i))
				if err != nil || status != http.StatusOK || !bytes.Equal(got, want) {
					t.Errorf("request %d: %d %s %v; want %s", i, status, got, err, want)
					return
				}
			}
		})
	}
	serves := func(p *testbed.Process) {
		answered := func() float64 { return must(p.Metric(t.Context(), `queued_requests_total{model="slotted"`))(t) }
		before := answered()
		eventually(t, p.Address+" takes load", func() bool { return t.Failed() || answered() > before+100 })
	}

	serves(first)
	serves(second)
	if err := first.Stop(syscall.SIGTERM); err != nil {
		t.Error(err)
	}
	serves(second)
	first = replica(t, binary, first.Address)
	serves(first)
	first.Kill()
	time.Sleep(1500 * time.Millisecond) // until the health checks have noticed
	serves(second)
	t.Logf("%d requests", sent.Load())
}
