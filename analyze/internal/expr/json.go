package expr

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/jsondoc"
	"lockscope/internal/sqlerr"
	"lockscope/schema"
)

type document = jsondoc.Value

// jsonResults are the functions whose result is of the type JSON.
var jsonResults = []string{"json_extract", "json_query", "json_object", "json_array", "json_set", "json_insert", "json_replace", "json_remove",
	"json_array_append", "json_array_insert", "json_merge", "json_merge_preserve", "json_merge_patch", "json_keys", "json_search", "json_compact"}

// jsonCall reads the arguments of one call. After one that is NULL or wrong, the result is NULL.
type jsonCall struct {
	*Call
	env  *Env
	null bool
}

func onJSON(least, most int, kind schema.Kind, f func(j *jsonCall) schema.Value) function {
	return function{least, most, kind, nil, func(env *Env, c *Call) schema.Value {
		j := &jsonCall{Call: c, env: env}
		if v := f(j); !j.null {
			return v
		}
		return schema.Value{}
	}}
}

// wrong is an error in MySQL, and NULL in MariaDB.
func (j *jsonCall) wrong(code sqlerr.Code, i int, what string) {
	if !j.null && !j.TextJSON {
		j.env.Fail(sqlerr.New(code, "argument %d of %s() is no %s", i+1, strings.ToUpper(j.Name), what))
	}
	j.null = true
}

func (j *jsonCall) text(i int) string {
	v := j.Args[i].Eval(j.env)
	j.null = j.null || v.IsNull()
	return v.Text()
}

func (j *jsonCall) document(i int) *document {
	d := jsondoc.Parse(j.text(i))
	if d == nil {
		j.wrong(sqlerr.InvalidJSONArgument, i, "JSON text")
		return &document{}
	} else if !j.TextJSON && !IsJSON(j.Args[i]) {
		d.Normalize()
	}
	return d
}

func (j *jsonCall) path(i int) jsondoc.Path {
	path, ok := jsondoc.ParsePath(j.text(i))
	if !ok {
		j.wrong(sqlerr.InvalidJSONPath, i, "JSON path")
	}
	return path
}

// part is the document, or what the path in argument i finds in it, if there is such an argument.
func (j *jsonCall) part(i int) *document {
	d := j.document(0)
	if i < len(j.Args) {
		d = j.path(i).First(d)
	}
	if d == nil {
		j.null, d = true, &document{}
	}
	return d
}

func (j *jsonCall) value(i int) *document {
	return toJSON(j.Args[i], j.Args[i].Eval(j.env), j.TextJSON)
}

func (j *jsonCall) result(d *document) schema.Value {
	if !j.TextJSON {
		d.SortKeys()
	}
	return schema.TextValue(d.String())
}

// IsJSON reports whether an expression's values are documents rather than strings.
func IsJSON(e Expr) bool { return TypeOf(e).Name == "json" }

func toJSON(e Expr, v schema.Value, asText bool) *document {
	call, isCall := e.(*Call)
	constant, isConstant := e.(Const)
	switch {
	case v.IsNull():
		return &document{Text: "null"}
	case isConstant && constant.Boolean, isCall && (Mirror(call.Name) != "" || slices.Contains([]string{"not", "and", "or", "isnull", "in"}, call.Name)):
		return &document{Kind: jsondoc.Boolean, Text: map[bool]string{true: "true", false: "false"}[IsTrue(v)]}
	case v.Kind().IsNumber():
		return &document{Kind: jsondoc.Number, Text: v.Text()}
	case v.Kind() == schema.DateTime && !asText:
		v = schema.DateTimeValue(v.Moment(), 6)
	case IsJSON(e):
		if d := jsondoc.Parse(v.Text()); d != nil {
			return d
		}
	}
	return &document{Kind: jsondoc.String, Text: v.Text()}
}

// FromJSON gives a scalar as the SQL value that it stands for, and anything else as its text.
func FromJSON(d *document) schema.Value {
	switch d.Kind {
	case jsondoc.Null:
		return schema.Value{}
	case jsondoc.String:
		return schema.TextValue(d.Text)
	}
	return schema.TextValue(d.String())
}

// compareJSON compares where an operand is a document. MariaDB has only text, and takes the quotes off what JSON_EXTRACT gives.
func compareJSON(env *Env, c *Call) schema.Value {
	values := [2]schema.Value{c.Args[0].Eval(env), c.Args[1].Eval(env)}
	if !c.TextJSON && !values[0].IsNull() && !values[1].IsNull() {
		order := jsondoc.Compare(toJSON(c.Args[0], values[0], false), toJSON(c.Args[1], values[1], false))
		return schema.BoolValue(comparisons[c.Name].holds[order+1])
	}
	for i, v := range values {
		if _, extracts := As(c.Args[i], "json_extract"); extracts && !v.IsNull() {
			values[i] = scalarOf(v, TypeOf(c.Args[1-i]).Kind.IsNumber())
			break // of two, the second keeps its quotes
		}
	}
	return env.compare(c.Name, values[0], values[1], c.Collation)
}

