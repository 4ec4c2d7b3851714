package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"queued/internal/engine/parallel"
	"queued/internal/http"
	"queued/internal/units"
)

type serveCommand struct {
	Listen        string        `env:"QUEUED_LISTEN" default:"127.0.0.1:8080" help:"Address to listen on."`
	CacheSize     byteSize      `env:"QUEUED_CACHE_SIZE" default:"256MiB" help:"Memory for cached answers and solved models; 0 turns the cache off."`
	WorkMemory    byteSize      `env:"QUEUED_WORK_MEMORY" default:"512MiB" help:"Memory for the computations under way."`
	Workers       uint16        `env:"QUEUED_WORKERS" default:"0" help:"Heavy computations at once; 0 is one for each core."`
	QueueWait     time.Duration `env:"QUEUED_QUEUE_WAIT" default:"5s" help:"Longest wait of heavy work for a worker, before a 503."`
	Deadline      time.Duration `env:"QUEUED_DEADLINE" default:"30s" help:"Longest time for a question."`
	TraceDeadline time.Duration `env:"QUEUED_TRACE_DEADLINE" default:"5m" help:"Longest time to upload and analyse a trace."`
	ClientTimeout time.Duration `env:"QUEUED_CLIENT_TIMEOUT" default:"10s" help:"Longest time for a client to send or take the next part."`
	DrainDelay    time.Duration `env:"QUEUED_DRAIN_DELAY" default:"0s" help:"After SIGTERM, how long to keep serving while /readyz fails."`
	TLSCert       string        `env:"QUEUED_TLS_CERT" and:"tls" placeholder:"FILE" help:"Certificate chain in PEM, to serve HTTPS."`
	TLSKey        string        `env:"QUEUED_TLS_KEY" and:"tls" placeholder:"FILE" help:"Its private key in PEM."`
	TokenFile     string        `env:"QUEUED_TOKEN_FILE" placeholder:"FILE" help:"Bearer tokens, one on each line; /v1 then needs one."`
	CORSOrigin    []string      `env:"QUEUED_CORS_ORIGIN" name:"cors-origin" placeholder:"ORIGIN" help:"Origins whose pages may call the API."`
	Profiling     bool          `env:"QUEUED_PROFILING" help:"Serve Go's profiles at /debug/pprof/."`
	LogLevel      zapcore.Level `env:"QUEUED_LOG_LEVEL" default:"info" help:"debug, info, warn or error."`
}

// byteSize is a flag such as 256MiB.
type byteSize int64

func (b *byteSize) UnmarshalText(text []byte) error {
	size, err := units.Parse(string(text), units.Size)
	if err == nil && (size < 0 || size > 1e15) {
		err = fmt.Errorf("%q is out of range", text)
	}
	*b = byteSize(size)
	return err
}

// runtimeBytes is the memory that the process may take beside its cache and its work.
const runtimeBytes = 96 << 20

func (c *serveCommand) Run(ctx context.Context, streams Streams) error {
	config, err := c.config()
	if err != nil {
		return err
	}
	// Batching the lines keeps a write to the log out of each request.
	sink := &zapcore.BufferedWriteSyncer{WS: zapcore.AddSync(streams.Err), FlushInterval: 100 * time.Millisecond}
	defer func() { _ = sink.Stop() }() // terminals and pipes refuse a sync
	encoding := zap.NewProductionEncoderConfig()
	encoding.EncodeTime = zapcore.RFC3339NanoTimeEncoder
	config.Log = zap.New(zapcore.NewCore(zapcore.NewJSONEncoder(encoding), sink, c.LogLevel))

	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(c.CacheSize+c.WorkMemory) + runtimeBytes)
	}
	// Go lets a busy goroutine keep its thread for 10 ms or more. With threads to
	// spare, a cheap request is woken by the kernel instead, which does so at once.
	runtime.GOMAXPROCS(config.Service.Limits.Slots + parallel.Cores() + 1)
	server, err := http.New(config)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", c.Listen)
	if err != nil {
		return fmt.Errorf("%w; give --listen a free HOST:PORT", err)
	}
	return server.Run(ctx, listener)
}

func (c *serveCommand) config() (http.Config, error) {
	config := http.DefaultConfig()
	if min(c.Deadline, c.TraceDeadline, c.ClientTimeout, c.QueueWait) <= 0 {
		return config, errors.New("--deadline, --trace-deadline, --client-timeout and --queue-wait must be above 0")
	}
	if c.WorkMemory < 64<<20 {
		return config, errors.New("--work-memory must be at least 64MiB")
	}
	config.Service.CacheBytes = int64(c.CacheSize)
	config.Service.Limits.Memory, config.Service.Limits.Wait = int64(c.WorkMemory), c.QueueWait
	if c.Workers > 0 {
		config.Service.Limits.Slots = int(c.Workers)
	}
	config.Deadline, config.TraceDeadline, config.ClientTimeout, config.DrainDelay = c.Deadline, c.TraceDeadline, c.ClientTimeout, c.DrainDelay
	config.Origins, config.Profiling, config.Version = c.CORSOrigin, c.Profiling, version()
	if c.TLSCert != "" || c.TLSKey != "" {
		pair, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
		if err != nil {
			return config, fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
		config.TLS = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	}
	if c.TokenFile != "" {
		var err error
		if config.Tokens, err = readTokens(c.TokenFile); err != nil {
			return config, fmt.Errorf("--token-file: %w", err)
		}
	}
	return config, nil
}

// readTokens skips blank lines and comments. It refuses a file without a
// token, which would leave the service open.
func readTokens(path string) ([]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(transform.NewReader(file, unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return nil, err
	}
	var tokens []string
	for line := range strings.Lines(string(text)) {
		if token := strings.TrimSpace(line); token != "" && !strings.HasPrefix(token, "#") {
			tokens = append(tokens, token)
		}
	}
	if len(tokens) == 0 {
		return nil, fmt.Errorf("%s holds no token; write one on each line", path)
	}
	return tokens, nil
}
