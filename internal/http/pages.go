package http

import "github.com/go-chi/chi/v5"

// mountPages adds the routes that are for browsers, and not part of the API.
func (s *Server) mountPages(chi.Router) {}
