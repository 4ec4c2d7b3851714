package http

import (
	"net/http"
	"strings"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"queued/api"
	"queued/internal/engine"
	"queued/internal/request"
)

func (s *Server) routes() chi.Router {
	router := chi.NewRouter()
	if len(s.config.Origins) > 0 {
		router.Use(allowOrigins(s.config.Origins))
	}
	router.Use(middleware.GetHead)
	guard := s.requireToken()

	for _, q := range request.ModelQuestions() {
		router.Post("/v1/"+string(q), s.serve(string(q), guard(s.ask(q))))
	}
	router.Post("/v1/sweep", s.serve(string(request.Sweep), guard(s.sweep)))
	router.Post("/v1/traces", s.serve(string(request.Traces), guard(s.trace)))
	router.Get("/v1/models", s.serve("models", guard(s.models)))

	router.Get("/healthz", s.serve(probe, s.health))
	router.Get("/readyz", s.serve(probe, s.ready))
	router.Get("/metrics", s.serve(probe, plain(s.metrics.handler())))
	router.Get("/openapi.yaml", s.serve("spec", document("application/yaml", api.Spec)))
	router.Get("/openapi.json", s.serve("spec", document(jsonType, s.service.SpecJSON())))
	s.mountPages(router)
	if s.config.Profiling {
		router.Mount("/debug", s.serve("debug", guard(plain(middleware.Profiler()))))
	}

	router.NotFound(s.serve("unknown", func(*exchange) error {
		return engine.Errorf(engine.CodeNotFound, "", "there is no such route; POST to /v1/ and one of %s, or GET /v1/models or /openapi.yaml",
			engine.List(append(request.ModelQuestions(), request.Sweep, request.Traces)))
	}))
	router.MethodNotAllowed(s.serve("unknown", func(x *exchange) error {
		allowed := http.MethodGet
		if path := x.request.URL.Path; strings.HasPrefix(path, "/v1/") && path != "/v1/models" {
			allowed = http.MethodPost
		}
		x.Header().Set("Allow", allowed)
		return engine.Errorf(engine.CodeNotAllowed, "", "this route takes only %s", allowed)
	}))
	return router
}

func (s *Server) health(x *exchange) error { return x.send(jsonType, []byte(`{"status":"ok"}`)) }

func (s *Server) ready(x *exchange) error {
	if s.draining.Load() {
		return engine.Errorf(engine.CodeOverloaded, "", "this replica is stopping; use another")
	}
	return s.health(x)
}

func (s *Server) models(x *exchange) error {
	list, err := s.service.Models()
	if err != nil {
		return err
	}
	return x.sendJSON(jsonType, http.StatusOK, list)
}

func document(contentType string, content []byte) handler {
	return func(x *exchange) error { return x.send(contentType, content) }
}

// plain adapts a handler that writes its own errors.
func plain(h http.Handler) handler {
	return func(x *exchange) error {
		h.ServeHTTP(x, x.request)
		return nil
	}
}
