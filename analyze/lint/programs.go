package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/collide"
	"lockscope/analyze/internal/exec"
	"lockscope/internal/parallel"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// definition is a CREATE of a trigger or a routine. Its body runs long after, so it is judged on the schema that its file, or all, leave.
type definition struct {
	*statement
	program *syntax.Program
	// ignoredWhole are the rules that comments outside its body accept.
	ignoredWhole []string
	// final is nil where the file is part of the schema.
	final *schema.Catalog
}

// current finds the program of a catalog that has the kind and the name of another.
func current(catalog *schema.Catalog, like *syntax.Program) *syntax.Program {
	if like.Kind != syntax.Trigger {
		return catalog.Routine(like.Kind, like.Name.Text)
	}
	for _, table := range catalog.Tables() {
		if at := slices.Index(table.Triggers, like.Name.Text); at >= 0 {
			return table.Programs()[at]
		}
	}
	return nil
}

// judgeBodies judges the statements of each program that is still there in the end.
func (l *linter) judgeBodies() (parts []*statement) {
	for _, d := range l.definitions {
		catalog := cmp.Or(d.final, l.loader.Catalog)
		if d.program == nil { // an earlier statement has failed for the same reason
			_, d.err = catalog.Find(d.parsed.Tree.(*syntax.Program).Table)
			continue
		}
		if d.context || current(catalog, d.program) != d.program {
			continue
		}
		if d.err = d.program.Unusable; d.err != nil {
			continue
		}
		var mode *rules.Mode
		if d.program.Kind == syntax.Function { // what it locks by reading is up to its caller
			mode = new(rules.Mode(""))
		}
		own := slices.DeleteFunc(exec.Reach(l.engine, catalog, []*syntax.Program{d.program}), func(r exec.Reached) bool { return r.Program != d.program })
		body := d.inside(own, mode)
		for _, s := range body {
			s.ignored = slices.Concat(d.ignoredWhole, ignoredBy(commentsAround(s.part)))
		}
		parts, l.bodies = append(parts, body...), append(l.bodies, body)
	}
	parallel.Each(len(parts), func(i int) { parts[i].judge() })
	l.spokenFor = map[*syntax.Part]bool{}
	for _, s := range parts {
		l.spokenFor[s.part] = s.finding != nil && s.finding.Severity != Note || s.accepted || s.err != nil
	}
	return parts
}

// noteShippedPrograms says that history has left out programs which, unlike the rest of their migrations, still run.
func (l *linter) noteShippedPrograms() {
	if len(l.shipped) == 0 {
		return
	}
	var left []*syntax.Program
	for _, p := range l.loader.Catalog.Programs() {
		if at := p.Place; at.Source != nil && l.shipped[at.Source.Name] > 0 && at.Line() <= l.shipped[at.Source.Name] {
			left = append(left, p)
		}
	}
	if left != nil {
		l.caveats = append(l.caveats, fmt.Sprintf("Triggers and routines of shipped migrations are judged only where a statement runs them. "+
			"There are %d, such as %s in %s. To judge one by itself, name its file.", len(left), left[0].Name.Text, left[0].Place.Source.Name))
	}
}

// inside makes statements of those parts of programs that name a table. A mode, if given, is how they read.
func (s *statement) inside(all []exec.Reached, mode *rules.Mode) (parts []*statement) {
	for _, reached := range all {
		own, part := new(*s.setting), reached.Part
		if _, calls := s.parsed.Tree.(*syntax.CallProcedure); !calls {
			own.fresh, own.installs, own.inMigration = nil, false, false
		}
		own.catalog, own.proposals, own.fresh = reached.Catalog, &proposals{}, slices.Concat(own.fresh, reached.Made)
		inner := &statement{setting: own, text: part.Text, unit: s.unit, variant: s.variant, program: reached.Program, part: part,
			parsed: parse.Parsed{Statement: part.Text, Tree: part.Tree}, err: part.Unusable, readMode: mode}
		switch n := part.Tree.(type) {
		case *syntax.Execute:
			_, inner.err = inner.outlineOn(own.catalog)
		case *syntax.Query:
			if n.Quiet && !sqltext.HasWord(part.Text.Text, "select") {
				continue
			}
		case *syntax.Set, *syntax.Prepare, *syntax.CallProcedure, *syntax.End, *syntax.Begin, *syntax.Savepoint:
			continue
		}
		inner.ignored = slices.Concat(s.ignored, ignoredBy(commentsAround(part)))
		parts = append(parts, inner)
	}
	return parts
}

