package http

import (
	"flag"
	"maps"
	"math"
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest"

	"queued/internal/request"
	"queued/internal/service"
)

var (
	extremeDraws = flag.Int("extreme.draws", 25, "answers to get from each model")
	extremeSeed  = flag.Uint64("extreme.seed", 1, "seed of the draws")
)

// A drawer makes values that meet a schema, from the ordinary to its very limits.
type drawer struct {
	*rand.Rand
	// order is the length of every list, so that matrices and their vectors fit together.
	order int
	// leaky lets rows add up to less than 1, as in an open network.
	leaky bool
	// fields collects the pointers that dimension can solve for.
	fields []string
}

func pick[T any](d *drawer, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d *drawer) value(s *openapi3.Schema, pointer string) any {
	if s.Extensions["x-dimension"] != nil {
		d.fields = append(d.fields, pointer)
	}
	switch {
	case len(s.AllOf) > 0:
		return d.value(s.AllOf[0].Value, pointer)
	case s.Extensions["x-unit"] != nil && d.IntN(8) > 0:
		usual := map[any]float64{"size": 300, "rate": 3e5, "time": 0.3}[s.Extensions["x-unit"]]
		if pointer == "/rate" || len(pointer) == len("/hops/0/rate") {
			usual *= 100
		}
		return math.Ceil(1000*usual*math.Exp(d.NormFloat64())) / 1000
	case len(s.OneOf) > 0:
		// Units in strings have tests of their own.
		isText := func(r *openapi3.SchemaRef) bool { return r.Value.Type.Is("string") }
		return d.value(pick(d, slices.DeleteFunc(slices.Clone(s.OneOf), isText)...).Value, pointer)
	case len(s.Enum) > 0:
		return pick(d, s.Enum...)
	case s.Items != nil:
		return d.list(s.Items.Value, pointer)
	case len(s.Properties) > 0:
		fields := map[string]any{}
		for _, name := range slices.Sorted(maps.Keys(s.Properties)) {
			if slices.Contains(s.Required, name) || d.IntN(3) == 0 {
				fields[name] = d.value(s.Properties[name].Value, pointer+"/"+name)
			}
		}
		return fields
	}
	return d.number(s)
}

func (d *drawer) number(s *openapi3.Schema) float64 {
	value := math.Exp(d.NormFloat64()) / 2
	switch d.IntN(12) {
	case 0:
		value = pick(d, *s.Min, *s.Max, 0, 1)
	case 1:
		value = pick(d, 1e-12, 1e-6, 1-1e-9, 0.999, 1e3, 1e6, 1e12)
	case 2:
		value = math.Pow(10, 6*d.Float64()-3)
	}
	if s.Type.Is("integer") || *s.Min == 1 {
		value = math.Ceil(value * pick(d, 1.0, 10))
	}
	if *s.Max == 1 && value > 1 && d.IntN(4) > 0 {
		value = 1 / value
	}
	return min(max(value, *s.Min), *s.Max)
}

// list makes lists of probabilities add up to 1, and gives a generator its diagonal.
func (d *drawer) list(item *openapi3.Schema, pointer string) []any {
	items := make([]any, d.order)
	numbers, sum := item.Max != nil && (*item.Max == 1 || *item.Min < 0), 0.0
	for i := range items {
		if items[i] = d.value(item, pointer+"/"+string(rune('0'+i))); numbers {
			sum += items[i].(float64)
		}
	}
	switch last := int(pointer[len(pointer)-1] - '0'); {
	case numbers && *item.Min < 0:
		items[last] = items[last].(float64) - sum
	case numbers && sum > 0:
		if d.leaky {
			sum *= pick(d, 1+1e-9, 1.5, 10)
		}
		for i := range items {
			items[i] = items[i].(float64) / sum
		}
	}
	return items
}

func (d *drawer) level() float64 {
	return pick(d, 0, 1, 1e-9, 1e-3, 2.5, 40, 1e3, 1e6, 1e18, 1e300, -1)
}

