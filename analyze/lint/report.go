package lint

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/exec"
	"lockscope/internal/extract"
	"lockscope/internal/parallel"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/source"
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
	// Locking counts those of the Checked statements that take locks.
	Locking int
	// Rows counts those of the Locking statements that are a script's INSERT of given rows, which says little about a project.
	Rows int
	// Queries counts the strings of source code that are in an ORM's own language, and so were not judged.
	Queries int
	// Earlier counts the findings that were taken out because they were there before a change.
	Earlier int
	// PassedOver are the files, folders and statements that needed no verdict.
	PassedOver []PassedOver
	// Logs are the query logs that were read. Of their statements, Checked counts each shape once.
	Logs []LogSummary
	// Transactions is set under LintOptions.OnlyList.
	Transactions [][]Sent
}

// Blind returns, if locking SQL was met and none could be judged, the SQL with the commonest reason. Such a run says nothing.
func (r *Report) Blind() (cause Unchecked, blind bool) {
	counts := map[string]int{}
	for _, u := range r.Unchecked {
		if kind, _, _ := strings.Cut(u.Reason, `"`); u.MayLock {
			if counts[kind]++; counts[kind] > counts[""] {
				cause, counts[""] = u, counts[kind]
			}
		}
	}
	return cause, r.Locking == 0 && cause.MayLock
}

// Unjudged counts the Unchecked statements that may take locks.
func (r *Report) Unjudged() (count int) {
	for _, u := range r.Unchecked {
		if u.MayLock {
			count++
		}
	}
	return count
}

