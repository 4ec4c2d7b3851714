package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"queued/internal/problem"
	"queued/internal/request"
	"queued/internal/service"
)

// A client is an answerer that asks a server.
type client struct {
	base  *url.URL
	token string
}

func newClient(server, token string) (*client, error) {
	if !strings.Contains(server, "://") {
		server = "http://" + server
	}
	base, err := url.Parse(server)
	if err != nil || base.Host == "" {
		return nil, fmt.Errorf("--server %q is not a URL; write it like http://localhost:8080", server)
	}
	return &client{base, token}, nil
}

// post returns a response with status 200, or the problem as an error.
func (c *client) post(ctx context.Context, q request.Question, query url.Values, body io.Reader, size int64) (*http.Response, error) {
	target := c.base.JoinPath("v1", string(q))
	target.RawQuery = query.Encode()
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, target.String(), body)
	if err != nil {
		return nil, err
	}
	r.ContentLength = size
	if q == request.Sweep {
		r.Header.Set("Accept", "application/x-ndjson")
	}
	if c.token != "" {
		r.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := http.DefaultClient.Do(r)
	if err != nil || response.StatusCode == http.StatusOK {
		return response, err
	}
	defer response.Body.Close()
	var p problem.Problem
	if json.NewDecoder(response.Body).Decode(&p) != nil || p.Detail == "" {
		return nil, fmt.Errorf("%s answered %s; is --server a queued service?", c.base.Redacted(), response.Status)
	}
	return nil, &p
}

func (c *client) whole(response *http.Response, err error) (service.Reply, error) {
	if err != nil {
		return service.Reply{}, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err == nil && !json.Valid(text) {
		err = fmt.Errorf("%s did not answer in JSON; is --server a queued service?", c.base.Redacted())
	}
	return service.Reply{JSON: text}, err
}

func (c *client) Ask(ctx context.Context, q request.Question, body []byte) (service.Reply, error) {
	return c.whole(c.post(ctx, q, nil, bytes.NewReader(body), int64(len(body))))
}

func (c *client) Trace(ctx context.Context, file io.Reader, size int64, rates []string) (service.Reply, error) {
	return c.whole(c.post(ctx, request.Traces, url.Values{"rate": rates}, file, size))
}

func (c *client) Sweep(ctx context.Context, body []byte, emit func(service.SweepResult) error) error {
	response, err := c.post(ctx, request.Sweep, nil, bytes.NewReader(body), int64(len(body)))
	if err != nil {
		return err
	}
	defer response.Body.Close()
	points, err := strconv.Atoi(response.Header.Get("X-Sweep-Points"))
	if err != nil {
		return errors.New("the server did not answer with a sweep; is --server a queued service?")
	}
	lines := json.NewDecoder(response.Body)
	for range points {
		result := service.SweepResult{Of: points}
		if err := lines.Decode(&result); err != nil {
			return fmt.Errorf("the sweep broke off: %w", err)
		}
		if err := emit(result); err != nil {
			return err
		}
	}
	return nil
}
