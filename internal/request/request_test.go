package request

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"queued/api"
	"queued/internal/engine"
)

func newDecoder(t testing.TB) *Decoder {
	spec, err := api.JSON()
	if err != nil {
		t.Fatal(err)
	}
	d, err := NewDecoder(spec)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

const linkRequest = `{"model": {"type": "link", "rate": "1Gbit/s", "traffic": [{"type": "poisson", "rate": "0.5 Gbps", "packet_size": "1.5kB"}]},
	"quantity": "delay", "at": ["120µs"]}`

func TestSpellingDoesNotMatter(t *testing.T) {
	d := newDecoder(t)
	bodies := map[string]string{
		"bare numbers": `{"at": [0.00012], "method": "auto", "class": null, "quantity": "delay",
			"model": {"framing": 0, "traffic": [{"count": 1.0, "packet_size": 1500, "rate": 5e8, "type": "poisson"}], "rate": 1e9, "type": "link"}}`,
		"UTF-8 with a mark": "\ufeff" + linkRequest,
	}
	bodies["Windows-1252"], _ = charmap.Windows1252.NewEncoder().String(linkRequest)
	bodies["UTF-16LE"], _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(linkRequest)
	bodies["UTF-16BE"], _ = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(linkRequest)
	bodies["UTF-16 without a mark"], _ = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(linkRequest)
	want, err := d.Decode(Distribution, []byte(linkRequest))
	if err != nil || want.At[0] != 120e-6 {
		t.Fatalf("got %+v, %v", want, err)
	}
	for name, body := range bodies {
		if got, err := d.Decode(Distribution, []byte(body)); err != nil || !bytes.Equal(got.Canonical, want.Canonical) {
			t.Errorf("%s: %+v, %v; want %s", name, got, err, want.Canonical)
		}
	}
}

func TestRefusals(t *testing.T) {
	const md1 = `"model": {"type": "md1", "load": 0.5}`
	const link = `"model": {"type": "link", "rate": 1e9, "traffic": [{"type": "poisson", "rate": 1e8, "packet_size": "imix"}]}`
	const target = `"targets": [{"measure": "loss_ratio", "at_most": 0.1}]`
	d := newDecoder(t)
	for _, c := range []struct {
		question              Question
		body, pointer, detail string
	}{
		{Summary, ``, "", "empty"},
		{Summary, `{"model": {`, "", "ends too soon"},
		{Summary, "{\n  " + md1 + ",\n}", "", "line 3, column 1: remove the comma"},
		{Summary, `{'model': 1}`, "", "straight double quotes"},
		{Summary, `{"model": {"load": 0,5}}`, "", "decimal point"},
		{Summary, `{` + md1 + `} {}`, "", "after top-level value"},
		{Summary, strings.Repeat("[", 40) + strings.Repeat("]", 40), "", "nests"},
		{Summary, `[]`, "", "must be an object"},
		{Summary, `{}`, "/model", "is missing"},
		{Summary, `{"model": "md1"}`, "/model", "object with a type"},
		{Summary, `{"model": {"load": 1}}`, "/model/type", "`md1`"},
		{Summary, `{"model": {"type": "M/D/1"}}`, "/model/type", "did you mean `md1`?"},
		{Summary, `{"model": {"type": "md1", "laod": 0.5}}`, "/model/laod", "did you mean `load`?"},
		{Summary, `{"model": {"type": "md1", "load": 0.5, "a/b": 1}}`, "/model/a~1b", "`service_time`"},
		{Summary, `{"model": {"type": "md1", "load": 0.5, "load": 0.6}}`, "/model/load", "twice"},
		{Summary, `{"model": {"type": "md1", "load": "0.5"}}`, "/model/load", "without quotes"},
		{Summary, `{"model": {"type": "md1", "load": 1e999}}`, "/model/load", "too large"},
		{Summary, `{"model": {"type": "md1", "load": 0.5, "service_time": 0}}`, "/model/service_time", "above 0"},
		{Summary, `{"model": {"type": "md1", "load": 0.5, "capacity": 4.5}}`, "/model/capacity", "whole number"},
		{Summary, `{"model": {"type": "md1", "load": 0.5, "capacity": 1e30}}`, "/model/capacity", "at most"},
		{Summary, `{"model": {"type": "slotted", "classes": [{"source": {"type": "poisson", "mean": -1}}]}}`, "/model/classes/0/source/mean", "at least 0"},
		{Summary, `{"model": {"type": "link", "rate": "-1Mbit/s", "traffic": []}}`, "/model/rate", "at least 0"},
		{Summary, `{"model": {"type": "link", "rate": "1Mbit/s", "traffic": []}}`, "/model/traffic", "at least 1"},
		{Quantiles, `{` + md1 + `, "quantity": "delay", "tails": [0.1, 99.9]}`, "/tails/1", "percentage"},
		{Quantiles, `{` + md1 + `, "quantity": "delay", "tails": 0.1}`, "/tails", "[0.1]"},
		{Quantiles, `{` + md1 + `, "quantity": "wait", "tails": [0.1]}`, "/quantity", "did you mean `waiting_time`?"},
		{Distribution, `{` + md1 + `, "quantity": "delay", "at": ["1ms"]}`, "/at/0", "bare number"},
		{Distribution, `{` + link + `, "quantity": "backlog", "at": ["1ms"]}`, "/at/0", "a size belongs here"},
		{Dimension, `{` + md1 + `, "solve_for": "/capcity", ` + target + `}`, "/solve_for", "did you mean `capacity`?"},
		{Dimension, `{` + link + `, "solve_for": "/traffic/1/count", ` + target + `}`, "/solve_for", "1 entries"},
		{Dimension, `{` + link + `, "solve_for": "/type", ` + target + `}`, "/solve_for", "`/traffic/0/count`"},
		{Dimension, `{` + link + `, "solve_for": "/rate", "range": ["2Gbps", "1Gbps"], ` + target + `}`, "/range", "lower end first"},
	} {
		_, err := d.Decode(c.question, []byte(c.body))
		if e, ok := errors.AsType[*engine.Error](err); !ok || e.Pointer != c.pointer || !strings.Contains(e.Detail, c.detail) {
			t.Errorf("%s\n got %v\nwant %q at %q", c.body, err, c.detail, c.pointer)
		}
	}
}

func TestTheAxisComesFromTheSpec(t *testing.T) {
	r, err := newDecoder(t).Decode(Dimension, []byte(`{"model": {"type": "link", "rate": 1e9, "traffic": [{"type": "poisson", "rate": 1e8, "packet_size": 100}]},
		"solve_for": "/buffer", "range": {"max": "1.5KiB"}, "targets": [{"quantity": "backlog", "mean_at_most": "1kB"}]}`))
	if err != nil {
		t.Fatal(err)
	}
	if a := r.Axis; a.Role != engine.Storage || !a.Whole || a.Min != 1 || a.Max != 1536 || *r.Targets[0].MeanAtMost != 1000 {
		t.Errorf("got %+v and %+v", a, r.Targets)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{linkRequest, "\xff\xfe{\x00}\x00", "\xfe\xff\x00{", "\xef\xbb\xbf{}", "\xb5s", `{"model": {"type": "md1"}, "solve_for": "/load/~2", "targets": [{}]}`,
		`{"question": "summary", "request": {"model": {"type": "md1"}}, "vary": "/model/load", "values": [1, "x", null]}`} {
		f.Add([]byte(seed))
	}
	d := newDecoder(f)
	f.Fuzz(func(t *testing.T, body []byte) {
		if _, err := d.DecodeSweep(body); err != nil && engine.CodeOf(err) == "" {
			t.Errorf("sweep: not a refusal: %v", err)
		}
		for _, q := range ModelQuestions() {
			r, err := d.Decode(q, body)
			if err != nil {
				if engine.CodeOf(err) == "" {
					t.Errorf("%s: not a refusal: %v", q, err)
				}
				continue
			}
			if again, err := d.Decode(q, r.Canonical); err != nil || !bytes.Equal(again.Canonical, r.Canonical) {
				t.Errorf("%s: the canonical form %s does not decode to itself: %v", q, r.Canonical, err)
			}
		}
	})
}

func FuzzPointer(f *testing.F) {
	for _, seed := range []string{"/a/0", "a", "/a~1b/~0", "//", "/a/00", "/a/-1", "~"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p := parsePointer(text)
		if again := parsePointer(p.String()); !reflect.DeepEqual(again, p) {
			t.Errorf("%q is %q, but comes back as %q", text, p, again)
		}
		tree := object{"a": []any{1.0}}
		if got := p.get(p.set(tree, "new")); got != "new" && (len(p) < 2 || p[0] != "a") {
			t.Errorf("set, then get, gives %v", got)
		}
		if !reflect.DeepEqual(tree, object{"a": []any{1.0}}) {
			t.Errorf("set changed its argument to %v", tree)
		}
	})
}
