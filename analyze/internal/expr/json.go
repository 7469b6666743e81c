package expr

import (
	"encoding/json"
	"strconv"
	"strings"

	"lockscope/schema"
)

// jsonFunctions are those that generated columns take scalars out of documents with.
func jsonFunctions() map[string]function {
	return map[string]function{
		"json_extract": {2, 2, schema.Text, extractJSON, nil},
		"json_value": {2, 2, schema.Text, func(env *Env, c *Call, a []schema.Value) schema.Value {
			if v := extractJSON(env, c, a); !v.IsNull() && v.Text() != "null" {
				return unquoteJSON(env, c, []schema.Value{v})
			}
			return schema.Value{}
		}, nil},
		"json_unquote": {1, 1, schema.Text, unquoteJSON, nil},
	}
}

func unquoteJSON(_ *Env, _ *Call, args []schema.Value) schema.Value {
	text := args[0].Text()
	if strings.HasPrefix(text, `"`) {
		_ = json.Unmarshal([]byte(text), &text) // what is no JSON string stays as it is
	}
	return schema.TextValue(text)
}

func extractJSON(env *Env, c *Call, args []schema.Value) schema.Value {
	path, rooted := strings.CutPrefix(args[1].Text(), "$")
	document := json.RawMessage(args[0].Text())
	if !rooted || strings.ContainsAny(path, `*" `) || !json.Valid(document) {
		return env.Fail(c.Place.NotModelled("the JSON path %s in this document", args[1].SQL()))
	}
	for step := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' || r == '[' }) {
		var object map[string]json.RawMessage
		var array []json.RawMessage
		position, err := strconv.Atoi(strings.TrimSuffix(step, "]"))
		switch {
		case json.Unmarshal(document, &object) == nil && object[step] != nil:
			document = object[step]
		case json.Unmarshal(document, &array) == nil && err == nil && position >= 0 && position < len(array):
			document = array[position]
		default:
			return schema.Value{}
		}
	}
	return schema.TextValue(string(document))
}
