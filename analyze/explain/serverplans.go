package explain

import (
	"cmp"
	"slices"
	"strings"

	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/explained"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/play"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/source"
)

// followPlans has the model run statements by the plans that a server printed for them.
// A statement of another transaction that repeats one of them gets its plan too.
func followPlans(m *play.Model, texts []source.Source, statements []parse.Parsed, against [][]parse.Parsed) error {
	var plans []*explained.Plan
	for _, text := range texts {
		found, err := explained.Parse(&text)
		if err != nil {
			return err
		}
		plans = append(plans, found...)
	}
	if plans == nil {
		return nil
	}
	candidates := slices.DeleteFunc(slices.Clone(statements), func(s parse.Parsed) bool { return !exec.Manipulates(s.Tree) })
	owners, err := assign(m, plans, candidates)
	if err != nil {
		return err
	}
	m.Config.ServerPlans = map[syntax.Statement]*explained.Plan{}
	for i, plan := range plans {
		owner := candidates[owners[i]]
		m.Config.ServerPlans[owner.Tree] = plan
		for _, other := range slices.Concat(against...) {
			if exec.Manipulates(other.Tree) && sqltext.OneLine(other.Text) == sqltext.OneLine(owner.Text) {
				m.Config.ServerPlans[other.Tree] = plan
			}
		}
	}
	return nil
}

// assign finds each plan's statement. Plans come in the order of their statements, and only one assignment may fit.
func assign(m *play.Model, plans []*explained.Plan, statements []parse.Parsed) (owners []int, err error) {
	switch {
	case len(statements) == 0:
		return nil, plans[0].Place.Errorf("a plan is for a SELECT, INSERT, UPDATE or DELETE, and the SQL has none")
	case len(plans) > len(statements):
		return nil, plans[len(statements)].Place.Errorf("this is plan %d, and the SQL has statements for only %d", len(statements)+1, len(statements))
	}
	fits := make([][]int, len(plans))
	for i, plan := range plans {
		if len(plans) == len(statements) { // running them reports a misfit, and knows the tables that earlier ones create
			fits[i] = []int{i}
		} else if fits[i], err = fitting(m, plan, statements); err != nil {
			return nil, err
		}
	}
	earliest := -1
	for i, plan := range plans {
		at := slices.IndexFunc(fits[i], func(n int) bool { return n > earliest })
		if at < 0 {
			return nil, plan.Place.Errorf("no statement is left for this plan; give the plans in the order of their statements")
		}
		earliest = fits[i][at]
		owners = append(owners, earliest)
	}
	for i, plan := range plans {
		// With all others as early as can be, the last plan that could move has room before its successor.
		if at := slices.Index(fits[i], owners[i]) + 1; at < len(fits[i]) && (i == len(plans)-1 || fits[i][at] < owners[i+1]) {
			return nil, plan.Place.Errorf("this plan fits both %q and %q; give a plan for each, or paste its EXPLAIN statement above it",
				sqltext.OneLine(statements[owners[i]].Text), sqltext.OneLine(statements[fits[i][at]].Text))
		}
	}
	return owners, nil
}

// fitting lists the statements that a plan may be for: those that were pasted with it, or else those with its tables and indexes.
func fitting(m *play.Model, plan *explained.Plan, statements []parse.Parsed) (fits []int, misfit error) {
	var quoted []int
	for i, s := range statements {
		settings := exec.Settings{Outlining: true, ServerPlans: map[syntax.Statement]*explained.Plan{s.Tree: plan}}
		if _, err := exec.Prepare(innodb.Planning(m.Engine, m.Catalog), settings, s.Tree, m.Config.Isolation, true); err != nil {
			misfit = cmp.Or(misfit, err)
		} else if fits = append(fits, i); plan.Query != "" && gist(plan.Query) == gist(s.Text) {
			quoted = append(quoted, i)
		}
	}
	switch {
	case fits == nil:
		return nil, misfit
	case quoted != nil:
		return quoted, nil
	}
	return fits, nil
}

// gist is a statement without what people change in order to EXPLAIN it: its spelling, its values and its locking clause.
func gist(sql string) string {
	var words []string
	lexer := sqltext.Lexer{Text: sqltext.Masked(sql)}
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		if t.Is("for") && lexer.Peek().Is("update", "share") || t.Is("lock") && lexer.Peek().Is("in") {
			break
		}
		words = append(words, strings.ToLower(t.Value()))
	}
	return strings.Join(words, " ")
}

// allPinned reports whether the server's plans have left lockscope nothing to choose.
func (t *transaction) allPinned() bool {
	return t.Config.ServerPlans != nil && !slices.ContainsFunc(t.planned(), isOwnChoice)
}
