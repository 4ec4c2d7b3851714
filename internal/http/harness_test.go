package http

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"queued/api"
	"queued/internal/problem"
)

// strictSpec is the spec with every listed object closed, so that an answer
// with a field that the spec lacks is invalid.
var strictSpec = sync.OnceValues(func() (*openapi3.T, error) {
	doc, err := openapi3.NewLoader().LoadFromData(api.Spec)
	if err != nil {
		return nil, err
	}
	walkSchemas(doc, func(_ string, s *openapi3.Schema) {
		if len(s.Properties) > 0 {
			s.AdditionalProperties.Has = new(false)
		}
	})
	return doc, nil
})

// walkSchemas visits every named schema, and those written inside it.
func walkSchemas(doc *openapi3.T, visit func(name string, s *openapi3.Schema)) {
	var walk func(string, *openapi3.SchemaRef)
	walk = func(name string, ref *openapi3.SchemaRef) {
		if ref == nil || ref.Ref != "" {
			return
		}
		visit(name, ref.Value)
		walk(name+"[]", ref.Value.Items)
		for _, alternative := range ref.Value.OneOf {
			walk(name, alternative)
		}
		for field, property := range ref.Value.Properties {
			walk(name+"."+field, property)
		}
	}
	for name, ref := range doc.Components.Schemas {
		walk(name, ref)
	}
}

type harness struct {
	*Server
	t    *testing.T
	spec *openapi3.T
}

func newHarness(t *testing.T, adjust ...func(*Config)) harness {
	config := DefaultConfig()
	config.Deadline *= 10 // the race detector slows the solvers that much
	for _, f := range adjust {
		f(&config)
	}
	server, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	spec, err := strictSpec()
	if err != nil {
		t.Fatal(err)
	}
	return harness{server, t, spec}
}

// call sends a request, and checks the response against the spec. Headers come as names and values in turn.
func (h harness) call(ctx context.Context, method, target, body string, headers ...string) *httptest.ResponseRecorder {
	h.t.Helper()
	r := httptest.NewRequestWithContext(ctx, method, target, strings.NewReader(body))
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)

	response := h.spec.Components.Responses["Problem"]
	if w.Code == http.StatusOK {
		path := h.spec.Paths.Value(r.URL.Path)
		if path == nil || path.GetOperation(method) == nil {
			return w
		}
		response = path.GetOperation(method).Responses.Status(http.StatusOK)
	}
	contentType := w.Header().Get("Content-Type")
	content := response.Value.Content.Get(contentType)
	if content == nil {
		h.t.Errorf("%s %s: the spec has no %d of type %q", method, target, w.Code, contentType)
	} else if contentType == jsonType || contentType == problemType {
		var answer any
		err := json.Unmarshal(w.Body.Bytes(), &answer)
		if err == nil {
			err = content.Schema.Value.VisitJSON(answer)
		}
		if err != nil {
			h.t.Errorf("%s %s %s: the answer breaks the spec: %.300v\n%.1000s", method, target, body, err, w.Body)
		}
	}
	return w
}

func (h harness) post(target, body string, headers ...string) *httptest.ResponseRecorder {
	h.t.Helper()
	return h.call(h.t.Context(), http.MethodPost, target, body, headers...)
}

func (h harness) get(target string, headers ...string) *httptest.ResponseRecorder {
	h.t.Helper()
	return h.call(h.t.Context(), http.MethodGet, target, "", headers...)
}

// answers posts a request that must succeed.
func (h harness) answers(target, body string, headers ...string) []byte {
	h.t.Helper()
	w := h.post(target, body, headers...)
	if w.Code != http.StatusOK {
		h.t.Errorf("%s %s: %d %s", target, body, w.Code, w.Body)
	}
	return w.Body.Bytes()
}

func (h harness) refused(w *httptest.ResponseRecorder, status int, code, pointer string) {
	h.t.Helper()
	var p problem.Problem
	err := json.Unmarshal(w.Body.Bytes(), &p)
	if err != nil || w.Code != status || p.Status != status || string(p.Code) != code || (pointer != "" && (len(p.Errors) == 0 || p.Errors[0].Pointer != pointer)) {
		h.t.Errorf("got %d %s; want %d %s at %q", w.Code, w.Body, status, code, pointer)
	}
}

func marshal(t *testing.T, value any) string {
	text, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
