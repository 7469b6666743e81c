package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/collide"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/traffic"
	"lockscope/internal/extract"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/schema"
	"lockscope/source"
)

// LogSummary says how much a query log held.
type LogSummary struct {
	File   string
	Format traffic.Format
	// Transactions are those that take locks, and Templates what they were folded into.
	Statements, Transactions, Templates int
	// Fixtures counts the statements that were left out, since they set tests up or clear up after them.
	Fixtures int
}

// logged is what a statement of a log has beyond one of a file. It stands for all of its shape.
type logged struct {
	traffic.Statement
	// migrates says that it was sent before the log's last DDL, and only then.
	migrates bool
	// deadlocks are its findings besides that of the other rules.
	deadlocks []Finding
}

// words is the statement as a report shows it, and as a baseline knows it.
func (s *statement) words() string {
	if s.logged != nil {
		return s.logged.Shape
	}
	return sqltext.OneLine(s.text.Text)
}

// headerOf is a comment that names the log's server, as a dump's does.
func headerOf(log *traffic.Log) source.Source {
	if log.Release == "" {
		return source.Source{}
	}
	return source.Source{Name: log.Name, Text: "-- MySQL dump\n-- Server version\t" + log.Release + "\n"}
}

// define applies the migrations that a log holds.
func (l *linter) define(log *traffic.Log) {
	for _, s := range log.Definitions {
		if s.Database != "" {
			l.loader.Databases.Use(s.Database)
		}
		text := &source.Source{Name: log.Name, Line: s.Line, Derived: true, Text: s.SQL}
		if lexer := (sqltext.Lexer{Text: s.SQL}); strings.Contains(s.SQL, ";") && lexer.Next().Is("create") && sqltext.HasWord(s.SQL, "begin") {
			text.Text, text.Line = "DELIMITER \x01\n"+s.SQL, s.Line-1 // a body has semicolons of its own
		}
		if err := l.Apply(text); err != nil {
			l.problems = append(l.problems, err)
		}
	}
}

// masked is a logged statement without its values. It keeps of them only what decides whether an index can be used.
func masked(sql string, keepsNumber func(offset int) bool) string {
	var out strings.Builder
	sql, copied := sqltext.OneLine(sql), 0
	for _, literal := range sqltext.Literals(sql) {
		out.WriteString(sql[copied:literal.Start])
		switch copied = literal.End; {
		case strings.IndexAny(literal.Value, "%_") == 0 && strings.HasSuffix(strings.ToLower(sql[:literal.Start]), "like "):
			out.WriteString("'%?'")
		case !literal.Quoted && keepsNumber(out.Len()):
			out.WriteString("1")
		default:
			out.WriteString("?")
		}
	}
	return out.String() + sql[copied:]
}

func (s *statement) setText(file, sql string) {
	text := &source.Source{Name: file, Line: s.logged.Line, Derived: true, Text: sql}
	s.text, s.parsed, s.err = sqltext.Statement{Place: source.Place{Source: text}, Text: sql}, parse.Parsed{}, nil
}

// restoreNumbers plans a logged statement again if it compares a column of text with a number, which no index serves.
func (s *statement) restoreNumbers() {
	if s.logged == nil || s.outline == nil || s.outline.Insertion != nil {
		return
	}
	sql := masked(s.logged.SQL, func(offset int) bool {
		return slices.ContainsFunc(s.outline.Params, func(p *expr.Param) bool {
			return p.Place.Offset == offset && p.Column != nil && p.Column.Type.Kind == schema.Text
		})
	})
	if sql != s.text.Text {
		s.setText(s.text.Place.Source.Name, sql)
		s.plan()
	}
}

// loggedTemplate is a template of a log, with the statement that judges each of its own.
type loggedTemplate struct {
	*traffic.Template
	file       string
	isolation  rules.Isolation
	statements map[string]*statement
}

