// Package request turns a body, as people type or save it, into a typed
// request: it decodes the text, fills in defaults, converts units, validates
// against the spec, and builds the model.
package request

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"queued/internal/catalog"
	"queued/internal/engine"
)

// Question is the last step of a question's route.
type Question string

// The questions of the API.
const (
	Summary      Question = "summary"
	Distribution Question = "distribution"
	Quantiles    Question = "quantiles"
	Dimension    Question = "dimension"
	Jitter       Question = "jitter"
	Policer      Question = "policer"
	Simulate     Question = "simulate"
	Sweep        Question = "sweep"
	Traces       Question = "traces"
)

// ModelQuestions lists the questions that Decode reads.
func ModelQuestions() []Question {
	return []Question{Summary, Distribution, Quantiles, Dimension, Jitter, Policer, Simulate}
}

// Request is a question about a model. Only the fields of its question are set.
type Request struct {
	Question Question     `json:"-"`
	Model    engine.Model `json:"-"`
	// Canonical is the request with defaults and units resolved and its fields
	// in order, so that equal requests have equal bytes however they were spelt.
	Canonical []byte `json:"-"`

	Method engine.MethodName `json:"method"`
	engine.Selector
	At      []float64       `json:"at"`
	Tails   []float64       `json:"tails"`
	Targets []engine.Target `json:"targets"`
	Axis    engine.Axis     `json:"-"`
	engine.JitterQuery
	engine.PolicerQuery
	Seed    uint64 `json:"seed"`
	Samples int64  `json:"samples"`
}

// Decoder reads requests. It is safe for concurrent use.
type Decoder struct{ schemas openapi3.Schemas }

// NewDecoder makes a decoder for an OpenAPI document in JSON.
func NewDecoder(spec []byte) (*Decoder, error) {
	// The loader would read JSON as YAML, and only the schemas are needed: both
	// would slow the start of the command line severalfold.
	var parts struct {
		Components struct{ Schemas openapi3.Schemas }
	}
	if err := json.Unmarshal(spec, &parts); err != nil {
		return nil, fmt.Errorf("reading the spec: %w", err)
	}
	schemas := parts.Components.Schemas
	if err := openapi3.NewLoader().ResolveRefsIn(&openapi3.T{Components: &openapi3.Components{Schemas: schemas}}, nil); err != nil {
		return nil, fmt.Errorf("resolving the spec: %w", err)
	}
	// Once the field solved for has a value, a partial model must be a whole one.
	schemas["DimensionRequest"].Value.Properties["model"] = schemas["Model"]
	return &Decoder{schemas}, nil
}

func (d *Decoder) schemaOf(q Question) schema {
	return schema{d.schemas[strings.ToUpper(string(q[:1]))+string(q[1:])+"Request"].Value}
}

// Decode reads the body of one of the ModelQuestions.
func (d *Decoder) Decode(q Question, body []byte) (*Request, error) {
	tree, err := parse(body)
	if err != nil {
		return nil, err
	}
	return d.decodeTree(q, tree)
}

func (d *Decoder) decodeTree(q Question, tree any) (*Request, error) {
	root := d.schemaOf(q)
	var free *freeField
	if text, ok := (pointer{"solve_for"}).get(tree).(string); ok && q == Dimension && (pointer{"model"}).get(tree) != nil {
		var err error
		if free, err = findFreeField(root, tree, text); err != nil {
			return nil, err
		}
		tree = free.hold(tree)
	}
	tree, err := root.conform(tree)
	if err != nil {
		return nil, err
	}
	body, _ := tree.(object)
	r := &Request{Question: q}
	if r.Model, err = buildModel(body["model"]); err != nil {
		return nil, err
	}
	if err := resolveLevels(body, r.Model.Traits().Physical); err != nil {
		return nil, err
	}
	if free != nil {
		if r.Axis, err = free.axis(body); err != nil {
			return nil, err
		}
	}
	if r.Canonical, err = json.Marshal(body); err != nil {
		return nil, err
	}
	if err := json.Unmarshal(r.Canonical, r); err != nil {
		return nil, fmt.Errorf("a request that meets the spec does not fit its struct: %w", err)
	}
	r.PolicerQuery.Method = r.Method
	return r, nil
}

// buildModel turns a tree that meets the spec into its struct.
func buildModel(tree any) (engine.Model, error) {
	name, _ := pointer{"type"}.get(tree).(string)
	entry, ok := catalog.Lookup(name)
	if !ok {
		return nil, fmt.Errorf("the spec has a model %q that the catalog lacks", name)
	}
	text, err := json.Marshal(tree)
	if err != nil {
		return nil, err
	}
	model := entry.New()
	if err := json.Unmarshal(text, model); err != nil {
		return nil, fmt.Errorf("a model that meets the spec does not fit its struct: %w", err)
	}
	return model, nil
}

// ModelDoc is what the spec says of a type of model.
type ModelDoc struct {
	Title       string          `json:"title"`
	Description string          `json:"description"`
	Example     json.RawMessage `json:"example"`
}

// Describe returns what the spec says of a type of model.
func (d *Decoder) Describe(modelType string) (ModelDoc, error) {
	s, err := schema{d.schemas["Model"].Value}.choose(object{"type": modelType}, nil)
	if err != nil {
		return ModelDoc{}, err
	}
	example, err := json.Marshal(s.Example)
	return ModelDoc{s.Title, s.Description, example}, err
}
