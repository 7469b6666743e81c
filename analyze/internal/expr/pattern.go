package expr

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"lockscope/schema"
)

func patternFunctions() map[string]function {
	matches := onPattern(2, 3, schema.Int, func(p *regexp.Regexp, a values) schema.Value { return schema.BoolValue(p.MatchString(a[0].Text())) })
	return map[string]function{
		"regexp": matches, "regexp_like": matches,
		"regexp_substr": onPattern(2, 5, schema.Text, func(p *regexp.Regexp, a values) schema.Value {
			found := occurrence(p, a[0].Text(), a[2:])
			return unless(found == nil, schema.TextValue(a[0].Text()[append(found, 0)[0]:append(found, 0, 0)[1]]))
		}),
		"regexp_instr": onPattern(2, 6, schema.Int, func(p *regexp.Regexp, a values) schema.Value {
			if found := occurrence(p, a[0].Text(), a[2:]); found != nil {
				return schema.IntValue(int64(utf8.RuneCountInString(a[0].Text()[:found[min(number(a, 4, 0), 1)]]) + 1))
			}
			return schema.IntValue(0)
		}),
		"regexp_replace": onPattern(3, 6, schema.Text, replacePattern),
		"match":          {3, many, schema.Double, nil, relevance},
	}
}

// number is an optional argument that cannot be negative.
func number(a values, i, otherwise int) int {
	if i < len(a) {
		return clamp(a[i], maxString)
	}
	return otherwise
}

// onPattern takes the pattern from the second argument, and its flags from the last that there can be.
func onPattern(least, most int, kind schema.Kind, f func(*regexp.Regexp, values) schema.Value) function {
	return function{least, most, kind, func(env *Env, c *Call, a values) schema.Value {
		flags := ""
		if len(a) == most {
			flags = a[most-1].Text()
		}
		pattern := strings.NewReplacer("[[:<:]]", `\b`, "[[:>:]]", `\b`).Replace(a[1].Text())
		if strings.Contains(flags, "i") || strings.HasSuffix(c.Collation.Name, "_ci") && !strings.Contains(flags, "c") && a[1].Kind() != schema.Binary {
			pattern = "(?i)" + pattern
		}
		compiled, err := regexp.Compile(pattern)
		if err != nil {
			return env.Opaque(c)
		}
		return f(compiled, a)
	}, nil}
}

// occurrence takes a position and a count from some optional arguments.
func occurrence(p *regexp.Regexp, text string, a values) []int {
	runes := []rune(text)
	skipped := len(string(runes[:min(max(number(a, 0, 1)-1, 0), len(runes))]))
	nth := max(number(a, 1, 1), 1)
	if all := p.FindAllStringIndex(text[min(skipped, len(text)):], nth); len(all) == nth {
		return []int{all[nth-1][0] + skipped, all[nth-1][1] + skipped}
	}
	return nil
}

func replacePattern(p *regexp.Regexp, a values) schema.Value {
	text, with := a[0].Text(), regexp.MustCompile(`[$\\](\d)`).ReplaceAllString(a[2].Text(), "$${$1}")
	found := occurrence(p, text, a[3:])
	if found == nil {
		return schema.TextValue(text)
	}
	from, to := found[0], len(text)
	if number(a, 4, 0) > 0 {
		to = found[1]
	}
	if (to-from+1)*len(with) > 4*maxString {
		return schema.Value{}
	}
	return schema.TextValue(text[:from] + p.ReplaceAllString(text[from:to], with) + text[to:])
}

// stopwords are InnoDB's default ones that are long enough to be indexed.
var stopwords = strings.Fields("about are com for from how that the this was what when where who will with und www")

func wordsOf(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' })
}

// relevance is MATCH … AGAINST, given the search, whether that is boolean, and the columns. It counts the words that are found, which
// tells matching rows from others as a server does, but ranks them only roughly.
func relevance(env *Env, c *Call) schema.Value {
	const shortest = 3
	var words []string
	for _, column := range c.Args[2:] {
		words = append(words, wordsOf(column.Eval(env).Text())...)
	}
	search, isBoolean := c.Args[0].Eval(env).Text(), IsTrue(c.Args[1].Eval(env))
	terms, text, score := wordsOf(search), " "+strings.Join(words, " ")+" ", 0
	if isBoolean || strings.Contains(search, `"`) {
		if isBoolean && strings.ContainsAny(search, "(@~") {
			return env.Opaque(c)
		}
		terms = regexp.MustCompile(`[+-]?(?:"[^"]*"|[^\s"]+)`).FindAllString(search, -1)
	}
	for _, term := range terms {
		wanted := strings.Join(wordsOf(term), " ")
		if !strings.HasSuffix(term, "*") {
			if utf8.RuneCountInString(wanted) < shortest || slices.Contains(stopwords, wanted) {
				continue
			}
			wanted += " "
		}
		count := strings.Count(text, " "+wanted)
		if isBoolean && (term[0] == '+' && count == 0 || term[0] == '-' && count > 0) {
			return schema.DoubleValue(0)
		}
		score += count
	}
	return schema.DoubleValue(float64(score))
}
