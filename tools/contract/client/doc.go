// Package client is written by `go generate` in the folder above.
package client