// readLogs queues one statement of each shape.
func (l *linter) readLogs(logs []*traffic.Log) {
	byLevel, proposed := map[rules.Isolation]map[string]*statement{}, &proposals{}
	unit := &extract.Unit{Variants: []*extract.Variant{{}}}
	for _, log := range logs {
		l.caveats = append(l.caveats, log.Notes...)
		lastDefinition := 0
		for _, s := range log.Definitions {
			lastDefinition = s.Line
		}
		for _, t := range log.Templates {
			level := cmp.Or(t.Isolation, l.isolation)
			if byLevel[level] == nil {
				byLevel[level] = map[string]*statement{}
			}
			l.templates = append(l.templates, loggedTemplate{t, log.Name, level, byLevel[level]})
			for _, first := range slices.Concat(t.Runs...) {
				s := byLevel[level][first.Shape]
				if s == nil {
					l.transactions++
					s = &statement{setting: &setting{linter: l, catalog: l.loader.Catalog, isolation: level, databases: l.loader.Databases,
						proposals: proposed}, unit: unit, variant: unit.Variants[0], transaction: l.transactions, logged: &logged{Statement: first, migrates: true}}
					s.databases.Current = strings.ToLower(first.Database)
					s.setText(log.Name, masked(first.SQL, func(int) bool { return false }))
					s.ignored = l.directives(s.text.Place.Source, strings.Join(sqltext.Comments(first.SQL), "\n"), "ignore")
					byLevel[level][first.Shape], l.statements = s, append(l.statements, s)
				}
				s.logged.migrates = s.logged.migrates && t.LastLine < lastDefinition
			}
		}
	}
}

// usualIsolation is the level of most transactions in the logs.
func (l *linter) usualIsolation() rules.Isolation {
	usual, counts := l.isolation, map[rules.Isolation]int{}
	for _, t := range l.templates {
		if counts[t.isolation] += t.Count; counts[t.isolation] > counts[usual] {
			usual = t.isolation
		}
	}
	return usual
}

// isSeed reports whether a template is a plain INSERT of several rows that was sent once, as a test's first rows are.
func isSeed(t loggedTemplate) bool {
	first := t.Runs[0][0]
	_, rows, tail := sqltext.ValuesRows(first.SQL)
	return t.Count == 1 && t.Autocommit && len(rows) > 2 && !sqltext.HasWord(tail, "duplicate") &&
		!sqltext.HasWord(first.Shape, "ignore", "replace")
}

// transactionsOfLogs are in an order that does not depend on that of the tests, so that a new log gives the same findings.
func (l *linter) transactionsOfLogs() (all []*transaction) {
	keys := map[*transaction]string{}
	for _, template := range l.templates {
		t := &transaction{count: template.Count,
			Template: collide.Template{Isolation: template.isolation, Autocommit: template.Autocommit, Logged: true}}
		for _, run := range template.Runs {
			number := len(t.steps)
			for _, s := range run {
				if judge := template.statements[s.Shape]; !judge.logged.migrates {
					at := Position{File: template.file, Line: s.Line, Column: 1, LastLine: s.Line, EndColumn: 2, Excerpt: excerpt(s.Shape)}
					t.add(number, step{judge, at, s.Origin}, collide.Statement{SQL: s.SQL, MayFail: s.Undone, Steady: s.Steady})
				}
			}
		}
		if t.steps != nil && !isSeed(template) {
			var shapes []string
			for _, s := range t.steps[0] {
				shapes = append(shapes, s.words())
			}
			all, keys[t] = append(all, t), fmt.Sprint(slices.Compact(shapes), t.Isolation, t.Autocommit)
		}
	}
	slices.SortStableFunc(all, func(a, b *transaction) int { return cmp.Compare(keys[a], keys[b]) })
	return all
}

// reportInLog gives a deadlock a finding of its own, since a statement of a log stands for its uses in many transactions.
func (s *statement) reportInLog(rule *Rule, h *hazard, holds, wants step) {
	if slices.Contains(s.ignored, rule.ID) {
		s.accepted = true
		return
	}
	s.logged.deadlocks = append(s.logged.deadlocks, Finding{Position: holds.at, Rule: rule.ID, Severity: h.severity, Message: h.message,
		Help: h.help, Fingerprint: fingerprint(rule.ID, holds.words()+";"+wants.words()), Witness: h.witness, Logged: true, Origin: holds.origin})
}
