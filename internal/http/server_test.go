package http

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

// endless takes many seconds, unless it is stopped.
func endless(seed int) string {
	return fmt.Sprintf(`{"model": {"type": "md1", "load": 0.7}, "quantity": "waiting_time", "at": [1], "seed": %d, "samples": 200000000}`, seed)
}

func (h harness) waitForRunning(want int) {
	h.t.Helper()
	for deadline := time.Now().Add(time.Minute); h.service.Stats().Gate.Running != want; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			h.t.Fatalf("%+v; want %d running", h.service.Stats().Gate, want)
		}
	}
}

func TestOverloadRefusesHeavyWorkOnly(t *testing.T) {
	h := newHarness(t, func(c *Config) { c.Service.Limits.Slots, c.Service.Limits.Wait = 1, time.Millisecond })
	client, leave := context.WithCancel(t.Context())
	left := make(chan struct{})
	go func() {
		defer close(left)
		h.ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(client, http.MethodPost, "/v1/simulate", strings.NewReader(endless(1))))
	}()
	h.waitForRunning(1)
	w := h.post("/v1/simulate", endless(2))
	if h.refused(w, 503, "overloaded", ""); w.Header().Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	h.answers("/v1/summary", md1)
	leave()
	<-left
	h.waitForRunning(0)
	if s := h.service.Stats().Answers; s.Entries != 1 {
		t.Errorf("the work ran to its end, though its client had left: %+v", s)
	}
}

func TestADeadlineStopsTheWork(t *testing.T) {
	h := newHarness(t, func(c *Config) { c.Deadline = 20 * time.Millisecond })
	h.refused(h.post("/v1/simulate", endless(1)), 503, "deadline", "")
	sweep := h.answers("/v1/sweep", `{"question": "simulate", "request": `+endless(1)+`, "vary": "/seed", "values": [1, 2, 3, 4, 5]}`)
	if strings.Count(string(sweep), `"code":"deadline"`) != 5 {
		t.Errorf("got %s", sweep)
	}
	h.waitForRunning(0)
}

func TestAPanicCostsOneRequest(t *testing.T) {
	h := newHarness(t)
	w := httptest.NewRecorder()
	h.serve("test", func(*exchange) error { panic("a secret") })(w, httptest.NewRequest(http.MethodGet, "/", nil))
	if h.refused(w, 500, "internal", ""); strings.Contains(w.Body.String(), "secret") {
		t.Errorf("the panic shows: %s", w.Body)
	}
}

func TestTokensOriginsAndProfiling(t *testing.T) {
	open := newHarness(t)
	open.refused(open.get("/debug/pprof/"), 404, "not_found", "")
	if origin := open.get("/healthz", "Origin", "https://a.example").Header().Get("Access-Control-Allow-Origin"); origin != "" {
		t.Errorf("by default %q is allowed", origin)
	}
	h := newHarness(t, func(c *Config) {
		c.Tokens, c.Origins, c.Profiling = []string{"one", "two"}, []string{"https://a.example"}, true
	})
	for _, header := range []string{"", "Bearer", "Bearer three", "Basic two"} {
		h.refused(h.post("/v1/summary", md1, "Authorization", header), 401, "unauthorized", "")
	}
	h.refused(h.get("/debug/pprof/"), 401, "unauthorized", "")
	h.answers("/v1/summary", md1, "Authorization", "bearer two")
	if h.get("/healthz").Code != 200 || h.get("/debug/pprof/", "Authorization", "Bearer one").Code != 200 {
		t.Error("a probe, or a profile with a token, was refused")
	}
	for origin, want := range map[string]string{"https://a.example": "https://a.example", "https://b.example": ""} {
		w := h.call(t.Context(), http.MethodOptions, "/v1/summary", "", "Origin", origin, "Access-Control-Request-Method", "POST")
		if got := w.Header().Get("Access-Control-Allow-Origin"); got != want {
			t.Errorf("%s is answered with %q", origin, got)
		}
	}
}

// listen runs the server on loopback, and returns a connection that has sent the start of a request.
func (h harness) listen(ctx context.Context, start string) (net.Conn, <-chan error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		h.t.Fatal(err)
	}
	stopped := make(chan error, 1)
	go func() { stopped <- h.Run(ctx, listener) }()
	conn, err := net.Dial("tcp", listener.Addr().String())
	if err == nil {
		_, err = io.WriteString(conn, start)
	}
	if err != nil {
		h.t.Fatal(err)
	}
	h.t.Cleanup(func() { conn.Close() })
	return conn, stopped
}

func TestAStopFinishesARequestThatIsHalfSent(t *testing.T) {
	h := newHarness(t)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	conn, stopped := h.listen(ctx, "POST /v1/summary HTTP/1.1\r\nHost: test\r\n")
	// Connections are accepted in order, so an answer on a later one shows that this one is.
	probe, err := http.Get("http://" + conn.RemoteAddr().String() + "/readyz")
	if err != nil {
		t.Fatal(err)
	}
	probe.Body.Close()
	stop()
	time.Sleep(300 * time.Millisecond)
	h.refused(h.get("/readyz"), 503, "overloaded", "")
	fmt.Fprintf(conn, "Content-Length: %d\r\n\r\n%s", len(md1), md1)
	if reply, _ := io.ReadAll(conn); !strings.HasPrefix(string(reply), "HTTP/1.1 200") {
		t.Errorf("got %q", reply)
	}
	if err := <-stopped; err != nil {
		t.Error(err)
	}
}

func TestASlowClientIsCutOff(t *testing.T) {
	for _, route := range []string{"summary", "traces"} {
		h := newHarness(t, func(c *Config) { c.ClientTimeout = 500 * time.Millisecond })
		conn, _ := h.listen(t.Context(), "POST /v1/"+route+" HTTP/1.1\r\nHost: test\r\nContent-Length: 1000\r\n\r\n0 100\n1 100\n")
		if reply, _ := io.ReadAll(conn); !strings.Contains(string(reply), "too slowly") {
			t.Errorf("%s: got %q", route, reply)
		}
	}
}
