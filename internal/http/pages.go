package http

import (
	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"queued/internal/http/web"
)

// mountPages adds the routes that are for browsers, and not part of the API.
func (s *Server) mountPages(router chi.Router) {
	page := s.serve("page", plain(middleware.Compress(5)(web.Page())))
	router.Get("/", page)
	router.Get("/static/*", page)
	explorer := s.serve("page", plain(web.Explorer()))
	router.Get("/docs", explorer)
	router.Get("/docs/*", explorer)
}
