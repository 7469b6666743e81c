package lint

import (
	"cmp"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"lockscope/analyze/internal/exec"
	"lockscope/internal/extract"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
)

// Report is what lint found.
type Report struct {
	Engine *rules.Engine
	// EngineFrom says where the engine was read from, if it was not given.
	EngineFrom string
	Isolation  rules.Isolation
	// Checked counts the statements that were judged, and Ignored the findings that comments or a baseline accept.
	Checked, Ignored int
	// Findings and Unchecked are by file and place.
	Findings  []Finding
	Unchecked []Unchecked
	Caveats   []string
}

// Report judges all that has been read, on every core.
func (l *Linter) Report() *Report {
	const batch = 64
	var next atomic.Int64
	work := func() {
		for start := 0; start < len(l.statements); {
			start = int(next.Add(batch)) - batch
			for i := start; i < min(start+batch, len(l.statements)); i++ {
				l.statements[i].judge()
			}
		}
	}
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0)-1, len(l.statements)/batch) {
		workers.Go(work)
	}
	work()
	workers.Wait()
	l.judgeTransactions()
	return l.gather()
}

func (s *statement) severity(rule *Rule) Severity {
	own := rule.Severity
	if !s.isolation.LocksGaps() {
		own = rule.WithoutGaps
	}
	if own = cmp.Or(s.Severities[rule.ID], own); own == Note && !s.Notes || rule.WithoutGaps == Off && !s.isolation.LocksGaps() {
		return Off
	}
	return own
}

func (s *statement) judge() {
	defer func() {
		if problem := recover(); problem != nil {
			s.err = s.text.Place.Errorf("internal error, which is a bug in lockscope: %v", problem)
		}
	}()
	if s.plan(); s.err != nil {
		// Whatever else is in it, a plain SELECT locks no row.
		lexer := sqltext.Lexer{Text: s.text.Text}
		if problem, ok := errors.AsType[*sqltext.Error](s.err); ok && problem.NotModelled && lexer.Next().Is("select", "with") &&
			s.isolation != rules.Serializable && !sqltext.HasWord(s.text.Text, "update", "delete", "share") {
			s.err = nil
		}
		return
	}
	for i := range s.rules {
		if rule := &s.rules[i]; rule.check != nil && s.severity(rule) != Off {
			s.report(rule, rule.check(s))
		}
	}
	if s.transaction == 0 { // it is needed no more
		s.parsed.Tree, s.outline, s.searches = nil, nil, nil
	}
}

// plan parses and plans the statement, unless reading its file has dealt with it.
func (s *statement) plan() {
	lexer := sqltext.Lexer{Text: s.text.Text}
	if s.parsed.Tree == nil && s.err == nil && !lexer.Next().Is("prepare", "execute", "deallocate", "do") {
		databases := s.databases
		s.parsed, s.err = databases.Statement(s.text)
	}
	create, isCreate := s.parsed.Tree.(*syntax.CreateTable)
	if s.err != nil || !exec.Manipulates(s.parsed.Tree) && (!isCreate || create.Select == nil) {
		return
	}
	if s.outline, s.searches, s.err = s.planOn(s.catalog); s.err == nil {
		for _, source := range s.outline.Sources {
			if source.Mode != "" {
				s.doubt = cmp.Or(s.catalog.Doubt(source.Table.Name), s.doubt)
			}
		}
	}
}

// report keeps the most severe hazard that no comment accepts.
func (s *statement) report(rule *Rule, h *hazard) {
	switch {
	case h == nil:
	case slices.Contains(s.ignored, rule.ID):
		s.accepted = true
	case s.accepted && s.severity(rule) == Note:
	case s.finding == nil || !s.finding.Severity.AtLeast(s.severity(rule)):
		s.finding = &Finding{s.position(), rule.ID, s.severity(rule), h.message, h.help, fingerprint(rule.ID, s.text.Text), h.witness}
		if s.variant.Case != "" {
			s.finding.Message += " (" + s.variant.Case + ")"
		}
	}
}

func (s *statement) position() Position {
	return positionOf(s.text.Place, s.text.At(len(s.text.Text)-1))
}

func (l *Linter) judgeTransactions() {
	all := make([]transaction, l.transactions+1)
	for _, s := range l.statements {
		t := &all[s.transaction]
		if s.outline != nil && s.transaction != 0 && (s.searches != nil || s.outline.Insertion != nil) && len(t.statements) < longestTransaction {
			t.statements = append(t.statements, s)
		}
	}
	all = slices.DeleteFunc(all, func(t transaction) bool { return len(t.statements) < 2 })
	for i := range l.rules {
		if rule := &l.rules[i]; rule.checkAll != nil && l.Severities[rule.ID] != Off {
			for _, r := range rule.checkAll(all) {
				if r.culprit.severity(rule) != Off {
					r.culprit.report(rule, &r.hazard)
				}
			}
		}
	}
}

func (l *Linter) gather() *Report {
	r := &Report{Engine: l.engine, Isolation: l.isolation}
	for _, problem := range l.problems {
		r.addUnchecked(problem, sqltext.Place{})
	}
	// Of the forms that a dynamic statement can take, one speaks for it.
	settled := map[*extract.Unit]bool{}
	for _, s := range l.statements {
		if s.doubt != "" && !slices.Contains(r.Caveats, s.doubt) {
			r.Caveats = append(r.Caveats, s.doubt)
		}
		first := s.variant == s.unit.Variants[0]
		switch {
		case !first && settled[s.unit]:
			continue
		case s.err != nil && (first || s.finding == nil) && !slices.Contains(s.ignored, uncheckedID):
			r.addUnchecked(s.err, s.text.Place)
		case first && s.err == nil:
			r.Checked++
		}
		if s.finding != nil {
			r.Findings = append(r.Findings, *s.finding)
		} else if s.accepted {
			r.Ignored++
		}
		if len(s.unit.Variants) > 1 && (s.err != nil || s.accepted || s.finding != nil && s.finding.Severity != Note) {
			settled[s.unit] = true
		}
	}
	slices.SortStableFunc(r.Findings, func(a, b Finding) int { return a.compare(b.Position) })
	slices.SortStableFunc(r.Unchecked, func(a, b Unchecked) int { return a.compare(b.Position) })
	r.Unchecked = slices.Compact(r.Unchecked)
	return r
}

func (p Position) compare(other Position) int {
	return cmp.Or(cmp.Compare(p.File, other.File), p.Line-other.Line, p.Column-other.Column)
}

// addUnchecked gives the place of the error if that lies in the statement's own file, and else the statement's.
func (r *Report) addUnchecked(err error, statement sqltext.Place) {
	u := Unchecked{Position: positionOf(statement, statement), Reason: err.Error()}
	if problem, ok := errors.AsType[*sqltext.Error](err); ok && (statement.Source == nil || problem.File == u.File && problem.Line >= u.Line) {
		u = Unchecked{Position{File: problem.File, Line: max(problem.Line, 1), Column: max(problem.Column, 1), LastLine: max(problem.Line, 1)}, problem.Message}
	}
	r.Unchecked = append(r.Unchecked, u)
}
