// Package jsondoc has JSON documents as a server keeps, orders and prints them, and the paths into them.
package jsondoc

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
)

// Kind is a JSON type. They are in the order in which MySQL compares them.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Number
	String
	Object
	Array
	Boolean
)

// Value is a document, or a part of one.
type Value struct {
	Kind Kind
	// Text is a scalar's, without quotes.
	Text string
	// Items are an array's, or an object's under its Keys.
	Items []*Value
	Keys  []string
}

// Parse returns nil for text that is no JSON.
func Parse(text string) *Value {
	if !json.Valid([]byte(text)) {
		return nil
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	return read(decoder)
}

func read(decoder *json.Decoder) *Value {
	token, _ := decoder.Token() // the text is valid
	switch t := token.(type) {
	case string:
		return &Value{Kind: String, Text: t}
	case bool:
		return &Value{Kind: Boolean, Text: strconv.FormatBool(t)}
	case json.Number:
		return &Value{Kind: Number, Text: string(t)}
	case json.Delim:
		v := &Value{Kind: map[json.Delim]Kind{'[': Array, '{': Object}[t]}
		for decoder.More() {
			if v.Kind == Array {
				v.Items = append(v.Items, read(decoder))
			} else {
				key := read(decoder).Text
				v.Put(key, read(decoder))
			}
		}
		_, _ = decoder.Token()
		return v
	}
	return &Value{Text: "null"}
}

// Get returns an object's member, or nil.
func (v *Value) Get(key string) *Value {
	if at := slices.Index(v.Keys, key); at >= 0 {
		return v.Items[at]
	}
	return nil
}

// Put sets an object's member.
func (v *Value) Put(key string, member *Value) {
	if at := slices.Index(v.Keys, key); at >= 0 {
		v.Items[at] = member
	} else {
		v.Keys, v.Items = append(v.Keys, key), append(v.Items, member)
	}
}

// Remove takes out a member or an item.
func (v *Value) Remove(child *Value) {
	if at := slices.Index(v.Items, child); at >= 0 {
		if v.Items = slices.Delete(v.Items, at, at+1); v.Kind == Object {
			v.Keys = slices.Delete(v.Keys, at, at+1)
		}
	}
}

// List gives an array's items, and anything else as a list of one.
func (v *Value) List() []*Value {
	if v.Kind == Array {
		return v.Items
	}
	return []*Value{v}
}

// Normalize makes of a document what MySQL's binary form keeps: keys by length and then by bytes, and fractions as doubles.
func (v *Value) Normalize() *Value {
	if f, err := strconv.ParseFloat(v.Text, 64); v.Kind == Number && err == nil && strings.ContainsAny(v.Text, ".eE") {
		if v.Text = strconv.FormatFloat(f, 'f', -1, 64); !strings.Contains(v.Text, ".") {
			v.Text += ".0"
		}
	}
	for _, item := range v.Items {
		item.Normalize()
	}
	return v.SortKeys()
}

// SortKeys is the part of Normalize that a function's result gets.
func (v *Value) SortKeys() *Value {
	if v.Kind == Object {
		old := *v
		v.Keys, v.Items = slices.Clone(v.Keys), nil
		slices.SortFunc(v.Keys, func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
		for _, key := range v.Keys {
			v.Items = append(v.Items, old.Get(key))
		}
	}
	for _, item := range v.Items {
		item.SortKeys()
	}
	return v
}

func (v *Value) String() string {
	parts := make([]string, len(v.Items))
	for i, item := range v.Items {
		if parts[i] = item.String(); v.Kind == Object {
			parts[i] = Quote(v.Keys[i]) + ": " + parts[i]
		}
	}
	switch v.Kind {
	case String:
		return Quote(v.Text)
	case Object:
		return "{" + strings.Join(parts, ", ") + "}"
	case Array:
		return "[" + strings.Join(parts, ", ") + "]"
	}
	return v.Text
}

// Quote escapes only what JSON demands, which encoding/json cannot be told to do.
func Quote(text string) string {
	out := []byte{'"'}
	for _, c := range []byte(text) {
		if at := strings.IndexByte("\"\\\n\r\t\b\f", c); at >= 0 {
			out = append(out, '\\', `"\nrtbf`[at])
		} else if c < ' ' {
			out = fmt.Appendf(out, `\u%04x`, c)
		} else {
			out = append(out, c)
		}
	}
	return string(out) + `"`
}

// Compare orders two values.
func Compare(a, b *Value) int {
	switch {
	case a.Kind != b.Kind:
		return cmp.Compare(a.Kind, b.Kind)
	case a.Kind == Number && !strings.ContainsAny(a.Text+b.Text, "eE"):
		return decimal.RequireFromString(a.Text).Cmp(decimal.RequireFromString(b.Text))
	case a.Kind == Number:
		x, _ := strconv.ParseFloat(a.Text, 64)
		y, _ := strconv.ParseFloat(b.Text, 64)
		return cmp.Compare(x, y)
	case a.Kind == Object:
		if order := slices.Compare(a.SortKeys().Keys, b.SortKeys().Keys); order != 0 {
			return order
		}
	}
	return cmp.Or(strings.Compare(a.Text, b.Text), slices.CompareFunc(a.Items, b.Items, Compare))
}

// Contains is JSON_CONTAINS.
func (v *Value) Contains(part *Value) bool {
	switch v.Kind {
	case Array:
		return !slices.ContainsFunc(part.List(), func(wanted *Value) bool {
			return !slices.ContainsFunc(v.Items, func(item *Value) bool { return item.Contains(wanted) })
		})
	case Object:
		return part.Kind == Object && !slices.ContainsFunc(part.Keys, func(key string) bool {
			return v.Get(key) == nil || !v.Get(key).Contains(part.Get(key))
		})
	}
	return Compare(v, part) == 0
}

// Overlaps is JSON_OVERLAPS.
func (v *Value) Overlaps(other *Value) bool {
	if v.Kind == Object && other.Kind == Object {
		return slices.ContainsFunc(v.Keys, func(key string) bool { return other.Get(key) != nil && Compare(v.Get(key), other.Get(key)) == 0 })
	}
	return slices.ContainsFunc(v.List(), other.Has)
}

// Has is MEMBER OF.
func (v *Value) Has(member *Value) bool {
	return slices.ContainsFunc(v.List(), func(item *Value) bool { return Compare(item, member) == 0 })
}

// Depth is 1 for a scalar, and for an empty array or object.
func (v *Value) Depth() (depth int) {
	for _, item := range v.Items {
		depth = max(depth, item.Depth())
	}
	return depth + 1
}

// Patch is JSON_MERGE_PATCH. target may be nil.
func Patch(target, patch *Value) *Value {
	if patch.Kind != Object {
		return patch
	}
	if target == nil || target.Kind != Object {
		target = &Value{Kind: Object}
	}
	for i, key := range patch.Keys {
		if patch.Items[i].Kind == Null {
			target.Remove(target.Get(key))
		} else {
			target.Put(key, Patch(target.Get(key), patch.Items[i]))
		}
	}
	return target
}

// Merge is JSON_MERGE_PRESERVE. a may be nil.
func Merge(a, b *Value) *Value {
	switch {
	case a == nil:
		return b
	case a.Kind != Object || b.Kind != Object:
		return &Value{Kind: Array, Items: slices.Concat(a.List(), b.List())}
	}
	for i, key := range b.Keys {
		a.Put(key, Merge(a.Get(key), b.Items[i]))
	}
	return a
}
