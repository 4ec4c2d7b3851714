// Package contract checks queued against other people's readings of its files:
// a client generated from the spec, the Kubernetes API types, and the loader of
// Docker Compose. It is a module of its own, so that users do not download them.
package contract

//go:generate go tool oapi-codegen -generate types,client -package client -o client/client.gen.go ../../api/openapi.yaml