func (d *drawer) tail() float64 { return pick(d, 0.999, 0.5, 1e-3, 1e-9, 1e-15, 1e-30, 1e-300) }

// question draws the rest of a request.
func (d *drawer) question(info service.ModelInfo, q request.Question, body map[string]any) {
	selector := body
	if q != request.Simulate && d.IntN(4) == 0 {
		body["method"] = pick(d, append(slices.Clone(info.Shortcuts), "exact")...)
	}
	switch q {
	case request.Distribution:
		if d.IntN(3) > 0 {
			body["at"] = []float64{d.level(), d.level()}
		}
	case request.Quantiles:
		body["tails"] = []float64{d.tail(), d.tail()}
	case request.Simulate:
		body["at"], body["samples"] = []float64{d.level(), d.level()}, pick(d, 1, 100, 5000)
	case request.Dimension:
		selector = map[string]any{"exceeds": d.level(), "probability": d.tail()}
		if body["solve_for"], body["targets"] = "/type", []any{selector}; len(d.fields) > 0 {
			body["solve_for"] = pick(d, d.fields...)
		}
		if len(info.Measures) > 0 && d.IntN(2) == 0 {
			body["targets"] = []any{map[string]any{"measure": pick(d, info.Measures...), pick(d, "at_most", "at_least"): d.tail()}}
		}
	case request.Jitter:
		body["deviations"] = map[string]any{"order": pick(d, 1, 7, 1000000000)}
		body["window"] = map[string]any{"width": pick(d, 1, 50, 1000000000), "start": pick(d, "arbitrary", "after_exit")}
		return
	case request.Policer:
		if body["discard_probability"] = d.tail(); !info.Physical {
			body["margin"], body["mechanism"] = pick(d, 0, 1e-9, 0.1, 0.12345678, 1000), pick(d, "leaky_bucket", "jumping_window")
		}
		return
	default:
		return
	}
	if len(info.Quantities) > 0 {
		selector["quantity"] = pick(d, info.Quantities...)
	}
	if model := body["model"].(map[string]any); model["nodes"] != nil {
		selector["node"] = d.IntN(d.order)
	} else if (model["classes"] != nil || model["traffic"] != nil) && d.IntN(4) == 0 {
		selector["class"] = d.IntN(d.order)
	}
}

// The harness holds every answer to the spec, and JSON has no NaN or infinity.
func TestExtremeRequestsGetAnAnswerOrAProblem(t *testing.T) {
	list, err := newHarness(t).service.Models()
	if err != nil {
		t.Fatal(err)
	}
	for i, info := range list.Models {
		t.Run(info.Type, func(t *testing.T) {
			h := newHarness(t, func(c *Config) {
				c.Deadline, c.Log = 500*time.Millisecond, zaptest.NewLogger(t, zaptest.Level(zap.ErrorLevel))
			})
			models := h.spec.Components.Schemas["Model"].Value
			schema := models.OneOf[slices.IndexFunc(models.OneOf, func(r *openapi3.SchemaRef) bool { return r.Ref == models.Discriminator.Mapping[info.Type].Ref })]
			random, answered, drawn := rand.New(rand.NewPCG(*extremeSeed, uint64(i))), 0, 0
			for ; answered < *extremeDraws && drawn < 20**extremeDraws; drawn++ {
				d := &drawer{Rand: random, order: 1 + random.IntN(3), leaky: info.Type == "open_network"}
				body, q := map[string]any{"model": d.value(schema.Value, "")}, pick(d, info.Questions...)
				d.question(info, q, body)
				text := marshal(t, body)
				switch w := h.post("/v1/"+string(q), text); w.Code {
				case http.StatusOK:
					answered++
				case http.StatusUnprocessableEntity:
				case http.StatusServiceUnavailable:
					t.Logf("slow: %s %s", q, text)
					h.waitForRunning(0)
				default:
					t.Errorf("%s %s: %d %s", q, text, w.Code, w.Body)
				}
			}
			if t.Logf("%d of %d answered", answered, drawn); answered == 0 {
				t.Error("every draw was refused, so none tested a solver")
			}
		})
	}
}
