package expr

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"

	"lockscope/internal/collation"
	"lockscope/schema"
)

// maxString stands for max_allowed_packet: a longer result is NULL.
const maxString = 1 << 24

// textFunction keeps a binary first argument binary.
func textFunction(least, most int, f func(order *collation.Collation, a []schema.Value) string) function {
	return function{least, most, schema.Text, func(_ *Env, c *Call, args []schema.Value) schema.Value {
		if args[0].Kind() == schema.Binary {
			return schema.BinaryValue(f(collation.Binary, args))
		}
		if text := f(c.Collation, args); len(text) <= maxString {
			return schema.TextValue(text)
		}
		return schema.Value{}
	}, nil}
}

func mapText(f func(string) string) function {
	return textFunction(1, 1, func(order *collation.Collation, a []schema.Value) string {
		if order == collation.Binary {
			return a[0].Text()
		}
		return f(a[0].Text())
	})
}

func intFunction(least, most int, f func(order *collation.Collation, a []schema.Value) int) function {
	return function{least, most, schema.Int, func(_ *Env, c *Call, args []schema.Value) schema.Value {
		return schema.IntValue(int64(f(c.Collation, args)))
	}, nil}
}

func clamp(v schema.Value, most int) int { return int(min(max(v.Int(), 0), int64(most))) }

func stringFunctions() map[string]function {
	type args = []schema.Value
	type order = *collation.Collation
	lower, upper, part := mapText(strings.ToLower), mapText(strings.ToUpper), textFunction(2, 3, substring)
	size := intFunction(1, 1, func(_ order, a args) int { return len(a[0].Text()) })
	chars := intFunction(1, 1, func(o order, a args) int { return len(o.Chars(a[0].Text())) })
	find := intFunction(2, 3, locate)
	return map[string]function{
		"lower": lower, "lcase": lower, "upper": upper, "ucase": upper,
		"length": size, "octet_length": size, "char_length": chars, "character_length": chars,
		"substring": part, "substr": part, "mid": part, "locate": find, "position": find,
		"instr":  intFunction(2, 2, func(o order, a args) int { return locate(o, args{a[1], a[0]}) }),
		"strcmp": intFunction(2, 2, func(o order, a args) int { return o.Compare(a[0].Text(), a[1].Text()) }),
		"ascii":  intFunction(1, 1, func(_ order, a args) int { return int((a[0].Text() + "\x00")[0]) }),
		"find_in_set": intFunction(2, 2, func(o order, a args) int {
			return 1 + slices.IndexFunc(strings.Split(a[1].Text(), ","),
				func(item string) bool { return o.Compare(item, a[0].Text()) == 0 })
		}),
		"field": {2, many, schema.Int, nil, func(env *Env, c *Call) schema.Value {
			matches := func(item Expr) bool { return IsTrue(env.compareExprs("=", c.Args[0], item, c.Collation)) }
			return schema.IntValue(int64(1 + slices.IndexFunc(c.Args[1:], matches)))
		}},
		"ltrim":   textFunction(1, 1, func(_ order, a args) string { return strings.TrimLeft(a[0].Text(), " ") }),
		"rtrim":   textFunction(1, 1, func(_ order, a args) string { return strings.TrimRight(a[0].Text(), " ") }),
		"trim":    textFunction(1, 3, trim),
		"left":    textFunction(2, 2, func(o order, a args) string { return substring(o, args{a[0], schema.IntValue(1), a[1]}) }),
		"right":   textFunction(2, 2, right),
		"lpad":    textFunction(3, 3, func(o order, a args) string { return pad(o, a, true) }),
		"rpad":    textFunction(3, 3, func(o order, a args) string { return pad(o, a, false) }),
		"concat":  textFunction(1, many, func(_ order, a args) string { return join(a, "") }),
		"replace": textFunction(3, 3, replace),
		"repeat": textFunction(2, 2, func(_ order, a args) string {
			return strings.Repeat(a[0].Text(), clamp(a[1], maxString/max(len(a[0].Text()), 1)+1))
		}),
		"reverse": textFunction(1, 1, func(o order, a args) string {
			text := o.Chars(a[0].Text())
			slices.Reverse(text)
			return o.Join(text)
		}),
		"substring_index": textFunction(3, 3, substringIndex),
		"concat_ws":       {2, many, schema.Text, nil, concatWithSeparator},
		"space":           on(1, 1, schema.Text, func(a values) schema.Value { return schema.TextValue(strings.Repeat(" ", clamp(a[0], maxString))) }),
		"quote":           {1, 1, schema.Text, nil, quote},
		"elt": {2, many, schema.Text, nil, func(env *Env, c *Call) schema.Value {
			if n := c.Args[0].Eval(env).Int(); n > 0 && n < int64(len(c.Args)) {
				return c.Args[n].Eval(env)
			}
			return schema.Value{}
		}},
		"bit_length":  intFunction(1, 1, func(_ order, a args) int { return 8 * len(a[0].Text()) }),
		"insert_func": textFunction(4, 4, insertText),
		"char_func":   {2, many, schema.Binary, nil, fromCodes},
		"convert":     on(2, 2, schema.Text, func(a values) schema.Value { return schema.TextValue(a[0].Text()) }),
		"format":      on(2, 2, schema.Text, formatNumber),
		"make_set": {2, many, schema.Text, nil, func(env *Env, c *Call) schema.Value {
			var chosen values
			bits := c.Args[0].Eval(env)
			for i, arg := range c.Args[1:] {
				if bits.Int()>>i&1 != 0 {
					chosen = append(chosen, arg.Eval(env))
				}
			}
			return unless(bits.IsNull(), schema.TextValue(join(chosen, ",")))
		}},
	}
}

