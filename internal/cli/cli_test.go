package cli

import (
	"bytes"
	"context"
	"crypto/x509"
	"encoding/pem"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"queued/internal/http"
	"queued/internal/testbed"
)

const md1 = `{"model": {"type": "md1", "load": 0.8}}`

func run(ctx context.Context, input string, args ...string) (status int, out, errs string) {
	var stdout, stderr bytes.Buffer
	status = Run(ctx, args, Streams{In: strings.NewReader(input), Out: &stdout, Err: &stderr})
	return status, stdout.String(), stderr.String()
}

func startServer(t *testing.T, tokens ...string) string {
	config := http.DefaultConfig()
	config.Tokens = tokens
	handler, err := http.New(config)
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func TestAskGivesTheSameHereAndFromAServer(t *testing.T) {
	const sweep = `{"question": "summary", "request": ` + md1 + `, "vary": "/model/load", "values": [0.5, 2]}`
	remote := []string{"--server", startServer(t, "secret"), "--token", "secret"}
	for _, c := range []struct {
		input, args, want string
		status            int
	}{
		{md1, "summary -", `{"load":0.8,`, 0},
		{md1, "summary - --table", "relative error at most 1e-11", 0},
		{`{"model": {"type": "slotted", "classes": [{"source": {"type": "poisson", "mean": 0.3}}, {"source": {"type": "poisson", "mean": 0.3}}]}}`,
			"summary - --table", "classes.1.quantities:", 0},
		{"", "dimension ../../examples/dimension-link-rate.json --table", "1.23362 Gbit/s", 0},
		{"", "policer ../../examples/policer-token-bucket.json --table", "28998", 0},
		{"0 1000\n0 500\n1 100\n", "traces - --rate 8kbit/s --table", "1500 B", 0},
		{sweep, "sweep -", `"code":"unstable"`, 0},
		{sweep, "sweep - --csv", "value,load,", 0},
		{sweep, "sweep - --table", "unstable: ", 0},
		{`{"model": {"type": "md1", "laod": 1}}`, "summary -", "/model/laod: unknown field `laod`; did you mean `load`?", 1},
		{"", "summary missing.json", "missing.json", 1},
		{md1, "summary - --rate 1Mbit/s", "only with traces", 1},
		{md1, "overview -", "summary", 2},
	} {
		args := append([]string{"ask"}, strings.Fields(c.args)...)
		status, out, errs := run(t.Context(), c.input, args...)
		said, silent := out, errs
		if c.status != 0 {
			said, silent = errs, out
		}
		if status != c.status || !strings.Contains(said, c.want) || silent != "" {
			t.Errorf("%s: status %d, output %q, errors %q; want %d and %q", c.args, status, out, errs, c.status, c.want)
		}
		if s, o, e := run(t.Context(), c.input, slices.Concat(args, remote)...); s != status || o != out || e != errs {
			t.Errorf("%s: the server gives %d, %q, %q", c.args, s, o, e)
		}
	}
}

func TestHelpAndVersion(t *testing.T) {
	for args, want := range map[string]string{"--help": "queued ask traces", "ask --help": "Examples:", "serve --help": "$QUEUED_LISTEN", "version": "queued "} {
		if status, out, errs := run(t.Context(), "", strings.Fields(args)...); status != 0 || !strings.Contains(out, want) || errs != "" {
			t.Errorf("%s: status %d, %q, %q", args, status, out, errs)
		}
	}
}

func write(t *testing.T, name string, content []byte) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestServeWithTLSFromTheEnvironment(t *testing.T) {
	donor := httptest.NewTLSServer(nil)
	donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	address, err := testbed.FreeAddress()
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("QUEUED_LISTEN", address)
	t.Setenv("QUEUED_TLS_CERT", write(t, "cert", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw})))
	t.Setenv("QUEUED_TLS_KEY", write(t, "key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	logged := make(chan string)
	go func() {
		_, _, log := run(ctx, "", "serve")
		logged <- log
	}()
	for tries := 0; ; tries++ {
		status, _, errs := run(ctx, "", "health")
		if status == 0 {
			break
		}
		if time.Sleep(50 * time.Millisecond); tries == 600 {
			t.Fatal(errs)
		}
	}
	stop()
	if log := <-logged; !strings.Contains(log, `"tls":true`) || !strings.Contains(log, `"msg":"stopped"`) {
		t.Errorf("the log is %s", log)
	}
	if status, _, _ := run(t.Context(), "", "health"); status == 0 {
		t.Error("a stopped server is healthy")
	}
}

func TestTokenFiles(t *testing.T) {
	if tokens, err := readTokens(write(t, "tokens", []byte("\ufeffone\r\n\r\n# old\r\n two \r\n"))); err != nil || !slices.Equal(tokens, []string{"one", "two"}) {
		t.Errorf("got %q, %v", tokens, err)
	}
	if status, _, errs := run(t.Context(), "", "serve", "--token-file", write(t, "empty", []byte("# none\n"))); status != 1 || !strings.Contains(errs, "no token") {
		t.Errorf("an empty file gives %d, %q", status, errs)
	}
}

func TestThePlanningScript(t *testing.T) {
	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip("the script needs curl")
	}
	out, err := exec.CommandContext(t.Context(), "sh", "../../examples/plan.sh", startServer(t)).CombinedOutput()
	if err != nil || strings.Count(string(out), "of traffic needs") != 4 || !strings.Contains(string(out), "800Mbit/s of traffic needs 84") {
		t.Errorf("%v\n%s", err, out)
	}
}