// scalarOf takes the quotes off a document that is a string, and for a number makes one of true and false.
func scalarOf(v schema.Value, asNumber bool) schema.Value {
	switch d := jsondoc.Parse(v.Text()); {
	case d == nil:
	case d.Kind == jsondoc.String:
		return schema.TextValue(d.Text)
	case d.Kind == jsondoc.Boolean && asNumber:
		return schema.BoolValue(d.Text == "true")
	}
	return v
}

func jsonFunctions() map[string]function {
	test := func(least, most int, f func(j *jsonCall) bool) function {
		return onJSON(least, most, schema.Int, func(j *jsonCall) schema.Value { return schema.BoolValue(f(j)) })
	}
	count := func(most int, f func(d *document) int) function {
		return onJSON(1, most, schema.Int, func(j *jsonCall) schema.Value { return schema.IntValue(int64(f(j.part(1)))) })
	}
	return map[string]function{
		"json_extract":  onJSON(2, many, schema.Text, extractJSON),
		"json_object":   onJSON(0, many, schema.Text, makeObject),
		"json_array":    onJSON(0, many, schema.Text, makeArray),
		"json_search":   onJSON(3, many, schema.Text, searchJSON),
		"json_keys":     onJSON(1, 2, schema.Text, keysOf),
		"json_type":     onJSON(1, 1, schema.Text, typeOfJSON),
		"json_remove":   onJSON(2, many, schema.Text, removeJSON),
		"json_compact":  onJSON(1, 1, schema.Text, func(j *jsonCall) schema.Value { return j.result(j.document(0)) }),
		"json_quote":    onJSON(1, 1, schema.Text, func(j *jsonCall) schema.Value { return schema.TextValue(jsondoc.Quote(j.text(0))) }),
		"json_unquote":  on(1, 1, schema.Text, func(a values) schema.Value { return scalarOf(schema.TextValue(a[0].Text()), false) }),
		"json_value":    onJSON(2, 2, schema.Text, valueOfJSON),
		"json_query":    onJSON(2, 2, schema.Text, queryJSON),
		"json_valid":    test(1, 1, func(j *jsonCall) bool { return jsondoc.Parse(j.text(0)) != nil }),
		"json_contains": test(2, 3, func(j *jsonCall) bool { return j.part(2).Contains(j.document(1)) }),
		"json_overlaps": test(2, 2, func(j *jsonCall) bool { return j.document(0).Overlaps(j.document(1)) }),
		"json_equals":   test(2, 2, func(j *jsonCall) bool { return jsondoc.Compare(j.document(0), j.document(1)) == 0 }),
		"json_exists":   test(2, 2, func(j *jsonCall) bool { return j.path(1).First(j.document(0)) != nil }),
		"json_memberof": test(2, 2, func(j *jsonCall) bool { j.text(0); return j.document(1).Has(j.value(0)) }),

		"json_contains_path": test(3, many, containsPath),
		"json_depth":         count(1, (*document).Depth),
		"json_length": count(2, func(d *document) int {
			return map[bool]int{true: len(d.Items), false: 1}[d.Kind == jsondoc.Array || d.Kind == jsondoc.Object]
		}),
		"json_set": put(true, true), "json_insert": put(true, false), "json_replace": put(false, true),
		"json_array_insert": edit(jsondoc.Path.Insert),
		"json_array_append": edit(func(path jsondoc.Path, root, v *document) {
			if found := path.First(root); found != nil {
				found.Append(v)
			}
		}),
		"json_merge": merging(jsondoc.Merge), "json_merge_preserve": merging(jsondoc.Merge), "json_merge_patch": merging(jsondoc.Patch),
	}
}

func extractJSON(j *jsonCall) schema.Value {
	root, found, several := j.document(0), &document{Kind: jsondoc.Array}, len(j.Args) > 2
	for i := 1; i < len(j.Args); i++ {
		path := j.path(i)
		found.Items, several = append(found.Items, path.Find(root)...), several || path.IsWild()
	}
	if found.Items == nil {
		return schema.Value{}
	} else if !several {
		found = found.Items[0]
	}
	return j.result(found)
}

