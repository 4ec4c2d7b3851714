package http

import (
	"context"
	"net/http"
	"strconv"

	"github.com/munnerz/goautoneg"
	"go.uber.org/zap"

	"queued/internal/engine"
	"queued/internal/service"
	"queued/internal/table"
)

const (
	ndjsonType = "application/x-ndjson"
	csvType    = "text/csv"
)

func (s *Server) sweep(x *exchange) error {
	body, err := x.readBody()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(x.request.Context(), s.config.Deadline)
	defer cancel()
	contentType, out := jsonType, table.NewSweepJSON(x)
	switch goautoneg.Negotiate(x.request.Header.Get("Accept"), []string{jsonType, ndjsonType, "application/ndjson", "application/jsonl", csvType}) {
	case "", jsonType:
	case csvType:
		contentType, out = csvType+"; charset=utf-8", table.NewSweepCSV(x)
	default:
		contentType, out = ndjsonType, table.NewSweepLines(x)
	}
	x.Header().Set("Content-Type", contentType)
	x.Header().Add("Vary", "Accept")
	err = s.service.Sweep(ctx, body, func(result service.SweepResult) error {
		if err := x.request.Context().Err(); err != nil {
			return err
		}
		if result.Error != nil && result.Error.Code == engine.CodeInternal {
			s.config.Log.Error("sweep point", zap.String("request_id", x.id), zap.Error(result.Cause))
		}
		if x.status == 0 {
			x.Header().Set("X-Sweep-Points", strconv.Itoa(result.Of))
			x.WriteHeader(http.StatusOK)
		}
		if err := out.Write(result); err != nil {
			return err
		}
		return http.NewResponseController(x).Flush()
	})
	if err != nil {
		return err
	}
	return out.Close()
}