// judgePrograms gives a statement the worst that is found in what it sets off, unless that is reported where it stands.
func (s *statement) judgePrograms() {
	if s.outline == nil || s.part != nil || s.outline.SetsOff == nil {
		return
	}
	for _, p := range s.outline.SetsOff {
		if p.Unusable != nil {
			s.unfollowed = fmt.Errorf("the %s %s that it runs cannot be read: %w", p.Kind, p.Name.Text, p.Unusable)
		}
	}
	_, calls := s.parsed.Tree.(*syntax.CallProcedure)
	for _, inner := range s.inside(exec.Reach(s.engine, s.catalog, s.outline.SetsOff), s.outline.ModeInside(s.parsed.Tree)) {
		if _, dynamic := inner.part.Tree.(*syntax.Execute); !s.spokenFor[inner.part] && (!dynamic || !calls || !s.inMigration) { // the loader has run that
			inner.judge()
			s.adopt(inner)
		}
	}
}

func (s *statement) adopt(inner *statement) {
	if s.accepted = s.accepted || inner.accepted; inner.err != nil {
		s.unfollowed = fmt.Errorf("by %s it runs what cannot be judged: %w", inner.part.Origin, inner.err)
	}
	if f := inner.finding; f != nil {
		rule := &s.rules[slices.IndexFunc(s.rules, func(r Rule) bool { return r.ID == f.Rule })]
		s.report(rule, &hazard{message: fmt.Sprintf("by %s, %s", inner.part.Origin, f.Message), severity: f.Severity,
			help: fmt.Sprintf("at %s:%d, %s", f.File, f.Line, f.Help)})
	}
}

// mostWays bounds the ways through one procedure that are searched for deadlocks.
const mostWays = 3

// way lists the statements that a program runs if each choice takes its nth branch, or the last before that, and each loop runs once.
// Branches that leave the program are not taken.
func way(body []syntax.Statement, n int) (parts []*syntax.Part) {
	for _, statement := range body {
		switch s := statement.(type) {
		case *syntax.Part:
			parts = append(parts, s)
		case *syntax.Block:
			parts = append(parts, way(s.Body, n)...)
		case *syntax.Loop:
			parts = append(parts, way(s.Body, n)...)
		case *syntax.UseCursor:
			if s.Open {
				parts = append(parts, s.Cursor.Query)
			}
		case *syntax.Choice:
			if branches := slices.DeleteFunc(slices.Clone(s.Branches), leaves); len(branches) > 0 {
				parts = append(parts, way(branches[min(n, len(branches)-1)].Body, n)...)
			}
		}
	}
	return parts
}

func leaves(branch syntax.Branch) bool {
	return slices.ContainsFunc(branch.Body, func(statement syntax.Statement) bool {
		switch s := statement.(type) {
		case *syntax.Jump, *syntax.Signal, *syntax.Return:
			return true
		case *syntax.Part:
			end, ends := s.Tree.(*syntax.End)
			return ends && end.Rollback
		}
		return false
	})
}

// transactionsOfBodies has what procedures run between a START TRANSACTION of their own and its end, and all of
// one that a transaction calls.
func (l *linter) transactionsOfBodies() (all []*transaction) {
	for _, body := range l.bodies {
		if len(body) == 0 || body[0].program.Kind != syntax.Procedure {
			continue
		}
		p, t := body[0].program, &transaction{}
		t.Isolation = body[0].isolation
		called := slices.ContainsFunc(l.statements, func(s *statement) bool {
			return s.transaction != 0 && s.outline != nil && slices.Contains(s.outline.SetsOff, p)
		})
		for n := range mostWays {
			open, run := called, len(t.steps)
			for _, part := range way([]syntax.Statement{p.Body}, n) {
				switch part.Tree.(type) {
				case *syntax.Begin:
					open, run = true, len(t.steps)
				case *syntax.End:
					open = false
				}
				if at := slices.IndexFunc(body, func(s *statement) bool { return s.part == part }); open && at >= 0 {
					t.add(run, step{statement: body[at], at: body[at].position()}, collide.Statement{SQL: part.Template})
				}
			}
		}
		if t.steps != nil {
			all = append(all, t)
		}
	}
	return all
}

// commentsAround is the line above a part, and its own lines.
func commentsAround(part *syntax.Part) string {
	text, start := part.Place.Source.Text, part.Place.Offset
	end := min(part.Text.Place.Offset+len(part.Text.Text), len(text))
	line := strings.LastIndexByte(text[:start], '\n')
	if above := strings.LastIndexByte(text[:max(line, 0)], '\n') + 1; line > 0 && !strings.Contains(text[above:line], ";") {
		start = above
	}
	rest, _, _ := strings.Cut(text[end:], "\n")
	return text[start:end] + rest
}
