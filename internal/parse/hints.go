package parse

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// commentHint is one of those in /*+ … */, with the names in its parentheses.
type commentHint struct {
	name string
	args []syntax.Name
}

var commentIndexHints = map[string]syntax.HintScope{
	"index": syntax.ForAll, "join_index": syntax.ForJoin, "order_index": syntax.ForOrder, "group_index": syntax.ForGroup,
}

// tableSwitches are the hints that turn something off for the tables that they name, or for all.
var tableSwitches = map[string]syntax.Without{
	"no_icp": syntax.WithoutPushdown, "no_merge": syntax.WithoutMerging, "no_index_merge": syntax.WithoutIndexMerge,
	"no_range_optimization": syntax.WithoutRanges, "no_semijoin": syntax.WithoutSemiJoin,
}

// idleHints change nothing that is locked.
var idleHints = []string{"max_execution_time", "resource_group", "qb_name", "no_mrr", "no_bka", "no_skip_scan", "merge", "hash_join", "no_hash_join"}

// optimizerHints reads the /*+ … */ comment between two offsets.
func (t *translator) optimizerHints(from, to int) {
	t.features = append(t.features, OptimizerHints)
	from += strings.Index(t.text.Text[from:to], "/*+") + len("/*+")
	lexer := sqltext.Lexer{Text: t.text.Text[:from+strings.Index(t.text.Text[from:to], "*/")], Offset: from}
	for name := lexer.Next(); name.Kind != sqltext.End; name = lexer.Next() {
		h := commentHint{name: strings.ToLower(name.Text)}
		for token := lexer.Next(); token.Kind != sqltext.End && !token.Is(")"); token = lexer.Next() {
			if token.Is("@") { // the name of a query block
				lexer.Next()
			} else if token.IsName() {
				h.args = append(h.args, syntax.Name{Place: t.text.At(token.Offset), Text: token.Value()})
			}
		}
		if !slices.Contains(idleHints, h.name) && (h.name != "set_var" || len(h.args) == 0 || BearsOnLocks(h.args[0].Text)) {
			t.lifted.hints = append(t.lifted.hints, h)
		}
	}
}

// BearsOnLocks reports whether a session variable that is not modelled can change what a statement locks.
func BearsOnLocks(variable string) bool {
	return slices.ContainsFunc(strings.Fields(`optimizer_s optimizer_u optimizer_p unique_checks sql_safe_updates auto_increment_ insert_id timestamp
		innodb_snapshot_isolation innodb_table_locks sql_select_limit sql_auto_is_null eq_range_index max_seeks_for_key range_optimizer
		completion_type join_cache_level in_predicate_ low_priority_updates`),
		func(prefix string) bool { return strings.HasPrefix(strings.ToLower(variable), prefix) })
}

// applyHints hands the lifted hints to the statement's tables. A server ignores one that it cannot use; here that gets a note.
func (t *translator) applyHints() {
	for _, h := range t.lifted.hints {
		if !t.applyHint(h) {
			t.notes = append(t.notes, fmt.Sprintf("The optimizer hint %s is not followed, so the server's plan may differ.", strings.ToUpper(h.name)))
		}
	}
}

func (t *translator) refNamed(alias string) *syntax.TableRef {
	named := slices.DeleteFunc(slices.Clone(t.refs), func(ref *syntax.TableRef) bool { return !strings.EqualFold(ref.Alias, alias) })
	if len(named) != 1 {
		return nil
	}
	return named[0]
}

func (t *translator) applyHint(h commentHint) bool {
	plain, negated := strings.CutPrefix(h.name, "no_")
	scope, isIndexHint := commentIndexHints[plain]
	refs := t.refs
	if len(h.args) > 0 && h.name != "no_semijoin" {
		if refs = []*syntax.TableRef{t.refNamed(h.args[0].Text)}; refs[0] == nil {
			return false
		}
	}
	switch {
	case isIndexHint && len(h.args) > 0:
		hint := syntax.IndexHint{Kind: syntax.ForceIndex, Scope: scope, Indexes: h.args[1:], Comment: true}
		if negated {
			hint.Kind = map[bool]syntax.HintKind{true: syntax.IgnoreIndex, false: syntax.UseIndex}[len(h.args) > 1]
		}
		refs[0].Hints = append(refs[0].Hints, hint)
		return negated || len(h.args) > 1
	case tableSwitches[h.name] != 0 && (len(h.args) < 2 || h.name != "no_range_optimization"):
		for _, ref := range refs {
			ref.Without |= tableSwitches[h.name]
		}
		return true
	}
	return t.orderTables(h)
}

// orderTables follows the hints for the order of a join.
func (t *translator) orderTables(h commentHint) bool {
	var chain []*syntax.TableRef
	for _, name := range h.args {
		chain = append(chain, t.refNamed(name.Text))
	}
	if h.name == "join_fixed_order" {
		chain = t.refs
	} else if !slices.Contains([]string{"join_order", "join_prefix", "join_suffix"}, h.name) || chain == nil || slices.Contains(chain, nil) {
		return false
	}
	for i, ref := range chain[min(1, len(chain)):] {
		ref.After = append(ref.After, chain[i].Alias)
	}
	for _, other := range t.refs {
		if h.name == "join_prefix" && !slices.Contains(chain, other) {
			other.After = append(other.After, chain[len(chain)-1].Alias)
		} else if h.name == "join_suffix" && !slices.Contains(chain, other) {
			chain[0].After = append(chain[0].After, other.Alias)
		}
	}
	return true
}