func quote(env *Env, c *Call) schema.Value {
	v := c.Args[0].Eval(env)
	if v.IsNull() {
		return schema.TextValue("NULL")
	}
	return schema.TextValue("'" + strings.NewReplacer(`\`, `\\`, "'", `\'`, "\x00", `\0`, "\x1a", `\Z`).Replace(v.Text()) + "'")
}

func insertText(order *collation.Collation, a values) string {
	text, at := order.Chars(a[0].Text()), a[1].Int()-1
	if at < 0 || at >= int64(len(text)) {
		return a[0].Text()
	}
	return order.Join(text[:at]) + a[3].Text() + order.Join(text[at:][min(uint64(a[2].Int()), uint64(len(text[at:]))):])
}

// fromCodes is CHAR(), whose last argument is the character set.
func fromCodes(env *Env, c *Call) schema.Value {
	var raw []byte
	for _, arg := range c.Args[:len(c.Args)-1] {
		if v := arg.Eval(env); !v.IsNull() {
			code := binary.BigEndian.AppendUint32(nil, uint32(v.Int()))
			raw = append(append(raw, bytes.TrimLeft(code[:3], "\x00")...), code[3])
		}
	}
	return schema.TextValue(string(raw))
}

func formatNumber(a values) schema.Value {
	text := a[0].Decimal().StringFixed(int32(clamp(a[1], 30)))
	for at := strings.IndexByte(text+".", '.') - 3; at > strings.Count(text, "-"); at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return schema.TextValue(text)
}

func join(values []schema.Value, separator string) string {
	var texts []string
	for _, v := range values {
		if !v.IsNull() {
			texts = append(texts, v.Text())
		}
	}
	return strings.Join(texts, separator)
}

func concatWithSeparator(env *Env, c *Call) schema.Value {
	values := make([]schema.Value, len(c.Args))
	for i, arg := range c.Args {
		values[i] = arg.Eval(env)
	}
	if values[0].IsNull() {
		return values[0]
	}
	return schema.TextValue(join(values[1:], values[0].Text()))
}

func substring(order *collation.Collation, a []schema.Value) string {
	text, from := order.Chars(a[0].Text()), a[1].Int()-1
	if from < -1 {
		from += int64(len(text)) + 1
	}
	if from < 0 || from > int64(len(text)) {
		return ""
	}
	if text = text[from:]; len(a) == 3 {
		text = text[:clamp(a[2], len(text))]
	}
	return order.Join(text)
}

func right(order *collation.Collation, a []schema.Value) string {
	text := order.Chars(a[0].Text())
	return order.Join(text[len(text)-clamp(a[1], len(text)):])
}

func locate(order *collation.Collation, a []schema.Value) int {
	needle, text, from := order.Chars(a[0].Text()), order.Chars(a[1].Text()), 1
	if len(a) == 3 {
		from = clamp(a[2], len(text)+2)
	}
	for at := from; at >= 1 && at-1+len(needle) <= len(text); at++ {
		if order.Compare(order.Join(text[at-1:][:len(needle)])+".", a[0].Text()+".") == 0 {
			return at
		}
	}
	return 0
}

func trim(_ *collation.Collation, a []schema.Value) string {
	text, cut, side := a[0].Text(), " ", "BOTH"
	if len(a) > 1 {
		cut = a[1].Text()
	}
	if len(a) > 2 {
		side = a[2].Text()
	}
	for cut != "" && side != "TRAILING" && strings.HasPrefix(text, cut) {
		text = text[len(cut):]
	}
	for cut != "" && side != "LEADING" && strings.HasSuffix(text, cut) {
		text = text[:len(text)-len(cut)]
	}
	return text
}

func pad(order *collation.Collation, a []schema.Value, left bool) string {
	text, filler, size := order.Chars(a[0].Text()), order.Chars(a[2].Text()), clamp(a[1], maxString+1)
	if size <= len(text) || len(filler) == 0 {
		return order.Join(text[:min(size, len(text))])
	}
	padding := slices.Repeat(filler, size/len(filler)+1)[:size-len(text)]
	if left {
		return order.Join(append(padding, text...))
	}
	return order.Join(append(text, padding...))
}

func replace(_ *collation.Collation, a []schema.Value) string {
	if a[1].Text() == "" {
		return a[0].Text()
	}
	return strings.Replace(a[0].Text(), a[1].Text(), a[2].Text(), maxString/max(len(a[2].Text()), 1)+1)
}

func substringIndex(_ *collation.Collation, a []schema.Value) string {
	separator := a[1].Text()
	if separator == "" {
		return ""
	}
	parts := strings.Split(a[0].Text(), separator)
	if count := a[2].Int(); count < 0 {
		return strings.Join(parts[max(int64(len(parts))+count, 0):], separator)
	}
	return strings.Join(parts[:clamp(a[2], len(parts))], separator)
}
