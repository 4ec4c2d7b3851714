// Package web serves the planning page and the API explorer from the binary.
package web

import (
	"embed"
	"net/http"
	"sync"

	"github.com/swaggest/swgui"
	"github.com/swaggest/swgui/v5emb"
)

//go:embed static
var files embed.FS

// pagePolicy allows nothing inline and no other host. Pictures of the plot are made in the browser.
const pagePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' blob:; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// explorerPolicy allows what Swagger UI has inline, but no other host either.
const explorerPolicy = "default-src 'self'; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; " +
	"base-uri 'none'; frame-ancestors 'none'"

// Page serves index.html at / and the other files below /static/.
func Page() http.Handler {
	assets := http.FileServerFS(files)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", pagePolicy)
		w.Header().Set("Cache-Control", "no-cache")
		if r.URL.Path == "/" {
			http.ServeFileFS(w, r, files, "static/index.html")
			return
		}
		assets.ServeHTTP(w, r)
	})
}

// Explorer serves Swagger UI below /docs/. It unpacks its files on first use.
func Explorer() http.Handler {
	explorer := sync.OnceValue(func() http.Handler {
		return v5emb.NewHandlerWithConfig(swgui.Config{
			Title: "queued API", SwaggerJSON: "/openapi.json", BasePath: "/docs/",
			SettingsUI: map[string]string{"validatorUrl": "null"},
		})
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", explorerPolicy)
		explorer().ServeHTTP(w, r)
	})
}
