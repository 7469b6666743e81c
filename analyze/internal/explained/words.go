package explained

import (
	"regexp"
	"strings"
	"sync"
)

// pattern compiles on first use, since most runs read no plan.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

var mergeCall = pattern(`\b(sort_union|sort_intersect|union|intersect)\((.*)\)`)

// setType takes the type and key columns, which JSON spells as the table does.
func (r *Read) setType(word, key string) error {
	word, _, _ = strings.Cut(strings.ToLower(word), "|")
	key, r.RowFilter, _ = strings.Cut(key, "|")
	if inner, hashed := strings.CutPrefix(word, "hash_"); hashed { // MariaDB: #hash#$hj:index
		word, r.JoinBuffer = inner, true
		_, key, _ = strings.Cut(key, ":")
	}
	switch r.Type = Type(word); word {
	case "all":
		r.Type, key = All, ""
	case "system":
		r.Type = Const
	case "unique_subquery":
		r.Type, r.SelectType = EqRef, Dependent
	case "index_subquery":
		r.Type, r.SelectType = Ref, Dependent
	case "ref_or_null":
		r.Type = Ref
	case "const", "eq_ref", "ref", "range", "index", "index_merge", "fulltext":
	default:
		return r.Place.Errorf("%s has the join type %q, which no EXPLAIN prints", r.Alias, word)
	}
	if r.Type == IndexMerge {
		r.setMerge(key)
	} else if key != "" {
		r.Keys = []string{key}
	}
	return nil
}

// setMerge takes "union(a,b)", or only "a,b".
func (r *Read) setMerge(text string) {
	if call := mergeCall().FindStringSubmatch(text); call != nil {
		if r.Merge, text = Merge(call[1]), call[2]; strings.Contains(text, "(") {
			r.Unmodelled = nestedMerge
		} else if r.Merge == "sort_intersect" {
			r.Unmodelled = "a sort_intersect merge"
		}
	}
	r.Keys = nil
	for key := range strings.SplitSeq(text, ",") {
		if key = strings.Trim(key[strings.LastIndexByte(key, '(')+1:], ") "); key != "" {
			r.Keys = append(r.Keys, key)
		}
	}
}

// isTemporary tells <derived2>, <subquery3>, <union1,2> and <temporary> from the user's tables.
func isTemporary(alias string) bool { return strings.HasPrefix(alias, "<") }
