package http

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"strings"

	"github.com/go-chi/cors"

	"queued/internal/engine"
)

// requireToken returns a wrapper that lets only the configured bearer tokens
// pass, or everyone if there are none. Comparing hashes takes the same time
// whatever the token's length.
func (s *Server) requireToken() func(handler) handler {
	hashes := make([][sha256.Size]byte, len(s.config.Tokens))
	for i, token := range s.config.Tokens {
		hashes[i] = sha256.Sum256([]byte(token))
	}
	return func(next handler) handler {
		if len(hashes) == 0 {
			return next
		}
		return func(x *exchange) error {
			scheme, token, _ := strings.Cut(x.request.Header.Get("Authorization"), " ")
			given, known := sha256.Sum256([]byte(strings.TrimSpace(token))), 0
			for _, hash := range hashes {
				known |= subtle.ConstantTimeCompare(hash[:], given[:])
			}
			if known == 0 || !strings.EqualFold(scheme, "Bearer") {
				return engine.Errorf(engine.CodeUnauthorized, "", "this server needs a token; send the header `Authorization: Bearer TOKEN`")
			}
			return next(x)
		}
	}
}

func allowOrigins(origins []string) func(http.Handler) http.Handler {
	return cors.Handler(cors.Options{
		AllowedOrigins: origins,
		AllowedMethods: []string{http.MethodGet, http.MethodPost},
		AllowedHeaders: []string{"Accept", "Authorization", "Content-Type", "X-Request-Id"},
		ExposedHeaders: []string{"Retry-After", "X-Cache", "X-Request-Id", "X-Sweep-Points"},
		MaxAge:         600,
	})
}
