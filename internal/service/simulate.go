package service

import (
	"context"

	"queued/internal/catalog"
	"queued/internal/engine"
)

func (j *job) simulate(context.Context, catalog.Entry) (any, error) {
	return nil, engine.Unsupported("/model/type", "this model has no simulator")
}
