// Package api embeds the OpenAPI document, which is the service's contract.
package api

import _ "embed"

// Spec is openapi.yaml.
//
//go:embed openapi.yaml
var Spec []byte
