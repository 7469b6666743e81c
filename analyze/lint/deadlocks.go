package lint

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"lockscope/analyze/internal/collide"
	"lockscope/internal/parallel"
	"lockscope/schema"
	"lockscope/source"
)

// transaction is the locking statements between a BEGIN and its end: of a file, or of a template in a log.
type transaction struct {
	collide.Template
	// steps has what each statement of each of the template's runs stands for.
	steps [][]step
	// count is how often a log has it.
	count int
}

// step is a statement at one of its places. In a log it has many.
type step struct {
	*statement
	at     Position
	origin string
}

func (t *transaction) add(run int, s step, played collide.Statement) {
	if s.outline == nil || s.searches == nil && s.outline.Insertion == nil {
		return
	}
	if run >= len(t.steps) {
		t.steps, t.Runs = append(t.steps, nil), append(t.Runs, nil)
	}
	for _, source := range s.outline.Sources {
		if source.Derived == nil && s.catalog.Table(source.Table.Name) == source.Table {
			played.Tables = append(played.Tables, source.Table)
		}
	}
	last := len(t.steps) - 1
	t.steps[last], t.Runs[last] = append(t.steps[last], s), append(t.Runs[last], played)
}

func (l *linter) transactionsOfFiles() (all []*transaction) {
	statements := make([][]*statement, l.transactions+1)
	for _, s := range l.statements {
		if s.logged == nil {
			statements[s.transaction] = append(statements[s.transaction], s)
		}
	}
	for _, of := range statements[1:] {
		slices.SortStableFunc(of, func(a, b *statement) int { return a.step - b.step })
		t := &transaction{}
		for _, s := range of {
			if s.outline != nil && !s.seeds() {
				t.Isolation = s.isolation
				t.add(0, step{statement: s, at: s.position()}, collide.Statement{SQL: s.text.Text})
			}
		}
		isKnown := func(other *transaction) bool {
			return slices.EqualFunc(other.steps[0], t.steps[0], func(a, b step) bool { return a.at == b.at && a.isolation == b.isolation })
		}
		if t.steps != nil && (!of[0].inProgram || !slices.ContainsFunc(all, isKnown)) { // branches may differ only in their reads
			all = append(all, t)
		}
	}
	return all
}

// troupe has transactions that can be played together: they have seen the same definitions, which those of two migrations may not.
type troupe struct {
	members []*transaction
	tables  map[string]*schema.Table
}

func (g *troupe) admits(t *transaction) bool {
	tables := map[string]*schema.Table{}
	for _, s := range slices.Concat(t.Runs...) {
		for _, table := range s.Tables {
			name := strings.ToLower(table.Name[strings.LastIndexByte(table.Name, '.')+1:])
			if tables[name] = table; g.tables[name] != nil && g.tables[name] != table {
				return false
			}
		}
	}
	maps.Copy(g.tables, tables)
	g.members = append(g.members, t)
	return true
}

// searchDeadlocks gives each cause its finding.
func (l *linter) searchDeadlocks(all []*transaction) {
	if !slices.ContainsFunc([]string{lockOrder.ID, checkThenInsert.ID, shareThenWrite.ID},
		func(id string) bool { return l.Severities[id] != Off }) {
		return
	}
	var troupes []*troupe
	for _, t := range all {
		if !slices.ContainsFunc(troupes, func(g *troupe) bool { return g.admits(t) }) {
			troupes = append(troupes, &troupe{tables: map[string]*schema.Table{}})
			troupes[len(troupes)-1].admits(t)
		}
	}
	var causes []*cause
	for _, g := range troupes {
		templates := make([]collide.Template, len(g.members))
		for i, t := range g.members {
			templates[i] = t.Template
			templates[i].Context = !slices.ContainsFunc(t.steps[0], func(s step) bool { return !s.context })
		}
		result := collide.Search(l.engine, g.members[len(g.members)-1].steps[0][0].catalog, templates)
		causes = append(causes, g.causes(result.Deadlocks)...)
		l.noteLimits(g, result)
	}
	hidden := 0
	causes = slices.DeleteFunc(causes, func(c *cause) bool {
		if c.severity() == Off && c.isSlight(c.first) && c.step(c.first.own().HoldsAt).severity(c.rule) != Off &&
			!c.step(c.first.own().HoldsAt).context {
			hidden++
		}
		return c.severity() == Off
	})
	if hidden > 0 {
		l.caveats = append(l.caveats, fmt.Sprintf("Deadlocks that need a lone statement to run at the same instant as another: %d. "+
			"--notes shows them.", hidden))
	}
	parallel.EachHeavy(len(causes), func(i int) { causes[i].examine() })
	slices.SortStableFunc(causes, func(a, b *cause) int { return int(b.first.own().Fault) - int(a.first.own().Fault) })
	for _, c := range causes {
		c.report()
	}
}

func (g *troupe) step(at collide.Place) step {
	return g.members[at.Template].steps[at.Run][at.Statement]
}

// noteLimits keeps what was not searched from passing in silence.
func (l *linter) noteLimits(g *troupe, result collide.Result) {
	for at, err := range result.Unplayed {
		if s := g.step(at); !s.context && (len(g.members[at.Template].steps[at.Run]) > 1 || s.logged != nil) {
			s.unplayed = err
		}
	}
	if l.Notes && len(result.Sorted) > 0 {
		var places []string
		for _, t := range result.Sorted {
			places = append(places, fmt.Sprintf("%s:%d", g.members[t].steps[0][0].at.File, g.members[t].steps[0][0].at.Line))
		}
		l.caveats = append(l.caveats, "These transactions had their keys in order in every run, and are taken to sort them: "+strings.Join(places, ", ")+".")
	}
	if result.Untried > 0 {
		l.caveats = append(l.caveats, fmt.Sprintf("The search for deadlocks hit its budget: %d pairs of the longest transactions were not tried. "+
			"Lint the log of a part of the tests at a time.", result.Untried))
	}
	if len(result.GaveUp) > 0 {
		a, b := g.members[result.GaveUp[0][0]].steps[0][0].at, g.members[result.GaveUp[0][1]].steps[0][0].at
		l.caveats = append(l.caveats, fmt.Sprintf("The search for deadlocks hit its budget on %d of the pairs of transactions, "+
			"such as those at %s:%d and %s:%d. These may have one that was not found.", len(result.GaveUp), a.File, a.Line, b.File, b.Line))
	}
}

func (s *statement) whyUnplayed() error {
	reason := s.unplayed.Error()
	if problem, ok := errors.AsType[*source.Error](s.unplayed); ok {
		reason = problem.Message
	}
	return s.text.Place.Errorf("its transaction could not be played, to look for a deadlock: %s", reason)
}