func valueOfJSON(j *jsonCall) schema.Value {
	d := j.part(1)
	if d.Kind == jsondoc.Boolean && j.TextJSON {
		return schema.TextValue(schema.BoolValue(d.Text == "true").Text())
	}
	j.null = j.null || j.TextJSON && (d.Kind == jsondoc.Array || d.Kind == jsondoc.Object)
	return FromJSON(d)
}

func queryJSON(j *jsonCall) schema.Value {
	d := j.part(1)
	j.null = j.null || d.Kind != jsondoc.Array && d.Kind != jsondoc.Object
	return j.result(d)
}

func makeObject(j *jsonCall) schema.Value {
	object := &document{Kind: jsondoc.Object}
	for i := 0; i+1 < len(j.Args); i += 2 {
		object.Put(j.text(i), j.value(i+1))
	}
	return j.result(object)
}

func makeArray(j *jsonCall) schema.Value {
	array := &document{Kind: jsondoc.Array}
	for i := range j.Args {
		array.Append(j.value(i))
	}
	return j.result(array)
}

func keysOf(j *jsonCall) schema.Value {
	d, keys := j.part(1), &document{Kind: jsondoc.Array}
	for _, key := range d.Keys {
		keys.Append(&document{Kind: jsondoc.String, Text: key})
	}
	j.null = j.null || d.Kind != jsondoc.Object
	return j.result(keys)
}

func typeOfJSON(j *jsonCall) schema.Value {
	d := j.document(0)
	if d.Kind == jsondoc.Number && strings.ContainsAny(d.Text, ".eE") {
		return schema.TextValue("DOUBLE")
	}
	return schema.TextValue([]string{"NULL", "INTEGER", "STRING", "OBJECT", "ARRAY", "BOOLEAN"}[d.Kind])
}

func containsPath(j *jsonCall) bool {
	root, found := j.document(0), 0
	for i := 2; i < len(j.Args); i++ {
		found += min(len(j.path(i).Find(root)), 1)
	}
	return found == len(j.Args)-2 || found > 0 && strings.EqualFold(j.text(1), "one")
}

func searchJSON(j *jsonCall) schema.Value {
	root, found := j.document(0), &document{Kind: jsondoc.Array}
	chosen := []*document{root}
	if len(j.Args) > 4 {
		chosen = nil
	}
	for i := 4; i < len(j.Args); i++ {
		chosen = append(chosen, j.path(i).Find(root)...)
	}
	searched := map[*document]bool{}
	for _, d := range chosen {
		d.Walk("", func(_ string, inner *document) { searched[inner] = true })
	}
	root.Walk("$", func(path string, d *document) {
		if searched[d] && d.Kind == jsondoc.String &&
			IsTrue(like(j.env, j.Call, values{schema.TextValue(d.Text), schema.TextValue(j.text(2)), schema.TextValue(`\`)})) {
			found.Append(&document{Kind: jsondoc.String, Text: path})
		}
	})
	if found.Items == nil {
		return schema.Value{}
	} else if len(found.Items) == 1 || strings.EqualFold(j.text(1), "one") {
		found = found.Items[0]
	}
	return j.result(found)
}

func removeJSON(j *jsonCall) schema.Value {
	root := j.document(0)
	for i := 1; i < len(j.Args); i++ {
		j.path(i).Remove(root)
	}
	return j.result(root)
}

// edit applies pairs of a path and a value.
func edit(change func(path jsondoc.Path, root, v *document)) function {
	return onJSON(3, many, schema.Text, func(j *jsonCall) schema.Value {
		root := j.document(0)
		for i := 1; i+1 < len(j.Args); i += 2 {
			change(j.path(i), root, j.value(i+1))
		}
		return j.result(root)
	})
}

func put(adds, replaces bool) function {
	return edit(func(path jsondoc.Path, root, v *document) {
		if found := path.First(root); found != nil && replaces {
			*found = *v
		} else if found == nil && adds {
			path.Add(root, v)
		}
	})
}

func merging(merge func(a, b *document) *document) function {
	return onJSON(2, many, schema.Text, func(j *jsonCall) schema.Value {
		merged := j.document(0)
		for i := 1; i < len(j.Args); i++ {
			merged = merge(merged, j.document(i))
		}
		return j.result(merged)
	})
}

// StoredJSON is a value as a JSON column of MySQL keeps it.
func StoredJSON(v schema.Value, column string) (schema.Value, error) {
	if d := jsondoc.Parse(v.Text()); d != nil {
		return schema.TextValue(d.Normalize().String()), nil
	}
	return v, sqlerr.New(sqlerr.InvalidJSON, "the value for column %s is no JSON text", column)
}
