package request

import (
	"bytes"
	"encoding/json"
	"errors"
	"strconv"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"queued/internal/engine"
)

// MaxDepth is the deepest nesting that a body may have.
const MaxDepth = 32

// An object is a JSON object. A tree is an object, a []any, a float64, a
// string, a bool or nil; trees never leave this package.
type object = map[string]any

func malformed(format string, args ...any) error {
	return engine.Errorf(engine.CodeMalformed, "", format, args...)
}

// toUTF8 decodes a body by its byte-order mark. JSON starts with an ASCII
// character, so a zero in the first two bytes shows UTF-16 without one.
func toUTF8(body []byte) ([]byte, error) {
	var fallback transform.Transformer = transform.Nop
	switch {
	case len(body) > 1 && body[0] == 0:
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	case len(body) > 1 && body[1] == 0:
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case len(body) > 0 && body[0] < utf8.RuneSelf && utf8.Valid(body):
		return body, nil
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(fallback), body)
	if err == nil && !utf8.Valid(text) {
		// Legacy Western code pages agree on the one letter that a request needs beyond ASCII.
		text = bytes.ReplaceAll(text, []byte("\xb5s"), []byte("µs"))
	}
	if err != nil || !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0 {
		return nil, malformed("the body is not text in UTF-8 or UTF-16; save it as UTF-8")
	}
	return text, nil
}

// parse reads a body into a tree. Unlike json.Unmarshal it refuses a field
// that is given twice, of which one value would be dropped in silence.
func parse(body []byte) (any, error) {
	text, err := toUTF8(body)
	if err != nil {
		return nil, err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, malformed(`the body is empty; send JSON, such as {"model": {"type": "md1", "load": 0.8}}`)
	}
	if err := json.Unmarshal(text, new(json.RawMessage)); err != nil {
		return nil, syntaxError(text, err)
	}
	tokens := json.NewDecoder(bytes.NewReader(text))
	tokens.UseNumber()
	return parseValue(tokens, nil)
}

func parseValue(tokens *json.Decoder, at pointer) (any, error) {
	if len(at) > MaxDepth {
		return nil, malformed("the body nests more than %d deep, which no request needs", MaxDepth)
	}
	token, err := tokens.Token()
	if err != nil {
		return nil, err
	}
	if number, ok := token.(json.Number); ok {
		value, err := number.Float64()
		if err != nil {
			return nil, engine.Invalid(at.String(), "this number is too large; the largest is about 1e308")
		}
		return value + 0, nil // -0 becomes 0
	}
	var tree any
	switch token {
	case json.Delim('['):
		tree, err = parseArray(tokens, at)
	case json.Delim('{'):
		tree, err = parseObject(tokens, at)
	default:
		return token, nil
	}
	if err == nil {
		_, err = tokens.Token()
	}
	return tree, err
}

func parseArray(tokens *json.Decoder, at pointer) ([]any, error) {
	items := []any{}
	for tokens.More() {
		item, err := parseValue(tokens, at.child(strconv.Itoa(len(items))))
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

func parseObject(tokens *json.Decoder, at pointer) (object, error) {
	fields := object{}
	for tokens.More() {
		token, err := tokens.Token()
		if err != nil {
			return nil, err
		}
		name, _ := token.(string)
		if _, twice := fields[name]; twice {
			return nil, engine.Invalid(at.child(name).String(), "%s is given twice; keep one", quote(name))
		}
		if fields[name], err = parseValue(tokens, at.child(name)); err != nil {
			return nil, err
		}
	}
	return fields, nil
}

// syntaxError gives the line and the column, and names the usual slips.
func syntaxError(text []byte, err error) error {
	syntax, ok := errors.AsType[*json.SyntaxError](err)
	if !ok || syntax.Offset < 1 {
		return malformed("the body is not JSON: %v", err)
	}
	offset := min(int(syntax.Offset), len(text)) - 1
	before := text[:offset]
	line := bytes.Count(before, []byte("\n")) + 1
	column := utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:]) + 1
	found, _ := utf8.DecodeRune(text[offset:])
	hint := syntax.Error()
	switch afterComma := bytes.HasSuffix(bytes.TrimSpace(before), []byte(",")); {
	case hint == "unexpected end of JSON input":
		hint = "it ends too soon; close every bracket and quote"
	case afterComma && (found == '}' || found == ']'):
		hint = "remove the comma before the closing bracket"
	case found == '\'' || found == '“' || found == '”' || found == '‘':
		hint = `JSON takes only straight double quotes (")`
	case found == '/' || found == '#':
		hint = "JSON has no comments; remove it"
	case found == '.':
		hint = "write a digit before the decimal point, as in 0.5"
	case afterComma && found >= '0' && found <= '9':
		hint = "write a decimal point, not a comma"
	case found == '\u00a0':
		hint = "replace the no-break space with a plain one"
	case found == '`':
		hint = "remove the Markdown fence around it"
	case found == '@' && offset == 0:
		hint = "this is a file's name; with curl, write --data-binary @FILE"
	}
	return malformed("the body is not JSON at line %d, column %d: %s", line, column, hint)
}
