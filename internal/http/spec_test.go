package http

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/go-chi/chi/v5"

	"queued/internal/request"
	"queued/internal/testbed"
)

func TestTheSpecIsValidAndDescribesEveryField(t *testing.T) {
	h := newHarness(t)
	if err := h.spec.Validate(t.Context()); err != nil {
		t.Errorf("%.500v", err)
	}
	walkSchemas(h.spec, func(name string, s *openapi3.Schema) {
		for field, property := range s.Properties {
			if property.Value.Description == "" {
				t.Errorf("%s.%s has no description", name, field)
			}
		}
	})
}

func TestRoutesAndSpecAgree(t *testing.T) {
	h := newHarness(t)
	var routed, specified []string
	err := chi.Walk(h.routes(), func(method, route string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		if !slices.Contains([]string{"/", "/static/*", "/docs", "/docs/*"}, route) {
			routed = append(routed, method+" "+route)
		}
		return nil
	})
	for path, item := range h.spec.Paths.Map() {
		for method := range item.Operations() {
			specified = append(specified, method+" "+path)
			if method == http.MethodGet && h.get(path).Code != http.StatusOK {
				t.Errorf("GET %s fails", path)
			}
		}
	}
	slices.Sort(routed)
	if slices.Sort(specified); err != nil || !slices.Equal(routed, specified) {
		t.Errorf("routes %v\nspec   %v\n%v", routed, specified, err)
	}
}

func TestEveryQuestionsExamplesWork(t *testing.T) {
	h := newHarness(t)
	for path, item := range h.spec.Paths.Map() {
		if item.Post == nil {
			continue
		}
		for contentType, content := range item.Post.RequestBody.Value.Content {
			if len(content.Examples) == 0 {
				t.Errorf("%s has no example", path)
			}
			for _, example := range content.Examples {
				body, isText := example.Value.Value.(string)
				if !isText {
					body = marshal(t, example.Value.Value)
				}
				h.answers(path, body, "Content-Type", contentType)
			}
		}
	}
}

func TestEveryModelsExampleWorks(t *testing.T) {
	h := newHarness(t)
	list, err := h.service.Models()
	if err != nil {
		t.Fatal(err)
	}
	specified := maps.Clone(h.spec.Components.Schemas["Model"].Value.Discriminator.Mapping)
	for _, model := range list.Models {
		delete(specified, model.Type)
		var summary struct {
			Quantities map[string]struct{ Variance *float64 }
		}
		if err := json.Unmarshal(h.answers("/v1/summary", fmt.Sprintf(`{"model": %s}`, model.Example)), &summary); err != nil {
			t.Fatal(err)
		}
		for quantity, moments := range summary.Quantities {
			// Of an open network's delay, only the mean is known.
			if moments.Variance != nil || model.Type != "open_network" {
				h.answers("/v1/distribution", fmt.Sprintf(`{"model": %s, "quantity": %q}`, model.Example, quantity))
			}
		}
		if !slices.Contains(model.Questions, request.Jitter) {
			h.refused(h.post("/v1/jitter", fmt.Sprintf(`{"model": %s}`, model.Example)), 422, "unsupported", "/model/type")
		}
	}
	if len(specified) > 0 {
		t.Errorf("the catalog lacks %v", slices.Collect(maps.Keys(specified)))
	}
	// The page puts these examples into a model when a part's type is changed.
	for union, model := range map[string]string{
		"Service":       `{"type": "mg1", "arrival_rate": 0.2, "service": %s}`,
		"FluidSource":   `{"type": "fluid", "service_rate": 0.9, "classes": [{"source": %s}]}`,
		"SlottedSource": `{"type": "slotted", "classes": [{"count": 3, "source": %s}]}`,
		"Traffic":       `{"type": "link", "rate": "30Mbit/s", "traffic": [%s]}`,
	} {
		for _, part := range h.spec.Components.Schemas[union].Value.OneOf {
			h.answers("/v1/summary", fmt.Sprintf(`{"model": `+model+`}`, marshal(t, part.Value.Example)))
		}
	}
}

func TestTheRequestsInTheDocsWork(t *testing.T) {
	h := newHarness(t)
	pages, _ := filepath.Glob("../../docs/*.md")
	found := 0
	for _, page := range append(pages, "../../README.md") {
		examples, err := testbed.Examples(page)
		if err != nil {
			t.Error(err)
		}
		for _, example := range examples {
			found++
			answer := h.answers(example.Path, example.Body, "Accept", example.Accept)
			if example.Path == "/v1/sweep" && strings.Contains(string(answer), `"error":`) {
				t.Errorf("%s: a point failed: %s", page, answer)
			}
			if err := example.Check(answer); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
	if found < 20 {
		t.Errorf("found only %d requests", found)
	}
}

func TestTheExampleFilesWork(t *testing.T) {
	h := newHarness(t)
	files, _ := filepath.Glob("../../examples/*-*.*")
	if len(files) < 8 {
		t.Errorf("found only %v", files)
	}
	for _, file := range files {
		body, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		question, _, _ := strings.Cut(filepath.Base(file), "-")
		if answer := h.answers("/v1/"+question, string(body)); strings.Contains(string(answer), `"error":`) {
			t.Errorf("%s: %s", file, answer)
		}
	}
}
