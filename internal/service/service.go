// Package service answers requests, for the HTTP server and the command line
// alike: decode, look in the cache, pass admission, solve, ask, encode.
package service

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"queued/api"
	"queued/internal/admission"
	"queued/internal/cache"
	"queued/internal/engine"
	"queued/internal/engine/parallel"
	"queued/internal/request"
)

// MaxBodyBytes is the largest JSON body.
const MaxBodyBytes = 1 << 20

// Config sets a Service's bounds.
type Config struct {
	// CacheBytes bounds the caches of answers and of solved models together.
	CacheBytes int64
	Limits     admission.Limits
	// Observe, if not nil, is told the time of each computation, without its wait for admission.
	Observe func(question request.Question, model string, elapsed time.Duration)
}

// DefaultConfig fits a memory limit of 1 GiB.
func DefaultConfig() Config {
	return Config{
		CacheBytes: 256 << 20,
		Limits:     admission.Limits{Slots: parallel.Cores(), Memory: 512 << 20, Wait: 5 * time.Second},
	}
}

// Service is safe for concurrent use.
type Service struct {
	config    Config
	spec      []byte
	decoder   *request.Decoder
	answers   *cache.Cache[Reply]
	solutions *cache.Cache[engine.Solution]
	gate      *admission.Gate
}

// Reply is an encoded answer. Its JSON is shared and must not be changed.
type Reply struct {
	JSON []byte
	// Model is the type of the model, once the request has been read; also beside an error.
	Model string
	// Cached is false only for the request that computed the answer.
	Cached bool
}

// leastSolutionBytes covers the closures and the model that even a closed form keeps.
const leastSolutionBytes = 2 << 10

// New makes a service.
func New(config Config) (*Service, error) {
	spec, err := api.JSON()
	if err != nil {
		return nil, err
	}
	decoder, err := request.NewDecoder(spec)
	if err != nil {
		return nil, err
	}
	forAnswers := config.CacheBytes / 4
	return &Service{
		config: config, spec: spec, decoder: decoder, gate: admission.New(config.Limits),
		answers:   cache.New(forAnswers, func(r Reply) int64 { return int64(cap(r.JSON)) }),
		solutions: cache.New(config.CacheBytes-forAnswers, func(s engine.Solution) int64 { return leastSolutionBytes + s.Outline().Bytes }),
	}, nil
}

// SpecJSON returns the OpenAPI document as JSON.
func (s *Service) SpecJSON() []byte { return s.spec }

// Stats is what the caches and the gate are doing.
type Stats struct {
	Answers, Solutions cache.Stats
	Gate               admission.Stats
}

// Stats returns the present counts.
func (s *Service) Stats() Stats {
	return Stats{s.answers.Stats(), s.solutions.Stats(), s.gate.Stats()}
}

// Ask answers the body of one of request.ModelQuestions.
func (s *Service) Ask(ctx context.Context, q request.Question, body []byte) (Reply, error) {
	// A body that was seen before, byte for byte, need not even be decoded.
	asTyped := cache.KeyOf("body "+string(q), body)
	if reply, ok := s.answers.Get(asTyped); ok {
		reply.Cached = true
		return reply, nil
	}
	var r *request.Request
	err := s.decode(ctx, body, func() (err error) {
		r, err = s.decoder.Decode(q, body)
		return err
	})
	if err != nil {
		return Reply{}, err
	}
	reply, err := s.reply(ctx, r, false)
	if err == nil && reply.Cached {
		s.answers.Put(asTyped, reply)
	}
	return reply, err
}

// decode runs a decoder. A large body takes admission, as its tree is many times its size.
func (s *Service) decode(ctx context.Context, body []byte, run func() error) error {
	switch size := float64(len(body)); {
	case size > MaxBodyBytes:
		return BodyTooLarge()
	case size < 32<<10:
		return run()
	default:
		return s.gate.Run(ctx, false, func(ctx context.Context, ticket *admission.Ticket) error {
			if err := ticket.Charge(ctx, engine.Cost{Seconds: 5e-7 * size, Bytes: 64 * size}); err != nil {
				return err
			}
			return run()
		})
	}
}

// BodyTooLarge refuses a JSON body of more than MaxBodyBytes.
func BodyTooLarge() error {
	return &engine.Error{Code: engine.CodeTooLarge, Oversize: true, Detail: "the body is over 1 MiB; send a smaller request, and captures to /v1/traces"}
}

func (s *Service) reply(ctx context.Context, r *request.Request, patient bool) (Reply, error) {
	model := r.Model.Traits().Type
	reply, outcome, err := s.answers.Do(ctx, cache.KeyOf(string(r.Question), r.Canonical), func(ctx context.Context) (Reply, error) {
		var text []byte
		err := s.gate.Run(ctx, patient, func(ctx context.Context, ticket *admission.Ticket) error {
			j := &job{solutions: s.solutions, ticket: ticket, Request: r}
			start := time.Now()
			answer, err := j.answer(ctx)
			if err != nil {
				return err
			}
			s.observe(r.Question, model, time.Since(start)-j.queued)
			text, err = encode(answer)
			return err
		})
		return Reply{JSON: text, Model: model}, err
	})
	reply.Model, reply.Cached = model, outcome != cache.Miss
	return reply, err
}

func (s *Service) observe(q request.Question, model string, elapsed time.Duration) {
	if s.config.Observe != nil {
		s.config.Observe(q, model, elapsed)
	}
}

// encode fails on a NaN or an infinity, so that none can reach a client.
func encode(answer any) ([]byte, error) {
	text, err := json.Marshal(answer)
	if err != nil {
		return nil, fmt.Errorf("encoding the answer: %w", err)
	}
	return text, nil
}