// Report judges all that has been read, on every core.
func (l *linter) Report() *Report {
	l.joinTransactions()
	parts := l.judgeBodies()
	l.noteShippedPrograms()
	parallel.Each(len(l.statements), func(i int) { l.statements[i].judge() })
	ofFiles, ofLogs := append(l.transactionsOfFiles(), l.transactionsOfBodies()...), l.transactionsOfLogs()
	l.statements = append(l.statements, parts...)
	if l.OnlyList {
		return &Report{Engine: l.engine, Isolation: l.isolation, Transactions: sent(slices.Concat(ofFiles, ofLogs))}
	}
	l.searchDeadlocks(ofFiles)
	l.searchDeadlocks(ofLogs)
	l.mergeCopies()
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
	if s.context && s.transaction == 0 || s.onlyReads() || s.seeds() && locksTables(s) {
		return
	}
	s.plan()
	if s.restoreNumbers(); s.err != nil {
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
	if s.judgePrograms(); s.transaction == 0 && s.part == nil { // it is needed no more
		s.parsed.Tree, s.outline, s.searches = nil, nil, nil
	}
}

// onlyReads reports whether it is a program's plain SELECT, which is not worth parsing.
func (s *statement) onlyReads() bool {
	lexer := sqltext.Lexer{Text: s.text.Text}
	return s.unit.InCode && lexer.Next().Is("select", "with", "(") && !s.mayLock()
}

// plan parses and plans the statement. Where it names no database and several have its tables, it is judged in the first that fits it.
func (s *statement) plan() {
	unread := s.parsed.Tree == nil && s.err == nil
	if s.planIn(s.databases); !unread || s.databases.Current != "" || !parse.IsAmbiguous(s.err) {
		return
	}
	var fitting []statement
	for _, name := range s.databases.Known() {
		trial, databases := *s, s.databases
		trial.parsed.Tree, trial.err, databases.Current = nil, nil, name
		if trial.planIn(databases); trial.err == nil {
			trial.setting = new(*s.setting)
			trial.databases, fitting = databases, append(fitting, trial)
		}
	}
	for i, other := range slices.Backward(fitting) {
		if i == 0 {
			*s = fitting[0]
		} else if !slices.EqualFunc(other.searches, fitting[0].searches, func(a, b search) bool { return a.reach == b.reach }) {
			fitting[0].doubt = fmt.Sprintf("The databases %s and %s have tables of one name and other indexes. Statements are judged in the first.",
				fitting[0].databases.Current, other.databases.Current)
		}
	}
}

func (s *statement) planIn(databases parse.Databases) {
	lexer := sqltext.Lexer{Text: s.text.Text}
	if s.parsed.Tree == nil && s.err == nil && !lexer.Next().Is("prepare", "execute", "deallocate") {
		s.parsed, s.err = databases.Statement(s.text)
	}
	if inert, ok := s.parsed.Tree.(*syntax.Inert); ok && strings.HasSuffix(inert.What, " EVENT") &&
		sqltext.HasWord(s.text.Text, "update", "delete", "insert", "replace", "call") {
		s.err = inert.Place.NotModelled("the body of an event; put it in a procedure, which is judged")
	}
	create, isCreate := s.parsed.Tree.(*syntax.CreateTable)
	_, calls := s.parsed.Tree.(*syntax.CallProcedure)
	if s.err != nil || !calls && !exec.Manipulates(s.parsed.Tree) && (!isCreate || create.Select == nil) {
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
	if h == nil {
		return
	}
	switch severity := cmp.Or(h.severity, s.severity(rule)); {
	case slices.Contains(s.ignored, rule.ID):
		s.accepted = true
	case s.accepted && severity == Note:
	case s.finding == nil || !s.finding.Severity.AtLeast(severity), h.witness != nil && s.finding.Witness == nil && s.finding.Severity == Note:
		s.finding = &Finding{Position: s.position(), Rule: rule.ID, Severity: severity, Message: h.message, Help: h.help,
			Fingerprint: fingerprint(rule.ID, s.text.Text), Witness: h.witness}
		if s.logged != nil {
			f := s.finding
			f.Logged, f.Origin, f.Fingerprint, f.Excerpt = true, s.logged.Origin, fingerprint(rule.ID, s.words()), excerpt(s.words())
		} else if s.finding.LastLine > s.finding.Line || s.unit.InCode || len(s.finding.Excerpt) > 80 || s.text.Place.Source.Spans != nil {
			if s.finding.Excerpt = excerpt(s.text.Original()); s.part != nil {
				s.finding.Excerpt = excerpt(s.text.Text[s.part.Place.Offset-s.text.Place.Offset:])
			}
		}
		if s.variant.Case != "" {
			s.finding.Message += " (" + s.variant.Case + ")"
		}
	}
}

func (s *statement) position() Position {
	start := s.text.Place
	if s.part != nil {
		start = s.part.Place
	}
	return positionOf(start, s.text.At(len(s.text.Text)-1))
}

func (l *linter) gather() *Report {
	r := &Report{Engine: l.engine, Isolation: l.isolation, PassedOver: l.passed}
	for _, problem := range l.problems {
		r.addUnchecked(problem, sqltext.Statement{}, !strings.Contains(problem.Error(), "unknown rule"))
	}
	// Of the forms that a dynamic statement can take, one speaks for it.
	settled := map[*extract.Unit]bool{}
	r.Caveats = slices.Concat(l.loader.Notes, l.caveats)
	for _, s := range l.statements {
		if s.context {
			if s.concernsNamed && s.finding != nil {
				r.Findings = append(r.Findings, *s.finding)
			}
			continue
		}
		if s.doubt != "" && !slices.Contains(r.Caveats, s.doubt) {
			r.Caveats = append(r.Caveats, s.doubt)
		}
		if s.variant != s.unit.Variants[0] && settled[s.unit] {
			continue
		}
		r.add(s)
		if len(s.unit.Variants) > 1 && (s.err != nil || s.accepted || s.finding != nil && s.finding.Severity != Note) {
			settled[s.unit] = true
		}
	}
	slices.SortStableFunc(r.Findings, func(a, b Finding) int { return a.compare(b.Position) })
	r.Findings = oncePerCause(r.Findings)
	slices.SortStableFunc(r.Unchecked, func(a, b Unchecked) int { return a.compare(b.Position) })
	r.Unchecked = slices.Compact(r.Unchecked)
	return r
}

// add counts a form of a statement. Only its first form counts as checked.
func (r *Report) add(s *statement) {
	first := s.variant == s.unit.Variants[0]
	if s.variant.Unproven {
		if s.err = nil; s.finding != nil && s.finding.Severity != Note && (s.variant.Bare || s.finding.Rule == wholeTableLock.ID) {
			s.err, s.finding = s.text.Place.Errorf("what it locks depends on which of its optional parts the program adds"), nil
		}
	}
	reason := ""
	if s.err != nil || s.onlyReads() || s.seeds() && locksTables(s) {
		reason = s.passedOver()
	}
	switch {
	case reason != "" && first:
		at := s.text.Place.Describe("")
		r.PassedOver = append(r.PassedOver, PassedOver{File: at.File, Line: at.Line, Reason: reason})
	case reason != "":
	case s.err != nil && (first || s.finding == nil) && !slices.Contains(s.ignored, uncheckedID):
		r.addUnchecked(s.err, s.text, s.mayLock())
	case first && s.err == nil:
		if r.Checked++; s.mayLock() && !s.seeds() {
			r.Locking++
			if lexer := (sqltext.Lexer{Text: s.text.Text}); lexer.Next().Is("insert", "replace") && s.variant.IsScript() &&
				s.parsed.Placeholders == nil && !sqltext.HasWord(s.text.Text, "select") {
				r.Rows++
			}
		}
	}
	if s.unplayed != nil && s.err == nil && !slices.Contains(s.ignored, uncheckedID) {
		r.addUnchecked(s.whyUnplayed(), s.text, false)
	}
	if s.unfollowed != nil && !slices.Contains(s.ignored, uncheckedID) {
		r.addUnchecked(s.text.Place.Errorf("%v", s.unfollowed), s.text, true)
	}
	if s.logged != nil {
		r.Findings = append(r.Findings, s.logged.deadlocks...)
	}
	if s.finding != nil {
		r.Findings = append(r.Findings, *s.finding)
	} else if s.accepted {
		r.Ignored++
	}
}

// mayLock goes by the statement's words, so that it answers for one that cannot be parsed too.
func (s *statement) mayLock() bool {
	lexer := sqltext.Lexer{Text: s.text.Text}
	switch verb := lexer.Next(); {
	case verb.Is("update", "delete", "insert", "replace", "lock", "call", "load", "execute", "merge"):
		return true
	case verb.Is("select", "with", "("):
		return s.isolation == rules.Serializable && s.transaction != 0 || sqltext.HasWord(s.text.Text, "update", "delete", "share") ||
			s.catalog.Calls(s.text.Text)
	}
	return false
}

func (p Position) compare(other Position) int {
	return cmp.Or(cmp.Compare(p.File, other.File), p.Line-other.Line, p.Column-other.Column)
}

// addUnchecked gives the place of the error if that lies in the statement's own file, and else the statement's.
func (r *Report) addUnchecked(err error, statement sqltext.Statement, mayLock bool) {
	u := Unchecked{Position: positionOf(statement.Place, statement.Place), Reason: err.Error(), MayLock: mayLock}
	words := statement.Text
	if problem, ok := errors.AsType[*source.Error](err); ok && (words == "" || problem.File == u.File && problem.Line >= u.Line) {
		line, column := max(problem.Line, 1), max(problem.Column, 1)
		u.Position, u.Reason = Position{File: problem.File, Line: line, Column: column, LastLine: line,
			EndColumn: column + 1}, problem.Message
		words = cmp.Or(words, problem.Before+problem.After)
	} else if ok && problem.Line > 0 {
		if u.Reason = problem.Message; problem.File != u.File {
			u.Reason += fmt.Sprintf(" (see %s:%d)", problem.File, problem.Line)
		}
	}
	u.Fingerprint = fingerprint(uncheckedID, words)
	r.Unchecked = append(r.Unchecked, u)
}
